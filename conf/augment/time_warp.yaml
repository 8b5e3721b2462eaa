name: time_warp
time_warp:
  _target_: harnet.methods.nets.augment.TimeWarp
  deviation: 0.1  # of the logarithm of the speed
  local: 0.0  # the same for a variation within each step, which keeps the mean pace
