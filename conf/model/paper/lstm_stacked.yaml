# As Fatima and others build it, with plain Adam and no augmentation.
defaults:
  - /model/lstm_stacked@_here_
  - _self_

epochs: 50
max_windows: null
patience: 10
learning_rate: 0.001
weight_decay: 0.0
one_cycle: false
class_weight: 0.0
label_smoothing: 0.0
average: 0.0
rotate_deg: 0.0
rescale: 0.0
time_warp: 0.0
