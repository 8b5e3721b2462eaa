"""When a sensor was not worn. docs/postures.md states the rules and credits their sources."""

from typing import NamedTuple

import numpy as np

from harnet.core.recording import GRAVITY
from harnet.runtime.jit import jit
from harnet.signal.intervals import SLACK_S, apply_bout_rules

WEAR_RULES = {"van_hees": 60.0, "still": 30.0}  # and the minutes of stillness that each asks for
DEFAULT_WEAR_RULE = "van_hees"

# From van Hees and others (2013).
_STILL = 0.013 * GRAVITY
_RANGE = 0.05 * GRAVITY
# From Vert and others (2022).
_COLD_C, _WARM_C = 26.0, 30.0
_COOLING_S, _COOLING_C = 300.0, 1.0
# harnet's own.
_NOISIEST = 0.017 * GRAVITY  # a recording that is never quieter than this shows a body, and not noise
_SHORTEST_SPELL_S = 60.0
_KNOCK_S, _NUDGE_S = 3.5, 60.0
_NUDGE = 0.25 * GRAVITY  # about 15°
_AS_WORN_C, _BELOW_WORN_C = 1.5, 3.0  # differences from the temperature while the sensor moves
_LONGEST_SLEEP_S = 12 * 3600.0
_PLAUSIBLE_C = (10.0, 45.0)
_LONGEST_UNREAD_S = 600.0


class Cells(NamedTuple):
    """An accelerometer in cells of about a second, in m/s²."""

    spans_s: np.ndarray  # (n, 2)
    deviations: np.ndarray  # of the liveliest axis
    means: np.ndarray  # (n, 3)
    size: int  # the samples in a whole cell


class NonWear(NamedTuple):
    spans_s: np.ndarray  # (n, 2), which may reach across gaps
    used_temperature: bool = False


def find_non_wear(rule: str, cells: Cells, temperatures: np.ndarray, min_still_s: float | None) -> NonWear:
    """`temperatures` is (n, 2): seconds and °C. Without `min_still_s`, the rule's own lengths apply."""
    long_s = min_still_s or 60 * WEAR_RULES[rule]
    if rule == "still":
        return NonWear(apply_bout_rules(cells.spans_s[cells.deviations < _STILL], 2.5, long_s))
    lengths_s = cells.spans_s[:, 1] - cells.spans_s[:, 0]
    shortest_s = min_still_s or _COOLING_S
    if lengths_s.sum() < shortest_s - SLACK_S:
        return NonWear(np.empty((0, 2)))

    moving = cells.deviations >= _stillness_limit(cells)
    firsts, lasts = _still_spells(moving, cells.means, lengths_s).T
    if not len(firsts):
        return NonWear(np.empty((0, 2)))
    recorded_s = np.cumsum(lengths_s)  # gaps count for nothing
    ends_s, starts_s = recorded_s[lasts], recorded_s[firsts] - lengths_s[firsts]
    still_s, breaks_s = ends_s - starts_s, starts_s[1:] - ends_s[:-1]
    shifts = np.linalg.norm(cells.means[firsts[1:]] - cells.means[lasts[:-1]], axis=1)
    spans_s = np.column_stack([cells.spans_s[firsts, 0], cells.spans_s[lasts, 1]])

    verdicts = _judge_temperature(temperatures, spans_s, cells.spans_s[moving, 0])
    warm, cooled = verdicts or np.zeros((2, len(still_s)), bool)
    off = ((still_s >= long_s - SLACK_S) & ~warm) | (cooled & (still_s >= shortest_s - SLACK_S))
    # Non-wear goes on through any number of knocks, and then through one nudge.
    groups = np.r_[0, np.cumsum((breaks_s > _KNOCK_S) | (shifts >= _RANGE))]
    off = np.isin(groups, groups[off]) & ~warm
    nudged = (off[1:] | off[:-1]) & (breaks_s <= _NUDGE_S) & (shifts < _NUDGE)
    off |= (np.r_[False, nudged] | np.r_[nudged, False]) & ~warm

    joined = off[1:] & off[:-1] & (breaks_s <= _NUDGE_S)
    spans_s[:-1, 1] = np.where(joined, spans_s[1:, 0], spans_s[:-1, 1])
    return NonWear(apply_bout_rules(spans_s[off], 0, 0), verdicts is not None)


def _stillness_limit(cells: Cells) -> float:
    """13 mg, or more for a sensor whose own noise would often reach that within a cell."""
    awake = cells.deviations[cells.deviations > 1e-4]  # in idle sleep, a device repeats one sample
    half_minutes = awake[: len(awake) // 30 * 30].reshape(-1, 30).mean(axis=1)
    noise = np.quantile(half_minutes, 0.02) if len(half_minutes) else 0.0
    return max(_STILL, noise * (1.6 + 4 / np.sqrt(2 * cells.size))) if noise < _NOISIEST else _STILL


@jit(nogil=True)
def _still_spells(moving: np.ndarray, means: np.ndarray, lengths_s: np.ndarray) -> np.ndarray:
    """(n, 2): the first and last cell of each spell.

    Movement ends a spell. So does a range of 50 mg on two axes, or of more than a nudge on one.
    """
    spells, count = np.empty((int(lengths_s.sum() / _SHORTEST_SPELL_S) + 2, 2), np.int64), 0
    low, high = np.empty(3), np.empty(3)
    first = 0
    while first < len(moving):
        low[:], high[:] = np.inf, -np.inf
        stop, length_s = first, 0.0
        while stop < len(moving) and not moving[stop]:
            wide = 0
            for axis in range(3):
                low[axis], high[axis] = min(low[axis], means[stop, axis]), max(high[axis], means[stop, axis])
                width = high[axis] - low[axis]
                wide += int(width >= _RANGE) + int(width >= _NUDGE)
            if wide >= 2:
                break
            length_s += lengths_s[stop]
            stop += 1
        if length_s >= _SHORTEST_SPELL_S - SLACK_S:
            spells[count, 0], spells[count, 1] = first, stop - 1
            count += 1
        first = max(stop, first + 1)
    return spells[:count]


def _judge_temperature(
    temperatures: np.ndarray, spans_s: np.ndarray, moving_s: np.ndarray
) -> tuple[np.ndarray, np.ndarray] | None:
    """Which spells stayed as warm as a worn sensor, and which cooled. None if the readings cannot tell."""
    times_s, celsius = temperatures[np.argsort(temperatures[:, 0], kind="stable")].T
    if not len(times_s) or np.ptp(celsius) == 0:
        return None

    def at(when_s: np.ndarray) -> np.ndarray:
        after = np.searchsorted(times_s, when_s).clip(1, len(times_s) - 1)
        nearest_s = np.minimum(np.abs(times_s[after] - when_s), np.abs(times_s[after - 1] - when_s))
        return np.where(nearest_s <= _LONGEST_UNREAD_S, np.interp(when_s, times_s, celsius), np.nan)

    def typical(from_s: np.ndarray, length_s: np.ndarray | float) -> np.ndarray:
        return np.median([at(from_s + share * length_s) for share in np.linspace(0, 1, 7)], axis=0)

    in_motion = at(moving_s)
    in_motion = in_motion[np.isfinite(in_motion)]
    if not len(in_motion) or not _PLAUSIBLE_C[0] < (worn_c := np.median(in_motion)) < _PLAUSIBLE_C[1]:
        return None
    starts_s, ends_s = spans_s.T
    first_c, early_c = typical(starts_s, 60), typical(starts_s + _COOLING_S - 60, 60)
    last_c = typical(ends_s - 60, 60)
    fell = (first_c - early_c >= _COOLING_C) & (last_c < _WARM_C)
    cooled = ((last_c < _COLD_C) | fell) & (last_c <= worn_c - _BELOW_WORN_C)
    warm = typical(starts_s, ends_s - starts_s) >= max(_COLD_C, worn_c - _AS_WORN_C)
    return warm & ~cooled & (ends_s - starts_s < _LONGEST_SLEEP_S), cooled
