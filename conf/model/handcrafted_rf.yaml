name: handcrafted_rf
_target_: harnet.methods.shallow.models.Shallow
encoder:
  _target_: harnet.methods.shallow.encoders.FeatureSet
  feature_set: handcrafted
classifier:
  _target_: harnet.methods.shallow.forest.Forest
  trees: 200
