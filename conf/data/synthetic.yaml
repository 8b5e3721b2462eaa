name: synthetic
_target_: harnet.datasets.synthetic.Synthetic
people: 8
bout_s: 15.0
seed: 0
