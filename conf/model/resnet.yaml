defaults:
  - /net/tuned@_here_
  - _self_

name: resnet
_target_: harnet.methods.nets.models.ResNet
mirror: true
filters: [32, 48, 64, 96]
steps: 64  # the first layer cuts a window to between this many time steps and twice as many
dropout: 0.2
epochs: 40
max_windows: 150000  # on a large set, fewer epochs
learning_rate: 0.004
patience: null  # no early stopping: the validation people train too
scaling: sensor
rotate_deg: 12.0
rescale: 0.15
time_warp: 0.15
