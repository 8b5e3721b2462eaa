name: enabl3s
_target_: harnet.datasets.enabl3s.Enabl3s
window_s: 1.0
rate_hz: 500.0  # keeps most of the EMG band
# The files state none of these three, and no real file has confirmed them.
source_rate_hz: 1000.0
acc_unit: g
gyro_unit: deg/s
