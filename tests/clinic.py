"""A generated study: people wear a sensor on the back and one on the thigh, from noon until 14:00 next day.

They sit, but for the walks and the night. They lie in bed from 23:00 to 07:00, and turn every 45 minutes. On
the first afternoon both sensors lie on a table from 16:00 to 17:30. Before a walk they rise, which takes 2 s,
and stand for 28 s. After it they stand for 28 s, and sit down in 2 s.
"""

from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.spatial.transform import Rotation

RATE_HZ = 12.5
ZONE = "Europe/Berlin"
NOON = {"pre": "2024-03-04 12:00", "post": "2024-06-03 12:00"}
HOURS = 26
BOUNCE_G = 0.4
_MOUNTING = Rotation.from_euler("xyz", [20, 35, 50], degrees=True).as_matrix().astype("f4")


def at(clock):
    """Seconds from the start. Hours past 24 are on the second day."""
    hours, minutes = map(int, clock.split(":"))
    return 3600.0 * (hours - 12) + 60 * minutes


def _poses(walks):
    """Each change's start, the back's and the thigh's new pitch, their roll (degrees) and height (m)."""
    sit, stand = (-15, -85, 0, 0.0), (0, 0, 0, 0.4)
    changes = [(-10.0, *sit), (at("16:00") - 2, 90, 90, 0, 0.0), (at("17:30"), *sit), (at("31:00"), *sit)]
    for turn, time_s in enumerate(np.arange(at("23:00"), at("31:00"), 45 * 60)):
        changes.append((time_s, -90, -90, (0, 70, -70)[turn % 3], 0.0))
    for start, length_s, _ in walks:
        changes += [(at(start) - 30, *stand), (at(start) + length_s + 28, *sit)]
    return np.array(sorted(changes))


@cache
def _noise_g():
    return 0.002 * np.random.default_rng(0).standard_normal((round(HOURS * 3600 * RATE_HZ), 3), "f4")


def _signals(walks, sensor):
    times_s = np.arange(round(HOURS * 3600 * RATE_HZ)) / RATE_HZ
    changes = _poses(walks)
    knots_s = np.column_stack([changes[:, 0], changes[:, 0] + 2]).ravel()
    done = np.interp(times_s, knots_s[1:], np.arange(len(knots_s) - 1) // 2)
    eased = done - np.sin(2 * np.pi * done) / (2 * np.pi)
    back, thigh, roll, height_m = (np.interp(eased, np.arange(len(changes)), own) for own in changes.T[1:])
    rising = np.abs(np.gradient(height_m)) * RATE_HZ
    pitch = np.radians(back + 80 * rising if sensor == "back" else thigh)
    size_g = 1 + np.gradient(np.gradient(height_m)) * RATE_HZ**2 / 9.81 * (1 if sensor == "back" else 0.5)
    for start, length_s, cadence_spm in walks:
        rows = slice(*np.searchsorted(times_s, [at(start), at(start) + length_s]))
        size_g[rows] += BOUNCE_G * np.sin(2 * np.pi * cadence_spm / 60 * (times_s[rows] - at(start)))
    resting = ((at("16:00") - 2 <= times_s) & (times_s < at("17:30") + 2)) | (
        (at("23:00") <= times_s) & (times_s < at("31:00"))
    )
    # While awake they shift in the chair for 6 s, halfway through every tenth minute.
    pitch += 0.12 * np.sin(np.pi * (times_s % 600 - 330) / 3) * (np.abs(times_s % 600 - 333) < 3) * ~resting
    roll = np.radians(roll)
    direction = [np.cos(pitch), np.sin(pitch) * np.sin(roll), np.sin(pitch) * np.cos(roll)]
    return times_s, (size_g * direction).T.astype("f4") @ _MOUNTING + _noise_g()


def write_visit(folder, visit, walks, sensors=("back", "thigh")):
    """`walks` holds (start, seconds, steps per minute). Each bounces by `BOUNCE_G` along gravity."""
    Path(folder, visit).mkdir(parents=True)
    for sensor in sensors:
        times_s, signals_g = _signals(walks, sensor)
        table = pd.DataFrame(signals_g, columns=["x (g)", "y (g)", "z (g)"])
        table["time"] = pd.Timestamp(NOON[visit], tz=ZONE).timestamp() + times_s
        table.to_parquet(Path(folder, visit, f"{sensor}.parquet"), use_dictionary=False)
