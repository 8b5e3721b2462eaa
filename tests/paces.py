"""People who walk at known speeds, for regression."""

import numpy as np

import harnet
from harnet.core.channels import triad

RATE_HZ, BOUT_S = 25, 16
NAMES = ["acc_x", "acc_y", "acc_z"]


def walker(number, unit=1.0):
    """Four bouts. Cadence and vigour both rise with the speed, which is in m/s times `unit`."""
    rng = np.random.default_rng(number)
    speed = np.repeat(
        rng.permutation([0.6, 1.0, 1.4, 1.8]) + rng.uniform(-0.1, 0.1, 4), BOUT_S * RATE_HZ
    ).round(2)
    phase = 2 * np.pi * np.cumsum(1.2 + 0.5 * speed) / RATE_HZ
    motion = (
        2 * speed[:, None] * np.column_stack([0.5 * np.cos(phase), 0.3 * np.sin(phase / 2), np.sin(phase)])
    )
    signals = motion + rng.normal(0, 0.1, motion.shape) + [0, 0, 9.81]
    return harnet.Recording(signals, RATE_HZ, triad("waist", "acc"), f"P{number}", targets=speed * unit)


def as_frame(recording, column="speed"):
    return recording.to_frame().rename(columns={"target": column, "time_s": "time"})


WALKERS = [walker(number) for number in range(1, 6)]
LAST_IS_TESTED = ["split.test_subjects=[P5]"]
