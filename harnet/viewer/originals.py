"""A diary that harnet did not write: its rows for the viewed recording, read as training reads them."""

import os
import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path, PurePosixPath

from harnet.cohort.inputs import absolute
from harnet.core.errors import HarnetError
from harnet.core.recording import changed
from harnet.datasets.study.alignment.labelling import Labeller
from harnet.datasets.study.diaries.entries import Diary
from harnet.datasets.study.diaries.headers import given_columns
from harnet.datasets.study.diaries.reading import choose_tiers, read_diaries
from harnet.datasets.study.files.names import bare_path, tokens
from harnet.datasets.study.files.session import Session
from harnet.datasets.study.files.shifts import Shifts
from harnet.datasets.study.notes import counted
from harnet.datasets.study.spelling import id_parts
from harnet.io.file import File
from harnet.io.find import Found
from harnet.io.options import ReadOptions
from harnet.viewer.diary import Row, painted, tidy
from harnet.viewer.opening import Opened

_FLAGS = {
    "intervals_columns": "--diary-columns",
    "intervals_unit": "--diary-unit",
    "intervals_tier": "--diary-tier",
    "date_order": "--date-order",
    "timezone": "--timezone",
    "pattern": "--subject",
    "rename_subjects": "--subject",
}
_OF_OTHERS = "no recording"  # how the reasons begin for which other recordings' rows are left out


@dataclass(frozen=True)
class DiarySettings:
    """The flags that stand for data.intervals_columns, _unit and _tier, and whose recording it is."""

    subject: str = ""
    columns: str | None = None
    unit: str | None = None
    tiers: Sequence[str] = ()


@dataclass(frozen=True)
class Original:
    path: Path
    rows: list[Row]
    subject: str
    notes: list[str]


def read_original(
    path: Path, found: Found, opened: Opened, settings: DiarySettings, options: ReadOptions
) -> Original:
    try:
        return _read(path, found, opened, settings, options)
    except HarnetError as error:
        raise HarnetError(_with_flags(str(error))) from None


def _read(
    path: Path, found: Found, opened: Opened, settings: DiarySettings, options: ReadOptions
) -> Original:
    diary_path, name, *files = _from_one_root([path, found.path, *found.files])
    diaries, skipped = read_diaries(File.on_disk(path, str(diary_path)), given_columns(settings.columns))
    choose_tiers(diaries, settings.tiers)
    subject = settings.subject or _person_in(str(name), diaries)
    recording = changed(opened.traces.recording, name=str(name), subject=subject)
    session = Session(recording, tuple(files), opened.trimmed_s, opened.origin_s)
    labeller = Labeller(
        Shifts("", None), unit=settings.unit, date_order=options.date_order, timezone=options.timezone
    )
    placed, told = labeller.place([session], diaries)
    spans = [(*row.span[:2], tidy(row.entry.label)) for row in placed.get(session, ())]
    spans = [span for span in spans if round(span[0], 4) < round(span[1], 4) and span[2]]
    # The longest go first, so that a short row within a long one stays visible.
    given = sorted(map(Row.checked, spans), key=lambda row: row.start_s - row.end_s)
    rows = painted([], given)
    notes = [*map(str, skipped), *(note for note in told if "were cut" not in note)]
    for diary in diaries:  # rows that miss the recording are kept here, since a shift may bring them in
        reasons = [reason for reason in diary.unused if "has no samples then" not in reason]
        reasons = [reason for reason in reasons if not (rows and reason.startswith(_OF_OTHERS))]
        diary.unused = {reason: diary.unused[reason] for reason in reasons[:5]}
        notes += diary.notes()
    if set(rows) != set(given):
        notes.append(f"Rows of {path.name} overlap. The shorter one is kept there; see --diary-tier too.")
    if outside := sum(row.end_s <= 0 or row.start_s >= recording.duration_s for row in rows):
        notes.append(
            f"{counted(outside, 'row')} of {path.name} miss the recording. Shift diary can move them."
        )
    whose = (
        f", taken to be of '{session.subject}' (--subject)"
        if session.subject and not settings.subject
        else ""
    )
    notes.insert(0, f"{path.name} has {counted(len(given), 'row')} for this recording{whose}.")
    return Original(path, rows, session.subject if rows else "", [_with_flags(note) for note in notes])


def _from_one_root(paths: Sequence[Path]) -> list[PurePosixPath]:
    """As in a study whose folder holds them all."""
    full = [Path(absolute(path)) for path in paths]
    try:
        root = os.path.commonpath([path.parent for path in full])
    except ValueError:  # on different drives
        return [PurePosixPath(path.name) for path in full]
    return [PurePosixPath(path.relative_to(root).as_posix()) for path in full]


def _person_in(path: str, diaries: Sequence[Diary]) -> str:
    """An id in the path that is built like the diary's, so that P01's rows are not shown on P02.csv."""
    entries = [entry for diary in diaries for entry in diary.entries if entry.subject and not entry.file]
    people = {id_parts(entry.subject): entry.subject for entry in entries}
    prefixes = {letters for letters, number in people if letters and number.isdecimal()}
    ids = {token for token in tokens(bare_path(path)) if token[0] in prefixes and token[1]}
    return people.get(own := ids.pop(), "".join(own)) if len(ids) == 1 else ""


def _with_flags(message: str) -> str:
    """Training's messages name its keys."""
    for key, flag in _FLAGS.items():
        message = re.sub(rf"'data\.{key}=(\{{.*?\}})'", rf"{flag} '\1'", message)
        message = message.replace(f"data.{key}=", f"{flag} ").replace(f"data.{key}", flag)
    return message.replace("data.intervals_shift_s", "Shift diary on the page")
