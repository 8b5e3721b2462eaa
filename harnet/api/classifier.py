"""`harnet.Classifier` and `harnet.Regressor`: any model as a scikit-learn estimator."""

from collections.abc import Sequence
from numbers import Real
from typing import Any, Self

import numpy as np
import pandas as pd
from sklearn.base import BaseEstimator, ClassifierMixin, RegressorMixin
from sklearn.utils.validation import check_is_fitted

from harnet.api.arguments import ModelLike, configure, take_groups, with_model_settings
from harnet.core.channels import Channel, as_channels, unnamed_channels
from harnet.core.errors import HarnetError
from harnet.core.windows import Windows
from harnet.datasets.targets import USUAL_NAME, are_measurements
from harnet.harness.clashes import refuse_clashes
from harnet.harness.job import build_method, check_settings, choices_in
from harnet.io.inputs import check_gravity
from harnet.methods.base import Method, check_task
from harnet.methods.fitting import fit_method, predict
from harnet.training.context import GROUPS, FitContext

_OWN_PARAMETERS = ("model", "rate_hz", "channels")
_WINDOWS_SAMPLED = 500  # for the check of units


class _Estimator(BaseEstimator):
    """All that does not depend on what is predicted."""

    method_: Method
    channels_: tuple[Channel, ...]
    rate_hz_: float
    n_features_in_: int
    n_samples_: int

    def __init__(
        self,
        model: ModelLike | None = None,
        rate_hz: float | None = None,
        channels: Sequence[Channel | str] | None = None,
        **settings: Any,
    ) -> None:
        self.model, self.rate_hz, self.channels = model, rate_hz, channels
        self._settings = settings

    def get_params(self, deep: bool = True) -> dict[str, Any]:
        return {name: getattr(self, name) for name in _OWN_PARAMETERS} | self._settings

    def set_params(self, **params: Any) -> Self:
        """Any key is taken here, and checked against the model in `fit`."""
        for name in params.keys() & set(_OWN_PARAMETERS):
            setattr(self, name, params.pop(name))
        self._settings = self._settings | params
        return self

    def fit(self, X: Any, y: Any, groups: Any = None) -> Self:
        """`groups` names each window's person. Inner splits, mirroring and the swap check use them."""
        if not isinstance(self.rate_hz, Real):
            raise HarnetError(f"rate_hz must be the windows' sampling rate in Hz, not {self.rate_hz!r}.")
        settings = dict(self._settings)
        config, _ = configure(self.model, groups=take_groups(settings, GROUPS, self.model))
        config = with_model_settings(config, settings)
        check_settings(config)
        method, x = build_method(config), _as_windows(X)
        truth = self._learn_truth(y, len(x))
        subjects = None if groups is None else _distinct(groups, "groups", len(x))[1]
        channels = self._checked_channels(x)
        windows = Windows.from_array(
            x, float(self.rate_hz), channels, self._names(), subjects=subjects, **truth
        )
        check_task(method, config["model"]["name"], windows)
        context = FitContext(config["model"]["name"], choices=choices_in(config))
        refuse_clashes(method, windows, context.choices, [f"model.{key}" for key in settings])
        context.with_subjects = groups is not None and "loss" in context.choices  # a loss may ask for them
        fit_method(method, windows, context)
        self.method_, self.channels_ = method, channels
        self.n_features_in_, self.n_samples_, self.rate_hz_ = x.shape[1], x.shape[2], windows.rate_hz
        return self

    def _learn_truth(self, y: Any, count: int) -> dict[str, Any]:
        """As `Windows.from_array` takes it."""
        raise NotImplementedError

    def _names(self) -> list[str]:
        raise NotImplementedError

    def __sklearn_is_fitted__(self) -> bool:
        return hasattr(self, "method_")

    def _outputs(self, X: Any) -> np.ndarray:
        check_is_fitted(self)
        x = _as_windows(X)
        if x.shape[1:] != (self.n_features_in_, self.n_samples_):
            raise HarnetError(
                f"X must be (windows, {self.n_features_in_}, {self.n_samples_}) as in fit, not {x.shape}."
            )
        if _with_gravity_checked(x, self.rate_hz_, self.channels_) != self.channels_:
            raise HarnetError(
                "Acceleration lacks gravity, or is not in m/s², unlike the windows given to fit."
            )
        windows = Windows.from_array(x, self.rate_hz_, self.channels_, self._names())
        return predict(self.method_, windows)

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.two_d_array, tags.input_tags.three_d_array = False, True
        return tags

    def _checked_channels(self, x: np.ndarray) -> tuple[Channel, ...]:
        channels = unnamed_channels(x.shape[1]) if self.channels is None else as_channels(self.channels)
        if len(channels) != x.shape[1]:
            advice = " Swap its last two axes: X.transpose(0, 2, 1)." * (len(channels) == x.shape[2])
            raise HarnetError(
                f"X must be (windows, {len(channels)} channels, samples), not {x.shape}.{advice}"
            )
        return _with_gravity_checked(x, self.rate_hz, channels)  # type: ignore[arg-type]


class Classifier(ClassifierMixin, _Estimator):
    """Classifies windows (n, channels, samples), in m/s², rad/s and µT, with labels of any type.

    Args:
        model: A `model=` name, a Method, or a class or function that builds a network.
        rate_hz: The windows' sampling rate, in Hz.
        channels: Their names, such as "wrist_acc_x". Without them, nothing is known about the columns, so
            they are never turned or mirrored.
        settings: The `model.*` keys, `seed`, `loss`, `optimizer`, `scheduler` and `augment`. A nested key is
            written as in a Pipeline, such as `classifier__trees`.

    Example:
        >>> import harnet, numpy as np
        >>> y = np.repeat(["still", "moving"], 20)
        >>> X = np.random.default_rng(0).normal(size=(40, 3, 50))
        >>> X[y == "still"] *= 0.05
        >>> harnet.Classifier("elm", rate_hz=50).fit(X, y).score(X, y)
        1.0
    """

    classes_: np.ndarray

    def predict_proba(self, X: Any) -> np.ndarray:
        """(windows, classes), in the order of `classes_`."""
        return self._outputs(X)

    def predict(self, X: Any) -> np.ndarray:
        best = self.predict_proba(X).argmax(axis=1)
        return self.classes_[best]

    def _learn_truth(self, y: Any, count: int) -> dict[str, Any]:
        classes, labels = _distinct(y, "y", count)
        if len(classes) < 2:
            raise HarnetError("y holds only one class. A classifier needs at least two.")
        if classes.dtype.kind == "f" and are_measurements(classes):
            raise HarnetError(
                f"y holds {len(classes):,} different numbers, and each would be a class. To predict a "
                "number, use harnet.Regressor. If they are classes, give them as text."
            )
        self.__dict__.pop("method_", None)  # it would not fit the new classes, should this fit fail
        self.classes_ = classes
        return {"labels": labels}

    def _names(self) -> list[str]:
        return list(map(str, self.classes_))


class Regressor(RegressorMixin, _Estimator):
    """Predicts a number for each of the windows (n, channels, samples), in m/s², rad/s and µT.

    Args:
        model: A `model=` name, a Method, or a class or function that builds a network with one output.
        rate_hz: The windows' sampling rate, in Hz.
        channels: Their names, such as "wrist_acc_x".
        settings: As for `Classifier`.

    Example:
        >>> import harnet, numpy as np
        >>> y = np.linspace(0.5, 2.0, 60)
        >>> X = y[:, None, None] * np.random.default_rng(0).normal(size=(60, 3, 50))
        >>> harnet.Regressor("handcrafted_rf", rate_hz=50).fit(X, y).score(X, y) > 0.9
        True
    """

    def predict(self, X: Any) -> np.ndarray:
        """(windows,), in the unit of `y`."""
        return self._outputs(X)[:, 0]

    def _learn_truth(self, y: Any, count: int) -> dict[str, Any]:
        values, places = _distinct(y, "y", count)
        try:
            targets = values.astype(float)[places]
        except (TypeError, ValueError):
            raise HarnetError("y must hold numbers. For classes, use harnet.Classifier.") from None
        if not np.isfinite(targets).all():
            raise HarnetError("y holds infinity. Leave those windows out.")
        return {"targets": targets}

    def _names(self) -> list[str]:
        return [USUAL_NAME]


def _with_gravity_checked(
    x: np.ndarray, rate_hz: float, channels: tuple[Channel, ...]
) -> tuple[Channel, ...]:
    sampled = x[:: max(len(x) // _WINDOWS_SAMPLED, 1)]
    return check_gravity(sampled.transpose(0, 2, 1).reshape(-1, x.shape[1]), rate_hz, channels)


def _as_windows(given: Any) -> np.ndarray:
    try:
        x = np.asarray(given, dtype=np.float32)
    except (TypeError, ValueError):
        raise HarnetError("X must be an array of numbers: (windows, channels, samples).") from None
    if x.ndim != 3 or not x.size or x.shape[2] < 2:
        raise HarnetError(f"X must be (windows, channels, samples), not {x.shape}.")
    if not np.isfinite(x).all():
        raise HarnetError("X holds NaN or infinity. Fill those samples, or leave their windows out.")
    return x


def _distinct(given: Any, name: str, count: int) -> tuple[np.ndarray, np.ndarray]:
    """The values that occur, in order, and each window's place among them."""
    values = np.asarray(given)
    values = values[:, 0] if values.shape == (count, 1) else values
    if values.shape != (count,):
        raise HarnetError(f"{name} must hold one value for each of the {count} windows, not {values.shape}.")
    if pd.isna(values).any():
        raise HarnetError(f"{name} has missing values. Leave those windows out.")
    try:
        return np.unique(values, return_inverse=True)
    except TypeError:  # values that have no order, such as an Enum's
        places, distinct = pd.factorize(values)
        return distinct, places
