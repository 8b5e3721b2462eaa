"""The feature vector that stands for a window in Etumusei and others' detectors."""

import numpy as np
from scipy.special import entr

from harnet.core.channels import sensors
from harnet.core.errors import unknown
from harnet.core.windows import Windows
from harnet.features.arithmetic import ratio

VARIABLES = ("deviation", "paper")


def window_points(windows: Windows, variables: str) -> np.ndarray:
    """(windows, variables).

    "deviation" is each accelerometer axis's standard deviation. "paper" is the mean, deviation,
    magnitude area, entropy and correlation of each sensor and of its jerk.
    """
    if variables not in VARIABLES:
        raise unknown("model.variables", variables, VARIABLES)
    channels = windows.channels
    columns = [i for i, channel in enumerate(channels) if channel.kind == "acc"] or list(range(len(channels)))
    rows = []
    for batch in windows.batches():
        x = batch.astype(float)
        if variables == "deviation":
            rows.append(x[:, columns].std(axis=2))
        else:
            signals = (x, np.diff(x) * windows.rate_hz)
            rows.append(
                np.hstack([_summary(s[:, own]) for own in sensors(channels).values() for s in signals])
            )
    return np.ascontiguousarray(np.concatenate(rows))


def _summary(x: np.ndarray) -> np.ndarray:
    mean, deviation = x.mean(axis=2), x.std(axis=2)
    z = ratio(x - mean[:, :, None], deviation[:, :, None])
    first, second = np.triu_indices(x.shape[1], 1)
    correlation = (z[:, first] * z[:, second]).mean(axis=2)
    return np.column_stack(
        [
            mean,
            deviation,
            np.abs(x).sum(axis=1).mean(axis=1),
            entr(z**2 / x.shape[2]).sum(axis=2),
            correlation,
        ]
    )
