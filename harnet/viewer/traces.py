"""Any stretch of a long signal, as about as many points as a screen has room for."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from harnet.core.recording import Block, Recording
from harnet.core.samples import DiskSamples
from harnet.runtime.jit import jit

BIN_SAMPLES = 128  # the envelope has a row of lowest and highest values for each so many
SAMPLES, ENVELOPE = "samples.f32", "envelope.f32"


def written(blocks: Iterable[Block], folder: Path) -> Iterator[Block]:
    """Passes the blocks on, and writes their samples and their envelope into `folder`."""
    with (folder / SAMPLES).open("wb") as samples, (folder / ENVELOPE).open("wb") as envelope:
        rest = None
        for block in blocks:
            signals = np.ascontiguousarray(block.signals, np.float32)
            samples.write(signals.data)
            waiting = signals if rest is None else np.concatenate([rest, signals])
            whole = len(waiting) - len(waiting) % BIN_SAMPLES
            envelope.write(_envelope(waiting[:whole], BIN_SAMPLES).tobytes())
            rest = waiting[whole:].copy()
            yield block
        if rest is not None:
            envelope.write(_envelope(rest, BIN_SAMPLES).tobytes())


@dataclass(frozen=True)
class Traces:
    recording: Recording
    envelope: DiskSamples  # each channel's lowest values, and then each one's highest

    def between(self, start_s: float, end_s: float, pixels: int, columns: Sequence[int]) -> dict[str, Any]:
        """`times_s`, and the `values` of each column, with NaN in gaps.

        They are the samples themselves if they fit, and otherwise each pixel's lowest and highest by turns.
        """
        edges_s = np.linspace(start_s, end_s, pixels + 1)
        edges = self._samples_before(edges_s)
        if edges[-1] - edges[0] <= 2 * pixels:
            times_s, values = self._samples(max(edges[0] - 1, 0), min(edges[-1] + 1, len(self.recording)))
        else:
            times_s, values = np.repeat((edges_s[:-1] + edges_s[1:]) / 2, 2), self._extremes(edges)
        return {"times_s": times_s.round(5), "values": values[:, columns].T.astype(float).round(5)}

    @cached_property
    def _segments(self) -> np.ndarray:
        """The rows are the first sample, the sample after the last, and the start in seconds."""
        return np.array(self.recording.segments()).T

    def _samples_before(self, times_s: np.ndarray) -> np.ndarray:
        own = np.maximum(np.searchsorted(self._segments[2], times_s, side="right") - 1, 0)
        first, stop, start_s = self._segments[:, own]
        return np.clip(first + np.ceil((times_s - start_s) * self.recording.rate_hz), first, stop).astype(int)

    def _samples(self, first: int, stop: int) -> tuple[np.ndarray, np.ndarray]:
        numbers = np.arange(first, stop)
        own = np.searchsorted(self._segments[0], numbers, side="right") - 1
        times_s = self._segments[2, own] + (numbers - self._segments[0, own]) / self.recording.rate_hz
        gaps = np.flatnonzero(np.diff(own)) + 1
        return (
            np.insert(times_s, gaps, (times_s[gaps - 1] + times_s[gaps]) / 2),
            np.insert(self.recording.samples[first:stop], gaps, np.nan, axis=0),
        )

    def _extremes(self, edges: np.ndarray) -> np.ndarray:
        """From the envelope where a pixel holds a whole bin, so a peak is at most one pixel early or late."""
        filled = np.flatnonzero(np.diff(edges))
        starts, stop = edges[filled], edges[-1]
        if stop - starts[0] >= BIN_SAMPLES * len(filled):
            starts, stop = starts // BIN_SAMPLES, -(-stop // BIN_SAMPLES)
            lows, highs = np.hsplit(self.envelope[starts[0] : stop], 2)
        else:
            lows = highs = self.recording.samples[starts[0] : stop]
        values = np.full((len(edges) - 1, 2, lows.shape[1]), np.nan, np.float32)
        values[filled, 0] = np.minimum.reduceat(lows, starts - starts[0])
        values[filled, 1] = np.maximum.reduceat(highs, starts - starts[0])
        return values.reshape(-1, lows.shape[1])


def curve_between(curve: np.ndarray, start_s: float, end_s: float, pixels: int) -> dict[str, np.ndarray]:
    """Of (2, n) times and values: the points in that stretch, averaged where several share a pixel."""
    first, stop = np.searchsorted(curve[0], [start_s, end_s])
    times_s, values = curve[:, max(first - 1, 0) : stop + 1]
    places = np.clip((times_s - start_s) / (end_s - start_s) * pixels + 1, 0, pixels + 1).astype(int)
    counts = np.bincount(places)
    times_s, values = (np.bincount(places, own)[counts > 0] / counts[counts > 0] for own in (times_s, values))
    return {"times_s": times_s.round(3), "values": values.round(4)}


@jit(nogil=True)
def _envelope(signals: np.ndarray, size: int) -> np.ndarray:
    width = signals.shape[1]
    out = np.empty((-(-len(signals) // size), 2 * width), np.float32)
    for row in range(len(out)):
        part = signals[row * size : (row + 1) * size]
        for column in range(width):
            low = high = part[0, column]
            for sample in range(1, len(part)):
                low, high = min(low, part[sample, column]), max(high, part[sample, column])
            out[row, column], out[row, width + column] = low, high
    return out
