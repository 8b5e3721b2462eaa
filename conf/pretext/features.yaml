name: features
features:
  _target_: harnet.methods.nets.pretexts.Features
