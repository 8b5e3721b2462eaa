seed: 0
run_dir: null
refit: true
smooth: false
fold: null
refine: null
loss: null
optimizer: null
scheduler: null
augment: null
init_from: null
pretext: null
tune: null
model:
  operating_point: auto
  batch_size: 64
  weight_decay: 0.01
  one_cycle: true
  patience: null
  class_weight: 0.5
  label_smoothing: 0.1
  scaling: sensor
  body_frame: null
  average: 0.1
  rotate_deg: 12.0
  rescale: 0.15
  time_warp: 0.15
  remount: 0.35
  encoder_rate: null
  name: resnet
  _target_: harnet.methods.nets.models.ResNet
  mirror: true
  filters:
  - 8
  - 8
  steps: 64
  dropout: 0.2
  epochs: 1
  max_windows: 150000
  learning_rate: 0.004
adapt:
  seconds: null
  gap_s: null
bouts:
  max_pause_s: 3.0
  min_bout_s: 3.0
data:
  root: null
  task: pretraining
  target: null
  window_s: 2.56
  overlap: 0.5
  peak_distance_s: null
  peak_height: null
  rate_hz: null
  sensors: null
  kinds: null
  axes: null
  classes: null
  walking: null
  rename_labels: null
  rename_subjects: null
  with_subjects: null
  num_workers: null
  name: synthetic
  _target_: harnet.datasets.synthetic.Synthetic
  people: 2
  bout_s: 15.0
  seed: 1
split:
  test_share: 0.2
  test_subjects: null
  validation_share: 0.15
  tuning_folds: 0
  seed: 0
  people_by: samples
  train_people: null
  train_minutes: null
  name: holdout
trainer:
  max_epochs: null
  accelerator: auto
  devices: 1
preprocess:
  name: none
  steps: {}
callbacks: {}
logger:
  name: csv
