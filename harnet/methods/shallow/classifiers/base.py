"""What every classifier shares."""

import logging
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from harnet.core.errors import HarnetError
from harnet.methods.folds import inner_folds
from harnet.methods.shallow.classifiers.oversampling import adasyn
from harnet.storage.serialisation import Stored

log = logging.getLogger(__name__)


@dataclass
class Context:
    """What a fit needs beside features and labels."""

    subjects: np.ndarray
    n_classes: int
    seed: int = 0
    names: Sequence[str] = ()
    uses_cuda: Callable[[], bool] = bool  # asked only by a classifier that could use a GPU
    _said: set[str] = field(default_factory=set)

    def narrowed_to(self, labels: np.ndarray) -> "Context":
        """With the names of these classes alone, so that they fit labels that are numbered anew."""
        return replace(self, names=[self.names[i] if self.names else f"class {i}" for i in labels])

    def say_once(self, message: str) -> None:
        """Members and inner folds share their copies' record, so that they do not repeat each other."""
        if message not in self._said:
            self._said.add(message)
            log.info("%s", message)


@dataclass
class Classifier(Stored):
    """Subclasses see only the classes that training has, numbered from 0."""

    oversample: bool = field(default=False, kw_only=True)

    def fit(self, x: np.ndarray, labels: np.ndarray, context: Context) -> None:
        self.n_classes_ = context.n_classes
        self.seen_, labels = np.unique(labels, return_inverse=True)
        if len(self.seen_) > 1:
            context = context.narrowed_to(self.seen_)
            if self.oversample:
                x, labels, left = adasyn(x, labels, context.seed)
                for label, reason in left.items():
                    context.say_once(f"ADASYN added no windows to {context.names[label]}: {reason}.")
            self._fit(x, labels, context)

    def predict_proba(self, x: np.ndarray) -> np.ndarray:
        probabilities = np.zeros((len(x), self.n_classes_))
        probabilities[:, self.seen_] = self._predict(x) if len(self.seen_) > 1 else 1.0
        return probabilities / probabilities.sum(axis=1, keepdims=True)

    def fit_values(self, x: np.ndarray, targets: np.ndarray, context: Context) -> None:
        """A regression. Subclasses that have one see the targets standardised."""
        self.target_scale_ = centre, spread = [float(targets.mean()), float(targets.std()) or 1.0]
        self._fit_values(x, (targets - centre) / spread, context)

    def predict_values(self, x: np.ndarray) -> np.ndarray:
        centre, spread = self.target_scale_
        return centre + spread * self._predict_values(x).astype(float)

    def regresses(self) -> bool:
        return type(self)._fit_values is not Classifier._fit_values

    def _fit_values(self, x: np.ndarray, targets: np.ndarray, context: Context) -> None:
        raise NotImplementedError

    def _predict_values(self, x: np.ndarray) -> np.ndarray:
        raise NotImplementedError

    def _fit(self, x: np.ndarray, labels: np.ndarray, context: Context) -> None:
        raise NotImplementedError

    def _predict(self, x: np.ndarray) -> np.ndarray:
        raise NotImplementedError

    def _inner_folds(self, context: Context, folds: int) -> list[tuple[np.ndarray, np.ndarray]]:
        if self.oversample:
            raise HarnetError(
                f"{type(self).__name__} splits its training people again, so it cannot oversample first."
            )
        return inner_folds(context.subjects, folds)
