"""From a file to its diaries, whichever layout it has."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from harnet.core.errors import unknown
from harnet.datasets.study.diaries import boris, elan, label_studio
from harnet.datasets.study.diaries.drawn import read_drawn
from harnet.datasets.study.diaries.entries import Diary
from harnet.datasets.study.diaries.headers import find_columns
from harnet.datasets.study.diaries.sheets import NoDiaryError, Sheet, decode, read_bytes, read_sheets
from harnet.datasets.study.diaries.tables import read_typed
from harnet.datasets.study.notes import Note, quoted
from harnet.datasets.study.spelling import find, folded
from harnet.io.errors import naming
from harnet.io.file import File


def read_diaries(file: File, columns: Mapping[str, str]) -> tuple[list[Diary], list[Note]]:
    """A diary for each sheet that holds one, and a note on each that does not."""
    diaries: list[Diary] = []
    problems: dict[str, NoDiaryError] = {}
    with naming(file.path):
        content = read_bytes(file)
        opening = decode(content[:4096]).lstrip()
        if "<ANNOTATION_DOCUMENT" in opening:
            diaries = [elan.read_eaf(content)]
        elif opening[:1] in ("[", "{") and ".json" in file.name.lower():
            diaries = [label_studio.read_json(decode(content))]
        else:
            sheets = read_sheets(content)
            for sheet in [sheet for sheet in sheets if sheet.rows] or sheets[:1]:
                try:
                    diaries.append(read_drawn(sheet, file) or _read_sheet(sheet, columns))
                except NoDiaryError as problem:
                    problems[sheet.name] = problem
        if not diaries:
            raise next(iter(problems.values()), NoDiaryError("it has no sheet"))
    for diary in diaries:
        diary.path, diary.sheet = file.path, diary.sheet if len(diaries) + len(problems) > 1 else ""
    skipped = [f"{file.path}, sheet '{name}': left out; {problem}." for name, problem in problems.items()]
    return diaries, [Note(text, "left_out") for text in skipped]


def _read_sheet(sheet: Sheet, columns: Mapping[str, str]) -> Diary:
    exports = () if columns else (label_studio.read_export, boris.read_export, elan.read_export)
    diary = next(filter(None, (read(sheet) for read in exports)), None) or read_typed(sheet, columns)
    diary.sheet = sheet.name
    diary.remarks += sheet.notes
    return diary


def choose_tiers(diaries: Sequence[Diary], wanted: Sequence[str]) -> None:
    """Keep the entries of the `wanted` tiers; by default, of the tier named for activities, or else of all.

    In a tier whose annotations are all empty, the tier's name is the label.
    """
    diaries = [diary for diary in diaries if not diary.is_drawn]
    tiers = list(dict.fromkeys(entry.tier for diary in diaries for entry in diary.entries if entry.tier))
    for name in wanted:
        if find(name, tiers) is None:
            raise unknown("entry in data.intervals_tier", name, tiers)
    if not wanted and len(tiers) > 1 and (column := find_columns(tiers, {}).get("label")):
        wanted = [column.name]
    kept = {folded(name) for name in wanted}
    for diary in diaries:
        entries, diary.entries = diary.entries, []
        worded = {entry.tier for entry in entries if entry.label}
        for entry in entries:
            label = entry.label if entry.tier in worded else entry.tier
            if kept and folded(entry.tier) not in kept:
                reason = f"the tier '{entry.tier}' is not {quoted(wanted)} (data.intervals_tier)"
                diary.leave_out(entry.number, reason)
            elif label:
                diary.entries.append(replace(entry, label=label))
            else:
                diary.leave_out(entry.number, "there is no label")
