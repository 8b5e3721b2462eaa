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
tune:
  name: optuna
  _target_: harnet.tuning.study.OptunaSearch
  trials: 2
  space: null
  fixed: null
  metric: null
  folds: 1
  sampler: tpe
  pruner: median
  workers: null
model:
  operating_point: auto
  name: elm
  _target_: harnet.methods.gait.elm.Elm
  variables: deviation
  units: 200
  regularisation: 1.0
adapt:
  seconds: null
  gap_s: null
bouts:
  max_pause_s: 3.0
  min_bout_s: 3.0
data:
  root: null
  task: activity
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
  people: 4
  bout_s: 15.0
  seed: 0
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
  name: gravity_split
  steps:
    median:
      _target_: harnet.signal.filters.Median
      size: 3
    butterworth:
      _target_: harnet.signal.filters.Butterworth
      high_hz: 20.0
    gravity:
      _target_: harnet.signal.filters.GravitySplit
      cutoff_hz: 0.3
callbacks: {}
logger:
  name: csv
