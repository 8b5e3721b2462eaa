"""WHAR Arena's windows, folds and scoring rule (Burzer and others, arXiv 2606.13194)."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from harnet.core.errors import HarnetError
from harnet.core.recording import UNLABELLED, Recording
from harnet.core.windows import Windows
from harnet.datasets.preparation import Prepared
from harnet.datasets.study.spelling import natural_order
from harnet.evaluation.splits import Fold, Split

ARENA = "arena"


@dataclass
class ArenaSplit(Split):
    """People are dealt in turn into at most `folds`. A random share of the training windows validates."""

    @property
    def subject_independent(self) -> bool:
        return True

    def make(self, windows: Windows, *_: Any, **__: Any) -> list[Fold]:
        people = sorted(windows.labelled().people, key=natural_order)
        if self.test_subjects or self.tuning_folds:
            raise HarnetError("split=arena takes neither split.test_subjects nor split.tuning_folds.")
        if not 0 <= self.validation_share < 1:
            raise HarnetError("split.validation_share must lie between 0 and 1.")
        if (count := min(self.folds, len(people))) < 2:
            raise HarnetError(
                "split=arena needs two people with labelled windows, and split.folds of 2 or more."
            )
        owners, rng = [own.subject for own in windows.recordings], np.random.default_rng(self.seed)
        labelled, folds = windows.labels != UNLABELLED, []
        for index in range(count):
            is_test = np.isin(owners, people[index::count])[windows.source]
            rest = rng.permutation(np.flatnonzero(labelled & ~is_test))
            validation, train = map(np.sort, np.split(rest, [round(self.validation_share * len(rest))]))
            folds.append(self._checked(Fold(train, validation, np.flatnonzero(labelled & is_test)), windows))
        return folds


def within_runs(prepared: Prepared) -> Prepared:
    """The windows cut anew from the start of each run of one class, so that none spans a change."""
    windows = prepared.windows
    if prepared.windowing.peak_distance:
        raise HarnetError("data.peak_distance_s would be ignored: split=arena cuts its own windows.")
    rows = [
        (index, start, label)
        for index, recording in enumerate(windows.recordings)
        for first, stop, label in _runs(recording)
        for start in range(first, stop - windows.length + 1, windows.step)
    ]
    if not rows:
        raise HarnetError(
            "No run of one class lasts a whole window, as split=arena needs. Lower data.window_s."
        )
    source, starts, labels = np.array(rows, np.int64).T.copy()
    return replace(
        prepared,
        windows=replace(windows, source=source, starts=starts, labels=labels),
        overview=prepared.overview | {"windows": len(rows), "labelled_windows": len(rows)},
    )


def _runs(recording: Recording) -> Iterator[tuple[int, int, int]]:
    """Each labelled stretch with neither a gap nor a change of class: its start, stop and class."""
    runs = recording.label_runs
    edges = np.union1d(runs.edges, np.array([gap.sample for gap in recording.gaps], int))
    labels = runs.at(edges[:-1])
    return (run for run in zip(edges[:-1], edges[1:], labels, strict=True) if run[2] != UNLABELLED)


def arena_f1(predictions: pd.DataFrame, n_classes: int) -> float:
    """Macro-F1 in each fold over all the classes, of which an absent one scores 0; then the folds' mean."""
    scores = []
    for _, fold in predictions.groupby("fold"):
        hits = fold["label"][fold["label"] == fold["predicted"]].value_counts()
        named = pd.concat([fold["label"], fold["predicted"]]).value_counts()
        scores.append((2 * hits / named).sum() / n_classes)
    return float(np.mean(scores))
