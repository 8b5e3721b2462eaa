"""A run's page and its summary in the terminal, both from metrics.json."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from harnet.core.plot_style import short, styled
from harnet.core.tasks import CLASSIFICATION, PRETRAINING, REGRESSION
from harnet.datasets.study.notes import counted
from harnet.evaluation.results import LEAK_WARNING, read_config, scored_people, task_in
from harnet.evaluation.splits import HONEST
from harnet.report import pretraining, regression, tuning
from harnet.report.methods import methods
from harnet.report.page import BLUE, GREEN, GREY, ORANGE, colour, number, page_bytes, picture
from harnet.storage.disk import atomic
from harnet.tuning.space import as_overrides, shown

NAMES = {
    "accuracy": "Accuracy",
    "macro_f1": "Macro-F1",
    "g_mean": "G-mean",
    "precision": "Precision",
    "sensitivity": "Sensitivity",
    "specificity": "Specificity",
    "f1": "F1",
    "roc_auc": "ROC AUC",
    "mae": "MAE",
    "rmse": "RMSE",
    "r2": "R²",
    "bias": "Bias",
    "loa_low": "Lower LoA",
    "loa_high": "Upper LoA",
}
_SEEN_WARNING = (
    "LEAK: the model was trained on some of these people. The scores overstate what a new person would get."
)
_MAX_PRINTED_EVENTS = 8
Metrics = dict[str, Any]
_HEADLINES = {  # in the terminal, and on the page
    CLASSIFICATION: (CLASSIFICATION.summary[:3], (*CLASSIFICATION.summary[:3], "roc_auc")),
    REGRESSION: (REGRESSION.summary, REGRESSION.summary),
}


def scope(metrics: Metrics) -> str:
    if "evaluated" in metrics:
        people = counted(len(metrics["per_subject"]), "person", "people")
        model = metrics["evaluated"]["run"]
        return f"{metrics['windows']:,} windows of {people}, scored with the saved model {model}"
    return f"{metrics['windows']:,} windows of {scored_people(metrics)}, split={metrics['split']}"


def _leak_warning(metrics: Metrics) -> str:
    """Under an honest split, only weights that were trained earlier can leak."""
    return _SEEN_WARNING if "evaluated" in metrics or metrics["split"] in HONEST else LEAK_WARNING


def print_summary(metrics: Metrics, folder: Path) -> None:
    if task_in(metrics) is PRETRAINING:
        return pretraining.print_summary(metrics, folder)
    columns = _HEADLINES[task_in(metrics)][0]
    rows = {
        "windows": metrics,
        "smoothed": metrics["smoothed"],
        "samples": (metrics["bouts"] or {}).get("samples"),
    }
    print(f"\n{metrics['model']} on {metrics['data']}: {scope(metrics)}")
    print(" " * 10 + "".join(f"{NAMES[key]:>10}" for key in columns))
    for name, row in rows.items():
        if row:
            print(f"{name:<10}" + "".join(f"{number(row.get(key)):>10}" for key in columns))
    if positive := metrics.get("positive_class"):
        rates = (f"{key} {number(metrics[key])}" for key in ("sensitivity", "specificity", "precision"))
        print(f"For {short(positive, 40)}: {', '.join(rates)}")
    for name, row in list(_short_events(metrics).items())[:_MAX_PRINTED_EVENTS]:
        print(
            f"{short(name, 40)}: {row['found']:,} of {counted(row['events'], 'event')} found, "
            f"{row['false_alarms_per_h']:,.1f} false alarms per hour"
        )
    if "adaptation" in metrics:
        key = task_in(metrics).ranked_by[0]
        points = (f"{number(own[key])} after {own['seconds']:g} s" for own in metrics["adaptation"]["points"])
        print(f"Adapted to each person, {NAMES[key]} on their later windows: {', '.join(points)}")
    if metrics.get("tuning"):
        saved = metrics["tuning"]["refit"] or metrics["folds"][0]["tuning"]
        print(f"The saved model was tuned to: {as_overrides(saved['chosen'])}")
    if not metrics["subject_independent"]:
        print(_leak_warning(metrics))
    print(f"Report: {folder / 'report.html'}")


def _short_events(metrics: Metrics) -> dict[str, Any]:
    return {name: row for name, row in (metrics.get("events") or {}).items() if row["is_short"]}


def write_run_report(metrics: Metrics, folder: Path) -> None:
    """A run's page is written once."""
    if not (folder / "report.html").exists():
        with atomic(folder / "report.html") as partial:
            page = pretraining.page if task_in(metrics) is PRETRAINING else scores_page
            partial.write_bytes(page(metrics, read_config(folder) if "study" in metrics else {}))


def scores_page(metrics: Metrics, config: dict[str, Any]) -> bytes:
    """`config` is empty for an evaluation of a saved model."""
    task = task_in(metrics)
    makers: dict[str, Callable[[Metrics], Figure | None]] = {
        **{
            CLASSIFICATION: {"confusion": _confusion, "roc": _roc, "subjects": _subjects},
            REGRESSION: {"agreement": regression.agreement, "subjects": regression.subjects},
        }[task],
        "learning": _learning,
        "swarm": _swarm,
        "adaptation": _adaptation,
        "trace": _trace,
        "tuning": tuning.progress,
    }
    with styled():
        figures = {name: (figure := make(metrics)) and picture(figure) for name, make in makers.items()}
    return page_bytes(
        "run.html",
        m=metrics,
        task=task,
        headline=_HEADLINES[task][1],
        figures=figures,
        names=NAMES,
        scope=scope(metrics),
        events=_short_events(metrics),
        leak_warning=_leak_warning(metrics),
        methods=_methods(metrics, config) if "study" in metrics else {},
        searches=tuning.searches(metrics),
        shown=shown,
    )


def _methods(metrics: Metrics, config: dict[str, Any]) -> dict[str, str]:
    if not (tuned := metrics.get("tuning")):
        return methods(metrics, config)
    untold = [*metrics["unused_keys"], *tuned["space"]]  # config.yaml has only their untuned values
    topics = list(methods(metrics | {"unused_keys": untold}, config).items())
    topics.insert(
        list(dict(topics)).index("Model") + 1, ("Tuning", tuning.as_method(metrics, NAMES[tuned["metric"]]))
    )
    return dict(topics)


def _confusion(metrics: Metrics) -> Figure:
    counts, names = np.array(metrics["confusion"]), [short(name, 22) for name in metrics["classes"]]
    shares = counts / np.maximum(counts.sum(axis=1, keepdims=True), 1)
    side = float(np.clip(2.6 + 0.32 * len(names), 4.2, 10))
    figure = Figure((side, side - 0.3))
    axes = figure.subplots()
    axes.pcolormesh(*[np.arange(len(names))] * 2, shares, cmap="Blues", vmin=0, vmax=1)
    for row, column in np.argwhere(counts) if len(names) <= 30 else []:
        ink = "white" if shares[row, column] > 0.5 else "black"
        axes.text(column, row, counts[row, column], ha="center", va="center", color=ink, size=8)
    axes.set_xticks(range(len(names)), names, rotation=45, ha="right", size=8)
    axes.set_yticks(range(len(names)), names, size=8)
    axes.set(xlabel="Predicted", ylabel="True")
    axes.invert_yaxis()
    return figure


def _roc(metrics: Metrics) -> Figure:
    figure = Figure((4.4, 4.2))
    axes = figure.subplots()
    lines = [axes.plot(*curve, color=colour(i), lw=1.3)[0] for i, curve in enumerate(metrics["roc"].values())]
    axes.plot([0, 1], [0, 1], ":", color=GREY)
    axes.set(xlabel="1 − specificity", ylabel="Sensitivity")
    axes.legend(lines[:16], [short(name, 22) for name in metrics["roc"]][:16], fontsize=8, loc="lower right")
    return figure


def _subjects(metrics: Metrics) -> Figure:
    people = sorted(
        metrics["per_subject"].items(), key=lambda item: item[1]["macro_f1"] or item[1]["accuracy"]
    )
    figure = Figure((float(np.clip(2.5 + 0.4 * len(people), 4.5, 10.5)), 2.8))
    axes = figure.subplots()
    for offset, key, ink in ((-0.2, "macro_f1", BLUE), (0.2, "accuracy", GREY)):
        axes.bar(
            np.arange(len(people)) + offset,
            np.array([row[key] for _, row in people], float),
            0.4,
            color=ink,
            label=NAMES[key],
        )
    names = [short(name, 14) for name, _ in people] if len(people) <= 60 else []
    axes.set_xticks(range(len(names)), names, rotation=45 * (max(map(len, names), default=0) > 3), size=8)
    axes.set(ylim=(0, 1), xlabel="Subject, hardest first")
    figure.legend(loc="outside upper right", ncols=2)
    return figure


def _learning(metrics: Metrics) -> Figure | None:
    folds = [fold for fold in metrics.get("folds", ()) if "history" in fold]
    if not folds:
        return None
    figure = Figure((9, 3))
    for axes, name in zip(figure.subplots(1, 2), ("loss", task_in(metrics).summary[0]), strict=True):
        for index, fold in enumerate(folds):
            for part, label, ink in (
                ("train", "training", GREY),
                ("val", "validation (dot: epoch kept)", BLUE),
            ):
                key = f"{part}/{name}"
                values = {epoch: row[key] for epoch, row in enumerate(fold["history"], 1) if key in row}
                if values:
                    named = label if index == 0 and name == "loss" else None
                    kept = [epoch == fold["best_epoch"] for epoch in values]
                    axes.plot(
                        list(values),
                        list(values.values()),
                        "o-",
                        markevery=kept,
                        ms=4,
                        color=ink,
                        label=named,
                    )
        axes.set(xlabel="Epoch", ylabel=NAMES.get(name, "Loss"))
        axes.locator_params(axis="x", integer=True)
    figure.legend(loc="outside upper right", ncols=2)
    return figure


def _adaptation(metrics: Metrics) -> Figure | None:
    if "adaptation" not in metrics:
        return None
    points, key = metrics["adaptation"]["points"], task_in(metrics).ranked_by[0]
    seconds, figure = [point["seconds"] for point in points], Figure((6.5, 3.4))
    axes = figure.subplots()
    for index, person in enumerate(points[0]["per_subject"]):
        scores = np.array([point["per_subject"][person][key] for point in points], float)
        axes.plot(seconds, scores - scores[0], color=GREY, lw=0.8, label=None if index else "a person")
    scores = np.array([point[key] for point in points], float)
    axes.plot(seconds, scores - scores[0], "o-", color=BLUE, label="all windows")
    axes.set(xlabel="Seconds given of each class", ylabel=f"Change in {NAMES[key]}", xticks=seconds)
    axes.legend()
    return figure


def _swarm(metrics: Metrics) -> Figure | None:
    curves = [
        fold["details"]["swarm_curve"]
        for fold in metrics.get("folds", ())
        if "swarm_curve" in fold["details"]
    ]
    if not curves:
        return None
    figure = Figure((5.5, 3))
    axes = figure.subplots()
    for curve in curves:
        axes.plot(range(1, len(curve) + 1), curve, color=BLUE, alpha=0.8)
    axes.set(xlabel="Step of the swarm (a line a fold)", ylabel="Best cost so far")
    return figure


def _trace(metrics: Metrics) -> Figure | None:
    if not (trace := metrics.get("trace")):
        return None
    figure = Figure((10.5, 4.4))
    signal, score, bouts = figure.subplots(3, sharex=True, height_ratios=[3, 3, 2])
    signal.fill_between(*trace["signal"], color="#4a5568", lw=0.4)
    signal.set(
        ylabel="Magnitude",
        title=short(trace["recording"], 80),
        xlim=(trace["signal"][0][0], trace["signal"][0][-1]),
    )
    times_s, values, threshold = trace["score"]
    score.plot(times_s, values, color=BLUE, lw=1, label="score")
    score.plot(times_s, threshold, "--", color=ORANGE, lw=1, label="threshold")
    score.set_ylabel("Score")
    for row, key, ink, label in (
        (1, "unlabelled", "#e2e8f0", "unlabelled"),
        (1, "true", GREEN, None),
        (0, "found", BLUE, None),
    ):
        bouts.broken_barh(
            [(start, end - start) for start, end in trace[key]],
            (row - 0.4, 0.8),
            color=ink,
            lw=0,
            label=label,
        )
    bouts.set_yticks([0, 1], ["Found", "True"])
    bouts.set_xlabel("Seconds")
    figure.legend(loc="outside lower right", ncols=3)
    return figure
