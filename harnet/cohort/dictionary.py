"""dictionary.csv: the meaning and the unit of each column in a folder of results."""

import re
from collections.abc import Collection, Iterable, Mapping
from functools import cache
from pathlib import Path

import pandas as pd
import yaml

from harnet.measures.gait import AGGREGATES
from harnet.measures.periods import BOUT_CLASSES

UNKNOWN = "Not one of harnet's columns: it comes from an outcome of your own, or was added by hand."
_PARTICIPANTS = "From the participants table, as it was typed."
_UNITS = {
    "_min_per_day": "min/day",
    "_per_day": "count/day",
    "_spm": "steps/min",
    "_mps": "m/s",
    "_pct": "%",
    "_deg": "degrees",
    "_mg": "mg",
    "_s": "s",
    "_m": "m",
    "_h": "h",
}
_STATISTICS = {
    "sum": "sum",
    "mean": "mean",
    "median": "median",
    "p90": "90th percentile",
    "cv": "coefficient of variation",
}


def dictionary(tables: Mapping[str, Iterable[str]], participants: Collection[str]) -> pd.DataFrame:
    """A row for each column of `tables`. The names of those in each input's folder begin with */."""
    rows = []
    for table, columns in tables.items():
        for column in columns:
            is_theirs = column in participants and not table.startswith("*/")
            entry = ("", _PARTICIPANTS) if is_theirs else _entry(Path(table).stem, column)
            rows.append((table, column, *(entry or ("", UNKNOWN))))
    return pd.DataFrame(rows, columns=["table", "column", "unit", "meaning"])


def _entry(table: str, column: str) -> tuple[str, str] | None:
    """The unit and the meaning."""
    sections = {"hourly": "daily", "walking_bouts": "bouts"}.get(table, table), "any"
    for pattern, text in (pair for section in sections for pair in _meanings()[section].items()):
        if match := re.fullmatch(pattern, column):
            unit, meaning = text if isinstance(text, list) else (_unit(column), text)
            return unit, meaning.format(*match.groups(), period="hour" if table == "hourly" else "day")
    if table in ("daily", "cohort") and column in AGGREGATES:
        kind, source, statistic = AGGREGATES[column]
        over = " Over the days or the recording that gait_over names." * (table == "cohort")
        return _unit(column), f"The {_STATISTICS[statistic]} of {source} in {_bouts(kind)}.{over}"
    if table == "daily" and column in BOUT_CLASSES:
        return "count", f"The number of {_bouts(column)} that start on this day."
    if table == "cohort":
        daily = _entry("daily", re.sub(r"_min_per_day$", "_s", column).removesuffix("_per_day"))
        return daily and (_unit(column), f"The mean over the valid days of: {daily[1]}")
    return None


def _unit(column: str) -> str:
    return next((unit for ending, unit in _UNITS.items() if column.endswith(ending)), "count")


def _bouts(kind: str) -> str:
    longer_than_s, at_most_s = BOUT_CLASSES[kind]
    limits = [f"over {longer_than_s:g} s"] * (longer_than_s > 0) + [f"up to {at_most_s:g} s"] * (
        at_most_s < 1e9
    )
    return f"walking bouts of {' and '.join(limits)}" if limits else "walking bouts of any length"


@cache
def _meanings() -> dict[str, dict[str, str | list[str]]]:
    text = Path(__file__).with_name("columns.yaml").read_text(encoding="utf-8")
    return yaml.load(text, getattr(yaml, "CSafeLoader", yaml.SafeLoader))
