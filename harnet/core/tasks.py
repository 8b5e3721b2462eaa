"""What a model is asked for: a class, or a number.

A regression has one class, named after its target, and a window has that label where its target is known. So
splits, folds and loaders treat both tasks alike, and every method gives (windows, classes). What differs is
here, with its torch half in `training/objectives.py` and its scores in `evaluation/scoring.py`.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np

from harnet.core.errors import HarnetError


class Task:
    """Classification, which the other tasks depart from."""

    name = "classification"
    truth = "label"  # the column of predictions.csv that holds the right answer
    format_version = 1  # of its saved models and metrics. A release that lacks a task must refuse them
    fewest_classes = 2
    ranked_by: tuple[str, ...] = ("macro_f1", "accuracy", "g_mean")  # the first, unless another is asked for
    summary: tuple[str, ...] = (
        *("accuracy", "macro_f1", "g_mean"),
        *("precision", "sensitivity", "specificity", "roc_auc"),
    )
    tabled: tuple[str, ...] = ranked_by  # in a leaderboard
    sign = 1  # of a score in `ranked_by` that is better for being higher
    score_range = (0.0, 1.0)
    unused_settings: dict[str, str] = {}  # of methods, each with the reason  # noqa: RUF012

    def __repr__(self) -> str:
        return self.name

    def __reduce__(self) -> tuple[Any, ...]:
        return task_named, (self.name,)

    def answers(self, outputs: np.ndarray, classes: Sequence[str]) -> dict[str, Any]:
        """A table's columns, from what a method gives."""
        shares = {f"p_{name}": outputs[:, index] for index, name in enumerate(classes)}
        return {"predicted": class_names(outputs.argmax(axis=1), classes), **shares}

    def truth_column(self, truth: np.ndarray, classes: Sequence[str]) -> np.ndarray:
        """From `Windows.truth`. It is missing where a window is unlabelled."""
        return np.array([*classes, None], dtype=object)[truth]


class _Regression(Task):
    name = "regression"
    truth = "target"
    format_version = 2
    fewest_classes = 1
    ranked_by = ("mae", "rmse")
    summary = ("mae", "rmse", "r2", "bias", "loa_low", "loa_high")
    tabled = summary
    sign = -1
    score_range = (0.0, np.inf)
    unused_settings = dict.fromkeys(
        ("class_weight", "label_smoothing", "centre_loss", "oversample", "rare_copies", "rare_factors"),
        "a regression has no classes",
    ) | dict.fromkeys(
        ("rescale", "time_warp", "local_warp", "mixup"),
        "it would change what a regression measures. To have it all the same, choose it with augment=",
    )

    def answers(self, outputs: np.ndarray, classes: Sequence[str]) -> dict[str, Any]:
        return {"predicted": outputs[:, 0].astype(float)}

    def truth_column(self, truth: np.ndarray, classes: Sequence[str]) -> np.ndarray:
        return truth


class _Pretraining(Task):
    """Its one class marks the windows to learn from."""

    name = "pretraining"
    format_version = 2
    fewest_classes = 1
    ranked_by = summary = tabled = ()

    def answers(self, outputs: np.ndarray, classes: Sequence[str]) -> dict[str, Any]:
        raise HarnetError(
            "This is an encoder from harnet pretrain, which has learned no classes. Train it on labels with "
            "init_from, or read its features with embed."
        )


CLASSIFICATION, REGRESSION, PRETRAINING = TASKS = Task(), _Regression(), _Pretraining()
NEWEST_FORMAT = max(task.format_version for task in TASKS)


def task_named(name: str | None) -> Task:
    """What was stored before there were tasks names none."""
    return {task.name: task for task in TASKS}[name or CLASSIFICATION.name]


def class_names(codes: np.ndarray, classes: Sequence[str]) -> Any:
    import pandas as pd

    return pd.array(np.array(classes, dtype=object)[codes], dtype="str")
