name: cnn2d
_target_: harnet.methods.nets.models.Cnn2d
filters: 32
dropout: 0.3
epochs: 12
max_windows: 84000  # on a large set, fewer epochs
batch_size: 64
learning_rate: 0.002
weight_decay: 0.01
one_cycle: true
patience: 15
class_weight: 0.5
label_smoothing: 0.1
scaling: standard
average: 0.1
rotate_deg: 8.0
rescale: 0.1
time_warp: 0.1
