"""Every input's days, bouts and strides, each in one table. Rows pass through one at a time."""

import csv
from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import lru_cache
from pathlib import Path
from typing import IO, NamedTuple

from harnet.storage.safe_csv import guarded

STACKED = ("daily.csv", "bouts.csv", "walking_bouts.csv", "strides.csv")
IDENTIFYING = ("name", "subject", "visit", "placement")
_LOGICAL = ("valid", "straight", "corrected")  # older results spell them True and False
_TIMES = ("start_time", "end_time")
# as.POSIXct refuses an empty cell, but not NA.
_ABSENT = {"corrected": "FALSE", **dict.fromkeys(_TIMES, "NA")}


class Part(NamedTuple):
    """One input's folder, and the cells that go before each of its rows."""

    folder: Path
    cells: Mapping[str, object]


def header_of(path: Path) -> list[str]:
    """Empty if there is no such table."""
    try:
        with _reading(path) as handle:
            return next(csv.reader(handle), [])
    except (OSError, csv.Error):
        return []


def wall_clock(text: str | None) -> tuple[str, str]:
    """An ISO 8601 time as R and pandas both read it, and its hours from UTC.

    R loses the time of day after a T. pandas cannot read a column whose offsets differ.
    """
    return (text[:23].replace("T", " "), _offset_h(text[23:])) if text else ("NA", "")


def stacked_columns(name: str, headers: Iterable[Sequence[str]]) -> list[str]:
    own = dict.fromkeys(column for header in headers for column in header)
    return [*["bout"] * name.endswith("bouts.csv"), *own, *["utc_offset_h"] * ("start_time" in own)]


def write_stack(
    path: Path, name: str, parts: Sequence[Part], first: Sequence[str], own: Sequence[str]
) -> None:
    """The tables called `name`, with the columns `first` from each part's cells, and then their `own`."""
    with path.open("w", encoding="utf-8", errors="backslashreplace", newline="") as handle:
        writer = csv.writer(handle, lineterminator="\n")
        writer.writerow([*map(guarded, first), *own])
        for folder, cells in parts:
            before = [guarded(str(cells.get(column) or "")) for column in first]
            # Strides refer to the step detector's bouts, which `predict` keeps apart from the model's.
            is_numbered = name == "walking_bouts.csv" or not (folder / "walking_bouts.csv").exists()
            writer.writerows(before + row for row in _rows(folder / name, own, is_numbered))


def _rows(path: Path, columns: Sequence[str], is_numbered: bool) -> Iterator[list[str]]:
    with _reading(path) as handle:
        reader = csv.reader(handle)
        header = next(reader)
        added = [column for column in columns if column not in header]
        place = {column: index for index, column in enumerate([*header, *added])}
        order, padding = [place[column] for column in columns], [_ABSENT.get(column, "") for column in added]
        logical = [place[column] for column in _LOGICAL if column in header]
        times = [place[column] for column in reversed(_TIMES) if column in header]
        for number, cells in enumerate(filter(None, reader)):
            cells = (cells + [""] * (len(header) - len(cells)))[: len(header)] + padding
            for index in logical:
                cells[index] = cells[index].upper()
            for index in times:
                cells[index], cells[place["utc_offset_h"]] = wall_clock(cells[index])
            if is_numbered and "bout" in added:
                cells[place["bout"]] = str(number)
            yield [cells[index] for index in order]


def _reading(path: Path) -> IO[str]:
    return path.open(encoding="utf-8-sig", errors="replace", newline="")


@lru_cache
def _offset_h(text: str) -> str:
    hours, _, minutes = text[1:].partition(":")
    if not (hours.isdecimal() and minutes.isdecimal()):
        return ""
    return f"{(int(hours) + int(minutes) / 60) * (-1 if text[0] == '-' else 1):g}"
