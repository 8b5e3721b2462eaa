# Ghadi and others' filter. It adds gravity-free axes to each accelerometer.
name: wavelet_quaternion
steps:
  inertial: {_target_: harnet.signal.filters.Butterworth, high_hz: 20.0, kinds: [acc, gyro, mag]}
  wavelet: {_target_: harnet.signal.filters.Wavelet, level: 2, threshold: 0.1, kinds: [gyro]}
  orientation: {_target_: harnet.signal.orientation.Orientation, gain: 0.01, magnetometer: true}
  gravity: {_target_: harnet.signal.filters.GravitySplit}  # for accelerometers without a gyroscope
  eeg_ecg: {_target_: harnet.signal.filters.Butterworth, low_hz: 0.5, high_hz: 40.0, kinds: [eeg, ecg]}
  emg: {_target_: harnet.signal.filters.Butterworth, low_hz: 20.0, high_hz: 450.0, kinds: [emg]}
