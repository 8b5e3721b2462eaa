"""From time-stamped rows to samples on an even clock, with gaps."""

from collections import Counter

import numpy as np

from harnet.core.errors import HarnetError
from harnet.core.recording import Block
from harnet.runtime.jit import jit

MAX_FILL_S = 0.25  # a longer dropout could hide half a step, so it stays a gap
_MAX_FILL_SAMPLES = 250
_STAMP_S = 1.01e-3  # most devices write milliseconds
RESET_S = 1.0  # a longer step back is a clock that was set, not a row out of order
_RUN_ROWS, _STEADY_S, _SLOWEST_S = 16, 3.0, 2.5  # of a steady rate: the rows judged, its length, its step


def estimate_rate(times_s: np.ndarray, shared: bool = False) -> float:
    """The sampling rate over the whole span, unmoved by rounding, jitter, dropouts and gaps."""
    if np.count_nonzero(np.diff(times_s) < 0) > 0.9 * np.count_nonzero(np.diff(times_s)) > 0:
        raise HarnetError("its times run backwards. Sort the rows from earliest to latest")
    moves = np.flatnonzero(np.diff(times_s))
    steps = np.diff(times_s)[moves]
    samples = np.diff(moves, prepend=-1).astype(float) if shared else np.ones(len(steps))
    if shared:  # the first stamp's samples may have begun before the recording did
        steps, samples = steps[1:], samples[1:]
    steps, samples = steps[steps > 0], samples[steps > 0]
    if not len(steps):
        raise HarnetError("its times do not advance enough to give a rate. Give --rate-hz")
    typical = np.median(steps)
    kept = steps < (1.5 if shared and typical > MAX_FILL_S else 5) * typical
    kept |= steps < MAX_FILL_S
    steps, samples = steps[kept], samples[kept]
    steady = np.abs(steps - typical) <= max(0.2 * typical, _STAMP_S)
    if not shared and steady.mean() > 0.6:
        # On a steady clock a long step means lost samples, which still count towards the rate.
        ticks = np.rint(steps / steps[steady].mean())
        samples = ticks if 0 < ticks.sum() < 1.5 * len(ticks) else samples
    span_s = steps.sum()
    return tidy_rate(samples.sum() / span_s, span_s)


def steady_rates(times_s: np.ndarray) -> tuple[float, float] | None:
    """The lowest and highest rate that the rows keep for some seconds, if they keep any."""
    steps = np.diff(times_s)
    runs = steps[: len(steps) // _RUN_ROWS * _RUN_ROWS].reshape(-1, _RUN_ROWS)
    usual = np.sort(runs, axis=1)[:, _RUN_ROWS // 2, None]
    even = (np.abs(runs - usual) <= np.maximum(0.25 * usual, _STAMP_S)) & (runs > 0) & (runs <= _SLOWEST_S)
    steady = even.mean(axis=1) > 0.8
    counts, spans_s = even[steady].sum(axis=1), np.where(even, runs, 0)[steady].sum(axis=1)
    if spans_s.sum() < 2 * _STEADY_S:
        return None
    periods_s = spans_s / counts

    def first_kept(order: np.ndarray) -> float:
        period_s = periods_s[order[np.searchsorted(np.cumsum(spans_s[order]), _STEADY_S)]]
        alike = np.abs(periods_s / period_s - 1) < 0.2
        return tidy_rate(counts[alike].sum() / spans_s[alike].sum(), spans_s[alike].sum())

    order = np.argsort(periods_s)
    return first_kept(order[::-1]), first_kept(order)


def tidy_rate(rate_hz: float, span_s: float) -> float:
    """A round figure, if stamps in milliseconds over `span_s` cannot tell the two apart."""
    for digits in (0, 1):
        if abs(round(rate_hz, digits) / rate_hz - 1) < min(max(1.5 * _STAMP_S / span_s, 1e-4), 0.01):
            return float(round(rate_hz, digits))
    return float(f"{rate_hz:.6g}")


def longest_fill_s(rate_hz: float, max_fill_s: float = MAX_FILL_S) -> float:
    return min(max(max_fill_s, 2.5 / rate_hz), _MAX_FILL_SAMPLES / rate_hz)


class Clock:
    """Puts rows on an even grid as they arrive. `events` counts what had to be mended.

    A row within a millisecond of its tick is kept as it is; other ticks are interpolated. The
    last `nearest` columns (labels) take the nearest row's value.
    """

    def __init__(self, rate_hz: float, max_fill_s: float = MAX_FILL_S, nearest: int = 0) -> None:
        self._rate_hz, self._nearest = rate_hz, nearest
        self._limit_s = longest_fill_s(rate_hz, max_fill_s)
        self._last: tuple[float, np.ndarray] | None = None
        self.shift_s = 0.0  # added to the rows' times, since the clock was set back
        self._origin_s = 0.0
        self._tick = 0
        self.events: Counter[str] = Counter()

    def push(self, times_s: np.ndarray, values: np.ndarray) -> list[Block]:
        """Blocks whose `start_s` is on the clock of `times_s`. Rows with NaN count as lost."""
        values = np.ascontiguousarray(values, dtype=np.float32)
        if not (_all_finite(values.reshape(-1)) and _all_finite(times_s)):
            whole = np.isfinite(values).all(axis=1) & np.isfinite(times_s)
            self.events["incomplete"] += int((~whole).sum())
            times_s, values = times_s[whole], values[whole]
        if not len(times_s):
            return []
        resumed = self._last is not None
        if self.shift_s:
            times_s = times_s + self.shift_s
        if resumed and _on_ticks(times_s, self._origin_s, self._tick, self._rate_hz):
            self._last, self._tick = (times_s[-1], values[-1:].copy()), self._tick + len(values)
            return [Block(values, None)]
        if self._last is not None:
            times_s = np.concatenate([[self._last[0]], times_s])
            values = np.concatenate([self._last[1], values])
        backward, long = _odd_steps(times_s, 1.75 / self._rate_hz)
        if backward:
            times_s, values = self._put_in_order(times_s, values, resumed)
            long = _odd_steps(times_s, 1.75 / self._rate_hz)[1]
        self._last = (times_s[-1], values[-1:].copy())
        breaks = long[times_s[long] - times_s[long - 1] > self._limit_s]
        self.events["dropouts"] += len(long) - len(breaks)
        blocks = []
        for start, stop in zip([0, *breaks], [*breaks, len(times_s)], strict=True):
            fresh = start > 0 or not resumed
            if fresh:
                self._origin_s, self._tick = float(times_s[start]), 0
            rows, weights = _neighbours(times_s[start:stop], self._origin_s, self._tick, self._rate_hz)
            signals = _blend(values[start:stop], rows, weights, self._nearest)
            self._tick += len(signals)
            if len(signals):
                blocks.append(Block(signals, self._origin_s if fresh else None))
        return blocks

    def _put_in_order(
        self, times_s: np.ndarray, values: np.ndarray, resumed: bool
    ) -> tuple[np.ndarray, np.ndarray]:
        steps = np.diff(times_s)
        far = np.abs(steps) > RESET_S
        stray = np.r_[False, far[1:] & far[:-1] & (np.abs(steps[1:] + steps[:-1]) < RESET_S), False]
        if len(steps) > 1 and stray.any():
            self.events["stray"] += int(stray.sum())
            times_s, values = times_s[~stray], values[~stray]
            steps = np.diff(times_s)
        resets = steps < -RESET_S
        if resets.any():
            # How long the clock stood is unknown, so carry on after the shortest possible gap.
            shifts = np.cumsum(np.where(resets, 1.01 * self._limit_s - steps, 0.0))
            times_s = times_s + np.r_[0.0, shifts]
            self.shift_s += shifts[-1]
            self.events["resets"] += int(resets.sum())
        self.events["backward"] += int((np.diff(times_s) < 0).sum())
        order = np.argsort(times_s, kind="stable")
        if resumed:
            order = order[times_s[order] >= times_s[0]]
        order = order[np.r_[True, np.diff(times_s[order]) > 0]]
        self.events["repeated"] += len(times_s) - len(order)
        return times_s[order], values[order]


@jit(nogil=True, fastmath={"reassoc"})
def _all_finite(values: np.ndarray) -> bool:
    total = values.dtype.type(0)
    for index in range(len(values)):
        total += values[index] - values[index]  # 0, or NaN
    return total == 0


@jit(nogil=True)
def _on_ticks(times_s: np.ndarray, origin_s: float, tick: int, rate_hz: float) -> bool:
    """Whether the rows are the ticks from `tick` on, one for one."""
    period_s, snap_s = 1 / rate_hz, min(_STAMP_S, 0.25 / rate_hz)
    for first in range(0, len(times_s), 1024):
        part_s, strays = times_s[first : first + 1024], 0
        for row in range(len(part_s)):
            strays += abs(part_s[row] - origin_s - (tick + first + row) * period_s) > snap_s
        if strays:
            return False
    return True


@jit(nogil=True)
def _odd_steps(times_s: np.ndarray, longest_s: float) -> tuple[bool, np.ndarray]:
    """Whether time ever stands or steps back, and the rows that come over `longest_s` after the last."""
    backward = long = 0
    later_s = times_s[1:]
    for row in range(len(later_s)):
        backward += later_s[row] <= times_s[row]
        long += later_s[row] - times_s[row] > longest_s
    rows = np.flatnonzero(later_s - times_s[:-1] > longest_s) + 1 if long else np.empty(0, np.intp)
    return backward > 0, rows


@jit(nogil=True, error_model="numpy")
def _neighbours(
    times_s: np.ndarray, origin_s: float, tick: int, rate_hz: float
) -> tuple[np.ndarray, np.ndarray]:
    """For each tick from `tick` on: the row before it, and the weight of the row after."""
    period_s, snap_s = 1 / rate_hz, min(_STAMP_S, 0.49 / rate_hz)
    count = max(int((times_s[-1] - origin_s + snap_s) * rate_hz) + 1 - tick, 0)
    rows, weights = np.empty(count, np.uint32), np.empty(count, np.float32)
    one = np.uint64(1)  # unsigned indices spare the check for negative ones
    row, last = np.uint64(0), np.uint64(len(times_s) - 1)
    for k in range(count):
        now_s = origin_s + (tick + k) * period_s
        while row < last and times_s[row + one] <= now_s:
            row += one
        since_s, until_s = now_s - times_s[row], times_s[min(row + one, last)] - now_s
        if row == last or (since_s <= snap_s and since_s <= until_s):
            rows[k], weights[k] = row, 0
        elif until_s <= snap_s:
            rows[k], weights[k] = row + one, 0
        else:
            rows[k], weights[k] = row, since_s / (since_s + until_s)
    return rows, weights


@jit(nogil=True)
def _blend(values: np.ndarray, rows: np.ndarray, weights: np.ndarray, nearest: int) -> np.ndarray:
    width, last = values.shape[1], np.uint32(len(values) - 1)
    out = np.empty((len(rows), width), np.float32)
    for first in range(0, len(rows), 2048):  # a column at a time is quickest, while the rows are in the cache
        own_rows, own_weights, part = rows[first : first + 2048], weights[first:], out[first:]
        for column in range(width):
            for k in range(len(own_rows)):
                before = values[own_rows[k], column]
                after = values[min(np.uint32(own_rows[k] + np.uint32(1)), last), column]
                if column < width - nearest:
                    part[k, column] = before + own_weights[k] * (after - before)
                else:
                    part[k, column] = after if own_weights[k] > 0.5 else before
    return out
