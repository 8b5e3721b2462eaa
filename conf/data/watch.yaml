name: watch
_target_: harnet.datasets.watch.Watch
