"""Which of the sensor's moves up and down could be a rise from a seat, or sitting down on one."""

from typing import NamedTuple

import numpy as np

from harnet.postures.motion import Motion, angle_deg
from harnet.signal.intervals import inside

# How far the sensor is above the hips, about which the trunk leans.
_LEVERS_M = {"thigh": 0.0, "lower_back": 0.15, "waist": 0.15, "chest": 0.35}
_HEIGHTS_M, _DURATIONS_S, _SLOWEST_MPS = (0.1, 1.2), (0.55, 8.0), 0.08
_INTO_WALK_S = 1.5  # a bout may take in this much of the rise before it
_SEATED_S, _STANDING_S = 2.0, 1.0  # this long before and after a rise, the body is taken to be settled
_REBOUND_S = 1.5  # a much smaller move this near to another is an error of the estimate
_DEEPEST_LEAN_DEG = 90.0
_LEAST_TILT_DEG = 12.0  # a lift or a vehicle moves the body without tilting it
_HOPPING_MS2 = 5.0
_ROLL_DEG, _ROLL_M = (60.0, 80.0), (0.0, 0.6)  # the height that lying down or sitting up can feign
_STAY_S, _LEAN_DEG = 5.0, 10.0  # either alone shows that the body settled between two opposite moves
_ALIKE = 0.5  # the ratio of heights above which one move may undo another
_STOOP_DEG, _BACK_UP = 20.0, 0.4  # a stoop's least tilt, and the share of it at which the trunk is back up


class Transfers(NamedTuple):
    spans_s: np.ndarray  # (n, 2)
    heights_m: np.ndarray  # gained by the hips
    tops: np.ndarray  # (n, 3): the direction of up at the higher end
    turned_deg: np.ndarray  # between the two ends


def find_transfers(motion: Motion, site: str, walking: np.ndarray) -> Transfers:
    spans_s, heights_m = _moves_of_the_hips(motion, site, walking)
    signs = np.sign(heights_m)
    cells = motion.cell_at(np.linspace(*_settled_s(spans_s, signs > 0), 16, axis=1))
    paths = motion.directions[np.where(signs[:, None] > 0, cells, cells[:, ::-1])]  # from low to high
    from_low, from_top = angle_deg(paths, paths[:, :1]), angle_deg(paths, paths[:, -1:])
    tops, turned_deg = paths[:, -1], from_top[:, 0]
    leans_deg = ((from_low + from_top).max(axis=1) - turned_deg) / 2  # out and back, beyond the direct way

    kept = (turned_deg + leans_deg > _LEAST_TILT_DEG) & (leans_deg < _DEEPEST_LEAN_DEG)
    kept &= np.median(motion.activity_ms2[cells], axis=1) < _HOPPING_MS2
    kept &= ~_undone(spans_s, heights_m, leans_deg)
    if site != "thigh":
        # The tilt from the top, going away from the move's low end.
        away_s = np.arange(0, _STAY_S + 1, 0.5)
        low_s = np.where(signs > 0, spans_s[:, 0], spans_s[:, 1])
        tilts_deg = angle_deg(
            motion.directions[motion.cell_at(low_s[:, None] - np.outer(signs, away_s))], tops[:, None]
        )
        kept &= ~_stoops(tilts_deg, away_s, leans_deg)
        before, after = _at_rest(motion, spans_s[:, :1] - away_s), _at_rest(motion, spans_s[:, 1:] + away_s)
        rolled_deg = np.maximum(angle_deg(before, after), turned_deg - _LEAN_DEG)
        heights_m = heights_m - signs * np.interp(rolled_deg, _ROLL_DEG, _ROLL_M)
        kept &= signs * heights_m > _HEIGHTS_M[0]
    return Transfers(spans_s[kept], heights_m[kept], tops[kept], turned_deg[kept])


def _moves_of_the_hips(motion: Motion, site: str, walking: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The spans and heights of the moves that have the size and pace of a transfer, outside the walks."""
    starts_s, ends_s, gains_m = motion.moves.T
    signs, middles_s, durations_s = np.sign(gains_m), (starts_s + ends_s) / 2, ends_s - starts_s
    at_start, at_end = (motion.directions[motion.cell_at(times_s)] for times_s in (starts_s, ends_s))
    heights_m = np.abs(gains_m) - _LEVERS_M[site] * (1 - np.einsum("ij,ij->i", at_start, at_end))
    possible = (_HEIGHTS_M[0] < heights_m) & (heights_m < _HEIGHTS_M[1])
    possible &= (_DURATIONS_S[0] < durations_s) & (durations_s < _DURATIONS_S[1])
    possible &= np.abs(gains_m) > _SLOWEST_MPS * durations_s
    possible &= ~(inside(walking, middles_s) & inside(walking, middles_s - signs * _INTO_WALK_S))
    possible &= ~inside(walking, np.where(signs > 0, starts_s, ends_s) - signs * _SEATED_S)
    spans_s, sizes_m = motion.moves[possible, :2], heights_m[possible]
    near, rebound = spans_s[1:, 0] - spans_s[:-1, 1] < _REBOUND_S, np.zeros(len(sizes_m), bool)
    rebound[1:] = near & (sizes_m[1:] <= _ALIKE * sizes_m[:-1])
    rebound[:-1] |= near & (sizes_m[:-1] <= _ALIKE * sizes_m[1:])
    return spans_s[~rebound], (signs * heights_m)[possible][~rebound]


def _settled_s(spans_s: np.ndarray, rising: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """A time before each move and one after it, no further off than half way to the next move."""
    before_s = spans_s[:, 0] - np.where(rising, _SEATED_S, _STANDING_S)
    after_s = spans_s[:, 1] + np.where(rising, _STANDING_S, _SEATED_S)
    halfway_s = (spans_s[1:, 0] + spans_s[:-1, 1]) / 2
    before_s[1:], after_s[:-1] = np.maximum(before_s[1:], halfway_s), np.minimum(after_s[:-1], halfway_s)
    return before_s, after_s


def _at_rest(motion: Motion, times_s: np.ndarray) -> np.ndarray:
    """The direction of up at the quietest of each row's times."""
    cells = motion.cell_at(times_s)
    return motion.directions[cells[np.arange(len(cells)), motion.activity_ms2[cells].argmin(axis=1)]]


def _has_settled(stays_s: np.ndarray, leans_deg: np.ndarray) -> np.ndarray:
    """Somebody who sits down and gets up leans forward twice, and straightens in between. Somebody who
    stoops leans furthest at the bottom, and does not stay there."""
    return stays_s / _STAY_S + leans_deg / _LEAN_DEG >= 1


def _undone(spans_s: np.ndarray, heights_m: np.ndarray, leans_deg: np.ndarray) -> np.ndarray:
    """The pairs of opposite moves with no settling between them: a squat, a jump or a failed rise."""
    settled = _has_settled(spans_s[1:, 0] - spans_s[:-1, 1], (leans_deg[1:] + leans_deg[:-1]) / 2)
    ratios = -heights_m[1:] / heights_m[:-1]
    undone = np.zeros(len(heights_m), bool)
    for first in np.flatnonzero(~settled & (ratios > _ALIKE) & (ratios < 1 / _ALIKE)):
        if not undone[first]:
            undone[first : first + 2] = True
    return undone


def _stoops(tilts_deg: np.ndarray, away_s: np.ndarray, leans_deg: np.ndarray) -> np.ndarray:
    """The moves that are half of a stoop, whose other half shows only in the tilt."""
    deepest_deg = np.maximum.accumulate(tilts_deg, axis=1)
    back_up = (deepest_deg > _STOOP_DEG) & (tilts_deg < _BACK_UP * deepest_deg)
    stays_s = away_s[back_up.argmax(axis=1)] - 1  # the other half takes about a second to get that far
    return back_up.any(axis=1) & ~_has_settled(stays_s, leans_deg)
