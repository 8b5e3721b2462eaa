"""The tables in a study's folder that are about its recordings, and are none themselves."""

from collections.abc import Iterable
from contextlib import suppress
from dataclasses import replace
from itertools import groupby

from harnet.cohort.participants import header_place
from harnet.core.errors import HarnetError
from harnet.datasets.study.diaries.finding import is_diary
from harnet.datasets.study.diaries.sheets import decode, read_sheets
from harnet.io.errors import DAMAGE
from harnet.io.file import File, opening
from harnet.io.find import Found
from harnet.io.names import kind_of, suffix, words
from harnet.io.options import ReadOptions
from harnet.io.source import open_source

_TEXT, _WORKBOOKS = (".csv", ".tsv", ".txt", ".json"), (".xlsx", ".xls")
_LARGEST_BYTES = 4 << 20
_HEAD_BYTES = 4 << 10


def other_tables(recordings: Iterable[Found], options: ReadOptions) -> dict[Found, str]:
    """The diaries and the tables of people, each with the reason for skipping it.

    Anything else that cannot be read is an input that fails.
    """
    tables = (
        own for own in recordings if len(own.files) == 1 and suffix(own.path.name) in _TEXT + _WORKBOOKS
    )
    reasons = {}
    for _, group in groupby(tables, lambda found: found.files):  # so that an archive is opened once
        alike = list(group)
        with suppress(HarnetError, *DAMAGE):  # whoever reads it next will tell
            files = replace(alike[0], members=None).open()
            by_path = {file.path: file for file in files}
            for found in alike:
                reason = _kind(by_path[found.members[0]] if found.members else files[0])
                if reason and not _opens(found, options):
                    reasons[found] = reason
    return reasons


def _kind(file: File) -> str | None:
    if file.size > _LARGEST_BYTES:
        return None
    with suppress(HarnetError, *DAMAGE):
        head = file.read() if suffix(file.name) in _WORKBOOKS else opening(file, _HEAD_BYTES)
        if suffix(file.name) in _TEXT and _names_axes(decode(head).partition("\n")[0]):
            return None
        if is_diary(file, {}):
            return "it is a diary, which --corrections or --wear-diary can apply"
        if any(header_place(sheet) is not None for sheet in read_sheets(head)):
            return "it is a table of people, which --participants can join to the results"
    return None


def _names_axes(header: str) -> bool:
    tokens = words(header)
    return {"x", "y", "z"} <= set(tokens) or ("x" in tokens and bool(kind_of(tokens)))


def _opens(found: Found, options: ReadOptions) -> bool:
    """A recording may have columns of people and labels too."""
    try:
        open_source(found, options)
    except HarnetError:
        return False
    return True
