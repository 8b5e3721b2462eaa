name: wisdm
_target_: harnet.datasets.wisdm.Wisdm
window_s: 6.4
rate_hz: 20.0
