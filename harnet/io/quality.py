"""What a recording's samples say about the recording: gaps, clipping, faults, and time not worn."""

from collections.abc import Sequence
from datetime import datetime
from typing import NamedTuple

import numpy as np

from harnet.core.channels import Channel, lead_sensor
from harnet.core.errors import unknown
from harnet.core.recording import GRAVITY, Block
from harnet.io.faults.check import MARK, Fault, SensorCheck, faulty_time, told
from harnet.io.wear import DEFAULT_WEAR_RULE, WEAR_RULES, Cells, NonWear, find_non_wear
from harnet.runtime.jit import jit
from harnet.signal.intervals import overlap, without

_CLIP_LEVEL = 1.8 * GRAVITY  # the narrowest usual range is 2 g
_CLIP_SAMPLES = 3
_NEAR_THE_TOP = 0.98  # of the furthest that an axis goes in one direction


class _Movement(NamedTuple):
    """One block's. The times of its seconds are worked out when needed, since they would take more room."""

    stretch_s: float
    first: int  # its first sample within the stretch
    n_samples: int
    deviations: np.ndarray


class Monitor:
    """Watches blocks go by, and keeps a few numbers a second."""

    def __init__(self, channels: Sequence[Channel], rate_hz: float) -> None:
        self._channels, self._rate_hz = channels, rate_hz
        self._sums, self._movements = np.zeros(len(channels)), list[_Movement]()
        self._starts_s, self._counts = list[float](), list[int]()
        self._clipping = {i: _Clipping() for i, channel in enumerate(channels) if channel.kind == "acc"}
        self._check, self._relied_on = SensorCheck(channels, rate_hz), set[int]()
        self._size = max(round(rate_hz), 2)
        self._cell_means, self._temperatures = [np.empty((0, 3), np.float16)], [np.empty((0, 2))]
        self._non_wear: NonWear | None = None
        self._is_overruled = False
        self.judge_wear(None)

    def judge_wear(
        self, columns: list[int] | None, min_still_s: float | None = None, rule: str = DEFAULT_WEAR_RULE
    ) -> None:
        """Before the first block: the sensor to judge, and the shortest non-wear.

        None stands for the lead sensor, and for the rule's own length.
        """
        if rule not in WEAR_RULES:
            raise unknown("wear rule", rule, WEAR_RULES)
        self._judged = columns or lead_sensor(self._channels)
        self._has_acc = self._channels[self._judged[0]].kind == "acc"
        self._min_still_s, self._wear_rule = min_still_s, rule

    def set_not_worn(self, intervals: np.ndarray) -> None:
        """After the last block: replaces the rule's answer, as a wear diary does."""
        self._non_wear = self._judged_wear()._replace(spans_s=intervals)
        self._is_overruled = True

    def rely_on(self, columns: Sequence[int]) -> None:
        """A fault in these columns makes time `faulty`, as one in the judged sensor does."""
        self._relied_on.update(columns)

    def watch(self, block: Block) -> None:
        self._check.push(block)
        if block.start_s is not None:
            self._starts_s.append(block.start_s)
            self._counts.append(0)
        size, count = self._size, len(block.signals)
        sums, means, deviations, high = _scan(block.signals, size)
        self._sums += sums
        liveliest = deviations[:, self._judged].max(axis=1)
        self._movements.append(_Movement(self._starts_s[-1], self._counts[-1], count, liveliest))
        self._cell_means.append(means[:, np.resize(self._judged, 3)].clip(-1e4, 1e4).astype(np.float16))
        self._non_wear = None
        self._counts[-1] += count
        for column, clipping in self._clipping.items():
            clipping.watch(block.signals[:, column], high[:, column], size, block.start_s is not None)

    def watch_temperature(self, placement: str, readings: np.ndarray) -> None:
        """`readings` is (n, 2): seconds and °C."""
        if placement == self._channels[self._judged[0]].placement:
            self._temperatures.append(readings)
            self._non_wear = None

    @property
    def wear_used_temperature(self) -> bool:
        return self._judged_wear().used_temperature

    @property
    def n_samples(self) -> int:
        return sum(self._counts)

    @property
    def means(self) -> np.ndarray:
        return self._sums / self.n_samples

    @property
    def clipped_samples(self) -> int:
        return sum(clipping.count for clipping in self._clipping.values())

    def segments(self) -> np.ndarray:
        """(n, 2) seconds: the stretches without a gap."""
        return np.column_stack(
            [self._starts_s, np.add(self._starts_s, np.divide(self._counts, self._rate_hz))]
        )

    def gaps(self) -> np.ndarray:
        return self.segments().ravel()[1:-1].reshape(-1, 2)

    def movement(self) -> np.ndarray:
        """(seconds, 3): start, end, and the deviation of the liveliest axis."""
        cells, at = np.empty((sum(len(own.deviations) for own in self._movements), 3)), 0
        for stretch_s, first, count, deviations in self._movements:
            edges = first + np.minimum(self._size * np.arange(len(deviations) + 1), count)
            edges_s = stretch_s + edges / self._rate_hz
            cells[at : at + len(deviations)] = np.column_stack([edges_s[:-1], edges_s[1:], deviations])
            at += len(deviations)
        return cells

    def not_worn(self) -> np.ndarray:
        """The time in which the wear rule finds that the sensor lay somewhere."""
        spans_s = self._judged_wear().spans_s
        if self._wear_rule != "still":  # which bridges only the briefest gaps, and has always counted them
            spans_s = overlap(spans_s, self.segments())
        return without(spans_s, self.faulty())

    def faults(self) -> list[Fault]:
        """Of every sensor, whether or not anything is measured with it."""
        return self._check.faults()

    def faulty(self, columns: Sequence[int] | None = None) -> np.ndarray:
        """The recorded time in which one of `columns` had failed: by default, one that the measures use."""
        used = set(columns) if columns else self._relied_on.union(self._judged)
        return overlap(faulty_time(f for f in self.faults() if used.intersection(f.columns)), self.segments())

    def worn(self) -> np.ndarray:
        """The time that counts: recorded, by a sensor that was worn and working."""
        return without(without(self.segments(), self.not_worn()), self.faulty())

    def warnings(self, start: datetime | None = None) -> list[str]:
        found = [f"{MARK}: {phrase}." for phrase in told(self.faults(), start)]
        if len(gaps := self.gaps()):
            found.append(
                f"{len(gaps):,} gap{'s' * (len(gaps) > 1)} of {np.diff(gaps).sum():,.2f} s in all; no "
                f"window or bout crosses one."
            )
        if self.clipped_samples:
            found.append(
                f"Clipping: {self.clipped_samples:,} acceleration values sit at the end of the "
                f"sensor's range."
            )
        if len(still := self.not_worn()):
            minutes = self._min_still_s / 60 if self._min_still_s else WEAR_RULES[self._wear_rule]
            sign = "for long, or cooling" if self.wear_used_temperature else f"for {minutes:g} min or more"
            found.append(
                f"The sensor was probably not worn for {np.diff(still).sum() / 3600:,.1f} h (non-wear: "
                f"still {sign}{', as you corrected it' * self._is_overruled})."
            )
        return found

    def _judged_wear(self) -> NonWear:
        if not self._has_acc:
            return NonWear(np.empty((0, 2)))
        if self._non_wear is None:
            movement, means = self.movement(), np.concatenate(self._cell_means, dtype=np.float32)
            cells = Cells(movement[:, :2], movement[:, 2], means, self._size)
            temperatures = np.concatenate(self._temperatures)
            self._non_wear = find_non_wear(self._wear_rule, cells, temperatures, self._min_still_s)
        return self._non_wear


class _Clipping:
    """Counts the samples of one axis that stand, three or more alike, at its highest or lowest value."""

    def __init__(self) -> None:
        self._run = np.zeros(2)  # the last value, and how many samples in a row have had it
        self._tops = np.zeros(2)  # the furthest values yet, downwards and upwards
        self._flats: list[tuple[float, float]] = []  # value and number of samples

    def watch(self, values: np.ndarray, high: np.ndarray, size: int, after_gap: bool) -> None:
        if after_gap:
            self._run[:] = 0
        if not high.any():
            self._run[:] = 0
            return
        flats = _flat_tops(values, high, size, self._run, self._tops)
        if len(flats):
            levels, which = np.unique(flats[:, 0], return_inverse=True)
            self._flats = [flat for flat in self._flats if self._at_top(flat[0])]
            self._flats += zip(levels, np.bincount(which, flats[:, 1]), strict=True)

    @property
    def count(self) -> int:
        return int(sum(samples for value, samples in self._flats if self._at_top(value)))

    def _at_top(self, value: float) -> bool:
        return abs(value) >= _NEAR_THE_TOP * self._tops[int(value > 0)]


@jit(nogil=True)
def _flat_tops(
    values: np.ndarray, high: np.ndarray, size: int, run: np.ndarray, tops: np.ndarray
) -> np.ndarray:
    """(n, 2): a value, and a number of samples that hold it in a flat run. Updates `run` and `tops`."""
    flats, count = np.empty((high.sum() * size, 2)), 0
    for cell in range(len(high)):
        if not high[cell]:
            run[:] = 0
            continue
        for value in values[cell * size : (cell + 1) * size]:
            run[1] = run[1] + 1 if value == run[0] else 1
            run[0] = value
            if abs(value) > _CLIP_LEVEL:
                side = int(value > 0)
                tops[side] = max(tops[side], abs(value))
                if run[1] >= _CLIP_SAMPLES:
                    flats[count, 0] = value
                    flats[count, 1] = _CLIP_SAMPLES if run[1] == _CLIP_SAMPLES else 1
                    count += 1
    return flats[:count]


@jit(nogil=True, fastmath={"reassoc", "contract"})
def _scan(signals: np.ndarray, size: int) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
    """Each column's sum; and for each `size` rows of it, the mean, the deviation and whether it may clip."""
    cells, width = -(-len(signals) // size), signals.shape[1]
    sums, deviations, high = np.zeros(width), np.zeros((cells, width)), np.zeros((cells, width), np.bool_)
    means = np.zeros((cells, width), np.float32)
    for cell in range(cells):
        part = signals[cell * size : (cell + 1) * size]
        for column in range(width):
            total = squares = 0.0
            top = np.float32(0)
            for row in range(len(part)):
                value = np.float64(part[row, column])
                total += value
                squares += value * value
                top = max(top, abs(part[row, column]))
            sums[column] += total
            means[cell, column] = total / len(part)
            deviations[cell, column] = np.sqrt(max(squares / len(part) - (total / len(part)) ** 2, 0.0))
            high[cell, column] = top > _CLIP_LEVEL
    return sums, means, deviations, high
