"""Probabilities from scores that are not yet any."""

import numpy as np
from scipy.special import log_softmax

_TARGET_NOISE = 0.01  # keeps the scale finite when every held-out answer is right


def fit_scale(scores: np.ndarray, labels: np.ndarray) -> float:
    """The factor on `scores` (n, classes) under which softmax best predicts `labels`."""
    from scipy.optimize import minimize_scalar

    runner_up = np.argsort(scores, axis=1)[:, -2:]
    rows = np.arange(len(labels))

    def loss(log_scale: float) -> float:
        logs = np.maximum(log_softmax(scores * np.exp(log_scale), axis=1), -30)
        return -(logs[rows, labels] + _TARGET_NOISE * logs[rows[:, None], runner_up].sum(axis=1)).mean()

    grid = np.arange(-12.0, 6.0)
    near = grid[np.argmin([loss(point) for point in grid])]
    return float(np.exp(minimize_scalar(loss, bounds=(near - 1, near + 1), method="bounded").x))
