"""The one check for failing sensors, and what it tells the user."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta
from itertools import combinations

import numpy as np
import pandas as pd

from harnet.core.channels import UNKNOWN_PLACEMENT, Channel, sensors
from harnet.core.recording import GRAVITY, Block, Recording
from harnet.io.faults import gravity, signatures
from harnet.io.faults.seconds import SecondCollector, Seconds
from harnet.io.faults.signatures import Span
from harnet.signal.intervals import apply_bout_rules

MARK = "Sensor fault"
_UNITS = {"acc": GRAVITY, "gyro": 2.5}  # a body that is shaken by 1 g turns at some 2.5 rad/s
_NAMES = {"acc": "accelerometer", "gyro": "gyroscope"}
_PROBLEMS = {
    "dead": "reads zero while the other axes move",
    "stuck": "keeps one value while the other axes move",
    "frozen": "repeats one sample",
    "saturated": "is cut off far below the sensor's range",
    "noise": "gives full-scale noise",
    "scale": "reads gravity several times too large or too small, as when a unit changes",
    "drift": "drifts, so that gravity no longer reads 1 g",
    "copy": "holds the same signal as",
}


@dataclass(frozen=True)
class Fault:
    """`columns` cannot be trusted from `start_s` to `end_s`. `problem` says why, to the user."""

    kind: str
    start_s: float
    end_s: float
    columns: tuple[int, ...]
    problem: str


class SensorCheck:
    """Push a recording's blocks, then ask for its `faults`."""

    def __init__(self, channels: Sequence[Channel], rate_hz: float) -> None:
        self._channels = channels
        self._sensors = {key: own for key, own in sensors(channels).items() if key[1] in _UNITS}
        columns = [column for own in self._sensors.values() for column in own]
        self._collector = SecondCollector(rate_hz, columns, [_UNITS[channels[c].kind] for c in columns])
        self._faults: list[Fault] | None = None

    def push(self, block: Block) -> None:
        self._collector.push(block)
        self._faults = None

    def faults(self) -> list[Fault]:
        """In order of time. Each reaches a second beyond its evidence, since it began within that second."""
        if self._faults is None:
            starts_s, length_s = self._collector.starts_s(), self._collector.length_s
            self._faults = []
            for span, columns, problem in self._findings() if len(starts_s) else ():
                start_s = max(float(starts_s[span.first]) - length_s, 0.0)
                end_s = min(float(starts_s[span.stop - 1]) + 2 * length_s, self._collector.end_s)
                self._faults.append(Fault(span.kind, round(start_s, 4), round(end_s, 4), columns, problem))
            self._faults.sort(key=lambda fault: fault.start_s)
        return self._faults

    def _findings(self) -> Iterator[tuple[Span, tuple[int, ...], str]]:
        seconds = self._collector.seconds
        for (place, kind, free), columns in self._sensors.items():
            beside = self._sensors.get((place, "acc", False)) if kind == "gyro" else None
            shaking = seconds(beside).deviation if beside else None
            for span in _failures(seconds(columns), kind, free, shaking):
                own = columns if span.axis is None else [columns[span.axis]]
                name = self._name(columns) if span.axis is None else self._channels[own[0]].name
                yield span, tuple(own), f"{name} {_PROBLEMS[span.kind]}"
        for (key, one), (other_key, other) in combinations(self._sensors.items(), 2):
            if key[1:] == other_key[1:] and len(one) == len(other):
                problem = f"{self._name(other)} {_PROBLEMS['copy']} {self._name(one)}"
                for span in signatures.copied(seconds(one), seconds(other)):
                    yield span, (*one, *other), problem

    def _name(self, columns: list[int]) -> str:
        channel = self._channels[columns[0]]
        place = "" if channel.placement == UNKNOWN_PLACEMENT else f"{channel.placement} "
        return f"the {place}{_NAMES[channel.kind]}"


def _failures(seen: Seconds, kind: str, gravity_free: bool, shaking: np.ndarray | None) -> list[Span]:
    """One fault often breaks several rules. The first that it breaks names it, so the plainest come first."""
    sound = np.ones(len(seen.movement), bool)
    has_gravity = kind == "acc" and not gravity_free and len(seen.mean) == 3
    rules = [
        signatures.noise(seen) if kind == "acc" or seen.rate_hz >= signatures.FAST_HZ else (),
        gravity.frozen(seen) if has_gravity else (),
        signatures.silent_gyroscope(seen, shaking) if shaking is not None else (),
        signatures.stuck_axes(seen),
        gravity.rescaled(seen) if has_gravity else (),
        signatures.saturated_axes(seen) if kind == "acc" else (),
        gravity.drift(seen, sound) if has_gravity else (),
    ]
    spans: list[Span] = []
    for rule in rules:
        found = [span for span in rule if sound[span.first : span.stop].sum() > 1]
        for span in found:
            sound[span.first : span.stop] = False
        spans += found
    # In some postures, a large drift cancels gravity or multiplies it.
    drifting = [range(span.first, span.stop) for span in spans if span.kind == "drift"]
    return [
        s for s in spans if s.kind != "scale" or not any(s.first in r and s.stop <= r.stop for r in drifting)
    ]


def faults_of(recording: Recording) -> list[Fault]:
    check = SensorCheck(recording.channels, recording.rate_hz)
    for block in recording.blocks():
        check.push(block)
    return check.faults()


def faulty_time(faults: Iterable[Fault], margin_s: float = 0.0) -> np.ndarray:
    """(n, 2) seconds, sorted and disjoint: the time within `margin_s` of any of `faults`."""
    spans = np.reshape(sorted((f.start_s - margin_s, f.end_s + margin_s) for f in faults), (-1, 2))
    spans[:, 1] = np.maximum.accumulate(spans[:, 1])
    return apply_bout_rules(spans, 0, 0)


def told(faults: Iterable[Fault], start: datetime | None) -> list[str]:
    """A phrase for each problem, with when it first shows."""
    by_problem: dict[str, list[Fault]] = {}
    for fault in faults:
        by_problem.setdefault(fault.problem, []).append(fault)
    phrases = []
    for problem, (first, *later) in by_problem.items():
        clock = f" ({_clock(start, first.start_s)})" if start else ""
        again = f", and {len(later):,} more time{'s' * (len(later) > 1)}" if later else ""
        phrases.append(f"from {first.start_s:,.0f} s{clock} to {first.end_s:,.0f} s{again}, {problem}")
    return phrases


def _clock(start: datetime, seconds: float) -> str:
    return f"{pd.Timestamp(start) + timedelta(seconds=seconds):%Y-%m-%d %H:%M:%S}"
