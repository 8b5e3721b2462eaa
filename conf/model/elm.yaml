name: elm
_target_: harnet.methods.gait.elm.Elm
variables: deviation  # or paper
units: 200
regularisation: 1.0
