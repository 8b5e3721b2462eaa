"""A tuned run's searches, for its page."""

from typing import Any

import numpy as np
from matplotlib.figure import Figure

from harnet.evaluation.results import task_in
from harnet.report.page import colour

Metrics = dict[str, Any]
_MOST_NAMED = 12


def searches(metrics: Metrics) -> dict[str, dict[str, Any]]:
    """Each search under its title: the folds', and then the one for the saved model."""
    if not metrics.get("tuning"):
        return {}
    found = {f"Fold {index}": fold["tuning"] for index, fold in enumerate(metrics["folds"])}
    return found | ({"All people": refit} if (refit := metrics["tuning"]["refit"]) else {})


def progress(metrics: Metrics) -> Figure | None:
    if not (found := searches(metrics)):
        return None
    figure = Figure((9, 3))
    axes = figure.subplots()
    for index, (title, search) in enumerate(found.items()):
        scores = np.array([trial["score"] for trial in search["trials"]], float)
        axes.plot(scores, "o", color=colour(index), ms=4, alpha=0.6)
        sign = task_in(metrics).sign
        axes.plot(
            sign * np.fmax.accumulate(sign * scores), color=colour(index), drawstyle="steps-post", label=title
        )
    axes.set(xlabel="Trial (dots: those that finished; lines: the best so far)", ylabel="Score")
    axes.locator_params(axis="x", integer=True)
    if 1 < len(found) <= _MOST_NAMED:
        figure.legend(loc="outside right upper", fontsize=8)
    return figure


def as_method(metrics: Metrics, metric_name: str) -> str:
    """For a paper's methods section."""
    first = metrics["folds"][0]["tuning"]
    space = ", ".join(f"{key}={own}" for key, own in metrics["tuning"]["space"].items())
    return (
        f"In each fold, the best of {len(first['trials'])} trials was chosen by its {metric_name} on people "
        f"held out from that fold's training people. The space was {space}."
    )
