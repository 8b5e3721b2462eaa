"""Gait outcomes from a stream. Samples are kept only until their bout has been measured."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from harnet.core.errors import HarnetError
from harnet.core.recording import Block
from harnet.core.sites import TRUNK
from harnet.methods.gait.bouts import Bout, BoutFinder, Bouts
from harnet.methods.gait.mounting import Mounting
from harnet.outcomes.base import Sensor, Table, Walk
from harnet.outcomes.pipeline import Measured, Pipeline

MARGIN_S = 3.0  # of signal either side of a bout
_EXCERPT_S = 6.0
_MOST_ON_TRUNK_RADS, _MOST_RADS = 3.0, 8.0  # an axis's mean rate. Even a run stays below these.
PART_S = 300.0  # a bout of 1.5 times this or more is measured in parts, which bounds the memory


class Part(NamedTuple):
    """What the pipeline found in a bout, or in one part of a very long one."""

    start_s: float
    end_s: float
    measured: Measured
    contacts: Table
    strides: Table
    turns: Table


class Excerpt(NamedTuple):
    """A few seconds from the middle of the longest bout, for the recording's page."""

    times_s: np.ndarray
    magnitude_ms2: np.ndarray
    bout_s: float


class KnownBouts:
    """Stands in for a `BoutFinder` in a second pass, and gives up each bout once its samples have gone by."""

    def __init__(self, bouts: Bouts, rate_hz: float) -> None:
        self._bouts, self._rate_hz, self._pushed_s = bouts, rate_hz, 0.0
        self.found: list[Bout] = []
        self.unfinished: Bout | None = None
        self.settled_s = 0.0

    def push(self, block: Block) -> None:
        first_s = self._pushed_s if block.start_s is None else block.start_s
        self.settled_s = first_s - MARGIN_S if block.start_s is None else first_s
        self._pushed_s, self.unfinished = first_s + len(block.signals) / self._rate_hz, None
        for bout in self._bouts.found[len(self.found) :]:
            if bout.end_s > self.settled_s:
                if bout.start_s < self.settled_s:
                    self.unfinished = bout._replace(end_s=self.settled_s)
                break
            self.found.append(bout)

    def finish(self) -> Bouts:
        self.found, self.unfinished = self._bouts.found, None
        return self._bouts


class GaitFinder:
    """Feeds `finder`, and runs the pipeline on each bout that it finds."""

    def __init__(
        self,
        finder: BoutFinder | KnownBouts,
        mounting: Mounting,
        rate_hz: float,
        pipeline: Pipeline,
        height_m: float | None,
    ) -> None:
        self._finder, self._mounting, self._rate_hz = finder, mounting, rate_hz
        self.pipeline, self.height_m = pipeline, height_m
        self._columns = mounting.columns
        self.excerpt: Excerpt | None = None
        self.parts: list[Part] = []
        self._measured_bouts = 0
        self._blocks: list[np.ndarray] = []
        self._stretch_s, self._dropped = 0.0, 0  # the start of the stretch, and its samples before `_blocks`

    @property
    def bouts(self) -> list[Bout]:
        return self._finder.found

    def push(self, block: Block) -> None:
        self._finder.push(block)
        self._measure()
        if block.start_s is not None:
            self._blocks, self._stretch_s, self._dropped = [], block.start_s, 0
        self._blocks.append(block.signals[:, self._columns])
        unfinished = self._finder.unfinished
        needed_s = self._resume_s(unfinished) if unfinished else self._finder.settled_s
        while self._blocks and self._dropped + len(self._blocks[0]) <= self._sample(needed_s - MARGIN_S):
            self._dropped += len(self._blocks.pop(0))

    def finish(self) -> Bouts:
        bouts = self._finder.finish()
        self._measure()
        self._blocks = []
        return bouts

    def _measure(self) -> None:
        for bout in self._finder.found[self._measured_bouts :]:
            self._measure_parts(bout)
            self._measure_part(bout, self._resume_s(bout), bout.end_s)
        self._measured_bouts = len(self._finder.found)
        if self._finder.unfinished:
            self._measure_parts(self._finder.unfinished)

    def _resume_s(self, bout: Bout) -> float:
        """Where the part of `bout` that is still to be measured begins."""
        return max(bout.start_s, self.parts[-1].end_s) if self.parts else bout.start_s

    def _measure_parts(self, bout: Bout) -> None:
        while bout.end_s - (start_s := self._resume_s(bout)) >= 1.5 * PART_S:
            self._measure_part(bout, start_s, start_s + PART_S)

    def _measure_part(self, bout: Bout, start_s: float, end_s: float) -> None:
        first = max(self._sample(start_s - MARGIN_S), 0)
        signals = np.concatenate(list(self._pieces(first, self._sample(end_s + MARGIN_S))))
        walk = Walk(
            tuple(self._sensors(signals)),
            self._rate_hz,
            self._stretch_s + first / self._rate_hz,
            start_s,
            end_s,
            bout.steps_s[(start_s <= bout.steps_s) & (bout.steps_s < end_s)],
            self._mounting.site,
            self.height_m,
        )
        measured = self.pipeline.measure(walk)
        turns = walk.turns
        if turns and self.parts and len(earlier_s := self.parts[-1].turns.get("end_s", np.empty(0))):
            # A turn can reach from one bout into the next, and is listed with the first.
            is_new = (turns["start_s"] + turns["end_s"]) / 2 > earlier_s[-1]
            turns = {name: values[is_new] for name, values in turns.items()}
        self.parts.append(Part(start_s, end_s, measured, walk.contacts, walk.strides, turns))
        if walk.contacts and (not self.excerpt or end_s - start_s > self.excerpt.bout_s):
            self.excerpt = _excerpt(walk)

    def _sample(self, time_s: float) -> int:
        return round((time_s - self._stretch_s) * self._rate_hz)

    def _pieces(self, first: int, stop: int) -> Iterator[np.ndarray]:
        at = self._dropped
        for block in self._blocks:
            yield block[max(first - at, 0) : max(stop - at, 0)]
            at += len(block)

    def _sensors(self, signals: np.ndarray) -> Iterator[Sensor]:
        """A gyroscope that does not move in a walk was switched off, or only fills a file's columns."""
        for acc, gyro, side in self._mounting.housings:
            rates = signals[:, [self._columns.index(column) for column in gyro]]
            is_on = bool(gyro) and (rates != rates[0]).any()
            if is_on:
                _check_unit(rates, self._mounting.site)
            yield Sensor(
                signals[:, [self._columns.index(column) for column in acc]], rates if is_on else None, side
            )


def _check_unit(rates: np.ndarray, site: str | None) -> None:
    """Degrees a second in place of radians would make every turn and length wrong."""
    typical = np.abs(rates).mean()
    if typical > (_MOST_ON_TRUNK_RADS if site in TRUNK else _MOST_RADS):
        raise HarnetError(
            f"The gyroscope reads {typical:.0f} on average in a walk, which is too much for rad/s. If it is "
            "in degrees a second, give --gyro-unit deg/s, or convert it with numpy.radians."
        )


def _excerpt(walk: Walk) -> Excerpt:
    straight_s = walk.strides["start_s"][walk.strides["straight"]] if walk.strides else np.empty(0)
    middle_s = straight_s[len(straight_s) // 3] if len(straight_s) else (walk.start_s + walk.end_s) / 2
    shown = np.abs(walk.times_s - middle_s) <= _EXCERPT_S / 2
    return Excerpt(
        walk.times_s[shown], np.linalg.norm(walk.sensors[0].acc[shown], axis=1), walk.end_s - walk.start_s
    )
