# @package _global_
# Guo and others, stage 2: single sensors and pairs, on their leaky split.
# On another set, list its own: 'data.sensors=[ankle],[wrist]'.
defaults:
  - override /data: marea
  - override /model: paper/lstm
  - override /preprocess: wavelet
  - override /split: random

data:
  window_s: 2.0
  overlap: 0.5

hydra:
  mode: MULTIRUN
  sweeper:
    params:
      data.sensors: '[LF],[RF],[Waist],[Wrist],[LF,RF],[LF,Waist],[LF,Wrist]'
