"""What adapting gains: each test person gives the first seconds of each class, and the rest is scored.

All the amounts are scored on the same windows: those that lie a gap away from the largest amount.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from harnet.core.errors import HarnetError
from harnet.core.labels import UNLABELLED
from harnet.core.recording import Recording
from harnet.core.tasks import Task
from harnet.core.windows import Windows
from harnet.evaluation.scoring import scoring_of
from harnet.inference.adapting import adapted_method, dense_windows
from harnet.inference.model import Model
from harnet.methods.fitting import predict

_USUAL_GAP_S = 5.0


@dataclass
class Adaptation:
    """The `adapt` keys."""

    seconds: list[float] | float | None = None
    gap_s: float | None = None

    def __post_init__(self) -> None:
        if self.seconds is None and self.gap_s is not None:
            raise HarnetError("adapt.gap_s would be ignored without adapt.seconds.")
        given = [] if self.seconds is None else np.ravel(self.seconds).tolist()
        self.amounts_s: list[float] = sorted(set(given))
        self.apart_s = _USUAL_GAP_S if self.gap_s is None else self.gap_s
        if not all(0 < own < np.inf for own in self.amounts_s) or not 0 <= self.apart_s < np.inf:
            raise HarnetError("adapt.seconds must be above 0, and adapt.gap_s must not be negative.")

    def __bool__(self) -> bool:
        return bool(self.amounts_s)

    def check(self, windows: Windows) -> None:
        if any(recording.precut for recording in windows.recordings):
            raise HarnetError("adapt.seconds needs an order in time, and ready-cut windows have none.")
        if not any(self.scored(own).any() for own in _by_person(windows)):
            raise HarnetError(
                f"adapt.seconds={self.amounts_s[-1]:g} leaves nothing to score: no test person has that much "
                f"of a class, a gap of {self.apart_s:g} s, and a window more."
            )

    def scored(self, windows: Windows) -> np.ndarray:
        """Which of one person's labelled windows lie a gap away from all that is given."""
        kept = windows.labels != UNLABELLED
        for source, first, stop in first_seconds(windows.recordings, self.amounts_s[-1]):
            own = np.flatnonzero(windows.source == source)
            times_s = windows.recordings[source].times_s
            from_s, to_s = times_s(np.array([first, stop - 1])) + np.array([-1, 1]) * self.apart_s
            starts = windows.starts[own]
            kept[own] &= (times_s(starts) > to_s) | (times_s(starts + windows.length - 1) < from_s)
        return kept

    def table(self, model: Model, test: Windows) -> pd.DataFrame:
        """A row for each scored window, with the answers `after_0s`, `after_15s` and so on."""
        tables = []
        for own in _by_person(test):
            if not len(scored := own.take(self.scored(own))):
                continue
            columns = {
                "subject": scored.subjects,
                "recording": np.array([recording.name for recording in own.recordings])[scored.source],
                "start_s": scored.start_s.round(6),
                model.task.truth: model.task.truth_column(scored.truth, model.classes),
            }
            dense = dense_windows(model, own.recordings)
            for seconds in (0, *self.amounts_s):
                given = _wholly_within(dense, first_seconds(own.recordings, seconds))
                method = adapted_method(model, given) if len(given) else model.method
                answers = model.task.answers(predict(method, scored), model.classes)
                columns[_column(seconds)] = answers["predicted"]
            tables.append(pd.DataFrame(columns))
        return pd.concat(tables, ignore_index=True) if tables else pd.DataFrame()

    def scores(self, table: pd.DataFrame, task: Task, classes: Sequence[str]) -> dict[str, Any]:
        """For metrics.json, apart from the scores on unseen people."""
        points = []
        for seconds in (0, *self.amounts_s):
            scores = scoring_of(task).scores(table, classes, _column(seconds))
            people = {
                name: {key: own[key] for key in task.ranked_by} for name, own in scores["per_subject"].items()
            }
            points.append(
                {"seconds": seconds, **{key: scores[key] for key in task.tabled}, "per_subject": people}
            )
        return {"gap_s": self.apart_s, "windows": len(table), "points": points}


def first_seconds(recordings: Sequence[Recording], seconds: float) -> list[tuple[int, int, int]]:
    """The first `seconds` of each class of one person: the index of a recording, and a start and stop in it.

    Recordings come in the order of their dates if all have one, and else as they were read.
    """
    is_dated = all(own.start for own in recordings)
    order = sorted(
        enumerate(recordings), key=lambda item: item[1].start.timestamp() if is_dated and item[1].start else 0
    )
    wanted, spans = dict[int, int](), []
    for source, recording in order:
        runs = recording.label_runs
        for first, length, label in zip(runs.edges, runs.lengths, runs.values, strict=False):
            taken = min(length, wanted.setdefault(label, round(seconds * recording.rate_hz)))
            if label != UNLABELLED and taken:
                spans.append((source, int(first), int(first + taken)))
                wanted[label] -= taken
    return spans


def _wholly_within(windows: Windows, spans: Sequence[tuple[int, int, int]]) -> Windows:
    within = np.zeros(len(windows), bool)
    for source, first, stop in spans:
        within |= (
            (windows.source == source) & (windows.starts >= first) & (windows.starts + windows.length <= stop)
        )
    return windows.take(within)


def _by_person(windows: Windows) -> list[Windows]:
    subjects, labelled = windows.subjects, windows.labels != UNLABELLED
    return [
        windows.restricted_to(np.flatnonzero(labelled & (subjects == own)))
        for own in windows.labelled().people
    ]


def _column(seconds: float) -> str:
    return f"after_{seconds:g}s"
