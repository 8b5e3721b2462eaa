"""Which files are diaries: those that data.intervals names, or else those that look like one."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path, PurePosixPath
from typing import NamedTuple

from harnet.core.errors import HarnetError
from harnet.datasets.study.diaries.reading import read_diaries
from harnet.datasets.study.diaries.sheets import NoDiaryError, decode, read_sheets
from harnet.datasets.study.files.names import DIARY_WORDS
from harnet.datasets.study.files.patterns import compile_pattern, is_pattern
from harnet.io.archives import disk_files, walk
from harnet.io.errors import DAMAGE
from harnet.io.file import File, opening
from harnet.io.find import without_own_results
from harnet.io.names import kind_of, words
from harnet.storage.ownership import has_diary_mark, is_output

_TABLES = re.compile(r"\.(csv|tsv|txt|xlsx?|eaf|json)(\.gz)?$", re.IGNORECASE)
_HEAD_BYTES = 32 << 10
_LARGEST_WORKBOOK_BYTES = 256 << 10  # a larger one is taken for signals, unless data.intervals names it


class DiaryFile(NamedTuple):
    """`file.path` is relative to the root if it lies in it. `subject` is what the pattern captured."""

    file: File
    subject: str = ""


def named_diaries(setting: str, root: Path) -> tuple[list[DiaryFile], list[Path]]:
    """The files of data.intervals, and the files on disk that hold them.

    It is a file, a folder or a pattern, below the root or else from here; or the name of files in
    the root's folders.
    """
    parts = Path(setting).expanduser().parts
    fixed = next((index for index, part in enumerate(parts) if is_pattern(part)), len(parts))
    base, rest = Path(*parts[:fixed]), "/".join(parts[fixed:])
    for path in (root / setting, Path(setting).expanduser()):
        if path.is_file() and is_output(path):
            raise HarnetError(
                f"data.intervals: {path} is harnet's own output, and a model would be scored against itself. "
                "To use it once you have corrected it, save it under another name."
            )
        if path.is_file():
            return [DiaryFile(File.on_disk(path, _shown(path, root, path.parent)))], [path]
    searches = [(root / base, rest), (base, rest), (root, f"**/{setting}")]
    for folder, pattern in searches if base != Path() else searches[::2]:
        if folder.exists() and (found := _matching(folder, pattern, root)):
            return found, disk_files(folder)
    raise HarnetError(f"data.intervals: there is no {setting}, in {root} or here.")


def _shown(path: Path, root: Path, otherwise: Path) -> str:
    inside = path.resolve().is_relative_to(root.resolve()) and root.is_dir()
    return (path.resolve().relative_to(root.resolve()) if inside else path.relative_to(otherwise)).as_posix()


def _matching(folder: Path, pattern: str, root: Path) -> list[DiaryFile]:
    compiled = compile_pattern(pattern or "**/*", "data.intervals", ["subject"])
    prefix = PurePosixPath(_shown(folder, root, folder))
    tables = [file for file in without_own_results(walk(folder)) if _TABLES.search(file.name)]
    matches = [(file, compiled.match(str(file.path))) for file in tables]
    return [
        DiaryFile(replace(file, path=prefix / file.path), match.groupdict().get("subject", ""))
        for file, match in matches
        if match and (pattern or folder != root or is_diary(file, {}))
    ]


def found_diaries(files: Sequence[File], columns: Mapping[str, str]) -> list[DiaryFile]:
    return [DiaryFile(file) for file in files if is_diary(file, columns)]


def drawn_diaries(diaries: Sequence[DiaryFile]) -> list[DiaryFile]:
    """Those that `harnet view` wrote."""
    return [own for own in diaries if has_diary_mark(opening(own.file, _HEAD_BYTES))]


def is_diary(file: File, columns: Mapping[str, str]) -> bool:
    """Judged from the file's beginning, since it may be a week of samples."""
    name = file.name.lower()
    is_workbook = name.endswith((".xlsx", ".xls"))
    if (
        not _TABLES.search(name)
        or name.startswith("~$")
        or (is_workbook and file.size > _LARGEST_WORKBOOK_BYTES)
    ):
        return False
    try:
        head = file.read() if is_workbook else opening(file, _HEAD_BYTES)
        text = "" if is_workbook else decode(head)
        if (
            has_diary_mark(head)
            or "<ANNOTATION_DOCUMENT" in text
            or ('"start"' in text and 'labels"' in text)
        ):
            return True
        if ".json" in name:
            return False
        if len(head) == _HEAD_BYTES and not is_workbook:
            head = text[: text.rfind("\n")].encode()
        if any(_names_an_axis(row.cells) for sheet in read_sheets(head) for row in sheet.rows[:3]):
            return False
        return bool(read_diaries(File.in_memory(file.path, head), columns))
    except (HarnetError, *DAMAGE):  # whoever reads it next will tell
        return False


def _names_an_axis(cells: list[str]) -> bool:
    names = [words(cell) for cell in cells if len(cell) < 64]
    return any(kind_of(name) and {"x", "y", "z"} & set(name) for name in names)


def why_no_diary(file: File, columns: Mapping[str, str]) -> str | None:
    """For a table that is named like a diary, or lies in such a folder: what keeps it from being one."""
    if not (DIARY_WORDS.search(str(file.path)) and _TABLES.search(file.name)) or ".json" in file.name:
        return None
    try:
        read_diaries(file, columns)
    except NoDiaryError as error:
        return str(error)
    return None
