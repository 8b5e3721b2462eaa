"""The sensor's vertical speed, from an accelerometer that nobody has calibrated.

The length of the acceleration, less gravity, is nearly the vertical acceleration. But an offset of 30 mg
changes that length as the trunk leans, by as much as a slow rise from a chair does. So a Kalman smoother
estimates the speed together with the sensor's errors, from the knowledge that a quiet body does not move.
"""

import numpy as np

from harnet.core.recording import GRAVITY
from harnet.runtime.jit import jit

# The state is the speed, the error of gravity's length, three offsets and three errors of gain.
_STATES = 8
_PRIOR_SD = np.array([0.04, 0.3, 0.4, 0.4, 0.4, 0.15, 0.15, 0.15])  # m/s, and then m/s²
_DRIFT = 5e-5  # the variance that each of the sensor's errors gains in a second
_WANDER = (3e-5, 5e-5, 3e-6)  # and that the speed gains: a polynomial in the activity's square
_RESTING_MPS, _FASTEST_MPS, _MPS_PER_MS2, _GENTLE_MS2 = 0.003, 1.2, 0.7, 0.1
_NOISIEST_MS2, _NOISE_MARGIN = 0.5, 1.3


def vertical_speed(
    acc: np.ndarray, directions: np.ndarray, activity_ms2: np.ndarray, tick_s: float
) -> np.ndarray:
    """In m/s, upwards. Each array has a row for each tick. `directions` are unit vectors along gravity."""
    excess = np.sqrt(np.einsum("ij,ij->i", acc, acc, dtype=float)) - GRAVITY
    noise = (_NOISE_MARGIN * min(float(activity_ms2.min()), _NOISIEST_MS2)) ** 2
    power = np.maximum(activity_ms2.astype(float) ** 2 - noise, 0)
    likely_mps = _RESTING_MPS + np.minimum(
        _MPS_PER_MS2 * power / (np.sqrt(power) + _GENTLE_MS2), _FASTEST_MPS
    )
    wander = _WANDER[0] + power * (_WANDER[1] + power * _WANDER[2]) + tick_s * noise
    return _smooth(excess, np.ascontiguousarray(directions), likely_mps**2, wander, tick_s)


@jit(nogil=True, fastmath=True)
def _smooth(
    excess: np.ndarray, directions: np.ndarray, spreads: np.ndarray, wander: np.ndarray, tick_s: float
) -> np.ndarray:
    """Integrates `excess` less the sensor's errors, and observes a speed of zero with variance `spreads`.

    A step adds `slope @ state` to the speed and leaves the rest, so no whole matrices are multiplied. The
    backward pass is Bryson and Frazier's, which needs only the first row of each covariance.
    """
    count = len(excess)
    state, covariance, product = np.zeros(_STATES), np.diag(_PRIOR_SD**2), np.empty(_STATES)
    slopes, rows = np.zeros((count, _STATES)), np.empty((count, _STATES))
    speeds, precisions = np.empty(count), np.empty(count)
    for tick in range(count):
        slope, row = slopes[tick], rows[tick]
        slope[1] = -tick_s
        for axis in range(3):
            slope[2 + axis] = -tick_s * directions[tick, axis]
            slope[5 + axis] = -tick_s * directions[tick, axis] ** 2
        speed, added = state[0] + tick_s * excess[tick], tick_s * wander[tick]
        for i in range(_STATES):
            total = 0.0
            for j in range(_STATES):
                total += covariance[i, j] * slope[j]
            product[i] = total
            speed += slope[i] * state[i]
            added += slope[i] * total
        state[0] = speed
        for i in range(_STATES):
            covariance[0, i] += product[i]
            covariance[i, 0] += product[i]
            covariance[i, i] += tick_s * _DRIFT if i else added
        speeds[tick], precisions[tick] = speed, 1 / (covariance[0, 0] + spreads[tick])
        for i in range(_STATES):
            row[i] = covariance[0, i]
        for i in range(_STATES):
            gain = row[i] * precisions[tick]
            state[i] -= gain * speed
            for j in range(_STATES):
                covariance[i, j] -= gain * row[j]
    later = np.zeros(_STATES)
    for tick in range(count - 1, -1, -1):
        total = 0.0
        for i in range(_STATES):
            total += rows[tick, i] * later[i]
        change = -precisions[tick] * (speeds[tick] + total)
        later[0] += change
        speeds[tick] += total + rows[tick, 0] * change
        for i in range(1, _STATES):
            later[i] += slopes[tick, i] * later[0]
    return speeds
