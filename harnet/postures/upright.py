"""Which way is up on the body, although the sensor may be put back another way round."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from harnet.postures.motion import Motion, angle_deg, unit
from harnet.signal.intervals import true_runs

_SAME_DEG = 30.0  # walks within this are taken to have the sensor the same way round
_MOST_WEIGHT_S = 60.0  # so that one long ride on a bicycle cannot outvote the walks
_ENOUGH_S = 10.0
_NEIGHBOURS, _CANDIDATES = 5, 200
# Walks that disagree with the rest show a new mounting if they go on for long, or are upside down.
_LASTING_S, _LASTING_WALKS, _INVERTED_DEG = 7200.0, 3, 120.0


class Sightings(NamedTuple):
    """Times at which the body was upright, in order."""

    times_s: np.ndarray
    directions: np.ndarray
    weights_s: np.ndarray

    def take(self, rows: np.ndarray | slice) -> "Sightings":
        return Sightings(*(values[rows] for values in self))


def walk_sightings(motion: Motion, walking: np.ndarray) -> Sightings:
    firsts, stops = np.searchsorted(motion.spans_s[:, 0], walking.T)
    sums = [motion.directions[first:stop].sum(axis=0) for first, stop in zip(firsts, stops, strict=True)]
    weights_s = np.minimum(walking[:, 1] - walking[:, 0], _MOST_WEIGHT_S)
    return Sightings(walking.mean(axis=1), unit(np.reshape(sums, (-1, 3))), weights_s).take(stops > firsts)


def tilt_deg(motion: Motion, walks: Sightings, stands: Sightings, removals_s: np.ndarray) -> np.ndarray:
    """Each cell's angle from upright, or NaN where nothing shows which way that is.

    The time from one of `removals_s` to the next is judged by its own `walks`. With too few, it takes those
    before and after it if they agree, and otherwise the `stands` at the top of its rises.
    """
    edges_s: np.ndarray = np.r_[-np.inf, removals_s, np.inf]

    def by_period(seen: Sightings) -> list[Sightings]:
        return [
            _trusted(seen.take(slice(*rows))) for rows in pairwise(np.searchsorted(seen.times_s, edges_s))
        ]

    walked, stood = by_period(walks), by_period(stands)
    sure = [period for period, own in enumerate(walked) if own.weights_s.sum() >= _ENOUGH_S]
    starts_s = np.ascontiguousarray(motion.spans_s[:, 0])
    cosines = np.full(len(motion.directions), np.nan, np.float32)
    for period, (first, stop) in enumerate(pairwise(np.searchsorted(starts_s, edges_s))):
        seen = walked[period] if len(walked[period].times_s) else stood[period]
        if period not in sure and 0 < (at := int(np.searchsorted(sure, period))) < len(sure):
            before, after = walked[sure[at - 1]].take(slice(-1, None)), walked[sure[at]]
            if angle_deg(before.directions[0], after.directions[0]) < _SAME_DEG:
                seen = before
        # Between two walks the sensor may have been turned at any time, so either of them may be right.
        cuts = np.r_[first, np.searchsorted(starts_s, seen.times_s).clip(first, stop), stop]
        for later, rows in enumerate(pairwise(cuts) if len(seen.times_s) else ()):
            ups = seen.directions[max(later - 1, 0) : later + 1]
            cosines[slice(*rows)] = (ups @ motion.directions[slice(*rows)].T).max(axis=0)
    return np.degrees(np.arccos(cosines.clip(-1, 1)))


def _trusted(seen: Sightings) -> Sightings:
    """Those that show a mounting, each averaged with its like neighbours."""
    seen = seen.take(_of_a_mounting(seen))
    rows = np.arange(len(seen.times_s))[:, None] + np.arange(-_NEIGHBOURS, _NEIGHBOURS + 1)
    near = seen.take(rows.clip(0, len(rows) - 1))
    alike = (
        (angle_deg(near.directions, seen.directions[:, None]) < _SAME_DEG) & (rows >= 0) & (rows < len(rows))
    )
    return seen._replace(directions=unit(np.einsum("ij,ijk->ik", alike * near.weights_s, near.directions)))


def _of_a_mounting(seen: Sightings, main: np.ndarray | None = None) -> np.ndarray:
    """Which agree with the commonest direction, or with another that qualifies beside the `main` one."""
    if not len(seen.times_s):
        return np.zeros(0, bool)
    candidates = seen.directions[:: len(seen.times_s) // _CANDIDATES + 1]
    closeness = np.maximum(1 - (angle_deg(candidates[:, None], seen.directions) / _SAME_DEG) ** 2, 0)
    best = (closeness @ seen.weights_s).argmax()
    agree = closeness[best] > 0
    if main is not None:
        lasting = agree.sum() >= _LASTING_WALKS and np.ptp(seen.times_s[agree]) >= _LASTING_S
        inverted = (
            angle_deg(candidates[best], main) > _INVERTED_DEG and seen.weights_s[agree].sum() >= _ENOUGH_S
        )
        if not (lasting or inverted):
            return np.zeros_like(agree)
    for first, stop in true_runs(~agree):
        agree[first:stop] = _of_a_mounting(seen.take(slice(first, stop)), candidates[best])
    return agree
