"""Choosing people to hold out, from how much of each class each person has."""

import numpy as np
import pandas as pd

from harnet.core.errors import HarnetError, unknown
from harnet.core.recording import UNLABELLED
from harnet.core.windows import Windows

_MEASURES = ("samples", "windows")
_DRAWS = 200


def labelled_amounts(windows: Windows, measure: str) -> pd.DataFrame:
    """People by classes. Counted in samples, it is the same whatever the windows are."""
    if measure not in _MEASURES:
        raise unknown("split.people_by", measure, _MEASURES)
    amounts: dict[str, np.ndarray] = {}
    for index, recording in enumerate(windows.recordings):
        if measure == "windows" or not recording.has_labels:
            labels = windows.labels[windows.source == index]
            counts = np.bincount(labels[labels != UNLABELLED], minlength=len(windows.classes))
        else:
            counts = recording.label_runs.counts(len(windows.classes))[1:]
        if counts.any():
            amounts[recording.subject] = amounts.get(recording.subject, 0) + counts
    return pd.DataFrame.from_dict(amounts, orient="index").sort_index()


def in_groups(amounts: pd.DataFrame, count: int, key: str) -> list[list[str]]:
    """Groups of about equal size, as scikit-learn's GroupKFold makes them: the largest people go first."""
    if not 2 <= count <= len(amounts):
        raise HarnetError(f"{key}={count} must be between 2 and the number of people, {len(amounts)}.")
    sizes = amounts.sum(axis=1).to_numpy()
    groups: list[list[str]] = [[] for _ in range(count)]
    totals = np.zeros(count)
    for person in np.argsort(sizes, kind="stable")[::-1]:
        lightest = totals.argmin()
        groups[lightest].append(amounts.index[person])
        totals[lightest] += sizes[person]
    return groups


def pick_people(amounts: pd.DataFrame, share: float, at_least: int, seed: int) -> list[str]:
    """About `share` of the people: the first draw that leaves every class on both sides.

    Where none does, it takes more people, and in the end the draw that comes nearest. Losing a
    class from training is worst; validation (`at_least` 0) would rather take nobody.
    """
    if not share:
        return []
    rng, people, has = np.random.default_rng(seed), amounts.index.to_numpy(), amounts.to_numpy() > 0
    ideal = (has.any(axis=0).sum(), (has.sum(axis=0) > 1).sum())
    best, best_score = people[:0], (0 if at_least else ideal[0], -1)
    wanted = min(max(round(share * len(people)), 1), len(people) - 1)
    for count in range(wanted, max(wanted, min(2 * wanted, len(people) // 2)) + 1):
        for _ in range(_DRAWS):
            order = rng.permutation(len(people))
            score = (has[order[count:]].any(axis=0).sum(), has[order[:count]].any(axis=0).sum())
            if score > best_score:
                best, best_score = people[order[:count]], score
            if best_score >= ideal:
                return list(best)
    return list(best)
