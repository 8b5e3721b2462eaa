"""The scoring half of a task: from a table of predictions to the entries of metrics.json."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from harnet.core.tasks import REGRESSION, Task
from harnet.evaluation import errors, metrics


class Scoring:
    """Of classes."""

    def scores(
        self, table: pd.DataFrame, classes: Sequence[str], column: str = "predicted"
    ) -> dict[str, Any]:
        return metrics.score(table, classes, column)

    def curves(self, table: pd.DataFrame, classes: Sequence[str]) -> dict[str, Any]:
        """What the report draws."""
        return {"roc": metrics.roc_curves(table, classes)}

    def of_outputs(self, truth: np.ndarray, outputs: np.ndarray) -> dict[str, Any]:
        """The pooled scores alone, from `Windows.truth` and what a method gives."""
        confusion = np.zeros((outputs.shape[1],) * 2, int)
        np.add.at(confusion, (truth, outputs.argmax(axis=1)), 1)
        return metrics.rates(confusion)[0]


class _OfNumbers(Scoring):
    def scores(
        self, table: pd.DataFrame, classes: Sequence[str], column: str = "predicted"
    ) -> dict[str, Any]:
        return errors.score(table, column)

    def curves(self, table: pd.DataFrame, classes: Sequence[str]) -> dict[str, Any]:
        return {"pairs": errors.plotted_pairs(table)}

    def of_outputs(self, truth: np.ndarray, outputs: np.ndarray) -> dict[str, Any]:
        return errors.agreement(truth, outputs[:, 0])


def scoring_of(task: Task) -> Scoring:
    return _OfNumbers() if task is REGRESSION else Scoring()
