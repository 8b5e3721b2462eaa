"""The tables in a study's folder that are about its recordings, and are none themselves."""

from harnet.cohort.participants import header_place
from harnet.core.errors import HarnetError
from harnet.datasets.study.diaries.finding import is_diary
from harnet.datasets.study.diaries.sheets import decode, read_sheets
from harnet.io.errors import DAMAGE
from harnet.io.file import opening
from harnet.io.find import Found
from harnet.io.names import kind_of, suffix, words
from harnet.io.options import ReadOptions
from harnet.io.source import open_source

_TEXT, _WORKBOOKS = (".csv", ".tsv", ".txt", ".json"), (".xlsx", ".xls")
_LARGEST_BYTES = 4 << 20
_HEAD_BYTES = 4 << 10


def why_no_recording(found: Found, options: ReadOptions) -> str | None:
    """For a diary or a table of people. Anything else that cannot be read is an input that fails."""
    if len(found.files) != 1 or suffix(found.path.name) not in (*_TEXT, *_WORKBOOKS):
        return None
    try:
        file, *others = found.open()
        if others or file.size > _LARGEST_BYTES:
            return None
        head = file.read() if suffix(file.name) in _WORKBOOKS else opening(file, _HEAD_BYTES)
        if suffix(file.name) in _TEXT and _names_axes(decode(head).partition("\n")[0]):
            return None
        if is_diary(file, {}):
            reason = "it is a diary, which --corrections or --wear-diary can apply"
        elif any(header_place(sheet) is not None for sheet in read_sheets(head)):
            reason = "it is a table of people, which --participants can join to the results"
        else:
            return None
    except (HarnetError, *DAMAGE):  # whoever reads it next will tell
        return None
    return None if _opens(found, options) else reason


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
