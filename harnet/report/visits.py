"""A cohort's rows by person, with each measure's change since the person's first visit."""

import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from datetime import datetime
from statistics import fmean
from typing import Any, NamedTuple, TypeVar

import numpy as np

from harnet.datasets.study.spelling import folded, natural_order
from harnet.report.charts import Plot, Series, plot
from harnet.report.page import BLUE, GREY

Row = dict[str, Any]
Key = TypeVar("Key")
_EARLY, _LATE = r"screen|base|pre|before", r"post|after|follow|fu\d*$|end|final"
_MOST_LINES, _MOST_CHARTS = 150, 6


class Measure(NamedTuple):
    column: str
    title: str
    digits: int
    is_charted: bool = False


class Line(NamedTuple):
    """`changes` has each measure's change since the visit `since`."""

    row: Row
    changes: dict[str, float]
    since: str


@dataclass(frozen=True)
class ByPerson:
    measures: list[Measure]  # those that any row has
    people: dict[str, list[Line]]
    charts: list[tuple[str, Plot]]  # each with its placement


def by_person(rows: Sequence[Row], measures: Sequence[Measure]) -> ByPerson:
    """A row is compared only with rows of its placement. Several of one visit count as their mean."""
    measures = [own for own in measures if any(row.get(own.column) is not None for row in rows)]
    visits = visit_order(rows)
    ordered = sorted(
        rows,
        key=lambda row: (natural_order(row["subject"] or ""), row["placement"] or "", visits[row["visit"]]),
    )
    people = {}
    for subject, own in _grouped(ordered, lambda row: row["subject"] or "").items():
        series = _grouped(own, lambda row: row["placement"]).values()
        people[subject] = [line for alike in series for line in _lines(alike, measures)]
    charts = [
        (placement or "", chart)
        for measure in measures
        for placement, own in _grouped(ordered, lambda row: row["placement"]).items()
        if measure.is_charted and (chart := _chart(own, measure, visits))
    ]
    return ByPerson(measures, people, charts[:_MOST_CHARTS])


def visit_order(rows: Sequence[Row]) -> dict[str | None, int]:
    """Each visit's place: by the recordings' dates, or else by name, with "pre" before "post"."""
    days: dict[str | None, list[float]] = {row["visit"]: [] for row in rows}
    for own in _grouped((row for row in rows if row["start"]), lambda row: row["subject"]).values():
        starts = [datetime.fromisoformat(row["start"][:19]) for row in own]
        for row, start in zip(own, starts, strict=True):
            days[row["visit"]].append((start - min(starts)).total_seconds() / 86400)

    def place(visit: str | None) -> tuple[float, int, list[tuple[str, int]]]:
        stage = bool(re.match(_LATE, folded(visit))) - bool(re.match(_EARLY, folded(visit)))
        return fmean(days[visit]) if all(days.values()) else 0.0, stage, natural_order(visit or "")

    return {visit: number for number, visit in enumerate(sorted(days, key=place))}


def _grouped(rows: Iterable[Row], key: Callable[[Row], Key]) -> dict[Key, list[Row]]:
    groups: dict[Key, list[Row]] = {}
    for row in rows:
        groups.setdefault(key(row), []).append(row)
    return groups


def _visit_means(rows: Sequence[Row], column: str) -> dict[str, float]:
    known = (row for row in rows if row["subject"] and row["visit"] and row.get(column) is not None)
    by_visit = _grouped(known, lambda row: row["visit"])
    return {visit: fmean(row[column] for row in own) for visit, own in by_visit.items()}


def _lines(rows: Sequence[Row], measures: Sequence[Measure]) -> list[Line]:
    """One person's rows of one placement, in order. A visit without measures is no baseline."""
    means = {own.column: _visit_means(rows, own.column) for own in measures}
    first = next((visit for own in means.values() for visit in own), "")
    lines, is_later = [], False
    for row in rows:
        changes = {
            column: row[column] - own[first]
            for column, own in means.items()
            if is_later and row["visit"] != first and first in own and row.get(column) is not None
        }
        is_later |= row["visit"] == first
        lines.append(Line(row, changes, first))
    return lines


def _chart(rows: Sequence[Row], measure: Measure, visits: dict[str | None, int]) -> Plot | None:
    people = [
        _visit_means(own, measure.column) for own in _grouped(rows, lambda row: row["subject"]).values()
    ]
    if not (people := [own for own in people if len(own) > 1]):
        return None
    names = sorted({visit for own in people for visit in own}, key=visits.__getitem__)
    points = [np.array([(names.index(visit), value) for visit, value in own.items()]) for own in people]
    shown = points[:: len(points) // _MOST_LINES + 1]
    series = [Series("line", GREY, "", own) for own in shown]
    series.append(Series("dots", GREY, "a person", np.concatenate(shown)))
    if len(complete := [own for own in points if len(own) == len(names)]) > 1:
        mean, name = np.mean(complete, axis=0), f"mean of the {len(complete):,} people with every visit"
        series += [Series("line", BLUE, "", mean), Series("dots", BLUE, name, mean)]
    return plot(series, "Visit", measure.title, x_names=names)
