name: handcrafted_svm
_target_: harnet.methods.shallow.models.Shallow
encoder:
  _target_: harnet.methods.shallow.encoders.FeatureSet
  feature_set: handcrafted
classifier:
  _target_: harnet.methods.shallow.classifiers.LinearSvm
  costs: [0.003, 0.03, 0.3]
  folds: 3
