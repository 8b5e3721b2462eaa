"""From a stream of samples to its walking bouts and their steps."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from harnet.core.errors import HarnetError
from harnet.core.recording import Block
from harnet.methods.gait.walks import RATE_HZ, StepDetector, graded_steps
from harnet.signal.intervals import SLACK_S, apply_bout_rules, inside, true_runs, without
from harnet.signal.resample import Resampler
from harnet.signal.stages import Chain, Local, Stage

# The columns that `open_detector` gives for each sample.
_IN_BOUT, _STEP, _CONFIDENCE, _DOUBTFUL_STEP = range(4)
# Doubtful steps deserve a warning if they are this many, and this share of the counted ones.
_MANY_DOUBTFUL, _DOUBTFUL_SHARE = 8, 0.25


class Bout(NamedTuple):
    start_s: float
    end_s: float
    steps_s: np.ndarray
    confidences: np.ndarray  # one for each step


class Bouts(NamedTuple):
    """A recording's bouts, and the times of the steps that fell just short of making others."""

    found: list[Bout]
    doubtful_s: np.ndarray
    longest_step_s: float

    @property
    def steps_s(self) -> np.ndarray:
        return np.concatenate([np.empty(0), *(bout.steps_s for bout in self.found)])

    @property
    def spans(self) -> np.ndarray:
        return np.reshape([bout[:2] for bout in self.found], (-1, 2))

    def columns(self) -> dict[str, np.ndarray]:
        """Those of `find_bouts`."""
        rows = [
            (start_s, end_s, end_s - start_s, self._cadence_spm(steps_s), _mean(confidences))
            for start_s, end_s, steps_s, confidences in self.found
        ]
        start_s, end_s, duration_s, cadence_spm, confidence = np.reshape(rows, (-1, 5)).round(4).T
        return {
            "start_s": start_s,
            "end_s": end_s,
            "duration_s": duration_s,
            "label": np.full(len(rows), "walking"),
            "steps": np.array([len(bout.steps_s) for bout in self.found], int),
            "cadence_spm": cadence_spm,
            "confidence": confidence.round(2),
        }

    def table(self) -> pd.DataFrame:
        return pd.DataFrame(self.columns(), copy=False)

    def outside(self, removed: np.ndarray, min_bout_s: float) -> "Bouts":
        """Without the (n, 2) seconds `removed`. What is left of a bout must be long enough to be one."""
        found = []
        for bout in self.found:
            for span in apply_bout_rules(without(np.array([bout[:2]]), removed), 0, min_bout_s):
                own = inside(span, bout.steps_s)
                found.append(Bout(span[0], span[1], bout.steps_s[own], bout.confidences[own]))
        return self._replace(found=found, doubtful_s=self.doubtful_s[~inside(removed, self.doubtful_s)])

    def within(self, spans: np.ndarray) -> "Bouts":
        """A bout for each of the (n, 2) `spans`. The doubtful steps in them count, and have no confidence."""
        if np.array_equal(spans, self.spans):
            return self
        counts = inside(spans, self.doubtful_s)
        steps_s = np.r_[self.steps_s, self.doubtful_s[counts]]
        confidences = np.concatenate(
            [*(bout.confidences for bout in self.found), np.full(counts.sum(), np.nan)]
        )
        order = np.argsort(steps_s)
        rows = np.searchsorted(steps_s[order] + SLACK_S, spans)
        found = [
            Bout(start_s, end_s, steps_s[order[first:stop]], confidences[order[first:stop]])
            for (start_s, end_s), (first, stop) in zip(spans.tolist(), rows, strict=True)
        ]
        return self._replace(found=found, doubtful_s=self.doubtful_s[~counts])

    def doubt(self) -> str | None:
        """A warning, if much stepping fell just short of the thresholds."""
        counted, doubtful = len(self.steps_s), len(self.doubtful_s)
        if doubtful < max(_MANY_DOUBTFUL, _DOUBTFUL_SHARE * counted):
            return None
        return (
            f"{doubtful:,} possible steps fell just short of the detector's thresholds, beside the "
            f"{counted:,} that were counted. Slow or uneven walking may be missing: look at the signal, and "
            "try lower thresholds."
        )

    def _cadence_spm(self, steps_s: np.ndarray) -> float:
        periods_s = np.diff(steps_s)
        return 60 / _mean(periods_s[periods_s <= self.longest_step_s + SLACK_S])  # pauses do not slow it


def _mean(values: np.ndarray) -> float:
    return values.sum(dtype=float) / len(values) if len(values) else np.nan


def open_detector(rate_hz: float, max_pause_s: float, min_bout_s: float, detector: StepDetector) -> Chain:
    """A stream from the detector's channels to flags at `RATE_HZ`. The first flag is 1 in a bout."""
    if not (0 <= max_pause_s <= 600 and 0 <= min_bout_s <= 600):
        raise HarnetError("The longest pause and the shortest bout must each be from 0 to 600 seconds.")

    def bouts(spans: np.ndarray) -> np.ndarray:
        return apply_bout_rules(spans, max_pause_s * RATE_HZ, min_bout_s * RATE_HZ).astype(int)

    def flags(signals: np.ndarray) -> np.ndarray:
        steps, spans, confidence, lenient_steps, lenient_spans = graded_steps(detector, signals)
        out = np.zeros((len(signals), 4), np.float32)
        for start, stop in bouts(spans):
            out[start:stop, _IN_BOUT] = 1
        out[steps, _STEP], out[steps, _CONFIDENCE] = out[steps, _IN_BOUT], confidence
        doubtful = lenient_steps[inside(bouts(lenient_spans), lenient_steps)]
        out[doubtful, _DOUBTFUL_STEP] = 1 - out[doubtful, _IN_BOUT]
        return out

    stages: list[Stage] = [] if rate_hz == RATE_HZ else [Resampler(rate_hz, RATE_HZ)]
    margin = int(np.ceil((detector.reach_s + max_pause_s + min_bout_s) * RATE_HZ))
    return Chain([*stages, Local(flags, RATE_HZ, margin, alignment=detector.alignment)], 4)


class BoutFinder:
    """Takes a recording block by block. Only the steps are kept, so a week needs little memory.

    `found` grows as each bout ends. No later bout begins before `settled_s`, except for `unfinished`.
    """

    def __init__(
        self,
        rate_hz: float,
        columns: list[int],
        max_pause_s: float,
        min_bout_s: float,
        detector: StepDetector,
    ) -> None:
        self._rate_hz, self._columns, self._detector = rate_hz, columns, detector
        self._bout_rules = (max_pause_s, min_bout_s)
        self.found: list[Bout] = []
        self.unfinished: Bout | None = None
        self._doubtful_s = [np.empty(0)]
        self._held: np.ndarray | None = None
        self._open(0.0)

    @property
    def settled_s(self) -> float:
        return self._start_s + self._samples_out / RATE_HZ

    def push(self, block: Block) -> None:
        signals, start_s = block
        # One block is held back, so that a recording of one block goes through in a single pass.
        self._feed(final=start_s is not None)
        if start_s is not None:
            self._open(start_s)
        all_columns = self._columns == list(range(signals.shape[1]))
        self._held = signals if all_columns else signals[:, self._columns]

    def finish(self) -> Bouts:
        self._feed(final=True)
        self._held = None
        return Bouts(self.found, np.concatenate(self._doubtful_s), self._detector.longest_step_s)

    def _open(self, start_s: float) -> None:
        """Begin a stretch without gaps."""
        self._chain = open_detector(self._rate_hz, *self._bout_rules, self._detector)
        self._start_s = start_s
        self._held = None
        self._samples_in = self._samples_out = 0

    def _feed(self, final: bool) -> None:
        if self._held is None:
            return
        flags, first = self._chain.push(self._held, final), self._samples_out
        self._samples_in += len(self._held)
        self._samples_out += len(flags)

        def seconds(samples: np.ndarray) -> np.ndarray:
            return self._start_s + np.minimum((first + samples) / RATE_HZ, self._samples_in / self._rate_hz)

        self._doubtful_s.append(seconds(np.flatnonzero(flags[:, _DOUBTFUL_STEP])))
        runs, bouts = true_runs(flags[:, _IN_BOUT] > 0), [self.unfinished] if self.unfinished else []
        for start, stop in runs:
            steps = start + np.flatnonzero(flags[start:stop, _STEP])
            start_s, end_s = seconds(np.array([start, stop]))
            bout = Bout(start_s, end_s, seconds(steps), flags[steps, _CONFIDENCE])
            bouts.append(_joined(bouts.pop(), bout) if start == 0 and bouts else bout)
        goes_on = bouts and not final and (not len(flags) or flags[-1, _IN_BOUT])
        self.unfinished = bouts.pop() if goes_on else None
        self.found += bouts


def _joined(first: Bout, second: Bout) -> Bout:
    return Bout(first.start_s, second.end_s, *map(np.concatenate, zip(first[2:], second[2:], strict=True)))
