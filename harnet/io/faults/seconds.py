"""A stream, reduced to a few numbers for each second of each axis. Its chunks are immaterial."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from harnet.core.recording import Block
from harnet.runtime.jit import jit

_FEWEST_SAMPLES = 10  # below 10 Hz, a "second" is this many samples
_STATISTICS = 6
_LARGEST = 6e4  # that half precision holds
_CONSTANT = 1e-4  # resampling leaves a ripple on a constant


@dataclass(frozen=True)
class Seconds:
    """One sensor's seconds. Each array is (axes, seconds). Only those that most rules use are kept."""

    rate_hz: float
    statistic: Callable[[int], np.ndarray]  # by its place in the result of `_statistics`

    @cached_property
    def mean(self) -> np.ndarray:
        return self.statistic(0)

    @cached_property
    def deviation(self) -> np.ndarray:
        return self.statistic(1)

    @property
    def peak(self) -> np.ndarray:
        """The value furthest from zero."""
        return self.statistic(2)

    @property
    def pinned(self) -> np.ndarray:
        """The share of samples at `peak`, if three of them are in a row."""
        return self.statistic(3)

    @property
    def roughness(self) -> np.ndarray:
        """1 minus the correlation of neighbouring samples: about 1 for white noise."""
        return self.statistic(4)

    @property
    def finest(self) -> np.ndarray:
        """The smallest change from one sample to the next, other than none."""
        return self.statistic(5)

    @cached_property
    def constant(self) -> np.ndarray:
        return self.deviation < _CONSTANT

    @cached_property
    def held(self) -> np.ndarray:
        """The seconds in which every axis is constant."""
        return self.movement < _CONSTANT

    @cached_property
    def movement(self) -> np.ndarray:
        """The deviation of each second's liveliest axis."""
        return self.deviation.max(axis=0)

    @cached_property
    def resolution(self) -> float:
        """About the size of one count. It is overstated where the sensor hardly rests."""
        changes = self.finest[~self.constant]
        return float(np.median(changes[:: len(changes) // 10_000 + 1])) if len(changes) else 0.0


class SecondCollector:
    """Keeps 12 bytes a second for each of `columns`, in its `unit`. A last part-second is not kept."""

    def __init__(self, rate_hz: float, columns: Sequence[int], units: Sequence[float]) -> None:
        self._rate_hz, self._size = rate_hz, max(round(rate_hz), _FEWEST_SAMPLES)
        self._columns, self._units = np.array(columns, np.int64), np.array(units, np.float32)
        self._parts = [np.empty((_STATISTICS, len(columns), 0), np.float16)]
        self._starts_s = [np.empty(0)]
        self._held: np.ndarray | None = None
        self._stretch_start_s, self._reduced = 0.0, 0
        self.length_s, self.end_s = self._size / rate_hz, 0.0

    def push(self, block: Block) -> None:
        signals = block.signals
        if block.start_s is not None:
            self._stretch_start_s, self._reduced, self._held = block.start_s, 0, None
        if self._held is not None:
            lacking = self._size - len(self._held)
            self._reduce(np.concatenate([self._held, signals[:lacking]]))
            signals = signals[lacking:]
        if len(signals):
            self._reduce(signals)

    def starts_s(self) -> np.ndarray:
        return np.concatenate(self._starts_s)

    def seconds(self, columns: Sequence[int]) -> Seconds:
        return Seconds(self._rate_hz, lambda which: self._statistic(which, columns))

    def _statistic(self, which: int, columns: Sequence[int]) -> np.ndarray:
        rows = [self._columns.tolist().index(column) for column in columns]
        return np.concatenate([part[which, rows] for part in self._parts], axis=1, dtype=np.float32)

    def _reduce(self, signals: np.ndarray) -> None:
        """Takes the whole seconds, and holds the rest."""
        count, rest = divmod(len(signals), self._size)
        if count:
            samples = np.ascontiguousarray(signals, np.float32)
            values = _statistics(samples, self._columns, self._units, self._size)
            self._parts.append(values.clip(-_LARGEST, _LARGEST).astype(np.float16))
            self._starts_s.append(self._stretch_start_s + (self._reduced + np.arange(count)) * self.length_s)
        self._reduced += count
        self._held = signals[-rest:].copy() if rest else None
        self.end_s = self._stretch_start_s + (self._reduced * self._size + rest) / self._rate_hz


@jit(nogil=True, fastmath={"reassoc", "contract"})
def _statistics(signals: np.ndarray, columns: np.ndarray, units: np.ndarray, size: int) -> np.ndarray:
    """(statistics, columns, seconds), in the order of the arrays of `Seconds`."""
    out = np.empty((_STATISTICS, len(columns), len(signals) // size), np.float32)
    values, changes = np.empty(size, np.float32), np.empty(size - 1, np.float32)
    # The bits of sizes sort as the sizes do, and the compiler vectorises the extremes of integers only.
    bits, change_bits = values.view(np.int32), changes.view(np.uint32)
    extremes = np.empty(2, np.float32)
    extreme_bits = extremes.view(np.uint32)
    for second in range(out.shape[2]):
        part = signals[second * size : (second + 1) * size]
        for axis in range(len(columns)):
            column, unit = columns[axis], units[axis]
            for row in range(size):
                values[row] = part[row, column]
            first = values[0]
            total = squares = jumps = np.float32(0)
            top, least = np.int32(0), np.uint32(0xFFFFFFFF)
            for row in range(size):
                total += values[row] - first
                squares += (values[row] - first) * (values[row] - first)
                top = max(top, np.int32(bits[row] & 0x7FFFFFFF))
            for row in range(size - 1):
                changes[row] = abs(values[row + 1] - values[row])
                jumps += changes[row] * changes[row]
            for row in range(size - 1):
                least = min(least, np.uint32(change_bits[row] - np.uint32(1)))  # zero wraps round
            extreme_bits[0], extreme_bits[1] = top, np.uint32(least + np.uint32(1))
            peak, upwards, downwards, flats = extremes[0], np.int32(0), np.int32(0), np.int32(0)
            for row in range(size):
                upwards = np.int32(upwards + (values[row] == peak))
                downwards = np.int32(downwards + (values[row] == -peak))
            peak, pinned = (peak, upwards) if upwards >= downwards else (-peak, downwards)
            for row in range(size - 2 if pinned >= 3 else 0):
                flat = (values[row] == peak) & (values[row + 1] == peak) & (values[row + 2] == peak)
                flats = np.int32(flats + flat)
            variance = max(float(squares / size - (total / size) ** 2), 0.0)
            out[0, axis, second] = (first + total / size) / unit
            out[1, axis, second] = np.sqrt(variance) / unit
            out[2, axis, second] = peak / unit
            out[3, axis, second] = pinned / size if flats else 0.0
            out[4, axis, second] = jumps / (size - 1) / (2 * variance) if variance > 0 else 0.0
            out[5, axis, second] = extremes[1] / unit
    return out
