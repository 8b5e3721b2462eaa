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
  patience: 15
  class_weight: 0.5
  label_smoothing: 0.1
  scaling: motion
  body_frame: true
  average: 0.1
  rotate_deg: 8.0
  rescale: 0.1
  time_warp: 0.04
  remount: 0.35
  encoder_rate: null
  name: cnn
  _target_: harnet.methods.nets.models.Cnn
  filters:
  - 8
  - 8
  - 8
  units: 28
  dropout: 0.2
  steps: 64
  epochs: 2
  max_windows: 175000
  learning_rate: 0.003
adapt:
  seconds: null
  gap_s: null
bouts:
  max_pause_s: 3.0
  min_bout_s: 3.0
data:
  root: speeds
  task: regression
  target: speed
  window_s: 2.56
  overlap: 0.5
  peak_distance_s: null
  peak_height: null
  rate_hz: null
  sensors: null
  kinds:
  - acc
  axes: null
  classes: null
  walking: null
  rename_labels: null
  rename_subjects: null
  with_subjects: null
  num_workers: null
  name: folder
  _target_: harnet.datasets.folder.Folder
  pattern: '{subject}.csv'
  label_column: null
  subject_column: null
  unlabelled: null
  sensor_shift_s: null
  intervals: null
  intervals_columns: null
  intervals_unit: null
  intervals_tier: null
  intervals_shift_s: null
  source_rate_hz: null
  acc_unit: null
  gyro_unit: null
  time_unit: null
  date_order: null
  timezone: null
  columns: null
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
