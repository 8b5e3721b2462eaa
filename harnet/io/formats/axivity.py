"""Axivity AX3 and AX6: .cwa files (a 1024-byte header, then blocks of 512 bytes), and their CSV export."""

from collections.abc import Iterator

import numpy as np

from harnet.core.channels import UNKNOWN_PLACEMENT, triad
from harnet.core.errors import HarnetError
from harnet.io.file import TRUNCATED_NOTE, File, pieces
from harnet.io.formats.base import Device, Tool
from harnet.io.options import ReadOptions
from harnet.io.raw import Chunk, Raw, Samples, TimeBase
from harnet.io.table.base import Table
from harnet.io.table.cells import is_number, to_numbers
from harnet.io.table.columns import is_dated, usual_names
from harnet.io.table.dialect import Dialect
from harnet.io.temperature import Readings
from harnet.io.zones import LIKELY_EPOCH_S
from harnet.runtime.jit import jit

_MAGIC = b"MD\xfc\x03"
_HEADER_BYTES = 1024
_FIELDS = {  # format and offset
    "magic": ("S2", 0),
    "fraction": ("<u2", 4),
    "sequence": ("<u4", 10),
    "time": ("<u4", 14),
    "scales": ("<u2", 18),
    "temperature": ("<u2", 20),
    "rate": ("u1", 24),
    "shape": ("u1", 25),
    "offset": ("<i2", 26),
    "count": ("<u2", 28),
}
_BLOCK_BYTES = 512
_BLOCK = np.dtype(
    {
        "names": list(_FIELDS),
        "formats": [form for form, _ in _FIELDS.values()],
        "offsets": [offset for _, offset in _FIELDS.values()],
    }
)
_FIRST_WORD = 15  # of the samples, in a block's 16-bit words
# A block's shape is its number of axes (high half) and the bytes of a value (0: three values in 4 bytes).
_PACKED, _THREE_AXES, _SIX_AXES = 0x30, 0x32, 0x62
_CAPACITY = np.zeros(256, int)
_CAPACITY[[_PACKED, _THREE_AXES, _SIX_AXES]] = 120, 80, 40
_BLOCKS_AT_ONCE = 2048


def _is_cwa(file: File, head: bytes) -> bool:
    return head.startswith(_MAGIC) or head[_HEADER_BYTES : _HEADER_BYTES + 4] == b"AX\xfc\x01"


def _read_cwa(file: File, options: ReadOptions) -> list[Raw]:
    notes: list[str] = []
    first = next(_sound_blocks(file, []), None)
    if first is None:
        raise HarnetError("it holds no sound block of samples. Copy it from the device again")
    shape = int(first[0]["shape"][0])
    kinds = ("acc", "gyro") if shape == _SIX_AXES else ("acc",)

    def chunks() -> Iterator[Chunk]:
        for blocks, words, rows, done in _sound_blocks(file, notes):
            own = blocks["shape"] == shape
            if own.any():
                blocks, rows = blocks[own], rows[own]
                values = _samples(
                    words, rows, blocks["count"].astype(int), blocks["scales"].astype(int), shape
                )
                yield Chunk(_times(blocks), values, done, (_temperatures(blocks),))

    return [
        Raw(
            "Axivity CWA",
            list(triad(UNKNOWN_PLACEMENT, *kinds)),
            [{"acc": "g", "gyro": "deg/s"}[kind] for kind in kinds for _ in "xyz"],
            lambda thin: Samples(chunks(), TimeBase.LOGGER, rate_hz=options.rate_hz),
            notes,
            has_gravity=True,
        )
    ]


def _sound_blocks(file: File, notes: list[str]) -> Iterator[tuple[np.ndarray, np.ndarray, np.ndarray, float]]:
    """The sound blocks' fields, all blocks as 16-bit words, the sound ones' rows there, and the progress."""
    damaged = 0
    for number, (data, done, cut) in enumerate(pieces(file, _BLOCKS_AT_ONCE * _BLOCK_BYTES)):
        if cut or len(data) % _BLOCK_BYTES:
            notes.append(TRUNCATED_NOTE)
        whole = np.frombuffer(data, np.uint8, len(data) // _BLOCK_BYTES * _BLOCK_BYTES)
        whole = whole[0 if number else _HEADER_BYTES :].reshape(-1, _BLOCK_BYTES)
        blocks, words = whole[:, : _BLOCK.itemsize].copy().view(_BLOCK)[:, 0], whole.view("<i2")
        sound = (blocks["magic"] == b"AX") & (blocks["count"] > 0)
        sound &= blocks["count"] <= _CAPACITY[blocks["shape"]]
        sound &= words.sum(axis=1, dtype=np.int16) == 0
        sound &= np.isfinite(_wall_seconds(blocks["time"]))
        damaged += int((~sound).sum())
        if sound.any():
            yield blocks[sound], words, np.flatnonzero(sound), done
    if damaged:
        notes.append(f"{damaged:,} damaged blocks were left out.")


def _temperatures(blocks: np.ndarray) -> Readings:
    """Each block has one reading of ten bits, which is zero if there is none."""
    counts = blocks["temperature"] & 0x3FF
    firsts = np.cumsum(blocks["count"], dtype=np.int64) - blocks["count"]
    return Readings(0, firsts, np.where(counts > 0, counts * (75 / 256) - 50, np.nan))


def _wall_seconds(packed: np.ndarray) -> np.ndarray:
    year, month, day, hour, minute, second = (
        (packed.astype(np.int64) >> shift) & mask
        for shift, mask in ((26, 63), (22, 15), (17, 31), (12, 31), (6, 63), (0, 63))
    )
    months = ((year + 30) * 12 + month - 1).astype("datetime64[M]")  # the year counts from 2000
    days = months.astype("datetime64[D]").astype(np.int64) + day - 1
    valid = (month >= 1) & (month <= 12) & (day >= 1) & (hour < 24) & (minute < 60) & (second < 60)
    return np.where(valid, days * 86400.0 + hour * 3600 + minute * 60 + second, np.nan)


def _times(blocks: np.ndarray) -> np.ndarray:
    """Each block dates one of its samples. The others are spaced evenly between such anchors."""
    nominal_hz = 3200 / 2.0 ** (15 - (blocks["rate"] & 15))
    fraction_s = np.where(blocks["fraction"] >> 15, (blocks["fraction"] & 0x7FFF) / 32768, 0.0)
    ends = np.cumsum(blocks["count"], dtype=np.int64)
    firsts = ends - blocks["count"]
    anchor_s = _wall_seconds(blocks["time"]) + fraction_s
    # The device moved the offset back by the fraction's worth of samples, for older readers.
    anchors = firsts + blocks["offset"] + np.floor(fraction_s * nominal_hz).astype(np.int64)
    drift_s = np.diff(anchor_s) - np.diff(anchors) / nominal_hz[1:]
    follows = (np.diff(blocks["sequence"].astype(np.int64)) == 1) & (np.abs(drift_s) < 0.5)
    times_s = np.empty(ends[-1])
    for run in np.split(np.arange(len(blocks)), np.flatnonzero(~follows) + 1):
        at, kept = np.unique(anchors[run], return_index=True)
        seconds = anchor_s[run][kept]
        period_s = (seconds[-1] - seconds[0]) / (at[-1] - at[0]) if len(at) > 1 else 1 / nominal_hz[run[0]]
        first = firsts[run[0]]
        _space_between(times_s[first : ends[run[-1]]], at - first, seconds, period_s)
    return times_s


@jit(nogil=True)
def _space_between(times_s: np.ndarray, anchors: np.ndarray, anchor_s: np.ndarray, period_s: float) -> None:
    """Fills `times_s` evenly from anchor to anchor, and at `period_s` beyond the first and the last."""
    count = len(anchors)
    for after in range(count + 1):
        before = max(after - 1, 0)
        start = max(anchors[before], 0) if after else 0
        stop = min(anchors[after], len(times_s)) if after < count else len(times_s)
        step_s = period_s
        if 0 < after < count:
            step_s = (anchor_s[after] - anchor_s[before]) / (anchors[after] - anchors[before])
        known, known_s = anchors[before], anchor_s[before]
        for sample in range(start, stop):
            times_s[sample] = known_s + (sample - known) * step_s


@jit(nogil=True)
def _samples(
    words: np.ndarray, rows: np.ndarray, counts: np.ndarray, scales: np.ndarray, shape: int
) -> np.ndarray:
    """Acceleration in g, then rotation in deg/s."""
    axes = shape >> 4
    values, done = np.empty((counts.sum(), axes), np.float32), 0
    for block in range(len(rows)):
        data, out = words[rows[block], _FIRST_WORD:], values[done : done + counts[block]]
        done += counts[block]
        g_per_count = np.float32(1 / (256 << (scales[block] >> 13)))
        range_code = (scales[block] >> 10) & 7
        dps_per_count = np.float32((8000 / (1 << range_code) if range_code else 2000) / 32768)
        for sample in range(len(out)):
            if shape == _PACKED:  # three signed 10-bit values and a shared 2-bit exponent
                packed = (np.int64(data[2 * sample]) & 0xFFFF) | (np.int64(data[2 * sample + 1]) << 16)
                unit = np.float32(1 << ((packed >> 30) & 3)) * np.float32(1 / 256)
                for axis in range(3):
                    out[sample, axis] = np.float32((packed << (54 - 10 * axis)) >> 54) * unit
            else:  # the gyroscope comes first
                for axis in range(3):
                    out[sample, axis] = data[axes * sample + axes - 3 + axis] * g_per_count
                for axis in range(axes - 3):
                    out[sample, 3 + axis] = data[axes * sample + axis] * dps_per_count
    return values


def _csv_dialect(table: Table) -> Dialect | None:
    """No header; a date and time or Unix seconds; acceleration; and perhaps rotation."""
    names = None if table.layout.headers else usual_names(table.layout)
    first = table.layout.sample[0][0]
    in_seconds = not is_number(first) or to_numbers([first], table.layout.decimal)[0] < LIKELY_EPOCH_S[1]
    if not (names and names[0] == "time" and is_dated(first) and in_seconds):
        return None
    return Dialect(
        "Axivity CSV",
        likely_units={"acc": "g", "gyro": "deg/s"},
        count_units=("1/256g", "1/2048g", "1/4096g"),
        logger=is_number(first),  # with written dates, nothing shows that it is no phone's
    )


FORMATS = [Device(_is_cwa, _read_cwa, (".cwa",)), Tool(_csv_dialect, fallback=True)]
