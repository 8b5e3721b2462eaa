"""Synthetic rows for rare classes."""

import numpy as np

from harnet.methods.standardiser import Standardiser

NEIGHBOURS = 5


def adasyn(x: np.ndarray, labels: np.ndarray, seed: int) -> tuple[np.ndarray, np.ndarray, dict[int, str]]:
    """The rows and labels, followed by synthetic ones for each smaller class; and why any was not grown."""
    from imblearn.over_sampling import ADASYN

    scale = Standardiser(np.inf).fit(x)
    z, counts = scale(x), np.bincount(labels)
    rows, targets, left = [x], [labels], {}
    for label in np.flatnonzero(counts < counts.max()):
        try:
            sampler = ADASYN(
                sampling_strategy={label: counts.max()}, n_neighbors=NEIGHBOURS, random_state=seed % 2**32
            )
            added = sampler.fit_resample(z, labels)[0][len(z) :]
        except (ValueError, RuntimeError) as error:
            left[int(label)] = _reason(error, counts[label])
            continue
        rows.append(added * np.nan_to_num(scale.deviation_, posinf=0.0) + scale.mean_)
        targets.append(np.full(len(added), label))
    return np.concatenate(rows), np.concatenate(targets), left


def _reason(error: Exception, windows: int) -> str:
    if windows <= NEIGHBOURS:
        return "it has too few windows"
    if isinstance(error, RuntimeError):
        return "none of its windows lies near another class"
    if str(error).startswith("No samples will be generated"):
        return "it is nearly as large as the largest class"
    return str(error).split(".")[0]
