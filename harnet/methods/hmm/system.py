"""What both systems share: from log-likelihoods to probabilities."""

from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from scipy.special import softmax

from harnet.core.recording import UNLABELLED
from harnet.core.windows import Windows
from harnet.methods.base import Method
from harnet.methods.calibration import fit_scale
from harnet.methods.folds import inner_folds
from harnet.methods.operating_point import weighted


@dataclass
class HmmSystem(Method):
    """An HMM takes each sample for fresh evidence, so its likelihoods are far too sure.

    A first fit leaves out a third of the training people, and finds on them how far to temper.
    """

    def fit(self, windows: Windows) -> None:
        self._temper(windows)
        self._fit(windows)

    def predict_proba(self, windows: Windows) -> np.ndarray:
        return self._probabilities(self._scores(windows)[0], len(windows.classes))

    def predict_with_details(self, test: Windows) -> tuple[np.ndarray, dict[str, Any]]:
        """The paper gives the mean detection rate of the static and of the kinematic classes apart."""
        scores, details = self._scores(test)
        probabilities = weighted(self._probabilities(scores, len(test.classes)), self.operating_weights)
        kinematic = self._kinematic()
        if kinematic is not None:
            details["kinematic_classes"] = np.array(test.classes)[kinematic].tolist()
            details["detection_rate"] = partial(_detection_rates, probabilities.argmax(axis=1), kinematic)
        return probabilities, details

    def _probabilities(self, scores: np.ndarray, n_classes: int) -> np.ndarray:
        probabilities = np.zeros((len(scores), n_classes))
        probabilities[:, self.seen_] = softmax(self.scale_ * scores, axis=1)
        return probabilities

    def _temper(self, windows: Windows) -> None:
        train, held = held_out_people(windows, 3)[0]
        self._fit(train)
        known = np.isin(held.labels, self.seen_)
        if not known.any():
            held, known = train, train.labels != UNLABELLED
        self.scale_ = fit_scale(self._scores(held)[0][known], np.searchsorted(self.seen_, held.labels[known]))

    def _fit(self, windows: Windows) -> None:
        self.seen_ = np.unique(windows.labelled().labels)
        self._fit_chains(windows)

    def _fit_chains(self, windows: Windows) -> None:
        raise NotImplementedError

    def _scores(self, windows: Windows) -> tuple[np.ndarray, dict[str, Any]]:
        """(windows, seen classes) on any scale, and details for the report."""
        raise NotImplementedError

    def _kinematic(self) -> np.ndarray | None:
        """For each class, whether it is kinematic."""
        raise NotImplementedError


def held_out_people(windows: Windows, folds: int) -> list[tuple[Windows, Windows]]:
    """Training and held-out windows. Where the former would have one class, they are all the windows."""
    rows = np.flatnonzero(windows.labels != UNLABELLED)
    pairs = []
    for parts in inner_folds(windows.subjects[rows], folds):
        train, held = (windows.restricted_to(rows[part]) for part in parts)
        pairs.append((train if len(set(train.labelled().labels)) > 1 else windows, held))
    return pairs


def _detection_rates(predicted: np.ndarray, kinematic: np.ndarray, labels: np.ndarray) -> dict[str, float]:
    tested = np.unique(labels[labels != UNLABELLED])
    rates = np.array([(predicted[labels == label] == label).mean() for label in tested])
    groups = {"static": ~kinematic[tested], "kinematic": kinematic[tested]}
    return {name: rates[members].mean() for name, members in groups.items() if members.any()}
