defaults:
  - /net/tuned@_here_
  - _self_

name: lstm
_target_: harnet.methods.nets.models.Lstm
units: 100
dropout: 0.5
steps: 32  # the first layer cuts a window to between this many time steps and twice as many
body_frame: true
epochs: 20
max_windows: 140000  # on a large set, fewer epochs
learning_rate: 0.005
time_warp: 0.04  # more would blur classes that differ in pace
