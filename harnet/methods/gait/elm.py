"""The extreme learning machine that Etumusei and others (2022) compare against."""

from dataclasses import dataclass

import numpy as np
from scipy.special import softmax

from harnet.core.windows import Windows
from harnet.methods.base import Method, class_weights
from harnet.methods.calibration import fit_scale
from harnet.methods.gait.points import window_points
from harnet.methods.standardiser import Standardiser


@dataclass
class Elm(Method):
    """A random hidden layer, and a ridge regression on it in which classes weigh the same."""

    variables: str = "deviation"
    units: int = 200
    regularisation: float = 1.0

    def fit(self, windows: Windows) -> None:
        windows = windows.labelled()
        points, n_classes = window_points(windows, self.variables), len(windows.classes)
        rng = np.random.default_rng(self.seed)
        self.standardiser_ = Standardiser().fit(points)
        self.input_ = rng.normal(0, points.shape[1] ** -0.5, (points.shape[1], self.units))
        self.bias_ = rng.normal(0, 1, self.units)
        hidden = self._hidden(points)
        weighted = hidden.T * class_weights(windows.labels, n_classes, 1.0)[windows.labels]
        ridge = self.regularisation * np.eye(self.units)
        output = np.linalg.solve(weighted @ hidden + ridge, weighted @ np.eye(n_classes)[windows.labels])
        self.output_ = output * fit_scale(hidden @ output, windows.labels)

    def predict_proba(self, windows: Windows) -> np.ndarray:
        return softmax(self._hidden(window_points(windows, self.variables)) @ self.output_, axis=1)

    def _hidden(self, points: np.ndarray) -> np.ndarray:
        return np.tanh(self.standardiser_(points) @ self.input_ + self.bias_)
