# Leaky: overlapping windows of the same people land on both sides.
name: random
folds: 1  # one split by test_share, or this many folds
