# @package _global_
# Guo and others' three models, on their leaky split and on unseen people.
defaults:
  - override /data: marea
  - override /preprocess: wavelet

data:
  window_s: 2.0
  overlap: 0.5

hydra:
  mode: MULTIRUN
  sweeper:
    params:
      model: xgboost_raw,paper/cnn,paper/lstm
      split: random,holdout
