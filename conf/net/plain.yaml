# As the papers train: plain Adam, with no augmentation, class weights or averaging.
max_windows: null
learning_rate: 0.001
weight_decay: 0.0
one_cycle: false
class_weight: 0.0
label_smoothing: 0.0
average: 0.0
rotate_deg: 0.0
rescale: 0.0
time_warp: 0.0
local_warp: 0.0
remount: 0.0
body_frame: null
