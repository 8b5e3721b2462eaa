# @package _global_
# Peimankar and others' four classifiers at three window lengths.
defaults:
  - override /data: hapt
  - override /model: stacking
  - override /split: loso

refit: false
data:
  task: walking
  kinds: [acc]
  rate_hz: 11.0
  overlap: 0.5

hydra:
  mode: MULTIRUN
  sweeper:
    params:
      model: tsfel_knn,tsfel_rf,tsfel_xgb,stacking
      data.window_s: 3,6,9
