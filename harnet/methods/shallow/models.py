"""Methods that put a classifier on features, or on single samples."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from harnet.core.errors import HarnetError
from harnet.core.recording import UNLABELLED, Recording
from harnet.core.tasks import REGRESSION
from harnet.core.windows import Windows
from harnet.methods.base import Method
from harnet.methods.shallow.classifiers import Classifier, Context
from harnet.methods.shallow.encoders import Encoder
from harnet.methods.shallow.rare import varied_copies
from harnet.methods.shallow.selection import SwarmSelection
from harnet.training.context import FitContext


@dataclass
class Shallow(Method):
    """An encoder, an optional choice among its features, and a classifier."""

    encoder: Encoder
    classifier: Classifier
    selection: SwarmSelection | None = None
    rare_copies: int = 0  # see harnet.methods.shallow.rare

    def fit(self, windows: Windows, context: FitContext | None = None) -> None:
        labelled = windows.labelled()
        self.encoder.fit(labelled, self.seed)
        # All windows, so that a recording's cached features serve it as a test recording too.
        x = self.encoder.transform(windows)[windows.labels != UNLABELLED]
        labels, subjects = labelled.truth, labelled.subjects
        if copies := varied_copies(labelled, self.rare_copies, self.seed):
            x = np.concatenate([x, self.encoder.transform(copies)])
            labels, subjects = np.r_[labels, copies.labels], np.r_[subjects, copies.subjects]
        about = _about(self, subjects, windows, context)
        if self.selection:
            if (groups := self.encoder.groups(windows)) is None:
                raise HarnetError("Only named features can be selected. Set model.selection=null.")
            self.selection.fit(x, _as_classes(labels, windows), groups, about)
        _fit_for(windows, self.classifier)(self._selected(x), labels, about)

    def predict_proba(self, windows: Windows) -> np.ndarray:
        return self.classifier.predict_proba(self._selected(self.encoder.transform(windows)))

    def predict_values(self, windows: Windows) -> np.ndarray:
        return self.classifier.predict_values(self._selected(self.encoder.transform(windows)))

    def regresses(self) -> bool:
        return self.classifier.regresses()

    def adapts(self) -> bool:
        return True

    def seen_before(self, recordings: Sequence[Recording]) -> list[str]:
        return self.encoder.seen_before(recordings)

    def details(self, test: Windows) -> dict[str, Any]:
        if not self.selection:
            return {}
        return {"selected_features": self.selection.selected_, "swarm_curve": self.selection.curve_}

    def _selected(self, x: np.ndarray) -> np.ndarray:
        return x[:, self.selection.columns_] if self.selection else x


@dataclass
class SampleWise(Method):
    """Classifies single samples, as Guo and others' XGBoost does; a window averages its samples'.

    Departure: it learns from at most `max_samples`, drawn evenly from the training windows.
    """

    classifier: Classifier
    max_samples: int = 200_000

    def fit(self, windows: Windows, context: FitContext | None = None) -> None:
        windows = windows.labelled()
        each = int(np.clip(self.max_samples // len(windows), 1, windows.length))
        places = np.sort(np.random.default_rng(self.seed).permutation(windows.length)[:each])
        x = np.concatenate([_samples(batch[:, :, places]) for batch in windows.batches()])
        about = _about(self, np.repeat(windows.subjects, each), windows, context)
        _fit_for(windows, self.classifier)(x, np.repeat(windows.truth, each), about)

    def predict_proba(self, windows: Windows) -> np.ndarray:
        each = (self.classifier.predict_proba(_samples(batch)) for batch in windows.batches())
        return np.concatenate([p.reshape(-1, windows.length, p.shape[1]).mean(axis=1) for p in each])

    def predict_values(self, windows: Windows) -> np.ndarray:
        each = [self.classifier.predict_values(_samples(batch)) for batch in windows.batches()]
        return np.concatenate(each).reshape(-1, windows.length).mean(axis=1)

    def regresses(self) -> bool:
        return self.classifier.regresses()


def _fit_for(windows: Windows, classifier: Classifier) -> Callable[[np.ndarray, np.ndarray, Context], None]:
    return classifier.fit_values if windows.task is REGRESSION else classifier.fit


def _as_classes(truth: np.ndarray, windows: Windows) -> np.ndarray:
    """Features for a regression are chosen by how well they tell the fifths of its target apart."""
    if windows.task is not REGRESSION:
        return truth
    return np.searchsorted(np.quantile(truth, [0.2, 0.4, 0.6, 0.8]), truth)


def _about(method: Method, subjects: np.ndarray, windows: Windows, context: FitContext | None) -> Context:
    uses_cuda = method.context_or_default(context).uses_cuda
    return Context(subjects, len(windows.classes), method.seed, windows.classes, uses_cuda)


def _samples(batch: np.ndarray) -> np.ndarray:
    return batch.transpose(0, 2, 1).reshape(-1, batch.shape[1])
