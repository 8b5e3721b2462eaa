defaults:
  - _self_
  - data: watch
  - model: cnn
  - split: default
  - preprocess: none
  - loss: null
  - optimizer: null
  - scheduler: null
  - augment: null
  - pretext: null
  - tune: null
  - trainer: auto
  - callbacks: none
  - logger: csv
  - experiment: null

seed: 0
run_dir: null  # default: a new folder under runs/. In a sweep, the sweep's folder
refit: true    # after several folds, fit the saved model on all people
smooth: false  # also score predictions smoothed over time
fold: null     # run this fold alone; the job that finishes last merges them all
refine: null   # after a sweep over this key, sweep again more finely around its best value

# How a net learns. While one is null, the model's own keys are in charge.
loss: null
optimizer: null
scheduler: null
augment: null

init_from: null  # start a net from this folder: an encoder of harnet pretrain, or an earlier run of that net
pretext: null    # what harnet pretrain asks of an encoder; default: contrast

tune: null  # optuna: search for the model's settings inside each fold

model:
  # Weights on the classes' probabilities. auto: tuned on held-out training people if one of two classes is rare.
  # Also held_out, null, a power of each class's rarity, or weights such as {fall: 3}.
  operating_point: auto

adapt:
  seconds: null  # such as [5, 15]: also score each test person after adapting to so much of each of their classes
  gap_s: null    # between what is given and what is scored; default: 5

bouts:
  max_pause_s: 3.0  # a shorter pause between two bouts joins them
  min_bout_s: 3.0   # a shorter bout is then dropped

data:
  root: null  # default: $HARNET_DATA/<name>
  task: activity  # or walking, or regression
  target: null    # for a regression: the column of the signal or of a diary that holds the number
  window_s: 2.56
  overlap: 0.5
  peak_distance_s: null  # start windows at peaks of the first channel, at least this far apart
  peak_height: null
  rate_hz: null  # default: the recordings' own
  sensors: null  # subsets; null keeps all
  kinds: null
  axes: null
  classes: null
  walking: null  # the classes that count as walking; default: the data set's own
  rename_labels: null    # such as {stroll: walking}; labels with one new name are merged
  rename_subjects: null  # such as {1: P01}
  with_subjects: null    # true: a net's batches are (x, y, subject)
  num_workers: null      # processes that gather a net's batches; default: none

split:
  test_share: 0.2
  test_subjects: null  # for holdout; default: test_share of the people, covering every class
  validation_share: 0.15
  tuning_folds: 0  # put the test people away, and cross-validate the others in this many folds
  seed: 0          # apart from `seed`, so that every seed is scored on the same people
  people_by: samples  # people are chosen by their labelled samples, so the window does not change them
  train_people: null   # learn from only so many people; `seed` draws them
  train_minutes: null  # learn from only so many labelled minutes

trainer:
  max_epochs: null  # default: model.epochs
