# The shipped network alone, trained further. `pretrained` adds the members of `ensemble`.
defaults:
  - /net/tuned@_here_
  - _self_

name: finetuned
_target_: harnet.methods.pretrained.finetuning.FineTuned
mirror: true
encoder_rate: 0.3  # the pretrained layers' share of the learning rate; 0 freezes them
dropout: 0.2
epochs: 15
max_windows: 60000  # on a large set, fewer epochs
learning_rate: 0.003
patience: null  # no early stopping: the validation people train too
scaling: sensor
rotate_deg: 12.0
rescale: 0.15
time_warp: 0.15
remount: 0.0  # the encoder is blind to a turn, and turning costs the posture head more than it gains
