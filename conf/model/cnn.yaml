defaults:
  - /net/tuned@_here_
  - _self_

name: cnn
_target_: harnet.methods.nets.models.Cnn
filters: [64, 96, 96]
units: 28
dropout: 0.2
steps: 64  # the first layer cuts a window to between this many time steps and twice as many
body_frame: true
epochs: 25
max_windows: 175000  # on a large set, fewer epochs
learning_rate: 0.003
time_warp: 0.04  # more would blur classes that differ in pace
local_warp: 0.2
