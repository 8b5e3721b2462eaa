name: masked
masked:
  _target_: harnet.methods.nets.pretexts.Masked
  share: 0.5  # of a window that is hidden
