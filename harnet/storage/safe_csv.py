"""CSV files whose text stays text in a spreadsheet, and comes back unchanged."""

import re
from collections.abc import Iterable
from datetime import datetime
from pathlib import Path

import numpy as np
import pandas as pd
from pandas.api.types import is_string_dtype

from harnet.storage.disk import as_bytes, atomic

_FORMULA = re.compile(r"^(?='*[=+\-@\t\r])")
_NUMBER = re.compile(r"[+-]?\d+(\.\d+)?")
_GUARDED = re.compile(r"^'(?='*[=+\-@\t\r])")


def guard(table: pd.DataFrame) -> pd.DataFrame:
    """Put an apostrophe before each text that a spreadsheet would run as a formula."""
    safe = table.copy(deep=False)
    for name in [name for name, kind in table.dtypes.items() if kind == "object" or is_string_dtype(kind)]:
        risky = {
            text: f"'{text}"
            for text in table[name].unique()
            if isinstance(text, str) and _FORMULA.match(text)
        }
        if risky:
            safe[name] = table[name].replace(risky)
    names = [_FORMULA.sub("'", str(name)) for name in table.columns]
    return safe if names == list(table.columns) else safe.set_axis(names, axis=1)


def unguarded(text: str) -> str:
    return _GUARDED.sub("", text)


def as_csv(table: pd.DataFrame, header: bool = True) -> bytes:
    """With TRUE and FALSE, since R takes True for text."""
    safe = guard(table)
    for name in [name for name, kind in safe.dtypes.items() if kind.kind == "b"]:
        safe[name] = safe[name].map({True: "TRUE", False: "FALSE"})
    return as_bytes(safe.to_csv(index=False, header=header))


def write_csv(path: Path, table: pd.DataFrame) -> None:
    with atomic(path) as partial:
        guard(table).to_csv(partial, index=False)


def guarded(text: str) -> str:
    """One cell that a user typed. A number such as -1.5 stays a number."""
    return text if _NUMBER.fullmatch(text) else _FORMULA.sub("'", text)


def read_csv(path: Path, text_columns: Iterable[str]) -> pd.DataFrame:
    """Undo `write_csv`. `text_columns` stay strings, even "007" or "NA"."""
    texts = dict.fromkeys(text_columns, str)
    table = pd.read_csv(path, dtype=texts, keep_default_na=False)
    return table.assign(
        **{name: table[name].str.replace(_GUARDED, "", regex=True) for name in texts if name in table}
    )


def clock_text(start: datetime, seconds: np.ndarray) -> np.ndarray:
    """ISO 8601 times, `seconds` after `start`, with each one's offset if `start` has a zone."""
    times = pd.Timestamp(start) + pd.to_timedelta(np.round(seconds * 1000).astype(np.int64), unit="ms")
    wall = times.tz_localize(None)
    text = np.datetime_as_string(wall.to_numpy(), "ms").astype(object)
    if start.tzinfo is None:
        return text
    minutes, index = np.unique((wall - times.tz_convert(None)).total_seconds() // 60, return_inverse=True)
    offsets = [f"{'-' if m < 0 else '+'}{abs(m) // 60:02.0f}:{abs(m) % 60:02.0f}" for m in minutes]
    return text + np.array(offsets, dtype=object)[index]
