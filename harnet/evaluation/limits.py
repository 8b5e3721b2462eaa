"""Folds cut down to fewer training people or minutes, for a learning curve. Their tests stay as they are.

Under one seed, a smaller limit keeps a part of what a larger one keeps.
"""

import numpy as np

from harnet.core.errors import HarnetError
from harnet.core.windows import Windows
from harnet.evaluation.splits import Fold, Split, natural

_STRETCH_S = 10.0  # people label stretches, and not scattered windows


def limited(fold: Fold, windows: Windows, split: Split, seed: int) -> Fold:
    """`seed` is the run's, so that several seeds average over who and what is drawn."""
    if split.train_people is not None:
        fold = _fewer_people(fold, windows, split, seed)
    if split.train_minutes is not None:
        fold = _fewer_minutes(fold, windows, split.train_minutes, seed)
    if len(np.unique(windows.labels[fold.train])) < windows.task.fewest_classes:
        raise HarnetError(
            "split.train_people or split.train_minutes leaves under two classes, or no window, to train on. "
            "Raise it, or draw again with another seed."
        )
    return fold


def _fewer_people(fold: Fold, windows: Windows, split: Split, seed: int) -> Fold:
    """The count includes those who validate."""
    count, subjects, rng = split.train_people or 0, windows.subjects, np.random.default_rng(seed)
    train, validation = (
        rng.permutation(sorted(windows.take(rows).people, key=natural)).tolist() for rows in fold[:2]
    )
    apart = [person for person in validation if person not in train]  # none, under a leaky split
    if not 1 <= count <= len(train) + len(apart):
        raise HarnetError(
            f"split.train_people={count} must be from 1 to {len(train) + len(apart)}, who are all that this "
            "split leaves for training."
        )
    validating = min(max(round(count * split.validation_share), count - len(train)), len(apart), count - 1)
    kept = [*train[: count - validating], *apart[:validating]]
    return Fold(*(rows[np.isin(subjects[rows], kept)] for rows in fold[:2]), fold.test)  # type: ignore[call-arg]


def _fewer_minutes(fold: Fold, windows: Windows, minutes: float, seed: int) -> Fold:
    """Stretches from all the people. Each class gets one, and then they keep their proportions."""
    rows, budget = np.union1d(fold.train, fold.validation), minutes * 60 * windows.rate_hz
    if not 0 < budget <= (whole := _covered(windows, rows).sum()):
        raise HarnetError(
            f"split.train_minutes={minutes:g} must be above 0 and at most "
            f"{whole / windows.rate_hz / 60:.1f}, which is all that this split leaves for training."
        )
    stretches = [*_stretches(windows, fold.train), *_stretches(windows, fold.validation)]
    groups = np.array([2 * windows.labels[own[0]] + (own[0] in fold.validation) for own in stretches])
    rng, turns = np.random.default_rng(seed), np.empty(len(stretches))
    for group in np.unique(groups):
        own = np.flatnonzero(groups == group)
        turns[own] = (rng.permutation(len(own)) + 0.5 * (group % 2)) / len(own)
    kept = np.zeros(len(windows), bool)
    # A budget too small for a whole stretch of each class is shared out among the classes' first.
    most = int((budget / len(windows.classes) - windows.length) // windows.step) + 1
    is_small = most < _size(windows)
    for index in np.argsort(turns, kind="stable")[: np.count_nonzero(turns == 0) if is_small else None]:
        stretch = stretches[index][: max(most, 1)]
        if (budget := budget - _added(windows, stretch, kept)) < 0:
            break
        kept[stretch] = True
    return Fold(fold.train[kept[fold.train]], fold.validation[kept[fold.validation]], fold.test)


def _size(windows: Windows) -> int:
    """Of a stretch, in windows."""
    return max(int((_STRETCH_S * windows.rate_hz - windows.length) // windows.step) + 1, 1)


def _stretches(windows: Windows, rows: np.ndarray) -> list[np.ndarray]:
    """Runs of neighbouring windows of one class."""
    size = _size(windows)
    breaks = (np.diff(rows) > 1) | (np.diff(windows.labels[rows]) != 0) | (np.diff(windows.source[rows]) != 0)
    runs = np.split(rows, np.flatnonzero(breaks) + 1) if len(rows) else []
    return [run[first : first + size] for run in runs for first in range(0, len(run), size)]


def _added(windows: Windows, stretch: np.ndarray, kept: np.ndarray) -> int:
    """The samples that a stretch covers and its kept neighbours do not."""
    near = np.array(
        [row for row in (stretch[0] - 1, stretch[-1] + 1) if 0 <= row < len(kept) and kept[row]], int
    )
    return int(_covered(windows, np.union1d(stretch, near)).sum() - _covered(windows, near).sum())


def _covered(windows: Windows, rows: np.ndarray) -> np.ndarray:
    """For each of the windows at `rows`: its samples that the next does not cover."""
    apart = np.where(np.diff(windows.source[rows]) == 0, np.diff(windows.starts[rows]), windows.length)
    return np.minimum(np.r_[apart, windows.length], windows.length)[: len(rows)]
