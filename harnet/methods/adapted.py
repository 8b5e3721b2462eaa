"""A fitted method, corrected by a few labelled windows of one person.

The correction is a Gaussian process on the motion features, whose mean is the method's own answer. So it
needs no training data, and fades away where the person has shown nothing like a window.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import linalg
from scipy.spatial.distance import cdist
from scipy.special import softmax

from harnet.core.recording import Recording
from harnet.core.tasks import REGRESSION
from harnet.core.windows import Windows
from harnet.methods.base import Method
from harnet.methods.fitting import predict
from harnet.methods.pooling import floored_log
from harnet.methods.shallow.motion import MotionFeatures

_MOST_EXAMPLES = 1500
_BETWEEN_CLASSES = (
    0.3  # a feature's scale is its spread within the classes, and this share of its whole variance
)
_LIMIT = 6.0  # of a scaled feature
_SHARPNESS, _VARIANCE = 1.2, 20.0  # of the kernel, on the examples' mean distance and on log-probabilities
_OF_ANSWERS = (
    4.0  # the variance of a second kernel, which learns what the method's answers mean for this person
)
_STEPS = 40
# A window may leave a class that was not shown if it lies within so many times the examples' own distance.
_REACH, _REACH_OF_NEW = 1.5, 2.0
_NOISE = 1.0  # of a regression's errors, beside a variance of 1 each for the person's offset and the rest


@dataclass
class Adapted(Method):
    """`base` is fitted already, and knows the first `n_known` of the classes."""

    base: Method
    n_known: int

    def fit(self, windows: Windows) -> None:
        windows = _thinned(windows.labelled())
        x, self.n_classes_ = MotionFeatures().transform(windows), len(windows.classes)
        self.shown_, labels = np.unique(windows.labels, return_inverse=True)
        means = np.array([x[labels == label].mean(axis=0) for label in range(len(self.shown_))])
        scale = np.sqrt((x - means[labels]).var(axis=0) + _BETWEEN_CLASSES * x.var(axis=0))
        self.centre_, self.scale_ = x.mean(axis=0), np.where(scale > 1e-6, scale, np.inf)
        self.examples_, self.labels_ = self._scaled(x), labels
        distances = cdist(self.examples_, self.examples_, "cityblock")
        self.width_ = float(distances.mean()) / _SHARPNESS or 1.0
        kernel, before = np.exp(-distances / self.width_), self._before(windows)
        if windows.task is REGRESSION:
            covariance = 1 + kernel + _NOISE * np.eye(len(x))
            self.weights_ = linalg.solve(covariance, windows.targets - before[:, 0], assume_a="pos")
            return
        self.answers_ = before
        covariance = _VARIANCE * kernel + _OF_ANSWERS * before @ before.T
        self.weights_ = _most_likely(covariance, floored_log(before[:, self.shown_]), labels)
        classes = [labels == label for label in range(len(self.shown_))]
        # The share of each shown class's examples that `base` gave to classes that were not shown.
        self.lost_ = np.array([1 - before[own][:, self.shown_].sum(axis=1).mean() for own in classes]).clip(
            0, 1
        )
        reach = np.where(self.shown_ < self.n_known, _REACH, _REACH_OF_NEW)
        self.reach_ = reach * _own_distances(distances, windows, classes)

    def predict_proba(self, windows: Windows) -> np.ndarray:
        """The shown classes share out anew what they had. The others keep theirs, unless a window is close.

        Examples of some classes say nothing against the rest, and would otherwise soon swallow them.
        """
        distances, before = self._distances(windows), self._before(windows)
        covariance = _VARIANCE * np.exp(-distances / self.width_) + _OF_ANSWERS * before @ self.answers_.T
        correction = covariance @ self.weights_
        among_shown = softmax(floored_log(before[:, self.shown_]) + correction, axis=1)
        nearest = [_nearest(distances[:, self.labels_ == label]) for label in range(len(self.shown_))]
        closeness = 1 / (1 + (np.column_stack(nearest) / self.reach_).clip(max=100) ** 8)
        taken = (among_shown * closeness * self.lost_).sum(axis=1, keepdims=True)
        after = before * (1 - taken)
        after[:, self.shown_] = among_shown * (after[:, self.shown_].sum(axis=1, keepdims=True) + taken)
        return after

    def predict_values(self, windows: Windows) -> np.ndarray:
        return (
            self._before(windows)[:, 0]
            + (1 + np.exp(-self._distances(windows) / self.width_)) @ self.weights_
        )

    def agreement(self) -> float:
        """The share of the examples of its own classes that `base` got right. 1 if there are none."""
        labels = self.shown_[self.labels_]
        known = labels < self.n_known
        return float((self.answers_.argmax(axis=1) == labels)[known].mean()) if known.any() else 1.0

    def adapts(self) -> bool:
        return True

    def window_embeddings(self, windows: Windows) -> np.ndarray | None:
        return self.base.window_embeddings(windows)

    def seen_before(self, recordings: Sequence[Recording]) -> list[str]:
        return self.base.seen_before(recordings)

    def _before(self, windows: Windows) -> np.ndarray:
        return np.pad(predict(self.base, windows), ((0, 0), (0, self.n_classes_ - self.n_known)))

    def _scaled(self, x: np.ndarray) -> np.ndarray:
        return np.clip((x - self.centre_) / self.scale_, -_LIMIT, _LIMIT).astype(np.float32)

    def _distances(self, windows: Windows) -> np.ndarray:
        return cdist(self._scaled(MotionFeatures().transform(windows)), self.examples_, "cityblock")


def _thinned(windows: Windows) -> Windows:
    """Evenly, and each class apart, so that a rare one keeps all its windows."""
    classes = np.unique(windows.labels)
    rows = (np.flatnonzero(windows.labels == label) for label in classes)
    each = max(_MOST_EXAMPLES // len(classes), 1)
    return windows.take(np.sort(np.concatenate([own[:: -(-len(own) // each)] for own in rows])))


def _most_likely(covariance: np.ndarray, logs: np.ndarray, labels: np.ndarray) -> np.ndarray:
    """The examples' weights in a Gaussian process classifier, by Böhning's steps of bounded curvature."""
    wanted, weights = np.eye(logs.shape[1])[labels], np.zeros_like(logs)
    curvature = linalg.cho_factor(np.eye(len(labels)) + covariance / 2)
    for _ in range(_STEPS):
        weights += linalg.cho_solve(
            curvature, wanted - softmax(logs + covariance @ weights, axis=1) - weights
        )
    return weights


def _nearest(distances: np.ndarray) -> np.ndarray:
    return np.sort(distances, axis=1)[:, :2].mean(axis=1)


def _own_distances(distances: np.ndarray, windows: Windows, classes: list[np.ndarray]) -> np.ndarray:
    """For each class: how far an example usually is from its nearest fellows that share no sample with it."""
    overlap = np.abs(windows.starts[:, None] - windows.starts) < windows.length
    apart = np.where(overlap & (windows.source[:, None] == windows.source), np.inf, distances)
    usual = np.array([np.median(_nearest(apart[np.ix_(own, own)])) for own in classes])
    # A class with too few examples takes that of the others, or else the whole spread.
    known = usual[np.isfinite(usual)]
    return np.where(np.isfinite(usual), usual, np.median(known) if len(known) else distances.max()).clip(1e-6)
