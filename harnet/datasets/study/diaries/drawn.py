"""The diary that `harnet view` writes, whose rows were drawn on the signal."""

import posixpath

from harnet.datasets.study.diaries.entries import Diary, Entry
from harnet.datasets.study.diaries.sheets import Sheet
from harnet.io.file import File
from harnet.storage.ownership import DIARY_MARK
from harnet.storage.safe_csv import unguarded

# The last column names the diary, if any, whose rows for that recording were copied in and are replaced.
COLUMNS = ("file", "subject", "start", "end", "label", DIARY_MARK)
NON_WEAR, WORN, NOT_WALKING, UNKNOWN = "non_wear", "worn", "not_walking", "unknown"
BOOKKEEPING = (NON_WEAR, WORN, NOT_WALKING, UNKNOWN)  # they correct harnet, and name no activity


def read_drawn(sheet: Sheet, file: File) -> Diary | None:
    """None for any other table. It may since have been through a spreadsheet, and gained columns."""
    names = sheet.rows[0].cells if sheet.rows else []
    if not set(COLUMNS) <= set(names):
        return None
    roles = COLUMNS[:-1]
    units = {"start": "s", "end": "s"}
    diary = Diary([], columns={role: role for role in roles}, units=units, zero="start", is_drawn=True)
    paths: dict[str, str] = {}
    for row in sheet.rows[1:]:
        name, subject, start, end, label, original = (unguarded(row.cell(names.index(c))) for c in COLUMNS)
        if not (name and start and end and label):
            diary.leave_out(row.number, "it lacks a file, a time or a label")
            continue
        if name not in paths:
            paths[name] = _from_root(name, file)
        entry = Entry(row.number, label, start, end, subject=subject, file=paths[name], copy_of=original)
        diary.entries.append(entry)
    return diary


def _from_root(name: str, diary: File) -> str:
    """P01's diary says only back.csv, which must not pass for P02's. A moved diary is matched by name."""
    if name.endswith("/") or diary.beside(name):
        return posixpath.normpath(diary.path.parent / name)
    return name
