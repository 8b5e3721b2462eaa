"""Half-open intervals as (n, 2) arrays of start and end."""

from itertools import pairwise

import numpy as np

SLACK_S = 1e-6  # three seconds in floating point are not "under 3 s"


def true_runs(mask: np.ndarray) -> np.ndarray:
    """The index intervals in which `mask` holds."""
    return np.flatnonzero(np.diff(np.concatenate([[False], mask, [False]]))).reshape(-1, 2)


def apply_bout_rules(intervals: np.ndarray, max_pause_s: float, min_bout_s: float) -> np.ndarray:
    """First join bouts less than `max_pause_s` apart, then drop those under `min_bout_s`."""
    if not len(intervals):
        return np.empty((0, 2))
    apart = intervals[1:, 0] - intervals[:-1, 1] >= max(max_pause_s - SLACK_S, SLACK_S)
    joined = np.column_stack([intervals[np.r_[True, apart], 0], intervals[np.r_[apart, True], 1]])
    return joined[joined[:, 1] - joined[:, 0] >= min_bout_s - SLACK_S]


def inside(intervals: np.ndarray, times_s: np.ndarray) -> np.ndarray:
    """Whether each time lies in one of the sorted, half-open `intervals`."""
    return np.searchsorted(intervals.ravel(), times_s + SLACK_S, side="right") % 2 == 1


def covered(intervals: np.ndarray, starts: np.ndarray, ends: np.ndarray) -> np.ndarray:
    """How much of each `starts[i]`..`ends[i]` the sorted, disjoint `intervals` cover."""
    if not len(intervals):
        return np.zeros(len(starts))
    total = np.cumsum(intervals[:, 1] - intervals[:, 0])
    before = np.column_stack([np.r_[0, total[:-1]], total]).ravel()
    return np.interp(ends, intervals.ravel(), before) - np.interp(starts, intervals.ravel(), before)


def overlap(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """The time that lies in both of two sets of sorted, disjoint intervals."""
    earliest = np.searchsorted(second[:, 1], first[:, 0], side="right")
    partners = np.maximum(np.searchsorted(second[:, 0], first[:, 1]) - earliest, 0)
    in_first = np.repeat(np.arange(len(first)), partners)
    in_second = np.arange(len(in_first)) + np.repeat(earliest - np.cumsum(partners) + partners, partners)
    starts = np.maximum(first[in_first, 0], second[in_second, 0])
    ends = np.minimum(first[in_first, 1], second[in_second, 1])
    return np.column_stack([starts, ends])[ends - starts > SLACK_S]


def without(intervals: np.ndarray, removed: np.ndarray) -> np.ndarray:
    """What is left of `intervals` outside `removed`. Both are sorted and disjoint."""
    between = np.r_[-np.inf, removed.ravel(), np.inf].reshape(-1, 2)
    return overlap(intervals, between)


def union(*sets: np.ndarray) -> np.ndarray:
    """The time that lies in any of `sets`, whose intervals may overlap and be in any order."""
    intervals = np.concatenate([np.empty((0, 2)), *sets])
    intervals = intervals[np.argsort(intervals[:, 0])]
    intervals[:, 1] = np.maximum.accumulate(intervals[:, 1])
    return apply_bout_rules(intervals, 0, 2 * SLACK_S)


def owned_spans(starts: np.ndarray, ends: np.ndarray) -> np.ndarray:
    """The time that each window of one stretch answers for: overlaps are split down the middle."""
    spans = np.column_stack([starts, ends]).astype(float)
    overlapping = starts[1:] <= ends[:-1] + SLACK_S
    middle = (starts[1:] + ends[:-1]) / 2
    spans[1:, 0] = np.where(overlapping, middle, starts[1:])
    spans[:-1, 1] = np.where(overlapping, middle, ends[:-1])
    return spans


def class_bouts(
    starts: np.ndarray,
    ends: np.ndarray,
    chosen: np.ndarray,
    breaks_s: np.ndarray,
    max_pause_s: float,
    min_bout_s: float,
) -> np.ndarray:
    """The bouts that the `chosen` windows make. None crosses one of the times in `breaks_s`."""
    edges = [0, *np.searchsorted(starts, breaks_s - SLACK_S), len(starts)]
    bouts = [
        apply_bout_rules(owned_spans(starts[a:b], ends[a:b])[chosen[a:b]], max_pause_s, min_bout_s)
        for a, b in pairwise(edges)
    ]
    return np.concatenate(bouts)
