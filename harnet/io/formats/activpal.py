"""activPAL's CSV of raw acceleration: a spreadsheet's serial date, perhaps an index, and unsigned counts.

The compressed export leaves out rows that repeat the one before.
"""

from collections.abc import Iterator
from functools import partial

import numpy as np

from harnet.io.errors import NoSignalError
from harnet.io.formats.base import Tool
from harnet.io.raw import Chunk, held
from harnet.io.table.base import Table
from harnet.io.table.cells import is_number, to_numbers
from harnet.io.table.columns import ACC, filled_width
from harnet.io.table.dialect import Dialect, plain_header
from harnet.io.table.stamps import DAY_S, SERIAL_DATES

# The count at 0 g, and the counts in 1 g: 1 to 253 span ±2 g on the activPAL3, and 4 to 1023 ±4 g on the 4.
_EIGHT_BITS, _TEN_BITS = (127.0, 63.0), (513.5, 127.375)
_LONGEST_REPEAT_S = DAY_S
_ROWS_AT_ONCE = 1 << 18


def _dialect(table: Table) -> Dialect | None:
    layout, header = table.layout, plain_header(table.layout)
    if "datacount" in header and {"activitycode", "eventtype"} & set(header):
        raise NoSignalError(
            "it holds activPAL's events, and no raw acceleration. Export the accelerometer data"
        )
    width, stamp = filled_width(layout), layout.sample[len(layout.sample) // 2][0]
    names = [name for name in header if name][-3:]
    if not (4 <= width <= 6 and is_number(stamp) and names in ([], ["x", "y", "z"])):
        return None
    if not SERIAL_DATES[0] < to_numbers([stamp], layout.decimal)[0] < SERIAL_DATES[1]:
        return None
    days, *counts = (
        to_numbers([row[index] for row in layout.sample], layout.decimal)
        for index in (0, *range(width - 3, width))
    )
    values, steps_s = np.column_stack(counts), np.diff(days) * DAY_S
    values, steps_s = values[np.isfinite(values).all(axis=1)], steps_s[steps_s > 0.001]
    dated = len(steps_s) and steps_s.min() < 0.2
    if not (
        dated
        and len(values)
        and (values == np.rint(values)).all()
        and 0 <= values.min() <= values.max() < 1024
    ):
        return None
    zero, counts_per_g = _TEN_BITS if values.max() > 255 else _EIGHT_BITS
    rate_hz = round(1 / np.mean(steps_s[steps_s < 1.5 * steps_s.min()]))
    return Dialect(
        "activPAL",
        names=["time"] + [""] * (width - 4) + ACC + [""] * (layout.width - width),
        placement="thigh",
        units={"acc": f"1/{counts_per_g:g}g"},
        logger=True,
        mend=partial(_signed_and_repeated, zero, rate_hz),
    )


def _signed_and_repeated(zero: float, rate_hz: int, chunks: Iterator[Chunk]) -> Iterator[Chunk]:
    last_s, last = np.empty(0), None
    for times_s, values, done, _ in chunks:
        values[:, :3] -= zero
        times_s = np.r_[last_s, times_s]
        values = values if last is None else np.concatenate([last, values])
        last_s, last = times_s[-1:], values[-1:].copy()
        steps_s = np.diff(times_s)
        repeats = np.where((steps_s > 0) & (steps_s <= _LONGEST_REPEAT_S), np.rint(steps_s * rate_hz), 1)
        repeats = np.maximum(repeats, 1).astype(int)
        # A day of lying still is one row, so the rows are written out a few at a time.
        edges = np.flatnonzero(np.diff(np.cumsum(repeats) // _ROWS_AT_ONCE)) + 1
        for rows in np.split(np.arange(len(repeats)), edges):
            if len(rows):
                source = np.repeat(rows, repeats[rows])
                within = np.arange(len(source)) - np.searchsorted(source, source)
                yield Chunk(times_s[source] + within / rate_hz, values[source], done)
    if last is not None and np.isfinite(last_s[0]):
        yield from held(last[0], last_s[0], 1, rate_hz, 1.0)


FORMATS = [Tool(_dialect)]
