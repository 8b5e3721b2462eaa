name: median
steps:
  median: {_target_: harnet.signal.filters.Median, size: 3}
