"""What every method offers."""

import copy
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, fields
from functools import partial
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np

from harnet.core.channels import Channel
from harnet.core.errors import HarnetError
from harnet.core.recording import WALKING_CLASSES, Recording
from harnet.core.tasks import REGRESSION
from harnet.core.windows import Windows
from harnet.methods import fitting
from harnet.methods.fitting import Part
from harnet.methods.operating_point import Setting
from harnet.signal.windowing import Cutter, Windowing
from harnet.storage.serialisation import Stored
from harnet.training.context import FitContext

if TYPE_CHECKING:
    import pandas as pd
    from torch import nn

Scorer = Callable[[Windows], np.ndarray]


@dataclass
class Method(Stored):
    """Subclass this, as a dataclass of settings, and write `fit` and `predict_proba`.

    Keep what is learned in attributes that end in an underscore, as numbers, text, arrays, lists
    and dicts. That is all it takes to be saved, loaded and streamed.

    Args:
        seed: For the method's random numbers. A run sets it.
        mirror: Also learn from the training people's mirror images, if the data shows those to be fair.
        operating_point: Weights on the classes' probabilities: None, "auto", "held_out", a power of each
            class's rarity, or a dict such as {"fall": 3}.

    Example:
        >>> import dataclasses, harnet, numpy as np
        >>> @dataclasses.dataclass
        ... class Commonest(harnet.Method):
        ...     def fit(self, windows):
        ...         counts = np.bincount(windows.labelled().labels, minlength=len(windows.classes))
        ...         self.shares_ = counts / counts.sum()
        ...     def predict_proba(self, windows):
        ...         return np.tile(self.shares_, (len(windows), 1))
        >>> set(harnet.train(Commonest(), "synthetic", people=3).predictions["predicted"])
        {'rest'}
    """

    seed: int = field(default=0, kw_only=True)
    mirror: bool = field(default=False, kw_only=True)  # see harnet.methods.mirrors
    operating_point: Setting = field(default=None, kw_only=True)  # see harnet.methods.operating_point

    needs_stream: ClassVar[bool] = False  # a bout detector: walking task, continuous recordings
    learns_by_gradient: ClassVar[bool] = False  # under a Trainer it takes a step per batch, not one in all

    lent_context: ClassVar[FitContext | None] = None  # set while a plugin that holds this method is fitted

    def __getattribute__(self, name: str) -> Any:
        """A direct call of `fit` or `predict_proba` takes the same way as a run's: harnet.methods.fitting."""
        if name == "fit":
            return self._fit_directly
        if name == "predict_proba":
            return partial(fitting.at_operating_point, self)
        return super().__getattribute__(name)

    def _fit_directly(self, windows: Windows, *args: Any, **options: Any) -> Any:
        return fitting.fit_method(self, windows, self.context_or_default(None), *args, **options)

    def context_or_default(self, context: FitContext | None) -> FitContext:
        return context or self.lent_context or FitContext(type(self).__name__)

    @property
    def operating_weights(self) -> np.ndarray | None:
        """What `predict_proba` multiplies each class's probability by, if anything."""
        return getattr(self, "operating_weights_", None)

    def fit(self, windows: Windows) -> None:
        """Learn from the training people's whole streams; unlabelled windows have label -1.

        A subclass that also takes `context`, a FitContext, is given what surrounds the fit.
        """
        raise NotImplementedError

    def training_windows(self, windows: Windows) -> Windows:
        """What `fit` learns from: with `mirror`, the mirror images too."""
        if not self.mirror:
            return windows
        from harnet.methods.mirrors import with_mirror

        return with_mirror(windows)

    def fit_part(self, name: str, part: Part, windows: Windows, context: FitContext | None = None) -> Part:
        """For a method made of others: a fitted copy of one, with this one's seed."""
        part = copy.copy(part)
        part.seed = self.seed
        part.mirror = part.mirror and not self.mirror  # the images are there already
        return fitting.fit_part(name, part, windows, self.context_or_default(context))

    def inner_methods(self, windows: Windows) -> Iterator[tuple[str, "Method", Windows]]:
        """The methods among its settings, each with its key and the windows that it would be given."""
        for item in fields(self):
            value = getattr(self, item.name)
            held = (
                value
                if isinstance(value, dict)
                else dict(enumerate(value))
                if isinstance(value, list)
                else {"": value}
            )
            for key, part in held.items():
                if isinstance(part, Method):
                    yield f"{item.name}.{key}".rstrip("."), part, windows

    def predict_proba(self, windows: Windows) -> np.ndarray:
        """(windows, classes), in the order of `windows.classes`. Each row sums to one.

        The windows have no labels.
        """
        raise NotImplementedError

    def predict_values(self, windows: Windows) -> np.ndarray:
        """(windows,): write this for data.task=regression, in which `fit` learns from `windows.targets`."""
        raise NotImplementedError

    def regresses(self) -> bool:
        return type(self).predict_values is not Method.predict_values

    def trained_rarity_power(self, context: FitContext) -> float:
        """The power of their rarity by which its loss weights the classes. See operating_point.py."""
        return 0.0

    def adapts(self) -> bool:
        """Whether `Model.adapt` may correct it. Its answer for a window must depend on that window alone."""
        return False

    def details(self, test: Windows) -> dict[str, Any]:
        """What the report shows about a fit. A value may be a function of the test windows' labels."""
        return {}

    def predict_with_details(self, test: Windows) -> tuple[np.ndarray, dict[str, Any]]:
        """Both at once. A method whose details need its predictions gives them here, so it predicts once."""
        return fitting.predict(self, test), self.details(test)

    def bouts(self, recording: Recording) -> "pd.DataFrame | None":
        """Walking bouts timed to the sample, or None if they are to be made from the windows."""
        return None

    def decision_trace(self, windows: Windows) -> np.ndarray | None:
        """(2, windows): a detector's score and threshold, or None if its probability tells all."""
        return None

    def torch_module(self) -> "nn.Module | None":
        """The single network that gives this method's logits, if there is one."""
        return None

    def window_embeddings(self, windows: Windows) -> np.ndarray | None:
        """(windows, features): what a network's head is given. None if this is no single network."""
        return None

    def code_digest(self, windows: Windows) -> str:
        """A short checksum of a user's network. Runs of every release store it, to be resumed by."""
        return ""

    def own_columns(self, channels: Sequence[Channel], rate_hz: float) -> list[int] | None:
        """The columns to read, if this method takes any placement and rate; None if it needs its own."""
        return None

    def accepts(self, channels: Sequence[Channel]) -> bool:
        """Whether it can learn from these channels alone. A copy for each sensor skips the others."""
        return True

    def seen_before(self, recordings: Sequence[Recording]) -> list[str]:
        """Warnings about those of the recordings that this method knew before it was fitted."""
        return []

    def scorer(self) -> Scorer:
        """A `predict_proba` for successive windows of one stretch. It may remember the earlier."""
        return partial(fitting.predict, self)

    def predictor(
        self, windowing: Windowing, rate_hz: float, channels: Sequence[Channel], classes: Sequence[str]
    ) -> "Predictor":
        return Predictor(self.scorer(), windowing, rate_hz, channels, classes)


def with_parts(method: Method, windows: Windows, key: str = "model") -> Iterator[tuple[str, Method, Windows]]:
    """`method` and its parts at every depth, each under its config key."""
    yield key, method, windows
    for name, part, own in method.inner_methods(windows):
        yield from with_parts(part, own, f"{key}.{name}")


class Predictor:
    """Classifies the windows of one stretch without gaps as its samples arrive."""

    def __init__(
        self,
        scorer: Scorer,
        windowing: Windowing,
        rate_hz: float,
        channels: Sequence[Channel],
        classes: Sequence[str],
    ) -> None:
        self._scorer, self._windowing, self._cutter = scorer, windowing, Cutter(windowing)
        self._rate_hz, self._channels, self._classes = rate_hz, tuple(channels), tuple(classes)
        self.delay_s = max(windowing.peak_distance + 1 - windowing.length, 0) / rate_hz

    def push(self, chunk: np.ndarray, final: bool = False) -> tuple[np.ndarray, np.ndarray]:
        """The first samples of the windows now settled, and their probabilities."""
        starts, held, first = self._cutter.push(chunk, final)
        if not len(starts):
            return starts, np.empty((0, len(self._classes)))
        recording = Recording(held, self._rate_hz, self._channels, classes=self._classes)
        zeros = np.zeros_like(starts)
        length, step = self._windowing.length, self._windowing.step
        return starts, self._scorer(Windows((recording,), zeros, starts - first, zeros - 1, length, step))


def check_task(method: Method, name: str, windows: Windows) -> None:
    """Refuse a regression that the method cannot do, and a bout detector on all but walking in a stream."""
    if windows.task is REGRESSION and not all(part.regresses() for _, part, _ in with_parts(method, windows)):
        raise HarnetError(
            f"model={name} cannot predict a number. Nets, motion_kernel, rocket, forests, boosting and the "
            "ensemble can, and so can a method of your own that has predict_values."
        )
    if method.needs_stream and any(recording.precut for recording in windows.recordings):
        raise HarnetError(f"model={name} needs continuous recordings, and this data has ready-cut windows.")
    if method.needs_stream and windows.classes != WALKING_CLASSES:
        raise HarnetError(f"model={name} detects walking. Add data.task=walking.")


def class_weights(labels: np.ndarray, n_classes: int, power: float) -> np.ndarray:
    """Inverse frequency to `power` (0: none, 1: balanced), so that a window weighs 1 on average."""
    counts = np.bincount(labels, minlength=n_classes)
    weights = np.where(counts > 0, np.maximum(counts, 1.0) ** -power, 0.0)
    return weights / weights[labels].mean()
