"""A trained model, whole: from samples at any rate to labelled windows."""

import warnings
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from numbers import Real
from os import PathLike
from typing import Any

import numpy as np
import pandas as pd

from harnet.core.channels import Channel, as_channels
from harnet.core.errors import HarnetError
from harnet.core.recording import Recording
from harnet.core.tasks import CLASSIFICATION, Task
from harnet.core.windows import Windows
from harnet.evaluation.traces import Traces
from harnet.inference.onnx import export_onnx
from harnet.inference.saving import refuse_run_folder, save_model
from harnet.inference.stream import Stream
from harnet.io.inputs import RecordingLike, as_recording
from harnet.methods.base import Method, Scorer
from harnet.methods.fitting import task_of
from harnet.methods.smoothing import Smoother
from harnet.signal.filters import Step
from harnet.signal.preprocess import output_channels
from harnet.signal.windowing import Windowing
from harnet.storage.disk import as_path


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
    ) -> Stream:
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
