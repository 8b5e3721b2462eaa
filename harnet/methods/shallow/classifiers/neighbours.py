"""k nearest neighbours."""

from dataclasses import dataclass

import numpy as np

from harnet.methods.shallow.classifiers.base import Classifier, Context
from harnet.methods.standardiser import Standardiser


@dataclass
class Neighbours(Classifier):
    """A vote of the nearest training windows. The saved model holds their features."""

    neighbours: int = 5

    def _fit(self, x: np.ndarray, labels: np.ndarray, context: Context) -> None:
        self.standardiser_ = Standardiser().fit(x)
        self.points_, self.labels_ = self.standardiser_(x), labels

    def _predict(self, x: np.ndarray) -> np.ndarray:
        from sklearn.neighbors import KNeighborsClassifier

        vote = KNeighborsClassifier(min(self.neighbours, len(self.points_)), algorithm="brute")
        return vote.fit(self.points_, self.labels_).predict_proba(self.standardiser_(x))

    def _fit_values(self, x: np.ndarray, targets: np.ndarray, context: Context) -> None:
        self._fit(x, targets, context)

    def _predict_values(self, x: np.ndarray) -> np.ndarray:
        from sklearn.neighbors import KNeighborsRegressor

        mean = KNeighborsRegressor(min(self.neighbours, len(self.points_)), algorithm="brute")
        return mean.fit(self.points_, self.labels_).predict(self.standardiser_(x))
