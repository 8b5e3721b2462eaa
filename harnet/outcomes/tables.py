"""The tables of a recording's gait, put together from its bouts."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from harnet.methods.gait.bouts import Bouts
from harnet.outcomes.base import Table
from harnet.outcomes.pipeline import Pipeline
from harnet.outcomes.stream import Part

_COLUMNS = {
    "contacts": ("time_s", "side", "bout"),
    "strides": (
        "start_s",
        "end_s",
        "side",
        "duration_s",
        "length_m",
        "speed_mps",
        "bout",
        "straight",
        "cadence_spm",
    ),
    "turns": ("start_s", "end_s", "angle_deg", "bout"),
}
_EMPTY = {"side": "", "bout": 0, "straight": False}
_COUNTS = ("strides", "straight_strides")
_FAULT = "A sensor failed during this bout."


@dataclass(frozen=True, eq=False)
class GaitTables:
    """What `analyse_gait` returns. Its docstring describes the tables."""

    contacts: pd.DataFrame = field(repr=False)
    strides: pd.DataFrame = field(repr=False)
    turns: pd.DataFrame = field(repr=False)
    bouts: pd.DataFrame
    reasons: dict[str, str]
    warnings: tuple[str, ...] = ()


def gait_tables(bouts: Bouts, parts: Sequence[Part], pipeline: Pipeline) -> GaitTables:
    """A bout that no `parts` cover exactly was cut short by a sensor fault, and gets no outcomes."""
    starts_s = np.array([part.start_s for part in parts])
    by_bout = []
    for bout in bouts.found:
        own = parts[slice(*np.searchsorted(starts_s, bout[:2]))]
        is_whole = [bout.start_s, *(part.end_s for part in own)] == [
            *(part.start_s for part in own),
            bout.end_s,
        ]
        by_bout.append(own if is_whole else [])
    columns = bouts.columns() | {
        name: np.array([_value(own, name) for own in by_bout], float).round(4) for name in pipeline.columns
    }
    columns |= {name: pd.array(columns[name], "Int64") for name in _COUNTS if name in columns}
    columns["turns"] = pd.array([_count_turns(own) for own in by_bout], "Int64")
    table = pd.DataFrame(columns | {"reason": np.array([_reason(own) for own in by_bout], str)}, copy=False)
    counts = Counter(pair for part in parts for pair in part.measured.reasons.items())
    reasons = {name: reason for (name, reason), count in counts.items() if count == len(parts)}
    contacts, strides, turns = (_stacked(kind, by_bout) for kind in _COLUMNS)
    return GaitTables(contacts, strides, turns, table, reasons)


def _value(parts: Sequence[Part], name: str) -> float:
    """Over the parts of a very long bout: the sum of a count, or else the mean by time."""
    known = [(part.measured.values.get(name, np.nan), part.end_s - part.start_s) for part in parts]
    known = [pair for pair in known if not np.isnan(pair[0])]
    if len(known) < 2:
        return known[0][0] if known else np.nan
    values, weights = zip(*known, strict=True)
    return sum(values) if name in _COUNTS else float(np.average(values, weights=weights))


def _count_turns(parts: Sequence[Part]) -> int | None:
    counts = [len(part.turns["start_s"]) for part in parts if part.turns]
    return sum(counts) if counts else None


def _reason(parts: Sequence[Part]) -> str:
    reasons = dict.fromkeys(reason for part in parts for reason in part.measured.reasons.values())
    return " ".join(reasons) if parts else _FAULT


def _stacked(kind: str, by_bout: Sequence[Sequence[Part]]) -> pd.DataFrame:
    tables: list[Table] = [
        table | {"bout": np.full(len(next(iter(table.values()))), number)}
        for number, parts in enumerate(by_bout)
        for part in parts
        if (table := getattr(part, kind))
    ]
    columns = {}
    for name in dict.fromkeys(
        [*_COLUMNS[kind], *(name for table in tables for name in table if name != "leg")]
    ):
        pieces = [table[name] if name in table else np.full(len(table["bout"]), np.nan) for table in tables]
        values = np.concatenate(pieces) if pieces else np.full(0, _EMPTY.get(name, np.nan))
        columns[name] = values.round(4) if values.dtype.kind == "f" else values
    return pd.DataFrame(columns, copy=False)
