"""Three votes on whether a window is kinematic or static (Ghadi and others, IEEE Access 2022, 10)."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from harnet.core.channels import Channel, sensors
from harnet.core.errors import unknown
from harnet.core.windows import Windows
from harnet.datasets.study.spelling import find
from harnet.features.arithmetic import ratio
from harnet.storage.serialisation import Stored

VOTES = ("range", "angle", "coherence")
_MORLET_HZ = (1.0, 2.0, 3.0)


def measures(x: np.ndarray, rate_hz: float, channels: Sequence[Channel]) -> np.ndarray:
    """(windows, 3): range of acceleration, summed angle, and Morlet phase coherence."""
    groups = sensors(channels)
    accs = [own for (_, kind, free), own in groups.items() if kind == "acc" and not free] or list(
        groups.values()
    )
    gyros = [own for (_, kind, _), own in groups.items() if kind == "gyro"]
    x = x.astype(float)
    spread = sum(np.ptp(x[:, own], axis=2).sum(axis=1) for own in accs)
    turned = [np.linalg.norm(x[:, own], axis=1).sum(axis=1) / rate_hz for own in gyros]
    angle = np.sum([*(_swept_angle(x[:, own]) for own in accs), *turned], axis=0)
    columns = [column for own in accs for column in own]
    return np.column_stack(
        [spread, angle, phase_coherence(x[:, columns], x[:, np.roll(columns, 1)], rate_hz).mean(axis=1)]
    )


def _swept_angle(acc: np.ndarray) -> np.ndarray:
    direction = ratio(acc, np.linalg.norm(acc, axis=1, keepdims=True))
    return 2 * np.arcsin(np.minimum(np.linalg.norm(np.diff(direction), axis=1) / 2, 1)).sum(axis=1)


def phase_coherence(first: np.ndarray, second: np.ndarray, rate_hz: float) -> np.ndarray:
    """From 0 to 1 along the last axis: how steady the phase between two signals is, at 1 to 3 Hz."""
    frequencies = np.fft.rfftfreq(first.shape[-1], 1 / rate_hz)
    # By Parseval, sums over time of Morlet coefficients are sums over frequency under a Gaussian.
    bands = np.exp(-((3 * (frequencies[:, None] / _MORLET_HZ - 1)) ** 2))
    a, b = (np.fft.rfft(x - x.mean(axis=-1, keepdims=True)) for x in (first, second))
    shared = np.abs((a * b.conj()) @ bands)
    return ratio(shared, np.sqrt((np.abs(a) ** 2 @ bands) * (np.abs(b) ** 2 @ bands))).mean(axis=-1)


@dataclass
class Router(Stored):
    """Learns a threshold for each vote. Without `static_classes`, the calmer classes are static."""

    static_classes: list[str] | None = None

    def fit(self, values: np.ndarray, windows: Windows) -> None:
        """`values` are the measures of the labelled `windows`."""
        self.kinematic_ = kinematic_classes(values[:, 0], windows, self.static_classes)
        truth = self.kinematic_[windows.labels]
        weights = np.where(truth, 1 / max(truth.sum(), 1), -1 / max((~truth).sum(), 1))
        self.thresholds_, self.signs_ = np.zeros(len(VOTES)), np.ones(len(VOTES))
        for vote, column in enumerate(values.T):
            order = np.argsort(column)
            gain = -np.cumsum(weights[order])  # of calling all above each value kinematic
            best = np.abs(gain).argmax()
            self.thresholds_[vote], self.signs_[vote] = (
                column[order[best : best + 2]].mean(),
                np.sign(gain[best]),
            )

    def votes(self, values: np.ndarray) -> np.ndarray:
        """(windows, 3), true for kinematic."""
        return (values - self.thresholds_) * self.signs_ > 0

    def route(self, values: np.ndarray) -> np.ndarray:
        return self.votes(values).sum(axis=1) >= 2


def kinematic_classes(ranges: np.ndarray, windows: Windows, static: Sequence[str] | None) -> np.ndarray:
    """A flag for each class. `ranges` are the first measures of the labelled `windows`."""
    labels, classes = windows.labels, windows.classes
    if static is None:
        seen = np.unique(labels)
        levels = np.log([np.median(ranges[labels == label]) + 1e-6 for label in seen])
        return np.isin(np.arange(len(classes)), seen[levels > _otsu(levels)])
    for name in static:
        if find(name, classes) is None:
            raise unknown("entry in static_classes", name, classes)
    return np.array([find(name, map(str, static)) is None for name in classes])


def _otsu(values: np.ndarray) -> float:
    ordered = np.sort(values)
    within = [
        ordered[:cut].var() * cut + ordered[cut:].var() * (len(ordered) - cut)
        for cut in range(1, len(ordered))
    ]
    return float(ordered[np.argmin(within)])
