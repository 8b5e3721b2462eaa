"""A method and a data set from outside the package. docs/extending.md explains them."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from scipy.special import softmax

import harnet


@dataclass
class NearestMean(harnet.Method):
    """Picks the class whose typical deviations are nearest to the window's."""

    sharpness: float = 5.0

    def fit(self, windows: harnet.Windows) -> None:
        windows = windows.labelled()
        deviations = windows.array().std(axis=2)
        self.seen_ = np.unique(windows.labels)
        self.means_ = np.array([deviations[windows.labels == k].mean(axis=0) for k in self.seen_])

    def predict_proba(self, windows: harnet.Windows) -> np.ndarray:
        distances = np.linalg.norm(windows.array().std(axis=2)[:, None] - self.means_, axis=2)
        probabilities = np.zeros((len(windows), len(windows.classes)))
        probabilities[:, self.seen_] = softmax(-self.sharpness * distances, axis=1)
        return probabilities


@dataclass
class Pendulums(harnet.Dataset):
    """Generated signals. A real data set would read the files under `root`."""

    people: int = 5

    def load(self, root: Path) -> Iterator[harnet.Recording]:
        channels = tuple(harnet.Channel("wrist", "acc", axis) for axis in "xyz")
        labels = np.repeat([0, 1], 1500)
        for person in range(self.people):
            signals = np.random.default_rng(person).normal([0, 0, 9.81], 0.05, (len(labels), 3))
            signals[:, 0] += labels * (2 + 0.2 * person) * np.sin(np.arange(len(labels)) / 8)
            name = f"pendulum{person}"
            yield harnet.Recording(signals, 50, channels, name, name, labels, ("still", "swinging"))
