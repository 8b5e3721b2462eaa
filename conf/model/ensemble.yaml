defaults:
  - motion_kernel@members.kernel
  - motion_trees@members.trees
  - rocket@members.rocket
  - resnet@members.resnet
  - _self_

name: ensemble
_target_: harnet.methods.ensemble.Ensemble
mirror: true
swap_check:  # null turns it off
  _target_: harnet.methods.placements.SwapCheck
  odds: 20.0
weights:  # 0 leaves a member out
  kernel: 2.0
  trees: 1.0
  rocket: 1.0
  resnet: 2.0
rare_factors:  # multiply the weights if one of two classes is rare; null turns that off
  kernel: 0.0
  trees: 2.0
  rocket: 0.0
per_sensor: [trees, rocket, resnet]
members:  # smaller than on their own: together they lose nothing by it
  trees:
    classifier:
      trees: 100
  rocket:
    encoder:
      thresholds: 3
  resnet:
    filters: [48, 64, 96]
    steps: 32
    batch_size: 128
    learning_rate: 0.006
    max_windows: 110000
