"""Which file takes the edits: the one that was asked for, unless somebody else wrote it."""

import os
from collections.abc import Iterator
from itertools import count
from pathlib import Path

from harnet.cohort.inputs import absolute
from harnet.core.errors import HarnetError
from harnet.datasets.study.notes import listed
from harnet.io.find import Found
from harnet.storage.ownership import is_drawn_diary
from harnet.viewer.diary import DiaryFile, ForeignFileError, path_from
from harnet.viewer.originals import Original


def choose_files(found: Found, given: Path | None) -> tuple[Path, Path | None]:
    """The file to write, and the one that is only read, if any."""
    if given and given.is_dir():
        raise HarnetError(f"--diary takes one file, and {given} is a folder.")
    if given and not given.exists() and given.suffix != ".csv":
        raise HarnetError(
            f"--diary: there is no {given}. To begin a new diary, give a name that ends in .csv."
        )
    original = None
    for path in _candidates(found, given):
        try:
            DiaryFile(path, found.path).rows()
        except ForeignFileError:
            original = path if original is None or is_drawn_diary(path) else original
            continue
        if not _is_writable(path):
            raise HarnetError(f"The diary {path} cannot be written. Choose another with --diary.")
        return path, original
    raise AssertionError


def open_diary(
    path: Path, found: Found, subject: str, original: Original | None
) -> tuple[DiaryFile, list[str]]:
    """With notes for the user."""
    diary, notes = DiaryFile(path, found.path, subject), []
    if original:
        notes += [
            f"{original.path} is not harnet's, and is never changed. Edits go to {path}.",
            *original.notes,
        ]
        diary.subject, diary.original, diary.original_rows = (
            subject or original.subject,
            original.path,
            original.rows,
        )
        if (copied := diary.copy_of()) and copied != path_from(path, original.path):
            notes.append(
                f"{path} began as a copy of {copied}, so {original.path.name} is only shown beside it."
            )
    elif (others := diary.other_recordings()) and not diary.rows():
        notes.append(
            f"{path} has no rows for {path_from(path, found.path)} yet, only for {listed(others, 3)}."
        )
    return diary, notes


def _candidates(found: Found, given: Path | None) -> Iterator[Path]:
    """The default lies beside the recording, or in the current folder if nothing can be written there."""
    if given:
        yield given
    beside = Path(absolute(found.path)).parent if found.path.name in ("", "..") else found.path.parent
    name = f"{found.name}.diary"
    folder = beside if (beside / f"{name}.csv").exists() or os.access(beside, os.W_OK) else Path()
    yield folder / f"{name}.csv"
    yield from (folder / f"{name}-{number}.csv" for number in count(2))


def _is_writable(path: Path) -> bool:
    """A file is replaced and not written into, so its folder counts too."""
    real = Path(os.path.realpath(path))
    folder = next(own for own in real.parents if own.exists())
    return folder.is_dir() and os.access(folder, os.W_OK) and (not real.exists() or os.access(real, os.W_OK))
