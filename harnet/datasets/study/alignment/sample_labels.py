"""From a recording's rows to a label for each sample."""

from collections.abc import Callable, Sequence

import numpy as np

from harnet.core.errors import HarnetError
from harnet.core.label_runs import LabelRuns
from harnet.core.recording import UNLABELLED, changed
from harnet.datasets.study.alignment.placing import Placed
from harnet.datasets.study.files.session import Session

# Rows drawn with a mouse overlap a little. Up to the larger of these limits, that stretch has no label.
SLIGHT_OVERLAP_S = 0.5
SLIGHT_OVERLAP_SHARE = 0.02  # of the shorter row
_ROUNDING_S = 1e-6


def label_samples(session: Session, rows: Sequence[Placed], meaning: Callable[[str], str]) -> list[str]:
    """Label the session's recording, and return where rows overlap slightly.

    Labels with one `meaning` do not contradict each other.
    """
    recording = session.recording
    rows = sorted(rows, key=lambda row: (row.span, row.entry.label))
    spans = recording.samples_before(np.reshape([row.span[:2] for row in rows], (-1, 2)), _ROUNDING_S)
    edges = np.union1d(spans, [0, len(recording)])  # the samples between two edges are labelled alike
    classes = {name: code for code, name in enumerate(sorted({row.entry.label for row in rows}))}
    labels = np.full(len(edges) - 1, UNLABELLED)
    contested: list[slice] = []
    slight = []
    running: list[tuple[Placed, int]] = []  # earlier rows, and the edge at which each stops
    for row, (start, stop) in zip(rows, np.searchsorted(edges, spans), strict=True):
        if start == stop:
            continue
        running = [(other, other_stop) for other, other_stop in running if other_stop > start]
        for other, other_stop in running:
            if meaning(other.entry.label) != meaning(row.entry.label):
                _refuse_unless_slight(other, row, session)
                contested.append(slice(start, min(stop, other_stop)))
                slight.append(row.diary.where(row.entry))
        running.append((row, stop))
        labels[start:stop] = classes[row.entry.label]
    for pieces in contested:
        labels[pieces] = UNLABELLED
    session.recording = changed(
        recording, labels=LabelRuns.of(labels, np.diff(edges)), classes=tuple(classes)
    )
    return slight


def _refuse_unless_slight(first: Placed, second: Placed, session: Session) -> None:
    overlap_s = min(first.span.end_s, second.span.end_s) - second.span.start_s
    shorter_s = min(row.span.end_s - row.span.start_s for row in (first, second))
    if overlap_s < min(max(SLIGHT_OVERLAP_S, SLIGHT_OVERLAP_SHARE * shorter_s), shorter_s / 2):
        return
    if first.entry.tier != second.entry.tier:
        cure = f"Choose the tier '{first.entry.tier}' or '{second.entry.tier}' with data.intervals_tier"
    else:
        cure = "Mend a row, or drop one label with data.unlabelled"
    raise HarnetError(
        f"{_described(second)} overlaps {_described(first)} for {overlap_s:g} s of {session.name}. {cure}."
    )


def _described(row: Placed) -> str:
    entry = row.entry
    end = f"to '{entry.end}'" if entry.end else f"for '{entry.duration}'" if entry.duration else "on"
    return f"{row.diary.where(entry)} ('{entry.label}' from '{entry.start}' {end})"
