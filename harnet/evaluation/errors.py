"""Scores of a regression's table of predictions. An error is the prediction minus the target."""

from typing import Any

import numpy as np
import pandas as pd

from harnet.evaluation.splits import natural

_NORMAL_95 = 1.96
_PLOTTED = 3000


def score(table: pd.DataFrame, column: str = "predicted") -> dict[str, Any]:
    """Pooled scores, then each subject's."""
    subjects = dict(list(table.groupby("subject")))
    return agreement(table["target"], table[column]) | {
        "per_class": {},
        "per_subject": {
            name: agreement(subjects[name]["target"], subjects[name][column])
            for name in sorted(subjects, key=natural)
        },
    }


def agreement(targets: Any, predicted: Any) -> dict[str, Any]:
    """With Bland and Altman's limits of agreement. A target that never varies has no R²."""
    targets = np.asarray(targets, float)
    errors = np.asarray(predicted, float) - targets
    bias, deviation = float(errors.mean()), float(pd.Series(errors).std())
    return {
        "mae": float(np.abs(errors).mean()),
        "rmse": float(np.sqrt(np.square(errors).mean())),
        "r2": float(1 - np.square(errors).mean() / targets.var()) if np.ptp(targets) else np.nan,
        "bias": bias,
        "loa_low": bias - _NORMAL_95 * deviation,
        "loa_high": bias + _NORMAL_95 * deviation,
        "windows": len(errors),
    }


def plotted_pairs(table: pd.DataFrame) -> list[list[float]]:
    """The targets and the predictions of an even spread of the windows, for the report."""
    rows = np.unique(np.linspace(0, len(table) - 1, _PLOTTED).astype(int))
    return [[float(f"{value:.6g}") for value in table[name].iloc[rows]] for name in ("target", "predicted")]
