"""Moving a method's decisions towards or away from its rare classes.

Each class's probability is multiplied by a weight, and the row is scaled to sum to one again. By
Bayes' rule, that gives the probabilities for a population in which each class is that much more common.
So it works for every method, even one that cannot weight its training windows.

The weights come from one exponent, called the power here. A class that is 9 times rarer than the
commonest weighs 9 ** power.
"""

from collections.abc import Callable, Mapping
from numbers import Real

import numpy as np

from harnet.core.errors import HarnetError, unknown
from harnet.core.labels import UNLABELLED, one_of_two_is_rare
from harnet.core.windows import Windows
from harnet.datasets.study.spelling import find
from harnet.methods.folds import inner_folds

Setting = str | float | dict[str, float] | None
# Fits a copy, under a name, on the first windows, and gives its probabilities for the second.
FitAndPredict = Callable[[str, Windows, Windows], np.ndarray]

_POWERS = np.arange(-20, 51) / 20
_BLUR = 0.15  # scores are smoothed over powers about this far apart, since a single best one may be luck
# A power that was tuned on few people is unreliable, so it is averaged with a default. In that average
# the default counts as `_USUAL_PEOPLE` people, and the tuned power as all who have the rarest class.
_USUAL_POWER, _USUAL_PEOPLE = 0.25, 3
_FOLDS, _FOLDS_OF_FEW = 3, 4
_KEY = "model.operating_point"


def is_tuned(setting: Setting, windows: Windows) -> bool:
    if setting != "auto":
        return setting == "held_out"
    return one_of_two_is_rare(windows.labels, len(windows.classes))


def given_weights(setting: Setting, windows: Windows) -> np.ndarray | None:
    """The weights of a setting that needs no tuning, or None if it asks for none."""
    if setting in (None, "auto", "held_out"):
        return None
    if isinstance(setting, Mapping):
        return _named_weights(setting, windows.classes)
    if isinstance(setting, Real) and not isinstance(setting, bool) and -1 <= setting <= 3:
        return _weights(_shares(windows), float(setting))
    raise HarnetError(
        f"{_KEY}={setting} must be auto, held_out, null, a number from -1 to 3, or weights: {{fall:3}}."
    )


def tuned_weights(
    windows: Windows, fit_and_predict: FitAndPredict, own_power: float = 0.0
) -> np.ndarray | None:
    """The weights that give the best macro-F1 on training people whom the method has not seen.

    `own_power` is what the method's training already gives to rare classes, so the default need not.
    """
    rows = np.flatnonzero(windows.labels != UNLABELLED)
    subjects, n_seen = windows.subjects[rows], len(set(windows.labels[rows]))
    folds = _FOLDS_OF_FEW if len(set(subjects)) == _FOLDS_OF_FEW else _FOLDS
    labels, probabilities = [], []
    for number, parts in enumerate(inner_folds(subjects, folds)):
        train, held_out = (windows.restricted_to(rows[part]) for part in parts)
        if len(parts[0]) and len(set(train.labelled().labels)) >= min(n_seen, 2):
            scored = held_out.labels != UNLABELLED
            labels.append(held_out.labels[scored])
            probabilities.append(fit_and_predict(f"held_out{number}", train, held_out)[scored])
    if not labels or len(set(np.concatenate(labels))) < 2:
        return None  # only one person has the rare class
    shares = _shares(windows)
    trials = np.concatenate(probabilities), np.concatenate(labels), shares
    people = len(set(subjects[windows.labels[rows] == _rarest(shares)]))
    power = float(
        np.average([best_power(*trials), max(_USUAL_POWER - own_power, 0)], weights=[people, _USUAL_PEOPLE])
    )
    return _weights(shares, raised_if_none_found(power, *trials))


def best_power(probabilities: np.ndarray, labels: np.ndarray, shares: np.ndarray) -> float:
    """The power with the best macro-F1. Of several that do equally well, the nearest to 0."""
    scores = [_macro_f1(labels, (probabilities * _weights(shares, p)).argmax(axis=1)) for p in _POWERS]
    nearness = np.exp(-0.5 * ((_POWERS[:, None] - _POWERS) / _BLUR) ** 2)
    blurred = nearness @ scores / nearness.sum(axis=1)
    return float(_POWERS[np.argmax(blurred - 1e-3 * np.abs(_POWERS))])


def raised_if_none_found(
    power: float, probabilities: np.ndarray, labels: np.ndarray, shares: np.ndarray
) -> float:
    """With two classes, raise a `power` that detects no window of the rarer one.

    It is raised until that class is predicted half as often as it occurs. This is needed because a weak
    method can score as well by never predicting the class as with any threshold.
    """
    rare = _rarest(shares)

    def predicted(at: float) -> np.ndarray:
        return (probabilities * _weights(shares, at)).argmax(axis=1) == rare

    if np.count_nonzero(shares) != 2 or predicted(power)[labels == rare].any():
        return power
    higher = np.arange(power, _POWERS[-1], 0.01)
    return float(next((at for at in higher if 2 * predicted(at).sum() >= (labels == rare).sum()), power))


def weighted(probabilities: np.ndarray, weights: np.ndarray | None) -> np.ndarray:
    if weights is None:
        return probabilities
    products = probabilities * weights
    return products / products.sum(axis=1, keepdims=True)


def _shares(windows: Windows) -> np.ndarray:
    labels = windows.labelled().labels
    return np.bincount(labels, minlength=len(windows.classes)) / max(len(labels), 1)


def _rarest(shares: np.ndarray) -> int:
    return int(np.where(shares > 0, shares, 1).argmin())


def _weights(shares: np.ndarray, power: float) -> np.ndarray:
    """The commonest class weighs 1, as does a class with no training windows."""
    return (shares.max() / np.where(shares > 0, shares, shares.max())) ** power


def _named_weights(setting: Mapping[str, float], classes: tuple[str, ...]) -> np.ndarray:
    weights = np.ones(len(classes))
    for name, weight in setting.items():
        if (own := find(name, classes)) is None:
            raise unknown(f"entry in {_KEY}", name, classes)
        if not isinstance(weight, Real) or not 1e-6 <= float(weight) <= 1e6:
            raise HarnetError(f"{_KEY}: the weight of {name} must be a positive number, not {weight}.")
        weights[classes.index(own)] = weight
    return weights


def _macro_f1(labels: np.ndarray, predicted: np.ndarray) -> float:
    classes = np.unique(labels)[:, None]
    true, found = labels == classes, predicted == classes
    return float(np.mean(2 * (true & found).sum(axis=1) / (true.sum(axis=1) + found.sum(axis=1))))
