"""Intervals, paired tests and ranks. The unit of evidence is a person, never a window."""

import numpy as np
from scipy import stats

ALPHA = 0.05


def mean_interval(scores: np.ndarray, lowest: float = 0.0, highest: float = 1.0) -> tuple[float, float]:
    """Student's 95 % interval for the mean, kept within the score's range. NaN for one person."""
    if len(scores) < 2:
        return np.nan, np.nan
    half = stats.t.ppf(1 - ALPHA / 2, len(scores) - 1) * scores.std(ddof=1) / np.sqrt(len(scores))
    return max(scores.mean() - half, lowest), min(scores.mean() + half, highest)


def paired_p(first: np.ndarray, second: np.ndarray) -> float:
    """Wilcoxon's two-sided signed-rank test."""
    differences = np.round(first - second, 12)
    differences = differences[differences != 0]
    return float(stats.wilcoxon(differences).pvalue) if len(differences) > 1 else 1.0


def holm(p_values: np.ndarray) -> np.ndarray:
    """Adjusted so that the chance of any false claim in the family stays under its level."""
    order = np.argsort(p_values)
    adjusted = np.empty(len(order))
    adjusted[order] = np.maximum.accumulate(p_values[order] * np.arange(len(order), 0, -1))
    return np.minimum(adjusted, 1.0)


def people_needed(comparisons: int) -> int:
    """The fewest people with whom one of these signed-rank tests can be significant after correction.

    If all n people favour one side, p is 2 / 2**n.
    """
    return int(np.log2(2 * comparisons / ALPHA)) + 1


def mean_ranks(scores: np.ndarray) -> np.ndarray:
    """For (data sets, methods): each method's mean rank, 1 being the best."""
    return stats.rankdata(-scores, axis=1).mean(axis=0)


def friedman_p(scores: np.ndarray) -> float:
    """For (data sets, methods): Friedman's test that all rank alike. Unlike SciPy's, it also takes two."""
    methods = scores.shape[1]
    centred = stats.rankdata(scores, axis=1) - (methods + 1) / 2
    if not centred.any():
        return 1.0
    statistic = (methods - 1) * np.square(centred.sum(axis=0)).sum() / np.square(centred).sum()
    return float(stats.chi2.sf(statistic, methods - 1))


def critical_difference(methods: int, datasets: int) -> float:
    """Nemenyi's: mean ranks closer than this do not differ at the 5 % level."""
    q = stats.studentized_range.ppf(1 - ALPHA, methods, np.inf) / np.sqrt(2)
    return float(q * np.sqrt(methods * (methods + 1) / (6 * datasets)))
