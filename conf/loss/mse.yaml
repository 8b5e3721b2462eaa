name: mse  # for a regression: the squared error
_target_: torch.nn.MSELoss
