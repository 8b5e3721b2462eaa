"""Scores of a table of predictions. A class with no true window takes no part in any mean."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
import torch
from torchmetrics.functional import classification

from harnet.evaluation.splits import natural

_ROC_POINTS = 80


def score(table: pd.DataFrame, classes: Sequence[str], column: str = "predicted") -> dict[str, Any]:
    """Pooled scores, then those of each class and each subject, for predictions.csv's columns."""
    pooled, per_class, confusion = _scores(table, classes, column)
    subjects = dict(list(table.groupby("subject")))
    return {
        **pooled,
        "per_class": per_class,
        "per_subject": {s: _scores(subjects[s], classes, column)[0] for s in sorted(subjects, key=natural)},
        "confusion": confusion,
    }


def roc_curves(table: pd.DataFrame, classes: Sequence[str]) -> dict[str, np.ndarray]:
    """For each class against the rest: (2, points) false and true positive rates, thinned."""
    curves = {}
    for name in classes:
        if pair := _one_against_rest(table, name):
            curve = np.array([rates.numpy() for rates in classification.binary_roc(*pair)[:2]], float)
            travelled = curve.sum(axis=0)
            kept = np.searchsorted(travelled, np.linspace(0, travelled[-1], _ROC_POINTS))
            curves[name] = curve[:, np.unique(kept)].round(4)
    return curves


def rates(confusion: np.ndarray) -> tuple[dict[str, float], dict[str, np.ndarray]]:
    """Means and per-class rates from counts of true (rows) by predicted (columns)."""
    hits, true, predicted = confusion.diagonal(), confusion.sum(axis=1), confusion.sum(axis=0)
    negatives, present = confusion.sum() - true, true > 0
    with np.errstate(invalid="ignore", divide="ignore"):
        each = {
            "precision": np.where(present, hits / np.maximum(predicted, 1), np.nan),
            "sensitivity": hits / true,
            "specificity": (negatives - predicted + hits) / negatives,
            "f1": np.where(present, 2 * hits / (true + predicted), np.nan),
        }
        means = {
            "accuracy": float(hits.sum() / confusion.sum()),
            "macro_f1": _mean(each["f1"]),
            "g_mean": float(np.exp(np.log(each["sensitivity"][present]).mean())),
        }
    means |= {name: _mean(each[name][present]) for name in ("precision", "sensitivity", "specificity")}
    return means, each


def _scores(
    table: pd.DataFrame, classes: Sequence[str], column: str
) -> tuple[dict[str, float], dict[str, dict[str, float]], np.ndarray]:
    true, predicted = (torch.tensor(pd.Index(classes).get_indexer(table[name])) for name in ("label", column))
    confusion = classification.multiclass_confusion_matrix(predicted, true, len(classes)).numpy()
    means, each = rates(confusion)
    if column == "predicted":
        pairs = [_one_against_rest(table, name) for name in classes]
        each["roc_auc"] = np.array([float(classification.binary_auroc(*p)) if p else np.nan for p in pairs])
        means["roc_auc"] = _mean(each["roc_auc"])
    each["windows"] = confusion.sum(axis=1)
    per_class = {
        name: {key: values[i].item() for key, values in each.items()} for i, name in enumerate(classes)
    }
    return {**means, "windows": len(table)}, per_class, confusion


def _one_against_rest(table: pd.DataFrame, name: str) -> tuple[torch.Tensor, torch.Tensor] | None:
    truth = (table["label"] == name).to_numpy()
    if truth.all() or not truth.any():
        return None
    return torch.tensor(table[f"p_{name}"].to_numpy(float)).clamp(0, 1), torch.tensor(truth).long()


def _mean(values: np.ndarray) -> float:
    known = values[~np.isnan(values)]
    return float(known.mean()) if len(known) else np.nan
