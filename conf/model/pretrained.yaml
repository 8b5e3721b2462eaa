# `ensemble` with the shipped network: its features go to the kernel and the trees, and a fine-tuned copy votes too.
defaults:
  - ensemble@_here_
  - finetuned@members.network
  - _self_

name: pretrained
weights:  # 0 leaves a member out
  trees: 3.0
  network: 1.5
rare_factors:
  trees: 0.7
  network: 2.0
per_sensor: [trees, rocket, resnet, network]
members:
  kernel:
    expert:
      encoder:
        _target_: harnet.methods.pretrained.features.ShippedFeatures
  trees:
    encoder:
      _target_: harnet.methods.pretrained.features.ShippedFeatures
