# As Guo and others train it.
defaults:
  - /model/cnn@_here_
  - _self_

epochs: 20
max_windows: null
batch_size: 300
patience: null
scaling: none
learning_rate: 0.001
weight_decay: 0.0
one_cycle: false
class_weight: 0.0
label_smoothing: 0.0
average: 0.0
rotate_deg: 0.0
rescale: 0.0
time_warp: 0.0
