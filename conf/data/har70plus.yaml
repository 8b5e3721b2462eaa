name: har70plus
_target_: harnet.datasets.har70plus.Har70Plus
