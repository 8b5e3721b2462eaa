# @package _global_
# Guo and others, stage 1: 24 ways to prepare and split. Two of the three splits leak.
defaults:
  - override /data: marea
  - override /model: paper/lstm

hydra:
  mode: MULTIRUN
  sweeper:
    params:
      data.window_s: 2,4
      data.overlap: 0,0.5
      preprocess: none,wavelet
      split: random,within_subject,holdout
