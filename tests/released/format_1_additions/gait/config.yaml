seed: 0
run_dir: null
refit: true
smooth: false
fold: null
refine: null
model:
  operating_point: auto
  name: gait
  _target_: harnet.methods.gait.method.Gait
  max_pause_s: 3.0
  min_bout_s: 3.0
  placement: null
  detector: null
  thresholds: null
bouts:
  max_pause_s: 3.0
  min_bout_s: 3.0
data:
  root: null
  task: walking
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
  name: synthetic
  _target_: harnet.datasets.synthetic.Synthetic
  people: 8
  bout_s: 15.0
  seed: 0
split:
  test_share: 0.2
  test_subjects: null
  validation_share: 0.15
  tuning_folds: 0
  seed: 0
  people_by: samples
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
