"""Where windows start, and which label each takes."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from harnet.core.errors import HarnetError
from harnet.core.recording import Recording
from harnet.core.samples import blocks_of
from harnet.core.windows import Windows
from harnet.storage.serialisation import Stored


@dataclass
class Windowing(Stored):
    """Windows of `length` samples, one every `step`.

    With `peak_distance`, they start instead where the first channel reaches `peak_height` and is
    the highest within that many samples either side.
    """

    length: int
    step: int
    peak_distance: int = 0
    peak_height: float | None = None

    @classmethod
    def in_seconds(cls, window_s: float, overlap: float, rate_hz: float) -> "Windowing":
        if not isinstance(overlap, int | float) or not 0 <= overlap < 1:
            raise HarnetError(f"data.overlap must be at least 0 and under 1, not {overlap}.")
        if not isinstance(window_s, int | float) or not 2 <= window_s * rate_hz < np.inf:
            raise HarnetError(
                f"data.window_s={window_s} must be a time that holds two samples at {rate_hz:g} Hz."
            )
        length = round(window_s * rate_hz)
        return cls(length, max(round(length * (1 - overlap)), 1))

    def __post_init__(self) -> None:
        length_fits = 2 <= self.length <= 10**7
        step_fits = 1 <= self.step <= self.length
        if not length_fits or not step_fits or self.peak_distance < 0:
            raise ValueError("the window's length or step is out of range")

    def cut(self, recordings: Sequence[Recording]) -> Windows:
        starts = [np.concatenate([np.empty(0, int), *self._starts(recording)]) for recording in recordings]
        labels = [
            recording.label_runs.majority(own, own + self.length)
            for recording, own in zip(recordings, starts, strict=True)
        ]
        source = np.repeat(np.arange(len(recordings)), [len(own) for own in starts])
        return Windows(
            tuple(recordings), source, np.concatenate(starts), np.concatenate(labels), self.length, self.step
        )

    def _starts(self, recording: Recording) -> Iterator[np.ndarray]:
        for start, stop, _ in recording.segments():
            if not self.peak_distance:  # the samples need not be read
                yield np.arange(start, stop - self.length + 1, self.step)
                continue
            cutter = Cutter(self)
            for block, final in blocks_of(recording.samples, start, stop):
                yield start + cutter.push(block, final)[0]


class Cutter:
    """Finds the windows of one stretch without gaps as its samples arrive."""

    def __init__(self, windowing: Windowing) -> None:
        self._windowing = windowing
        self._held: np.ndarray | None = None
        self._first = 0  # the index of _held's first sample
        self._next = 0  # the first index that may still start a window

    def push(self, chunk: np.ndarray, final: bool = False) -> tuple[np.ndarray, np.ndarray, int]:
        """The starts of the new windows, samples that hold them, and the first sample's index."""
        length, step, distance = (self._windowing.length, self._windowing.step, self._windowing.peak_distance)
        held = chunk if self._held is None else np.concatenate([self._held, chunk])
        first = self._first
        stop = first + len(held) - (length if final else max(length, distance + 1)) + 1
        if distance:
            starts = first + self._peaks(held[:, 0])
            starts = starts[(starts >= self._next) & (starts < stop)]
            self._next = max(stop, self._next)
        else:
            starts = np.arange(self._next, max(stop, self._next), step)
            self._next += len(starts) * step
        self._first = max(self._next - distance, first)
        self._held = held[self._first - first :].copy()
        return starts, held, first

    def _peaks(self, x: np.ndarray) -> np.ndarray:
        if not len(x):
            return np.empty(0, int)
        distance, height = self._windowing.peak_distance, self._windowing.peak_height
        padded = np.pad(x, distance, constant_values=-np.inf)
        highest = np.lib.stride_tricks.sliding_window_view(padded, distance).max(axis=1)
        peak = (x > highest[: len(x)]) & (x >= highest[distance + 1 :])
        return np.flatnonzero(peak if height is None else peak & (x >= height))
