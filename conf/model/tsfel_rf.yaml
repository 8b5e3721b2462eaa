name: tsfel_rf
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
  _target_: harnet.methods.shallow.forest.Forest
  trees: 200
  oversample: true
