name: resnet
_target_: harnet.methods.nets.models.ResNet
mirror: true
filters: [32, 48, 64, 96]
dropout: 0.2
epochs: 40
max_windows: 150000  # on a large set, fewer epochs
batch_size: 64
learning_rate: 0.004
weight_decay: 0.01
one_cycle: true
patience: null  # no early stopping: the validation people train too
class_weight: 0.5
label_smoothing: 0.1
scaling: sensor
average: 0.1
rotate_deg: 12.0
rescale: 0.15
time_warp: 0.15
