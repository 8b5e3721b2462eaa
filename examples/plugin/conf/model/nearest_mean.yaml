name: nearest_mean
_target_: my_harnet.NearestMean
sharpness: 5.0
