name: codebook_rf
_target_: harnet.methods.shallow.models.Shallow
encoder:
  _target_: harnet.methods.shallow.codebook.Codebook
  size: 32
  length: 64
  step: 8
  neighbours: 5
  regularisation: 0.01
  starts: 10
classifier:
  _target_: harnet.methods.shallow.forest.Forest
  trees: 200
