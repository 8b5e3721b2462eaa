"""Where a diary from `harnet view` and another both speak of one recording, the viewer's counts."""

import posixpath
from typing import TYPE_CHECKING

import numpy as np

from harnet.core.activities import activity_of
from harnet.datasets.study.diaries.drawn import NON_WEAR, NOT_WALKING, WORN
from harnet.signal.intervals import without

if TYPE_CHECKING:
    from harnet.datasets.study.alignment.placing import Placed

# These two agree with most labels, such as sitting. Every other label overrules all.
_CONTRADICTS = {WORN: (NON_WEAR,), NOT_WALKING: (NON_WEAR, "walking")}


def with_precedence(rows: list["Placed"]) -> list["Placed"]:
    """One recording's rows, less the diaries that were copied, and what the drawn rows overrule."""
    drawn = [row for row in rows if row.diary.is_drawn]
    if not drawn:
        return rows
    copied = {name for row in drawn if (name := posixpath.basename(row.entry.copy_of)) != row.diary.path.name}
    rows = [row for row in rows if row.diary.path.name not in copied]
    # A copy from which all was deleted keeps one row without length, to name its original.
    drawn = [row for row in rows if row.diary.is_drawn and row.span.end_s > row.span.start_s]
    drawn.sort(key=lambda row: row.span)
    kept = []
    overruling: dict[str, np.ndarray] = {}
    for row in rows:
        if row.diary.is_drawn:
            continue
        label = activity_of(row.entry.label)
        if label not in overruling:
            spans = [own.span[:2] for own in drawn if label in _CONTRADICTS.get(own.entry.label, (label,))]
            overruling[label] = np.reshape(spans, (-1, 2))
        for start_s, end_s in without(np.array([row.span[:2]]), overruling[label]).tolist():
            kept.append(row._replace(span=row.span._replace(start_s=start_s, end_s=end_s)))
    return [*kept, *drawn]
