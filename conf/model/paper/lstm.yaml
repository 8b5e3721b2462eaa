# As Guo and others train it.
defaults:
  - /model/lstm@_here_
  - /net/plain@_here_
  - _self_

steps: null
epochs: 20
batch_size: 300
patience: null
scaling: none
operating_point: null
