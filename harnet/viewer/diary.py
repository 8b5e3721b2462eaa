"""The one file that the viewer writes. Each edit is merged into the file as it then is on disk."""

import csv
import io
import os
import shutil
import threading
from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from itertools import pairwise
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

from harnet.cohort.inputs import absolute
from harnet.core.activities import activity_of
from harnet.core.errors import HarnetError
from harnet.datasets.study.diaries.drawn import COLUMNS, NON_WEAR, NOT_WALKING, WORN
from harnet.storage.disk import as_bytes, atomic
from harnet.storage.safe_csv import as_csv, unguarded
from harnet.viewer import cache

LONGEST_LABEL = 500
_FURTHEST_S = 1e9  # a larger number would be read as a Unix time


class ForeignFileError(HarnetError):
    """The file is not as the viewer writes it, so writing it again might lose something."""


class ConflictError(HarnetError):
    """Another tab has changed the stretch that an edit is about."""


class Row(NamedTuple):
    """Seconds from the recording's first sample, to four decimals."""

    start_s: float
    end_s: float
    label: str

    @classmethod
    def checked(cls, cells: Any) -> "Row":
        """Raises ValueError or TypeError unless it will be read back from the file as it is."""
        start_s, end_s, label = cells
        row = cls(round(float(start_s), 4), round(float(end_s), 4), label)
        if not -_FURTHEST_S < row.start_s < row.end_s < _FURTHEST_S:
            raise ValueError("an interval must end after it starts")
        if not isinstance(label, str) or not label or label != tidy(label):
            raise ValueError(f"a label must be one line of 1 to {LONGEST_LABEL} characters")
        return row


class _Line(NamedTuple):
    file: str
    subject: str
    start_s: float
    end_s: float
    label: str
    copy_of: str


def tidy(label: str) -> str:
    """Without control characters and spare spaces. The page does the same."""
    plain = "".join(" " if c < " " or "\x7f" <= c <= "\x9f" or c == "\ufeff" else c for c in label)
    return " ".join(as_bytes(plain).decode().split())[:LONGEST_LABEL].strip()


def painted(under: Iterable[Row], over: Iterable[Row]) -> list[Row]:
    """Sorted, disjoint rows. `under` are disjoint, and each of `over` in turn replaces what it covers."""
    rows = sorted(under)
    for new in over:
        first, stop = _meeting(rows, new)
        met = rows[first:stop]
        before = [row._replace(end_s=new.start_s) for row in met[:1] if row.start_s < new.start_s]
        after = [row._replace(start_s=new.end_s) for row in met[-1:] if row.end_s > new.end_s]
        rows[first:stop] = [*before, new, *after]
    return rows


def path_from(diary: Path, path: Path) -> str:
    """How a diary names a file or a folder: from its own folder, so that they can move together."""
    target = Path(absolute(path))
    try:
        text = Path(os.path.relpath(target, Path(absolute(diary)).parent)).as_posix()
    except ValueError:  # on another drive
        text = target.as_posix()
    return as_bytes(text).decode() + "/" * path.is_dir()


@dataclass
class DiaryFile:
    """The rows of `recording` in the diary at `path`. Those of other recordings are left as they are.

    Until the first edit, `original_rows` lie under them. That edit copies them in, and names `original`.
    """

    path: Path
    recording: Path
    subject: str = ""
    original: Path | None = None
    original_rows: Sequence[Row] = ()
    _turn: threading.Lock = field(default_factory=threading.Lock, repr=False)

    def rows(self) -> list[Row]:
        return self._rows(self._split()[0])

    def copy_of(self) -> str:
        """The diary whose rows were copied in, or nothing."""
        return _copy_of(self._split()[0])

    def other_recordings(self) -> list[str]:
        return list(dict.fromkeys(line.file for line in self._split()[1]))

    def edit(self, removed: Iterable[Row], added: Iterable[Row]) -> list[Row]:
        """Gives the rows as they now are on disk. An edit that arrives twice is made once."""
        removed, added = set(removed), set(added)
        if not _are_disjoint(sorted(added)):
            raise ValueError("the intervals overlap")
        with self._turn, cache.lock(f"diary-{cache.digest(os.path.realpath(self.path))}"):
            own, others = self._split()
            before = self._rows(own)
            untouched = sorted(set(before) - removed - added)
            unseen = (added | removed) - set(before)
            if any(first < stop for first, stop in (_meeting(untouched, row) for row in unseen)):
                raise ConflictError("Another tab has changed the same stretch.")
            after = sorted({*untouched, *added})
            if after != before:
                self._write(after, own, others)
            return after

    def _rows(self, own: Sequence[_Line]) -> list[Row]:
        rows = sorted(Row(line.start_s, line.end_s, line.label) for line in own if line.end_s > line.start_s)
        if not _are_disjoint(rows):
            raise self._foreign()
        return rows if _copy_of(own) or not self.original_rows else _over(self.original_rows, rows)

    def _split(self) -> tuple[list[_Line], list[_Line]]:
        """This recording's lines, and the others'."""
        name, lines = path_from(self.path, self.recording), self._lines()
        return [line for line in lines if line.file == name], [line for line in lines if line.file != name]

    def _lines(self) -> list[_Line]:
        header = ",".join(COLUMNS).encode()
        try:
            with self.path.open("rb") as handle:
                first = handle.readline(len(header) + 2)
                if first and first.rstrip(b"\r\n") != header:
                    raise self._foreign()
                text = handle.read().decode()
            lines = []
            for cells in filter(None, csv.reader(io.StringIO(text, newline=""), strict=True)):
                file, subject, start, end, label, copy_of = map(unguarded, cells)
                times_s = (float(start), float(end))
                if times_s != (0, 0) and Row.checked((start, end, label))[:2] != times_s:
                    raise self._foreign()
                lines.append(_Line(file, subject, *times_s, label, copy_of))
        except FileNotFoundError:
            return []
        except (ValueError, csv.Error):
            raise self._foreign() from None
        return lines

    def _write(self, rows: Sequence[Row], own: Sequence[_Line], others: Sequence[_Line]) -> None:
        name = path_from(self.path, self.recording)
        subject = self.subject or next((line.subject for line in own if line.subject), "")
        copy_of = _copy_of(own)
        if not copy_of and self.original and self.original_rows:
            copy_of = path_from(self.path, self.original)
        if copy_of and not rows:  # or the original's rows would come back
            rows = [Row(0.0, 0.0, WORN)]
        lines = sorted(
            [*others, *(_Line(name, subject, *row, copy_of) for row in rows)], key=lambda own: own.file
        )
        target = Path(os.path.realpath(self.path))
        with atomic(target) as partial, partial.open("wb") as handle:
            if target.exists():
                shutil.copymode(target, partial)
            handle.write(as_csv(pd.DataFrame(lines, columns=COLUMNS)))
            handle.flush()
            os.fsync(handle.fileno())

    def _foreign(self) -> ForeignFileError:
        return ForeignFileError(
            f"{self.path} was changed by another program, so it is not overwritten. Start harnet view again, "
            "and it goes on in a copy."
        )


def _over(original: Sequence[Row], own: Sequence[Row]) -> list[Row]:
    """As in training, `worn` and `not_walking` replace only what they contradict. Higher layers win."""
    layers = [({NON_WEAR: 0, "walking": 2}.get(activity_of(row.label), 4), row) for row in original]
    layers += [({WORN: 1, NOT_WALKING: 3}.get(row.label, 5), row) for row in own]
    return painted([], (row for _, row in sorted(layers)))


def _copy_of(lines: Iterable[_Line]) -> str:
    return next((line.copy_of for line in lines if line.copy_of), "")


def _are_disjoint(rows: Sequence[Row]) -> bool:
    return all(first.end_s <= second.start_s for first, second in pairwise(rows))


def _meeting(rows: Sequence[Row], other: Row) -> tuple[int, int]:
    """The slice of the sorted, disjoint `rows` that overlap `other`."""
    first = bisect_right(rows, other.start_s, key=lambda row: row.end_s)
    return first, bisect_left(rows, other.end_s, key=lambda row: row.start_s)
