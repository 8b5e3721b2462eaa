seed: 0
run_dir: null
refit: true
smooth: true
fold: null
refine: null
bouts:
  max_pause_s: 3.0
  min_bout_s: 3.0
data:
  root: null
  task: activity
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
  name: synthetic
  _target_: harnet.datasets.synthetic.Synthetic
  people: 5
  bout_s: 8
  seed: 0
split:
  test_share: 0.2
  test_subjects: null
  validation_share: 0.15
  tuning_folds: 0
  seed: 0
  name: holdout
trainer:
  max_epochs: 2
  accelerator: auto
  devices: 1
model:
  name: elm
  _target_: harnet.methods.gait.elm.Elm
  variables: deviation
  units: 8
  regularisation: 1.0
preprocess:
  name: wavelet_quaternion
  steps:
    inertial:
      _target_: harnet.signal.filters.Butterworth
      high_hz: 20.0
      kinds:
      - acc
      - gyro
      - mag
    wavelet:
      _target_: harnet.signal.filters.Wavelet
      level: 2
      threshold: 0.1
      kinds:
      - gyro
    orientation:
      _target_: harnet.signal.orientation.Orientation
      gain: 0.01
      magnetometer: true
    gravity:
      _target_: harnet.signal.filters.GravitySplit
    eeg_ecg:
      _target_: harnet.signal.filters.Butterworth
      low_hz: 0.5
      high_hz: 40.0
      kinds:
      - eeg
      - ecg
    emg:
      _target_: harnet.signal.filters.Butterworth
      low_hz: 20.0
      high_hz: 450.0
      kinds:
      - emg
logger:
  name: csv
