# @package _global_
# Fatima and others' search: a coarse sweep, then a fine one around its best value. The test people
# stay hidden; train once more with the winner to score it.
defaults:
  - override /data: uci_har
  - override /model: paper/cnn2d

refine: model.filters
split:
  tuning_folds: 3

hydra:
  mode: MULTIRUN
  sweeper:
    params:
      model.filters: 8,32,128
