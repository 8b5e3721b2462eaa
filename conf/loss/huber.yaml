name: huber  # for a regression: squared up to delta, in the target's unit, and absolute beyond
_target_: torch.nn.HuberLoss
delta: 1.0
