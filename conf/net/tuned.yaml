# How every network trains unless its own file says otherwise. docs/configuration.md explains each key.
batch_size: 64
weight_decay: 0.01
one_cycle: true
patience: 15
class_weight: 0.5
label_smoothing: 0.1
scaling: motion
body_frame: null
average: 0.1
rotate_deg: 8.0
rescale: 0.1
time_warp: 0.1
local_warp: 0.0
remount: 0.35
encoder_rate: null  # with init_from: the loaded layers' share of the learning rate; 0 freezes them
