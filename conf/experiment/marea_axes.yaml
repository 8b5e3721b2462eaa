# @package _global_
# Guo and others, stage 3: axes of the left foot, on their leaky split.
# On another set, name a sensor of its own in data.sensors.
defaults:
  - override /data: marea
  - override /model: paper/lstm
  - override /preprocess: wavelet
  - override /split: random

data:
  window_s: 2.0
  overlap: 0.5
  sensors: [LF]

hydra:
  mode: MULTIRUN
  sweeper:
    params:
      data.axes: '[x],[y],[z],[x,y],[x,z],[y,z]'
