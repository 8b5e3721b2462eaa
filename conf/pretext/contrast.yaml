name: contrast
contrast:
  _target_: harnet.methods.nets.pretexts.Contrast
  temperature: 0.1
