name: l1  # for a regression: the absolute error
_target_: torch.nn.L1Loss
