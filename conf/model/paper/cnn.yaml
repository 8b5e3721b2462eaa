# As Guo and others train it.
defaults:
  - /model/cnn@_here_
  - /net/plain@_here_
  - _self_

filters: [128, 64]
steps: null
epochs: 20
batch_size: 300
patience: null
scaling: none
operating_point: null
