name: cnn
_target_: harnet.methods.nets.models.Cnn
filters: [128, 64]
units: 28
dropout: 0.2
epochs: 25
max_windows: 175000  # on a large set, fewer epochs
batch_size: 64
learning_rate: 0.003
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
