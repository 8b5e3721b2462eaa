"""Whether two runs were scored against the same labels, by whatever each has stored about them."""

import hashlib
from contextlib import suppress
from pathlib import Path
from typing import Any

import pandas as pd

from harnet.core.tasks import CLASSIFICATION, REGRESSION
from harnet.datasets.study.spelling import folded
from harnet.evaluation.results import read_predictions

_WINDOW_KEYS = (
    "data.window_s",
    "data.overlap",
    "data.rate_hz",
    "data.peak_",
    "data.sensors",
    "data.kinds",
    "preprocess.",
)


def read_scored(folder: Path) -> pd.DataFrame | None:
    """The scored windows, or None if their file is missing or damaged."""
    with suppress(OSError, ValueError, KeyError):
        table = read_predictions(folder).astype({"start_s": float, "end_s": float})
        if {"subject", _truth_in(table), "predicted"} <= set(table):
            return table
    return None


def _truth_in(table: pd.DataFrame) -> str:
    return REGRESSION.truth if REGRESSION.truth in table else CLASSIFICATION.truth


def windows_digest(predictions: pd.DataFrame) -> str:
    """Whose windows were scored, when, and as what. An evaluation has the labels in its model's spelling."""
    truth = predictions[_truth_in(predictions)]
    truth = truth.map("{:.6g}".format if truth.dtype.kind == "f" else folded)
    rows = predictions[["subject", "start_s", "end_s"]].round(3).assign(label=truth)
    return hashlib.sha256(repr(sorted(rows.to_numpy().tolist())).encode()).hexdigest()


def truth_of(
    predictions: pd.DataFrame | None, metrics: dict[str, Any], settings: dict[str, Any]
) -> dict[str, str]:
    """The checksum of the study's labels. An older run has none, so the scored windows' labels count too.

    Those stand under the settings that cut the windows, since only windows cut alike can be compared.
    """
    truth = {}
    if labels := metrics.get("study_sha256", {}).get("labels"):
        truth["labels"] = labels
    if predictions is not None:
        rows = predictions[["subject", "start_s", _truth_in(predictions)]].round(2).to_numpy().tolist()
        cutting = sorted(item for item in settings.items() if item[0].startswith(_WINDOW_KEYS))
        truth[repr(cutting)] = hashlib.sha256(repr(sorted(rows)).encode()).hexdigest()
    return truth


def agree(first: dict[str, str], second: dict[str, str]) -> bool:
    shared = {"labels"} if "labels" in first and "labels" in second else first.keys() & second.keys()
    return all(first[key] == second[key] for key in shared)
