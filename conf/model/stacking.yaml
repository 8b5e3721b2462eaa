name: stacking
_target_: harnet.methods.shallow.models.Shallow
encoder:
  _target_: harnet.methods.shallow.encoders.FeatureSet
  feature_set: tsfel
  backend: harnet  # or tsfel: the same values, far slower
selection:  # null keeps every feature
  _target_: harnet.methods.shallow.selection.SwarmSelection
  particles: 20
  iterations: 40
classifier:
  _target_: harnet.methods.shallow.stacking.Stack
  folds: 3
  members:
    knn:
      _target_: harnet.methods.shallow.classifiers.Neighbours
      neighbours: 5
      oversample: true
    forest:
      _target_: harnet.methods.shallow.forest.Forest
      trees: 200
      oversample: true
    xgboost:
      _target_: harnet.methods.shallow.classifiers.Boosted
      trees: 100
      depth: 4
      learning_rate: 0.2
      column_share: 0.3
      oversample: true
