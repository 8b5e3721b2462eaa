"""One stream of raw rows, put on a true and even clock."""

from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from datetime import UTC, tzinfo
from itertools import chain
from typing import TypeVar

import numpy as np

from harnet.core.channels import Channel
from harnet.core.errors import HarnetError
from harnet.core.recording import GRAVITY, Block
from harnet.io.errors import EmptyFileError
from harnet.io.options import MAX_RATE_HZ, MIN_RATE_HZ, ReadOptions
from harnet.io.raw import Chunk, Raw, TimeBase
from harnet.io.zones import LIKELY_EPOCH_S, ToUtc, moment
from harnet.runtime.jit import jit
from harnet.signal.clock import MAX_FILL_S, Clock, steady_rates
from harnet.signal.missing import MAX_MISSING
from harnet.signal.repeats import Repeats
from harnet.signal.stamps import OTHER_RATE, Spacer, Stamping, changing_rates, rate_of, stamping_of

Item = TypeVar("Item")
_HEAD_ROWS = 50_000  # of usable rows settle the rate
_MOST_HELD_ROWS = 2_000_000
_TILE_ROWS = 64
_YEAR_S = 365.25 * 86400
_ABSURD = {"acc": 1000 * GRAVITY, "gyro": 100.0}  # far beyond any body-worn sensor
_EVENTS = {
    "incomplete": "{} rows with missing, unreadable or all-zero values were left out.",
    "repeated": "{} rows repeated an earlier time and were left out.",
    "backward": "Time stepped back {} times; those rows were put in order.",
    "stray": "{} rows with a stray time were left out.",
    "resets": "The clock was set back {} times. Each is marked as a gap, and later clock times may be wrong.",
    "dropouts": "{} short dropouts were filled by interpolation.",
}


class Track:
    """Reads the head of `raw` to settle its rate. `scale` then sets `scales`, and `choice` sets `kept`.

    `blocks` can be read once. Their times are in UTC if `zone` is set, else on the file's own clock.
    """

    def __init__(self, raw: Raw, options: ReadOptions) -> None:
        self.raw, self.channels = raw, list(raw.channels)
        self.scales = np.ones(len(self.channels), np.float32)
        self.kept = list(range(len(self.channels)))
        self.labelled = raw.classes is not None
        self.progress = 0.0
        self.notes: list[str] = []
        self.temperatures: list[tuple[str, np.ndarray]] = []  # a placement, and (n, 2) of its times and °C
        self.gravity_notes: dict[str, str] = {}  # by placement; void if gravity is then added back
        samples = raw.open(False)
        self.base, self.stated_zone = samples.base, options.zone() or samples.zone
        local = self.base in (TimeBase.WALL, TimeBase.LOGGER)
        self._to_utc = ToUtc(self.zone, self.base is TimeBase.LOGGER) if local and self.zone else None
        self._chunks, self._blank_rows, self.first_row_s = map(self._timed, samples.chunks), 0, np.nan
        self.head, self.head_is_all = self._read_head()
        times_s, values = self._usable_rows()
        self.first_s = self.last_s = float(times_s[0])
        self._stamping = None if samples.even else stamping_of(times_s, values)
        self.rate_hz = float(samples.rate_hz or rate_of(times_s, self._stamping or Stamping.EACH))
        if not MIN_RATE_HZ <= self.rate_hz <= MAX_RATE_HZ:
            raise HarnetError(
                f"its times give an impossible rate of {self.rate_hz:g} Hz. If its rows are raw samples and "
                f"not summaries, give --time-unit or --rate-hz"
            )
        if self._stamping in (Stamping.ARRIVALS, Stamping.BATCHES):
            self.notes.append("Samples share stamps or come in bursts; all were kept, and spaced evenly.")
        self._max_fill_s = MAX_FILL_S
        if rates := changing_rates(times_s, self._stamping):
            self._max_fill_s = max(MAX_FILL_S, 1.5 / rates[0])

    @property
    def dated(self) -> bool:
        return self.base is not TimeBase.ELAPSED

    @property
    def zone(self) -> tzinfo | None:
        return self.stated_zone or (UTC if self.base is TimeBase.UTC else None)

    @property
    def may_change_for_daylight_saving(self) -> bool:
        return self.base is TimeBase.WALL and not self.zone

    def mark_gravity_free(self, columns: list[int], note: str) -> None:
        self.gravity_notes[self.channels[columns[0]].placement] = note
        for column in columns:
            self.channels[column] = replace(self.channels[column], gravity_free=True)

    def blocks(self) -> Iterator[Block]:
        """The `kept` channels in SI units, then the labels if it is `labelled`."""
        channels = [self.channels[column] for column in self.kept]
        columns = self.kept + [len(self.channels)] * self.labelled
        scales = np.append(self.scales, np.float32(1))[columns]
        limits = np.array([_ABSURD.get(c.kind, 1e30) for c in channels] + [1e30] * self.labelled, np.float32)
        never_zero = np.array(_feel_gravity(channels) + [False] * self.labelled)
        spacer = Spacer(self._stamping, self.rate_hz) if self._stamping else None
        is_table = bool(self._stamping and self.raw.header)  # a device's own file keeps its order and rate
        repeats, rates_hz = Repeats() if is_table else None, [self.rate_hz]
        clock = Clock(self.rate_hz, self._max_fill_s, nearest=int(self.labelled))
        clock.events["incomplete"] = count = self._blank_rows
        head, self.head = self.head, []
        for times_s, values, done, temperatures in chain(head, _ahead(self._chunks)):
            self.progress = done
            values = np.ascontiguousarray(values[:, columns] if len(columns) < values.shape[1] else values)
            if (column := _convert(values, scales, limits, never_zero)) >= 0:
                raise _absurd(channels[column])
            count += len(times_s)
            self.last_s = float(times_s[-1]) if np.isfinite(times_s[-1]) else self.last_s
            if is_table and self._stamping is Stamping.EACH:
                rates_hz += steady_rates(times_s) or ()
            thinned = [(self.channels[own.channel].placement, own.thinned(times_s)) for own in temperatures]
            times_s, values = repeats.without(times_s, values) if repeats else (times_s, values)
            shift_s = clock.shift_s
            blocks = clock.push(*(spacer.push(times_s, values) if spacer else (times_s, values)))
            if (
                clock.shift_s == shift_s
            ):  # or else some of the readings belong before the reset, and some after
                self.temperatures += [(place, own + np.array([shift_s, 0])) for place, own in thinned]
            yield from blocks
        if spacer:
            yield from clock.push(*spacer.push(np.empty(0), np.empty((0, len(columns)), np.float32), True))
        clock.events["repeated"] += repeats.count if repeats else 0
        if max(rates_hz) > OTHER_RATE * min(rates_hz):
            yield from _slow_end(clock, times_s, values, min(rates_hz), self.rate_hz)
            del clock.events["dropouts"]  # every slow step was counted as one
            self._note_rates(min(rates_hz), max(rates_hz))
        self._note_mending(clock, count)

    def _timed(self, chunk: Chunk) -> Chunk:
        times_s = self._to_utc(chunk.times_s) if self._to_utc else chunk.times_s
        return chunk._replace(times_s=times_s + self.raw.shift_s if self.raw.shift_s else times_s)

    def _read_head(self) -> tuple[list[Chunk], bool]:
        """Chunks with enough usable rows, and whether they are the whole file."""
        head: list[Chunk] = []
        usable = held = 0
        for chunk in self._chunks:
            known_s = chunk.times_s[np.isfinite(chunk.times_s)]
            if np.isnan(self.first_row_s) and len(known_s):
                self.first_row_s = float(known_s[0])
            whole = int(self._is_whole(chunk).sum())
            if whole or head:
                head.append(chunk)
                usable, held = usable + whole, held + len(chunk.times_s)
            else:
                self._blank_rows += len(chunk.times_s)
            if usable >= _HEAD_ROWS or held >= _MOST_HELD_ROWS:
                return head, False
        return head, True

    def _is_whole(self, chunk: Chunk) -> np.ndarray:
        whole = np.isfinite(chunk.times_s)
        for column in range(len(self.channels)):
            whole &= np.isfinite(chunk.values[:, column])
        return whole

    def _usable_rows(self) -> tuple[np.ndarray, np.ndarray]:
        whole = np.concatenate([np.empty(0, bool), *map(self._is_whole, self.head)])
        if whole.sum() < 2:
            raise EmptyFileError("it holds fewer than two readable samples. Is it complete?")
        if 1 - whole.mean() > MAX_MISSING and np.diff(whole).mean() > 0.02:
            raise HarnetError(
                f"over {MAX_MISSING:.0%} of its rows, all through it, hold something that is no number"
            )
        self._date_rows_before_the_clock_was_set()
        times_s = np.concatenate([chunk.times_s for chunk in self.head])
        values = np.concatenate([chunk.values[:, : len(self.channels)] for chunk in self.head])
        return (times_s, values) if whole.all() else (times_s[whole], values[whole])

    def _date_rows_before_the_clock_was_set(self) -> None:
        """Some devices count from 1970, or from a New Year's Day, until a phone or a satellite sets them."""
        if not _looks_unset(self.first_row_s):
            return
        times_s = np.concatenate([chunk.times_s for chunk in self.head])
        times_s = times_s[np.isfinite(times_s)]
        is_set = times_s > self.first_row_s + 3 * _YEAR_S
        first_set = int(is_set.argmax())
        if not first_set or is_set.sum() < 2 or is_set[first_set:].mean() < 0.9:
            return
        if not LIKELY_EPOCH_S[0] < times_s[first_set] < LIKELY_EPOCH_S[1]:
            return
        steps_s = np.diff(times_s[is_set])
        shift_s = times_s[first_set] - np.median(steps_s) - times_s[first_set - 1]
        for chunk in self.head:
            chunk.times_s[chunk.times_s <= self.first_row_s + 3 * _YEAR_S] += shift_s
        self.first_row_s += shift_s
        self.base = self.base if self.dated else TimeBase.UTC
        self.notes.append(f"The clock was set after {first_set:,} rows; those were dated back from there.")

    def _note_rates(self, lowest_hz: float, highest_hz: float) -> None:
        note = f"Its rate changes between {lowest_hz:.3g} and {highest_hz:.3g} Hz; "
        note += f"all is read at {self.rate_hz:g} Hz."
        if highest_hz > OTHER_RATE * self.rate_hz:
            note += " The faster rows begin late, and were thinned. Read them as a file of their own."
        self.notes.append(note)

    def _note_mending(self, clock: Clock, count: int) -> None:
        for event, text in _EVENTS.items():
            if clock.events[event]:
                doubt = event == "resets" and self.may_change_for_daylight_saving
                advice = " If it was daylight saving, give --timezone." if doubt else ""
                self.notes.append(text.format(f"{clock.events[event]:,}") + advice)
        if clock.events["incomplete"] > MAX_MISSING * count:
            self.notes.append(f"Over {MAX_MISSING:.0%} of the rows could not be used.")
        if self._to_utc and self._to_utc.ran_on:
            self.notes.append(
                "Its clock ran on through a change for daylight saving. Times after that are given in true "
                "local time, so they differ from the file's."
            )


def _slow_end(
    clock: Clock, times_s: np.ndarray, values: np.ndarray, slow_hz: float, rate_hz: float
) -> list[Block]:
    """The rest of the last sample's period, if it is one of the slow ones."""
    last = np.flatnonzero(np.isfinite(times_s))[-2:]
    if abs(np.diff(times_s[last]).sum() * slow_hz - 1) > 0.2:
        return []
    return clock.push(times_s[last[1:]] + 1 / slow_hz - 1 / rate_hz, values[last[1:]])


def _looks_unset(seconds: float) -> bool:
    if not LIKELY_EPOCH_S[0] < seconds < LIKELY_EPOCH_S[1]:
        return seconds <= LIKELY_EPOCH_S[0]
    return moment(seconds, None).timetuple().tm_yday <= 2


def _feel_gravity(channels: list[Channel]) -> list[bool]:
    """Which channels belong to a three-axis accelerometer with gravity, and so are never all zero."""
    whole = [c.placement if c.kind == "acc" and not c.gravity_free else None for c in channels]
    return [placement is not None and whole.count(placement) == 3 for placement in whole]


def _absurd(channel: Channel) -> HarnetError:
    flags = f"--{channel.kind}-unit and --columns" if channel.kind in _ABSURD else "--columns"
    return HarnetError(f"{channel.name} has values that no body-worn sensor gives. Check {flags}")


@jit(nogil=True)
def _convert(values: np.ndarray, scales: np.ndarray, limits: np.ndarray, never_zero: np.ndarray) -> int:
    """Scales in place, and marks rows of zeros (a device's filler) as lost. Gives an absurd column, or -1."""
    flat, size = values.reshape(-1), _TILE_ROWS * len(scales)
    # Rows laid end to end make one long loop, which the compiler can vectorise.
    columns = np.arange(size) % len(scales)
    tiled_scales, tiled_limits = scales[columns], limits[columns]
    watched = np.flatnonzero(never_zero)
    for first in range(0, len(flat), size):
        part, absurd, zeros = flat[first : first + size], 0, 0
        for index in range(len(part)):
            value = part[index] = part[index] * tiled_scales[index]
            absurd += (tiled_limits[index] < abs(value)) & (abs(value) < np.float32(np.inf))
            zeros += value == 0
        for index in range(len(part) if absurd else 0):
            if tiled_limits[index] < abs(part[index]) < np.inf:
                return columns[index]
        for row in range(0, len(part) if 0 < len(watched) <= zeros else 0, len(scales)):
            count = 0
            while count < len(watched) and part[row + watched[count]] == 0:
                count += 1
            if count == len(watched):
                part[row] = np.nan
    return -1


def _ahead(items: Iterator[Item]) -> Iterator[Item]:
    """Parses the next chunk while this one is worked on."""
    with ThreadPoolExecutor(1) as pool:
        coming = pool.submit(next, items, None)
        while (item := coming.result()) is not None:
            coming = pool.submit(next, items, None)
            yield item
