"""Smoothing of any method's probabilities over time."""

from dataclasses import dataclass

import numpy as np

from harnet.core.labels import RARE_SHARE, SHORT_EVENT_S
from harnet.core.recording import UNLABELLED
from harnet.core.windows import Windows
from harnet.runtime.jit import jit
from harnet.storage.serialisation import Stored

_FLOOR = 1e-3  # no single window may rule a class out
_STRENGTH = 0.75  # under 1, it lowers the penalty for a change: overlapping windows are not independent
_GENTLE = 0.15  # the same, for two classes of which one is a rare, short event
# Among several classes, one that lasts only a few windows would be smoothed away, so it gets this weight.
_BRIEF_S, _BRIEF_WEIGHT = 5.0, 1.5


@dataclass
class Smoother(Stored):
    """A chain over classes, counted on the training people, that looks `lag` windows ahead.

    Staying in a class costs nothing, however rare it is: the method's probabilities already hold the
    classes' shares, and counting those again at each window would erase the rare.
    """

    lag: int = 6

    def fit(self, windows: Windows) -> None:
        n_classes = len(windows.classes)
        counts = np.zeros((n_classes, n_classes))
        for rows in windows.by_segment():
            labels = windows.labels[rows][windows.labels[rows] != UNLABELLED]
            np.add.at(counts, (labels[:-1], labels[1:]), 1)
        # A change into a short event is as common, seen from the event, as the change out of it.
        changes = np.maximum(_chance_of_next(counts), _chance_of_next(counts.T).T)
        seen = np.bincount(windows.labelled().labels, minlength=n_classes)
        self.shares_ = (seen > 0) / np.count_nonzero(seen)

        lasts_s = seen / np.maximum(seen - counts.diagonal(), 1) * windows.step / windows.rate_hz
        is_rare_event = (lasts_s < SHORT_EVENT_S) & (seen < RARE_SHARE * seen.sum())
        strength = _GENTLE if n_classes == 2 and is_rare_event.any() else _STRENGTH
        self.transitions_ = np.where(np.eye(n_classes), 1.0, changes**strength)
        self.brief_ = (lasts_s < _BRIEF_S) & (n_classes > 2)
        self.transitions_[:, self.brief_] *= _BRIEF_WEIGHT

    @property
    def brief(self) -> np.ndarray:
        """Which classes are. A smoother from the first release knows of none."""
        return getattr(self, "brief_", np.zeros(len(self.shares_), bool))

    def with_classes(self, n_classes: int) -> "Smoother":
        """A copy for further classes, into and out of which a change is as likely as the usual one."""
        known, wider = len(self.shares_), Smoother(self.lag)
        added = (0, n_classes - known)
        usual = np.median(self.transitions_[~np.eye(known, dtype=bool)])
        wider.transitions_ = np.where(np.eye(n_classes), 1.0, usual)
        wider.transitions_[:known, :known] = self.transitions_
        wider.shares_, wider.brief_ = np.full(n_classes, 1 / n_classes), np.pad(self.brief, added)
        return wider

    def check(self) -> None:
        fits = self.transitions_.shape == self.shares_.shape * 2 and self.brief.shape == self.shares_.shape
        if not fits or self.brief.dtype != bool or not 0 <= self.lag <= 10_000:
            raise ValueError("the smoother is out of shape")

    def smooth(self, windows: Windows, probabilities: np.ndarray) -> np.ndarray:
        """The smoothed class of each window."""
        return np.concatenate(
            [SmootherStream(self).push(probabilities[rows], True) for rows in windows.by_segment()]
        )


def _chance_of_next(counts: np.ndarray) -> np.ndarray:
    """Studies script their activities in a fixed order, which daily life does not follow. So half of the
    changes counted out of each class are shared evenly among all the other classes.
    """
    others = 1 - np.eye(len(counts))
    leaving = (counts * others).sum(axis=1, keepdims=True)
    spread = counts * (1 - others / 2) + others * (leaving / 2 + 1) / max(len(counts) - 1, 1) + (1 - others)
    return spread / spread.sum(axis=1, keepdims=True)


class SmootherStream:
    def __init__(self, smoother: Smoother) -> None:
        self._smoother = smoother
        self._belief = smoother.shares_.copy()  # about the oldest waiting window, before seeing it
        self._waiting = np.empty((0, len(smoother.shares_)))

    def push(self, probabilities: np.ndarray, final: bool = False) -> np.ndarray:
        """The classes of the windows that have now been followed by `lag` others."""
        shares, lag = self._smoother.shares_, self._smoother.lag
        likelihoods = (probabilities + _FLOOR) * (shares > 0)
        waiting = np.concatenate([self._waiting, likelihoods])
        ready = len(waiting) if final else max(len(waiting) - lag, 0)
        self._waiting = waiting[ready:]
        smoothed = _fixed_lag(waiting, ready, lag, self._smoother.transitions_, self._belief)
        # The weight of brief classes must not make events out of a method's mere doubt.
        own, brief = waiting[:ready].argmax(axis=1), self._smoother.brief
        return np.where(brief[smoothed] & ~brief[own], own, smoothed)


@jit(boundscheck=True)
def _fixed_lag(
    likelihoods: np.ndarray, ready: int, lag: int, transitions: np.ndarray, belief: np.ndarray
) -> np.ndarray:
    classes = np.empty(ready, np.int64)
    for now in range(ready):
        future = np.ones(len(belief))
        for ahead in range(min(now + lag, len(likelihoods) - 1), now, -1):
            future = (transitions * (future * likelihoods[ahead])).sum(axis=1)
            future /= future.sum()
        present = belief * likelihoods[now]
        present /= present.sum()
        classes[now] = np.argmax(present * future)
        belief[:] = (transitions.T * present).sum(axis=1)
    return classes
