"""GENEActiv: .bin files and their CSV export.

A .bin is text: a header with the calibration, then pages. Each page has its time and one line of 300
samples, 12 hexadecimal digits each: x, y and z as signed 12-bit values, then light and the button.
"""

import re
from collections.abc import Iterator
from contextlib import suppress
from datetime import tzinfo

import numpy as np
import pyarrow as pa

from harnet.core.channels import UNKNOWN_PLACEMENT, triad
from harnet.core.errors import HarnetError
from harnet.io import dates
from harnet.io.file import TRUNCATED_NOTE, File, opening, pieces
from harnet.io.formats.base import Device, Tool
from harnet.io.options import MAX_RATE_HZ, MIN_RATE_HZ, ReadOptions, parse_zone
from harnet.io.raw import Chunk, Raw, Samples, TimeBase
from harnet.io.table.base import Table
from harnet.io.table.columns import ACC, filled_width
from harnet.io.table.dialect import Dialect, stated
from harnet.io.temperature import Readings
from harnet.runtime.jit import jit

_PAGE_SAMPLES, _SAMPLE_DIGITS = 300, 12
_PAGE_TIME = np.frombuffer(b"Page Time:", np.uint8)
_TEMPERATURE = np.frombuffer(b"Temperature:", np.uint8)
_TICK_S = 0.5  # of the clock that stamps the pages
_TIME_BYTES = 32  # room for 2019-05-21 16:16:43:500
_NO_DIGIT = 1 << 12
_DIGITS = np.full(256, _NO_DIGIT, np.int32)
_DIGITS[list(b"0123456789ABCDEFabcdef")] = [*range(16), *range(10, 16)]
_PIECE_BYTES = 2 << 20
_EPOCH_COLUMNS = 12  # an export of epochs adds a sum and deviations to the 7 columns of raw samples


def _is_bin(file: File, head: bytes) -> bool:
    return head.lstrip(b"\xef\xbb\xbf").startswith(b"Device Identity") or b"\nx gain:" in head


def _read_bin(file: File, options: ReadOptions) -> list[Raw]:
    header = opening(file, 1 << 14).decode("latin-1").replace("\0", " ")
    gains, offsets = (
        np.array([float(stated(rf"\n{axis} {what}: *(-?\d{{1,9}})\s", header) or "nan") for axis in "xyz"])
        for what in ("gain", "offset")
    )
    nominal_hz = float(
        (stated(r"measurement frequency: *(\d+(?:[.,]\d+)?)", header) or "0").replace(",", ".")
    )
    if not ((gains > 0).all() and np.isfinite(offsets).all() and MIN_RATE_HZ <= nominal_hz <= MAX_RATE_HZ):
        raise HarnetError(
            "it is truncated or damaged where it states its rate and calibration. Extract it again"
        )
    # The value in g of each count, on each axis.
    counts = np.r_[0:2048, -2048:0]
    calibrated = ((100 * counts - offsets[:, None]) / gains[:, None]).astype(np.float32)
    promised = int(stated(r"number of pages: *(\d{1,9})", header) or 0)
    notes: list[str] = []

    # The header rounds some rates: 85.7 Hz stands for a page in 3.5 s.
    page_s = _PAGE_SAMPLES / nominal_hz
    ticks = round(page_s / _TICK_S)
    page_s = ticks * _TICK_S if abs(ticks * _TICK_S / page_s - 1) < 0.002 else page_s

    def samples(thin: bool) -> Samples:
        chunks = _chunks(file, calibrated, page_s, promised, notes)
        return Samples(
            chunks, TimeBase.LOGGER, _zone(header), options.rate_hz or _PAGE_SAMPLES / page_s, even=True
        )

    channels = list(triad(_placement(header) or UNKNOWN_PLACEMENT, "acc"))
    return [Raw("GENEActiv BIN", channels, ["g", "g", "g"], samples, notes, has_gravity=True)]


def _chunks(
    file: File, calibrated: np.ndarray, page_s: float, promised: int, notes: list[str]
) -> Iterator[Chunk]:
    rest, seen, kept, due_s = b"", 0, 0, -np.inf
    for data, done, cut in pieces(file, _PIECE_BYTES):
        last = len(data) < _PIECE_BYTES
        data = rest + data
        end = (
            len(data)
            if last
            else max(data.rfind(b"Page Time:"), len(data) - 2 * _PAGE_SAMPLES * _SAMPLE_DIGITS)
        )
        rest = data[end:]
        texts, counts, celsius, values = _pages(np.frombuffer(data, np.uint8, end), calibrated, last)
        edges = np.arange(len(texts) + 1, dtype=np.int32) * _TIME_BYTES
        strings = pa.Array.from_buffers(
            pa.string(), len(texts), [None, pa.py_buffer(edges), pa.py_buffer(texts)]
        )
        starts_s = dates.parse(strings, dates.YMD)[0]
        sound = np.isfinite(starts_s) & (counts > 0) & ~_misdated(starts_s, page_s)
        seen, kept = seen + len(counts), kept + int(sound.sum())
        if last and (cut or seen < promised or (len(counts) and counts[-1] < _PAGE_SAMPLES)):
            notes.append(TRUNCATED_NOTE)
        if not sound.any():
            continue
        if not sound.all():
            values = values[np.repeat(sound, counts)]
        times_s, due_s = _sample_times(starts_s[sound], counts[sound], page_s, due_s)
        firsts = np.cumsum(counts[sound]) - counts[sound]
        yield Chunk(times_s, values, done, (Readings(0, firsts, celsius[sound]),))
    if not kept:
        raise HarnetError("it holds no sound page of samples. Extract it from the device again")
    if kept < seen:
        notes.append(f"{seen - kept:,} damaged pages were left out.")


def _misdated(starts_s: np.ndarray, page_s: float) -> np.ndarray:
    """The pages that are not where the pages on both sides agree that they should be."""
    wrong = np.zeros(len(starts_s), bool)
    neighbours_agree = np.abs(starts_s[2:] - starts_s[:-2] - 2 * page_s) < 1
    wrong[1:-1] = neighbours_agree & (np.abs(starts_s[1:-1] - starts_s[:-2] - page_s) >= 1)
    return wrong


@jit(nogil=True)
def _pages(
    data: np.ndarray, calibrated: np.ndarray, last: bool
) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
    """Each page's time as padded text, number of samples (0 if damaged) and °C; and the samples in g."""
    most = len(data) // len(_PAGE_TIME) + 1
    texts, counts, pages = np.empty((most, _TIME_BYTES), np.uint8), np.empty(most, np.int64), 0
    values, done = np.empty((len(data) // _SAMPLE_DIGITS, 3), np.float32), 0
    celsius = np.empty(most)
    at, expecting = 0, False
    while at < len(data):
        if expecting:
            count = _decode(data[at:], calibrated, values[done : done + _PAGE_SAMPLES])
            at += count * _SAMPLE_DIGITS
            left = len(data) - at
            full = count == _PAGE_SAMPLES and (not left or _DIGITS[data[at]] == _NO_DIGIT)
            if full or (count and last and left < _SAMPLE_DIGITS + 2):
                counts[pages - 1], done = count, done + count
            expecting = not count
        end = at
        while end < len(data) and data[end] != ord("\n"):
            end += 1
        if _begins(data[at:end], _PAGE_TIME):
            text = data[at + len(_PAGE_TIME) : end]
            for index in range(_TIME_BYTES):
                texts[pages, index] = text[index] if index < len(text) else ord(" ")
            counts[pages], celsius[pages], pages, expecting = 0, np.nan, pages + 1, True
        elif expecting and _begins(data[at:end], _TEMPERATURE):
            celsius[pages - 1] = _decimal(data[at + len(_TEMPERATURE) : end])
        at = end + 1
    return texts[:pages], counts[:pages], celsius[:pages], values[:done]


@jit(nogil=True)
def _begins(line: np.ndarray, opening: np.ndarray) -> bool:
    matched = 0
    while matched < min(len(line), len(opening)) and line[matched] == opening[matched]:
        matched += 1
    return matched == len(opening)


@jit(nogil=True)
def _decimal(text: np.ndarray) -> float:
    """A number such as -3.5 or 21,5. Any other text gives NaN."""
    value, sign, scale, digits = 0.0, 1.0, 0.0, 0
    for byte in text:
        if _DIGITS[byte] < 10:
            value, scale, digits = 10 * value + float(_DIGITS[byte]), 10 * scale, digits + 1
        elif (byte == ord(".") or byte == ord(",")) and not scale:
            scale = 1.0
        elif byte == ord("-") and not digits:
            sign = -1.0
        elif byte > ord(" "):
            return np.nan
    return sign * value / max(scale, 1.0) if digits else np.nan


@jit(nogil=True)
def _decode(line: np.ndarray, calibrated: np.ndarray, out: np.ndarray) -> int:
    """Fills `out` with the samples that open `line`, and gives how many there are."""
    count = min(len(out), len(line) // _SAMPLE_DIGITS)
    for sample in range(count):
        for axis in range(3):
            at = np.uint64(_SAMPLE_DIGITS * sample + 3 * axis)
            high, middle, low = line[at], line[at + np.uint64(1)], line[at + np.uint64(2)]
            value = np.uint64(_DIGITS[high] << 8 | _DIGITS[middle] << 4 | _DIGITS[low])
            if value >= _NO_DIGIT:
                return sample
            out[sample, axis] = calibrated[axis, value]
    return count


@jit(nogil=True)
def _sample_times(
    stamps_s: np.ndarray, counts: np.ndarray, page_s: float, due_s: float
) -> tuple[np.ndarray, float]:
    """The samples' times, and when the next page is due.

    A page that is stamped within two ticks of when it is due follows on. It is stretched a little only if
    it is off by more than one, which the clock's coarseness cannot explain.
    """
    times_s, done = np.empty(counts.sum()), 0
    for page in range(len(counts)):
        start_s = due_s if abs(stamps_s[page] - due_s) <= 2 * _TICK_S else stamps_s[page]
        late_s = stamps_s[page] - start_s
        stretch_s = np.sign(late_s) * min(max(abs(late_s) - _TICK_S, 0.0), 0.01 * page_s)
        own_s, period_s = times_s[done : done + counts[page]], (page_s + stretch_s) / _PAGE_SAMPLES
        for sample in range(len(own_s)):
            own_s[sample] = start_s + sample * period_s
        done, due_s = done + len(own_s), start_s + page_s + stretch_s
    return times_s, due_s


def _zone(header: str) -> tzinfo | None:
    offset = re.search(r"Time Zone: *GMT *([+-]?) *(\d\d?(?::\d\d)?)?", header)
    with suppress(HarnetError):
        return parse_zone((offset[1] or "+") + (offset[2] or "0")) if offset else None
    return None


def _placement(header: str) -> str | None:
    place = stated(r"device location code[:,;\t \"]+([a-z][a-z ]*)", header)
    return place and place.lower().replace(" ", "_")


def _csv_dialect(table: Table) -> Dialect | None:
    """100 lines of header, and no names for the columns."""
    layout = table.layout
    if "geneactiv" not in layout.preamble.lower() or layout.width < 4:
        return None
    if filled_width(layout) == _EPOCH_COLUMNS:
        raise HarnetError(
            "it holds GENEActiv's means, one row for each epoch, and no raw acceleration. Give the .bin file"
        )
    names = ["time", *ACC, "", "", "temperature"] + [""] * layout.width
    return Dialect(
        "GENEActiv",
        names=names[: layout.width],
        placement=_placement(layout.preamble),
        units={"acc": "g"},
        has_gravity=True,
        logger=True,
    )


FORMATS = [Device(_is_bin, _read_bin), Tool(_csv_dialect)]
