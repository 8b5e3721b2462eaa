# @package _global_
# Etumusei and others' four detectors on their features: standing against walking upstairs.
# On another set, give its own data.classes, or null.
defaults:
  - override /data: hapt
  - override /model: mtms
  - override /preprocess: gravity_split

data:
  task: walking
  window_s: 2.56
  overlap: 0.5
  classes: [STANDING, WALKING_UPSTAIRS]

hydra:
  mode: MULTIRUN
  sweeper:
    params:
      model: mtms,mgm,mrpm,elm
      model.variables: paper
