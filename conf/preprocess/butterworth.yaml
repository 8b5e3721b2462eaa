name: butterworth
steps:
  butterworth: {_target_: harnet.signal.filters.Butterworth, low_hz: null, high_hz: 20.0, order: 3}
