"""`--corrections` and `--wear-diary`: which input each row is of. They are read as training reads diaries."""

import hashlib
import os
import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import astuple, dataclass, replace
from pathlib import Path, PurePosixPath

import numpy as np

from harnet.cohort.participants import same_visit
from harnet.cohort.people import Identity, located
from harnet.core.errors import HarnetError
from harnet.core.recording import Recording
from harnet.datasets.study import cells
from harnet.datasets.study.alignment.matching import Claim, Matcher
from harnet.datasets.study.alignment.timing import states_zone
from harnet.datasets.study.diaries.entries import Diary, Entry
from harnet.datasets.study.diaries.finding import is_diary
from harnet.datasets.study.diaries.reading import choose_tiers, read_diaries
from harnet.datasets.study.files.session import Session
from harnet.datasets.study.notes import listed
from harnet.datasets.study.renaming import Renaming
from harnet.datasets.study.spelling import folded
from harnet.io.archives import disk_files
from harnet.io.file import File
from harnet.io.find import Found
from harnet.measures.corrections import NON_WEAR, WORN, meaning_of
from harnet.storage.ownership import is_output, without_outputs

_WEAR_LABELS = {WORN: WORN, "on": WORN, NON_WEAR: NON_WEAR, "off": NON_WEAR, "removed": NON_WEAR}
_FLAGS = {
    "data.timezone": "--timezone",
    "data.date_order=": "--date-order ",
    "data.date_order": "--date-order",
}
_ADVICE = (
    "Give the columns file, start, end and label, with times in seconds from the recording's start or as "
    "2024-03-04 10:05:00."
)


@dataclass(frozen=True)
class DiaryRow:
    """A row whose names fit an input. `others` are the other inputs that they fit."""

    diary: Diary  # without its entries
    entry: Entry
    of_wear_diary: bool
    others: tuple[tuple[Found, Identity], ...]

    @property
    def quoted(self) -> str:
        """Without its number, which changes when a row is added above."""
        entry = self.entry
        whose = " ".join(filter(None, (entry.subject, entry.visit, entry.file, entry.date)))
        end = f" to {entry.end}" if entry.end else f" for {entry.duration}" if entry.duration else ""
        return f"'{entry.label}' from {entry.start}{end}" + f" ({whose})" * bool(whose)


def digest(rows: Sequence[DiaryRow]) -> str:
    """Changes with what these rows say, and with no other row of their files."""

    def said(row: DiaryRow) -> str:
        diary, entry = row.diary, row.entry
        numbers = [
            cells.number(cell, diary.decimal_mark) for cell in (entry.start, entry.end, entry.duration)
        ]
        others = [astuple(identity) for _, identity in row.others]
        return repr(
            (replace(entry, number=0, file=""), numbers, diary.units, diary.zero, row.of_wear_diary, others)
        )

    return hashlib.sha256("\n".join(sorted(map(said, rows))).encode(errors="replace")).hexdigest()[:16]


def diary_files(given: Sequence[Path], flag: str) -> list[Path]:
    """A folder stands for the diaries in it."""
    files = []
    for path in given:
        if path.is_dir():
            files += [
                own for own in without_outputs(disk_files(path)) if is_diary(File.on_disk(own, own.name), {})
            ]
            if not any(own.is_relative_to(path) for own in files):
                raise HarnetError(f"{flag} {path}: this folder holds no diary. {_ADVICE}")
        elif not path.is_file():
            raise HarnetError(f"{flag} {path}: there is no such file or folder.")
        elif is_output(path):
            raise HarnetError(
                f"{flag} {path}: harnet wrote this file, and would replace it. Save it under another name."
            )
        else:
            files.append(path)
    return list(dict.fromkeys(files))


def assign_rows(
    files: Sequence[Path], inputs: Mapping[Found, Identity], of_wear_diary: bool = False
) -> tuple[dict[Found, list[DiaryRow]], list[str]]:
    """The rows of each input, and notes on the rows that are of none."""
    if not files or not inputs:
        return {}, []
    # A folder above all the files, so that P01/back.csv is never taken for the back.csv of P02.
    root = Path(os.path.commonpath([located(path).parent for path in (*files, *(f.path for f in inputs))]))
    root = root.parent
    sessions = {_session(found, identity, root): found for found, identity in inputs.items()}
    identities = {session: inputs[found] for session, found in sessions.items()}
    rows: dict[Found, list[DiaryRow]] = {}
    with as_flags():
        diaries, notes = _read(files, root, of_wear_diary)
        has_visits = any(identity.visit for identity in inputs.values())
        written: dict[int, Entry] = {}
        for diary, path in diaries.items():
            written |= _prepare(diary, path.parent, root, has_visits)
        matcher = Matcher(list(sessions), list(diaries), Renaming().subject)
        bare = {diary: replace(diary, entries=[], unused={}) for diary in diaries}
        for claim in matcher.claims():
            bare[claim.diary].decimal_mark = claim.diary.decimal_mark
            entry = written[id(claim.entry)]
            fitting = _of_visit(claim, entry.visit, identities) if has_visits else claim.sessions
            _refuse_vague(claim, fitting, identities)
            for session in fitting:
                others = tuple((sessions[own], identities[own]) for own in fitting if own is not session)
                row = DiaryRow(bare[claim.diary], entry, of_wear_diary, others)
                rows.setdefault(sessions[session], []).append(row)
    notes += [*matcher.notes, *(note for diary in diaries for note in diary.notes())]
    return rows, [for_this_command(note) for note in notes]


def refuse_shared_seconds(diary: Diary, entry: Entry, names: Sequence[object]) -> HarnetError:
    return HarnetError(
        f"{diary.where(entry)}: '{entry.start}' counts from the start of one recording, but the row fits "
        f"{listed(names)}. Name the file by its path, or give dates and times."
    )


@contextmanager
def as_flags() -> Iterator[None]:
    try:
        yield
    except HarnetError as error:
        text = for_this_command(str(error))
        raise HarnetError(f"{text} {_ADVICE}" if "data.intervals" in str(error) else text) from None


def for_this_command(message: str) -> str:
    """Without the advice to set keys that only training has."""
    for key, flag in _FLAGS.items():
        message = message.replace(key, flag)
    key = r"\bdata\.(intervals|rename_|pattern|unlabelled)"
    message = re.sub(rf" \([^()]*{key}[^()]*\)", "", message).replace(". Set one.", ".")
    return " ".join(
        part for part in re.split(r"(?<=[.?]) (?=[A-Z]|data\.)", message) if not re.search(key, part)
    )


def _session(found: Found, identity: Identity, root: Path) -> Session:
    """Only its names are known before it is read."""
    paths = [PurePosixPath(located(path).relative_to(root).as_posix()) for path in (found.path, *found.files)]
    unread = Recording(np.zeros((1, 1)), 1.0, ("acc_x",), identity.subject, str(paths[0]))  # type: ignore[arg-type]
    return Session(unread, tuple(paths if found.members is None else paths[:1]))


def _read(files: Sequence[Path], root: Path, of_wear_diary: bool) -> tuple[dict[Diary, Path], list[str]]:
    """Each diary with its file, and notes on the sheets that hold none."""
    diaries, notes = dict[Diary, Path](), list[str]()
    for path in files:
        own, skipped = read_diaries(File.on_disk(path, located(path).relative_to(root).as_posix()), {})
        choose_tiers(own, [])
        for diary in own:
            if diary.question:
                raise HarnetError(f"{diary.name}: {diary.question}")
            if of_wear_diary:
                diary.entries = [replace(entry, label=_wear_label(diary, entry)) for entry in diary.entries]
        diaries |= dict.fromkeys(own, path)
        notes += skipped
    return diaries, notes


def _prepare(diary: Diary, folder: Path, root: Path, has_visits: bool) -> dict[int, Entry]:
    """Changes the entries for matching, and gives each as it was written, by its id.

    A file that exists, seen from the diary's folder, is that file and none of the same name. The pattern's
    visits are matched afterwards, in place of those that the paths suggest.
    """
    paths = {name: located(folder / name) for name in {entry.file for entry in diary.entries} if name}
    pinned = {
        name: path.relative_to(root).as_posix()
        for name, path in paths.items()
        if os.path.lexists(path) and not path.is_dir() and path.is_relative_to(root)
    }
    written = diary.entries
    diary.entries = [
        replace(entry, file=pinned.get(entry.file, entry.file), visit="" if has_visits else entry.visit)
        for entry in written
    ]
    return {id(prepared): entry for prepared, entry in zip(diary.entries, written, strict=True)}


def _wear_label(diary: Diary, entry: Entry) -> str:
    """Any other, such as "shower" or "bed", may mean either."""
    if meaning_of(entry.label) not in _WEAR_LABELS:
        raise diary.fault(entry, "label", "is neither worn nor non_wear, as a wear diary's labels must be")
    return _WEAR_LABELS[meaning_of(entry.label)]


def _of_visit(claim: Claim, visit: str, identities: Mapping[Session, Identity]) -> list[Session]:
    if not visit:
        return claim.sessions
    wanted = same_visit(visit, list({identities[session].visit for session in claim.sessions}))
    if wanted is None:
        claim.diary.leave_out(claim.entry.number, f"no such recording is of the visit '{visit}'")
    return [session for session in claim.sessions if identities[session].visit == wanted]


def _refuse_vague(claim: Claim, fitting: list[Session], identities: Mapping[Session, Identity]) -> None:
    """A row may be of several recordings of one person, if its times tell them apart or hold for all."""
    if len(fitting) < 2:
        return
    people, entry = {folded(session.subject) for session in fitting}, claim.entry
    names = [session.name for session in fitting]
    if len(people) > 1 or people == {""}:
        raise HarnetError(
            f"{claim.diary.where(entry)} fits {listed(names)}. Name the file by its path in a column called "
            "file, or give --pattern and a column called subject."
        )
    in_seconds = cells.number(entry.start) is not None and not states_zone(entry.start)
    if in_seconds and len({identities[session].visit for session in fitting}) > 1:
        raise refuse_shared_seconds(claim.diary, entry, names)
