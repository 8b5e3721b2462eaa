name: daphnet
_target_: harnet.datasets.daphnet.Daphnet
window_s: 4.0
