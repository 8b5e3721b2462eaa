"""A diary's rows as they were written, whichever program or person wrote them."""

from dataclasses import dataclass, field
from functools import cached_property
from pathlib import PurePosixPath
from typing import Literal

from harnet.core.errors import HarnetError
from harnet.datasets.study.cells import decimal_mark
from harnet.datasets.study.notes import Note, listed


@dataclass(frozen=True)
class Entry:
    """One labelled interval. Every field but `number` is a cell's text, or empty.

    `hints` are names that may tell which recording is meant, such as that of the annotated video.
    An entry without `end` and `duration` lasts to the end of its recording.
    """

    number: int
    label: str
    start: str
    end: str = ""
    duration: str = ""
    date: str = ""
    end_date: str = ""
    subject: str = ""
    file: str = ""
    visit: str = ""
    tier: str = ""
    hints: tuple[str, ...] = ()
    date_is_carried: bool = False  # from a row above, so midnight may have passed since
    days_later: int = 0  # how often it has
    copy_of: str = ""  # in a drawn diary: the diary that it replaces for this recording


@dataclass(eq=False)
class Diary:
    """One sheet or export.

    `columns` and `units` are keyed by the fields of Entry. `zero` is what the tool counts times
    from: the start of the recording, or the zero of the signal file's own time column. It is None
    for a typed diary, whose times have to be judged.
    """

    entries: list[Entry]
    tool: str = ""
    columns: dict[str, str] = field(default_factory=dict)
    units: dict[str, str] = field(default_factory=dict)
    zero: Literal["start", "time column"] | None = None
    item: str = "row"  # what Entry.number counts
    unused: dict[str, list[int]] = field(default_factory=dict)  # the numbers of rows, by reason
    remarks: list[str] = field(default_factory=list)
    question: str = ""  # what the user must settle before it can be used
    path: PurePosixPath = field(default_factory=PurePosixPath)
    sheet: str = ""  # only where the workbook's other sheets hold diaries too
    subject: str = ""  # what data.intervals' {subject} captured
    is_drawn: bool = False  # in `harnet view`, so its times are those of the signal, whatever the settings

    @property
    def name(self) -> str:
        return f"{self.path}, sheet '{self.sheet}'" if self.sheet else str(self.path)

    @cached_property
    def decimal_mark(self) -> str:
        return decimal_mark([cell for e in self.entries for cell in (e.start, e.end, e.duration)])

    def where(self, entry: Entry) -> str:
        return f"{self.name}, {self.item} {entry.number}"

    def fault(self, entry: Entry, role: str, problem: str) -> HarnetError:
        """The error that quotes one cell."""
        column = self.columns.get(role, role)
        return HarnetError(f"{self.where(entry)}, column '{column}': '{getattr(entry, role)}' {problem}.")

    def leave_out(self, number: int, reason: str) -> None:
        self.unused.setdefault(reason, []).append(number)

    def notes(self) -> list[Note]:
        notes = [Note(f"{self.name}: {remark}") for remark in self.remarks]
        for reason, numbers in self.unused.items():
            ranges = _ranges(numbers)
            plural = "s" * (len(set(numbers)) > 1)
            text = f"{self.name}, {self.item}{plural} {listed(ranges)}: left out, since {reason}."
            notes.append(Note(text, "left_out", ranges if len(ranges) > 5 else ()))
        return notes


def _ranges(numbers: list[int]) -> list[str]:
    """Such as ["2-4", "9"]."""
    runs: list[list[int]] = []
    for number in sorted(set(numbers)):
        if runs and runs[-1][1] == number - 1:
            runs[-1][1] = number
        else:
            runs.append([number, number])
    return [str(first) if first == last else f"{first}-{last}" for first, last in runs]
