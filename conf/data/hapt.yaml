name: hapt
_target_: harnet.datasets.hapt.Hapt
