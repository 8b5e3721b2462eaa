name: wavelet
steps:
  # Guo and others' text says 0.8. Their runs used 2, which empties both detail bands.
  wavelet: {_target_: harnet.signal.filters.Wavelet, wavelet: db4, level: 2, threshold: 0.8}
