"""A model's answers for samples that arrive in chunks."""

from collections.abc import Iterable, Iterator, Sequence
from numbers import Real
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from harnet.core.channels import Channel
from harnet.core.errors import HarnetError
from harnet.core.recording import Block
from harnet.core.tasks import class_names
from harnet.inference.channels import Matched, match_channels, match_columns
from harnet.io.inputs import check_gravity
from harnet.methods.base import Predictor
from harnet.methods.smoothing import SmootherStream
from harnet.signal.filters import RemoveGravity
from harnet.signal.preprocess import open_pipeline, output_channels
from harnet.signal.stages import Chain

if TYPE_CHECKING:
    from harnet.inference.model import Model

_UNIT_CHECK_S = 2.0


class Stream:
    """Push chunks of any size; the windows that come back equal those of the whole recording.

    A window is returned at most `delay_s` after its last sample was pushed.
    """

    _pipeline: Chain
    _predictor: Predictor
    _count: int

    def __init__(self, model: "Model", rate_hz: float, channels: Sequence[Channel]) -> None:
        self._model, self._rate_hz, self._channels = model, rate_hz, tuple(channels)
        self._opening: np.ndarray | None = np.empty((0, len(channels)), np.float32)
        self._headers: dict[tuple[str, ...], list[int]] = {}  # where the channels are in such a DataFrame
        own = model.method.own_columns(channels, rate_hz)
        matched = match_channels(model.channels, channels) if own is None else Matched(own, [], [])
        self._columns, self._lacks_split, self.warnings = matched
        if own is None and rate_hz < 0.9 * model.rate_hz:
            self.warnings.append(
                f"The recording's {rate_hz:g} Hz is below the model's {model.rate_hz:g} Hz, so it "
                "lacks detail that the model may rely on."
            )
        self._open(0.0)
        lag = model.smoother.lag * model.windowing.step / model.rate_hz if model.smoother else 0.0
        self.delay_s = self._pipeline.delay_s + self._predictor.delay_s + lag

    def push(self, samples: np.ndarray | pd.DataFrame) -> pd.DataFrame:
        """Take (samples, channels) in m/s², rad/s and µT; return the windows now settled.

        A DataFrame's columns are found by their names, unless they are only numbered.
        """
        if isinstance(samples, pd.DataFrame) and not all(isinstance(name, Real) for name in samples):
            samples = self._by_name(samples)
        try:
            samples = np.asarray(samples, dtype=np.float32)
        except (TypeError, ValueError):
            raise HarnetError(f"A chunk must be an array of numbers, not {type(samples).__name__}.") from None
        width = len(self._channels)
        if samples.ndim != 2 or samples.shape[1] != width:
            raise HarnetError(f"A chunk must be (samples, {width}), not {samples.shape}.")
        if not np.isfinite(samples).all():
            raise HarnetError("A chunk holds NaN or infinity. Fill those samples, or call flush(gap_s).")
        self._check_units(samples)
        return self._take(samples)

    def flush(self, gap_s: float = 0.0) -> pd.DataFrame:
        """End this stretch and return its last windows. Later samples follow a gap of `gap_s`."""
        table = self._advance(np.empty((0, len(self._columns)), np.float32), final=True)
        self._open(self._start_s + self._count / self._rate_hz + gap_s)
        return table

    def run(self, blocks: Iterable[Block]) -> Iterator[pd.DataFrame]:
        """For blocks whose units and values were checked when they were read."""
        for signals, start_s in blocks:
            if start_s is not None:
                if self._count:
                    yield self.flush()
                self._start_s = start_s
            yield self._take(signals)
        yield self.flush()

    def _by_name(self, frame: pd.DataFrame) -> pd.DataFrame:
        names = tuple("_".join(map(str, name)) if isinstance(name, tuple) else str(name) for name in frame)
        if names not in self._headers:
            self._headers[names], _, doubts = match_columns(self._channels, names)
            self.warnings += [doubt for doubt in doubts if doubt not in self.warnings]
        return frame.iloc[:, self._headers[names]]

    def _check_units(self, samples: np.ndarray) -> None:
        """Once, as soon as the stream's opening holds enough samples that are not all zero."""
        if self._opening is None:
            return
        opening = np.concatenate([self._opening, samples[samples.any(axis=1)]])
        if len(opening) < _UNIT_CHECK_S * self._rate_hz:
            self._opening = opening
            return
        if check_gravity(opening, self._rate_hz, self._channels) != self._channels:
            self.warnings.append("Acceleration seems to lack gravity, which the model relies on.")
        self._opening = None

    def _take(self, samples: np.ndarray) -> pd.DataFrame:
        self._count += len(samples)
        return self._advance(samples[:, self._columns], final=False)

    def _open(self, start_s: float) -> None:
        model = self._model
        self._start_s, self._count = start_s, 0
        steps, inputs = model.steps, model.channels
        if self._lacks_split:
            steps = [RemoveGravity(self._lacks_split), *steps]
        self._pipeline = open_pipeline(steps, inputs, self._rate_hz, model.rate_hz)
        self._predictor = model.method.predictor(
            model.windowing, model.rate_hz, output_channels(steps, inputs), model.classes
        )
        self._smoother = model.smoother and SmootherStream(model.smoother)
        self._waiting = (np.empty(0, int), np.empty((0, len(model.classes))))

    def _advance(self, samples: np.ndarray, final: bool) -> pd.DataFrame:
        model = self._model
        starts, probabilities = self._predictor.push(self._pipeline.push(samples, final), final)
        smoothed = None
        if self._smoother:
            smoothed = self._smoother.push(probabilities, final)
            starts, probabilities = map(
                np.concatenate, zip(self._waiting, (starts, probabilities), strict=True)
            )
            ready = len(smoothed)
            self._waiting = (starts[ready:], probabilities[ready:])
            starts, probabilities = starts[:ready], probabilities[:ready]
        start_s = self._start_s + starts / model.rate_hz
        return window_table(model, start_s, probabilities, smoothed)


def window_table(
    model: "Model", start_s: np.ndarray, outputs: np.ndarray, smoothed: np.ndarray | None = None
) -> pd.DataFrame:
    if outputs.shape != (len(start_s), len(model.classes)) or not np.isfinite(outputs).all():
        wanted = (
            "probability for each window and class" if len(model.classes) > 1 else "number for each window"
        )
        raise HarnetError(f"The method did not give a finite {wanted}.")
    columns = {
        "start_s": start_s.round(6),
        "end_s": (start_s + model.window_s).round(6),
        **model.task.answers(outputs, model.classes),
    }
    if smoothed is not None:
        columns["smoothed"] = class_names(smoothed, model.classes)
    return pd.DataFrame(columns)
