"""Methods that label every sample of a stream. A window's answer is the mean over its samples."""

from collections.abc import Sequence

import numpy as np

from harnet.core.channels import Channel
from harnet.core.samples import blocks_of
from harnet.core.windows import Windows
from harnet.methods.base import Method, Predictor
from harnet.methods.gait.walks import RATE_HZ
from harnet.signal.stages import Chain
from harnet.signal.windowing import Cutter, Windowing


class DenseMethod(Method):
    """A subclass says which columns it reads, and opens a chain from them to labels at `RATE_HZ`."""

    def columns(self, channels: Sequence[Channel], rate_hz: float) -> list[int]:
        raise NotImplementedError

    def open_chain(self, channels: Sequence[Channel], rate_hz: float) -> Chain:
        raise NotImplementedError

    def probabilities(self, means: np.ndarray) -> np.ndarray:
        """(windows, classes), from each window's mean of the chain's outputs."""
        return means

    def fit(self, windows: Windows) -> None:
        self.columns(windows.channels, windows.rate_hz)

    def predict_proba(self, windows: Windows) -> np.ndarray:
        columns = self.columns(windows.channels, windows.rate_hz)
        parts = []
        for rows in windows.by_segment():
            recording, starts = windows.recordings[windows.source[rows.start]], windows.starts[rows]
            first, stop, _ = next(segment for segment in recording.segments() if segment.stop > starts[0])
            chain = self.open_chain(windows.channels, windows.rate_hz)
            blocks = blocks_of(recording.samples, first, stop)
            labels = np.concatenate([chain.push(block[:, columns], final) for block, final in blocks])
            parts.append(_means(labels, _ticks(starts - first, windows.length, windows.rate_hz)))
        return self.probabilities(np.concatenate(parts))

    def predictor(
        self, windowing: Windowing, rate_hz: float, channels: Sequence[Channel], classes: Sequence[str]
    ) -> Predictor:
        return _DensePredictor(self, windowing, rate_hz, channels)


class _DensePredictor(Predictor):
    """Holds each window back until the chain has settled its last sample."""

    def __init__(
        self, method: DenseMethod, windowing: Windowing, rate_hz: float, channels: Sequence[Channel]
    ) -> None:
        self._method, self._columns = method, method.columns(channels, rate_hz)
        self._chain = method.open_chain(channels, rate_hz)
        self._cutter, self._windowing, self._rate_hz = Cutter(windowing), windowing, rate_hz
        self._starts = np.empty(0, int)
        self._labels = self._chain.push(np.empty((0, len(self._columns)), np.float32))
        self._first = 0  # the tick of the first of _labels
        self.delay_s = self._chain.delay_s + 2 / RATE_HZ + windowing.peak_distance / rate_hz

    def push(self, chunk: np.ndarray, final: bool = False) -> tuple[np.ndarray, np.ndarray]:
        new, _, oldest = self._cutter.push(chunk, final)
        starts = np.concatenate([self._starts, new])
        labels = np.concatenate([self._labels, self._chain.push(chunk[:, self._columns], final)])
        ticks = _ticks(starts, self._windowing.length, self._rate_hz) - self._first
        ready = len(starts) if final else int((ticks[1] <= len(labels)).sum())
        means = _means(labels, ticks[:, :ready])
        needed = int(starts[ready:].min(initial=oldest) * RATE_HZ / self._rate_hz) - 1
        done = int(np.clip(needed - self._first, 0, len(labels)))
        self._starts, self._labels, self._first = starts[ready:], labels[done:], self._first + done
        return starts[:ready], self._method.probabilities(means)


def _ticks(starts: np.ndarray, length: int, rate_hz: float) -> np.ndarray:
    """(2, windows): each window's interval in the chain's samples."""
    scale = RATE_HZ / rate_hz
    return np.array([np.floor(starts * scale + 1e-6), np.ceil((starts + length) * scale - 1e-6)], int)


def _means(labels: np.ndarray, ticks: np.ndarray) -> np.ndarray:
    start, stop = np.minimum(ticks, len(labels))
    totals = np.zeros((len(labels) + 1, labels.shape[1]))
    np.cumsum(labels, axis=0, dtype=float, out=totals[1:])
    return (totals[stop] - totals[start]) / np.maximum(stop - start, 1)[:, None]
