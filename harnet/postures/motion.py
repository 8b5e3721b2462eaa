"""A stream of acceleration, reduced to the sensor's tilt twice a second and its moves up and down."""

import math
from functools import partial
from typing import NamedTuple

import numpy as np

from harnet.core.recording import Block
from harnet.postures.vertical import vertical_speed
from harnet.runtime.jit import jit
from harnet.signal.intervals import apply_bout_rules, true_runs
from harnet.signal.stages import Local

_TICK_HZ = 10.0  # about: a tick is the mean of a whole number of samples
_CELL_TICKS = 5
_BLOCK_TICKS, _MARGIN_TICKS = 1200 * _CELL_TICKS, 200
_TILT_S, _ACTIVITY_S = 0.2, 0.5  # either side of a tick, and applied twice
_RESTING_MS2, _REST_KEPT_S = 0.2, 8.0  # the speed is not estimated deep inside a rest
_LEAST_GRAVITY_MS2 = 2.0
_SLOWEST_MPS, _SMALLEST_M = 0.04, 0.1


class Motion(NamedTuple):
    """Cells of about half a second, and the moves among them."""

    spans_s: np.ndarray  # (cells, 2)
    directions: np.ndarray  # (cells, 3): unit vectors that point up, or zeros where no gravity is felt
    activity_ms2: np.ndarray  # the deviation of acceleration within a second or so
    moves: np.ndarray  # (moves, 3): start and end in seconds, and the height gained in metres

    def cell_at(self, times_s: np.ndarray) -> np.ndarray:
        return np.searchsorted(self.spans_s[:, 1], times_s, side="right").clip(0, len(self.spans_s) - 1)


class MotionCollector:
    """Push a recording's blocks, then call `finish`. It holds about 1.5 MB for each day."""

    def __init__(self, rate_hz: float, columns: list[int]) -> None:
        self._rate_hz, self._columns = rate_hz, tuple(columns)
        self._tick_size = max(round(rate_hz / _TICK_HZ), 1)
        self._tick_s = self._tick_size / rate_hz
        self._stretches: list[tuple[float, float, int]] = []  # start and end in seconds, and cells
        self._cells, self._moves = [np.empty((0, 4), np.float16)], [np.empty((0, 3))]
        self._open_stretch(0.0)

    def push(self, block: Block) -> None:
        if block.start_s is not None:
            self._close_stretch()
            self._open_stretch(block.start_s)
        self._samples += len(block.signals)
        self._take(
            self._stage.push(_tick_means(block.signals, self._columns, self._tick_size, self._carried))
        )

    def finish(self) -> Motion:
        self._close_stretch()
        self._open_stretch(0.0)
        directions = np.concatenate([unit(own[:, :3].astype(np.float32)) for own in self._cells])
        activity_ms2 = np.concatenate([own[:, 3] for own in self._cells], dtype=np.float32)
        return Motion(self._spans_s(), directions, activity_ms2, np.concatenate(self._moves))

    def _spans_s(self) -> np.ndarray:
        spans_s, at = np.empty((sum(map(len, self._cells)), 2)), 0
        for start_s, end_s, count in self._stretches:
            own, at = spans_s[at : at + count], at + count
            own[:, 0] = start_s + self._tick_s * (_CELL_TICKS * np.arange(count))
            own[:-1, 1], own[-1, 1] = own[1:, 0], end_s
        return spans_s

    def _open_stretch(self, start_s: float) -> None:
        self._start_s, self._samples, self._ticks = start_s, 0, 0
        self._carried = np.zeros(4)  # three sums of an unfinished tick, and its samples
        describe = partial(_describe, tick_s=self._tick_s)
        self._stage = Local(describe, 1 / self._tick_s, _MARGIN_TICKS, _BLOCK_TICKS)

    def _close_stretch(self) -> None:
        self._take(self._stage.push(np.empty((0, 3), np.float32), final=True))
        if self._ticks:
            end_s = self._start_s + self._samples / self._rate_hz
            self._stretches.append((self._start_s, end_s, math.ceil(self._ticks / _CELL_TICKS)))

    def _take(self, described: np.ndarray) -> None:
        if not len(described):
            return
        firsts = np.arange(0, len(described), _CELL_TICKS)
        middles = np.minimum(firsts + _CELL_TICKS // 2, len(described) - 1)
        self._cells.append(described[middles, :4].astype(np.float16))
        moved = np.flatnonzero(described[:, 4])
        starts_s = self._start_s + self._tick_s * (self._ticks + moved)
        self._moves.append(np.column_stack([starts_s, starts_s + described[moved, 4], described[moved, 5]]))
        self._ticks += len(described)


def _describe(acc: np.ndarray, tick_s: float) -> np.ndarray:
    """Each tick's direction of up and activity; and where a move starts, its seconds and height."""
    out = np.zeros((len(acc), 6), np.float32)
    out[:, :4] = _tilt_and_activity(acc, round(_TILT_S / tick_s), round(_ACTIVITY_S / tick_s))
    kept = round(_REST_KEPT_S / tick_s)
    for first, stop in apply_bout_rules(true_runs(out[:, 3] > _RESTING_MS2), 2 * kept, 0).astype(int):
        rows = slice(max(first - kept, 0), stop + kept)
        speed_mps = vertical_speed(acc[rows], out[rows, :3], out[rows, 3], tick_s)
        height_m = np.r_[0, np.cumsum(speed_mps) * tick_s]
        for sign in (1, -1):
            firsts, stops = true_runs(sign * speed_mps > _SLOWEST_MPS).T
            gains_m = height_m[stops] - height_m[firsts]
            large = sign * gains_m >= _SMALLEST_M
            out[rows][firsts[large], 4:] = np.column_stack([tick_s * (stops - firsts), gains_m])[large]
    return out


def unit(vectors: np.ndarray) -> np.ndarray:
    return vectors / np.maximum(np.sqrt(np.einsum("...i,...i", vectors, vectors)), 1e-9)[..., None]


def angle_deg(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """Between unit vectors."""
    return np.degrees(np.arccos(np.einsum("...i,...i", first, second).clip(-1, 1)))


@jit(nogil=True, fastmath=True)
def _tick_means(signals: np.ndarray, columns: tuple[int, ...], size: int, carried: np.ndarray) -> np.ndarray:
    """The mean of each `size` rows. `carried` holds an unfinished one from call to call."""
    x, y, z, count = carried[0], carried[1], carried[2], int(carried[3])
    means, done = np.empty(((count + len(signals)) // size, 3), np.float32), 0
    for row in range(len(signals)):
        x, y, z = x + signals[row, columns[0]], y + signals[row, columns[1]], z + signals[row, columns[2]]
        count += 1
        if count == size:
            means[done, 0], means[done, 1], means[done, 2] = x / size, y / size, z / size
            x, y, z, count, done = 0.0, 0.0, 0.0, 0, done + 1
    carried[0], carried[1], carried[2], carried[3] = x, y, z, count
    return means


@jit(nogil=True)
def _tilt_and_activity(acc: np.ndarray, tilt_reach: int, activity_reach: int) -> np.ndarray:
    out, variances = np.empty((len(acc), 4)), np.zeros(len(acc))
    squares, lengths = np.zeros(len(acc)), np.zeros(len(acc))
    for axis in range(3):
        values = acc[:, axis].astype(np.float64)
        smooth, mean = _smoothed(values, tilt_reach), _smoothed(values, activity_reach)
        for row in range(len(acc)):
            out[row, axis] = smooth[row]
            lengths[row] += smooth[row] ** 2
            squares[row] += values[row] ** 2
            variances[row] -= mean[row] ** 2
    variances += _smoothed(squares, activity_reach)
    for row in range(len(acc)):
        scale = 1 / np.sqrt(lengths[row]) if lengths[row] > _LEAST_GRAVITY_MS2**2 else 0.0
        for axis in range(3):
            out[row, axis] *= scale
        out[row, 3] = np.sqrt(max(variances[row], 0.0))
    return out


@jit(nogil=True)
def _smoothed(values: np.ndarray, reach: int) -> np.ndarray:
    """Two passes of a moving mean, with the first and the last value repeated beyond the ends."""
    last, weight = len(values) - 1, 1 / (2 * reach + 1)
    for _ in range(2):
        means, total = np.empty(len(values)), 0.0
        for row in range(-reach, reach + 1):
            total += values[min(max(row, 0), last)]
        for row in range(len(values)):
            means[row] = total * weight
            total += values[min(row + reach + 1, last)] - values[max(row - reach, 0)]
        values = means
    return values
