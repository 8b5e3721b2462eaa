name: xgboost_raw
_target_: harnet.methods.shallow.models.SampleWise
max_samples: 200000
classifier:
  _target_: harnet.methods.shallow.classifiers.Boosted
  trees: 100
  depth: 3
  learning_rate: 0.1
  bins: 256
