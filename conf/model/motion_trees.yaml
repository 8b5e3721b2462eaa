name: motion_trees
_target_: harnet.methods.shallow.models.Shallow
mirror: true
encoder:
  _target_: harnet.methods.shallow.motion.MotionFeatures
classifier:
  _target_: harnet.methods.shallow.forest.Forest
  trees: 200
  extra: true
  class_weight: 1.0
