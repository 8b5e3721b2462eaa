# Fine-tunes the shipped network, and joins it to the members of `ensemble`.
defaults:
  - ensemble@_here_
  - finetuned@members.network
  - _self_

name: pretrained
weights:  # 0 leaves a member out
  network: 3.0
per_sensor: [trees, rocket, resnet, network]
