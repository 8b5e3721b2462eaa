"""A trained model, whole: from samples at any rate to labelled windows."""

import warnings
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from numbers import Real
from os import PathLike
from typing import Any

import numpy as np
import pandas as pd

from harnet.core.channels import Channel, as_channels
from harnet.core.errors import HarnetError
from harnet.core.recording import Block, Recording
from harnet.core.tasks import CLASSIFICATION, Task, class_names
from harnet.core.windows import Windows
from harnet.evaluation.traces import Traces
from harnet.inference.channels import Matched, match_channels, match_columns
from harnet.inference.onnx import export_onnx
from harnet.inference.saving import refuse_run_folder, save_model
from harnet.io.inputs import RecordingLike, as_recording, check_gravity
from harnet.methods.base import Method, Predictor, Scorer
from harnet.methods.fitting import task_of
from harnet.methods.smoothing import Smoother, SmootherStream
from harnet.signal.filters import RemoveGravity, Step
from harnet.signal.preprocess import open_pipeline, output_channels
from harnet.signal.stages import Chain
from harnet.signal.windowing import Windowing
from harnet.storage.disk import as_path

_UNIT_CHECK_S = 2.0


@dataclass(eq=False)
class Model:
    """A trained model. Get one from `harnet.load_model`, `harnet.train` or a module's `to_model`.

    Attributes:
        name: As in `model=`.
        classes: The names that it predicts. A regression has one: its target's.
        channels: What it needs of a recording, in m/s², rad/s and µT.
        rate_hz: The rate that it resamples to, in Hz.
        steps: The filters that run before the windows are cut.
        windowing: The windows' length and step, in samples. `window_s` is the length in seconds.
        method: What classifies each window.
        smoother: What smooths the answers over time, if the training data had an order in time.
        smooth: Whether `predict` smooths unless it is told otherwise.
        subject_independent: Whether the run's split kept its test people out of training.
        max_pause_s: A shorter pause between two bouts, in seconds, joins them.
        min_bout_s: A shorter bout, in seconds, is then dropped.
        walking: Those of the classes that are walking.
        people: Those it learned from, if they are known.
        tuned: The value that `tune` chose for each key of its space. None if the run was not tuned.
        study: The public data set whose ids `people` holds, if it is one.
        traces: Fingerprints of all the recordings that it has learned from, by which a leak is noticed.

    Example:
        >>> import harnet
        >>> model = harnet.load_model("pretrained")
        >>> model.classes, model.rate_hz, model.window_s
        (('other', 'walking', 'stairs', 'running'), 25.0, 1.28)
    """

    name: str
    classes: tuple[str, ...]
    channels: tuple[Channel, ...]
    rate_hz: float
    steps: list[Step] = field(repr=False)
    windowing: Windowing = field(repr=False)
    method: Method = field(repr=False)
    smoother: Smoother | None = field(repr=False)
    smooth: bool = False
    subject_independent: bool = True
    max_pause_s: float = 3.0
    min_bout_s: float = 3.0
    walking: tuple[str, ...] = ()
    people: tuple[str, ...] | None = None
    tuned: dict[str, Any] | None = None
    study: str | None = None
    traces: tuple[Traces, ...] | None = field(default=None, repr=False)

    @property
    def window_s(self) -> float:
        return self.windowing.length / self.rate_hz

    @property
    def task(self) -> Task:
        """Its `name` is "classification", "regression", or "pretraining" for an encoder."""
        return task_of(self.method)

    def predict(self, recording: RecordingLike, smooth: bool | None = None) -> pd.DataFrame:
        """One row per window: start_s, end_s, predicted, p_<class>, and smoothed if smoothing is on.

        In a regression, `predicted` is the number, and there are no probabilities. A doubt about the
        recording, such as another placement or a lower rate, is a `UserWarning`.

        Args:
            recording: A Recording, a DataFrame or a path, at any rate.
            smooth: Whether to smooth over time. By default the run's own setting.

        Example:
            >>> import harnet
            >>> model = harnet.load_model("pretrained")
            >>> recording = harnet.DataModule("synthetic").test_windows.recordings[0]
            >>> list(model.predict(recording))[:4]
            ['start_s', 'end_s', 'predicted', 'p_other']
        """
        return self._table(recording, smooth)

    def _table(self, recording: RecordingLike, smooth: bool | None) -> pd.DataFrame:
        recording = as_recording(recording)
        stream = self.stream(recording.rate_hz, recording.channels, False if recording.precut else smooth)
        table = pd.concat(stream.run(recording.blocks()), ignore_index=True)
        for doubt in stream.warnings:
            # Python shows the same text only once, so each names its recording.
            warnings.warn(f"{recording.name}: {doubt}" if recording.name else doubt, stacklevel=3)
        return table

    def stream(
        self,
        rate_hz: float | None = None,
        channels: Sequence[Channel | str] | None = None,
        smooth: bool | None = None,
    ) -> "Stream":
        """`predict` for samples as they arrive: `push` each chunk, and `flush` at the end.

        Args:
            rate_hz: The samples' rate, in Hz. By default the model's own.
            channels: The chunks' columns, as Channels or names. By default the model's own.
            smooth: Whether to smooth over time. By default the run's own setting.

        Example:
            >>> import harnet
            >>> model = harnet.load_model("pretrained")
            >>> recording = harnet.DataModule("synthetic").test_windows.recordings[0]
            >>> stream = model.stream(recording.rate_hz, recording.channels)
            >>> len(stream.push(recording.signals)) + len(stream.flush()) == len(model.predict(recording))
            True
        """
        if smooth and self.smoother is None:
            why = "it was trained on ready-cut windows, which have no order in time"
            raise HarnetError(
                f"This model cannot smooth: {why if self.task is CLASSIFICATION else 'it has no classes'}."
            )
        if rate_hz is not None and not (isinstance(rate_hz, Real) and 0 < rate_hz < np.inf):
            raise HarnetError(f"rate_hz must be a positive number, not {rate_hz!r}.")
        smoother = self.smoother if (self.smooth if smooth is None else smooth) else None
        given = self.channels if channels is None else as_channels(channels)
        return Stream(replace(self, smoother=smoother), rate_hz or self.rate_hz, given or self.channels)

    def embed(self, recording: RecordingLike) -> pd.DataFrame:
        """What a network's encoder makes of each window: start_s, end_s, e_0, e_1, and so on.

        Args:
            recording: A Recording, a DataFrame or a path, at any rate. The windows are those of `predict`.

        Example:
            >>> import harnet
            >>> model = harnet.train("cnn", "synthetic", people=3, epochs=1, filters=[4]).model
            >>> recording = harnet.DataModule("synthetic").test_windows.recordings[0]
            >>> list(model.embed(recording))
            ['start_s', 'end_s', 'e_0', ..., 'e_7']
        """
        table = self.as_encoder()._table(recording, smooth=False).drop(columns="predicted")
        return table.rename(columns=lambda name: f"e_{name[2:]}" if name.startswith("p_") else name)

    def as_encoder(self) -> "Model":
        """Each feature stands in for a class, so that a stream does the resampling, filtering and cutting."""
        channels = output_channels(self.steps, self.channels)
        silence = np.zeros((1, len(channels), self.windowing.length), np.float32)
        trial = self.method.window_embeddings(
            Windows.from_array(silence, self.rate_hz, channels, self.classes)
        )
        if trial is None:
            raise HarnetError(
                f"{self.name} is not a single neural network, so it has no encoder. Train a net such as "
                "resnet, or take features from harnet.features.extract."
            )
        names = tuple(map(str, range(trial.shape[1])))
        return replace(self, method=_Encoder(self.method), classes=names, smoother=None)

    def adapt(self, recordings: RecordingLike | Iterable[RecordingLike]) -> "Model":
        """A new model for one person, from a little labelled data of theirs. This one stays as it is.

        A class that they do not show keeps working, and a label that the model does not know becomes a new
        class, with a `UserWarning`. About 15 s of each class is a good start.

        Args:
            recordings: One or several Recordings, DataFrames or paths, at any rate. They have labels, or
                for a regression `targets`.

        Example:
            >>> import harnet
            >>> model = harnet.train("handcrafted_rf", "synthetic", people=3).model
            >>> recording = harnet.DataModule("synthetic").test_windows.recordings[0]
            >>> model.adapt(recording).people[-1] == recording.subject
            True
        """
        from harnet.inference.adapting import adapt

        is_one = isinstance(recordings, Recording | pd.DataFrame | str | PathLike | np.ndarray)
        given: Any = [recordings] if is_one or not isinstance(recordings, Iterable) else recordings
        return adapt(self, given)

    def save(self, folder: str | PathLike[str]) -> None:
        """Write model.json and weights.safetensors into `folder`, for `harnet.load_model`.

        Example:
            >>> import harnet
            >>> harnet.load_model("pretrained").save("copy")
            >>> harnet.load_model("copy").name
            'pretrained'
        """
        path = as_path(folder, "A model's folder")
        refuse_run_folder(path.resolve())
        save_model(self, path)

    def to_onnx(self, path: str | PathLike[str]) -> None:
        """Write a network to `path` as ONNX, as `harnet export` does.

        It takes windows (batch, channels, samples) in m/s², rad/s and µT, and gives probabilities, or a
        regression's numbers as (batch, 1).

        Example:
            >>> import harnet
            >>> harnet.train("cnn", "synthetic", people=3, epochs=1).model.to_onnx("cnn.onnx")
        """
        export_onnx(self, as_path(path, "The ONNX file"))


class _Encoder(Method):
    def __init__(self, method: Method) -> None:
        self._embed: Any = method.window_embeddings

    def scorer(self) -> Scorer:
        return self._embed


class Stream:
    """Push chunks of any size; the windows that come back equal those of the whole recording.

    A window is returned at most `delay_s` after its last sample was pushed.
    """

    _pipeline: Chain
    _predictor: Predictor
    _count: int

    def __init__(self, model: Model, rate_hz: float, channels: Sequence[Channel]) -> None:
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
    model: Model, start_s: np.ndarray, outputs: np.ndarray, smoothed: np.ndarray | None = None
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
