name: pendulums
_target_: my_harnet.Pendulums
people: 5
window_s: 2.0
