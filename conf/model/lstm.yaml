name: lstm
_target_: harnet.methods.nets.models.Lstm
units: 100
dropout: 0.5
epochs: 20
max_windows: 140000  # on a large set, fewer epochs
batch_size: 64
learning_rate: 0.005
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
