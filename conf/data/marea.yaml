name: marea
_target_: harnet.datasets.marea.Marea
window_s: 2.0
