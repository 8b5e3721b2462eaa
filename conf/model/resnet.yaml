name: resnet
_target_: harnet.methods.nets.models.ResNet
filters: [32, 48, 64, 96]
dropout: 0.2
epochs: 30
batch_size: 64
learning_rate: 0.004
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
