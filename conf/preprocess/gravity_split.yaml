# As Etumusei and others prepare their signals.
name: gravity_split
steps:
  median: {_target_: harnet.signal.filters.Median, size: 3}
  butterworth: {_target_: harnet.signal.filters.Butterworth, high_hz: 20.0}
  gravity: {_target_: harnet.signal.filters.GravitySplit, cutoff_hz: 0.3}
