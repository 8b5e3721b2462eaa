"""Physics Toolbox: a row for each event of any sensor, with the other sensors' values repeated."""

from collections.abc import Iterator

import numpy as np

from harnet.io.formats.base import Tool
from harnet.io.raw import Chunk
from harnet.io.table.base import Table
from harnet.io.table.dialect import Dialect, plain_header


def _dialect(table: Table) -> Dialect | None:
    header = set(plain_header(table.layout))
    opens_blank = not table.layout.preamble.split("\n")[0].strip()
    if not ({"gfx", "at", "atotal"} & header or ({"ax", "wx"} <= header and opens_blank)):
        return None
    units = {"acc": "g" if "gfx" in header else "m/s2", "gyro": "rad/s", "mag": "uT"}
    return Dialect("Physics Toolbox", units=units, mend=_own_events)


def _own_events(chunks: Iterator[Chunk]) -> Iterator[Chunk]:
    """Keeps the rows that the first sensor wrote, and one a tenth of a second where it is constant."""
    for times_s, values, done, _ in chunks:
        changed = np.r_[True, (np.diff(values[:, :3], axis=0) != 0).any(axis=1)]
        if 0.05 < changed.mean() < 0.9:
            last_change = np.maximum.accumulate(np.where(changed, np.arange(len(changed)), 0))
            tenths = np.floor((times_s - times_s[last_change]) * 10)
            keep = changed | (np.diff(tenths, prepend=0) > 0)
            times_s, values = times_s[keep], values[keep]
        yield Chunk(times_s, values, done)


FORMATS = [Tool(_dialect)]
