name: transformations
transformations:
  _target_: harnet.methods.nets.pretexts.Transformations
  warp: 0.5  # the deviation of the logarithm of a warped window's speed
