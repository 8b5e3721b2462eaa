"""The figures of a regression's page."""

from typing import Any

import numpy as np
from matplotlib.figure import Figure

from harnet.core.plot_style import short
from harnet.report.page import BLUE, GREY, ORANGE

_MOST_NAMED = 60


def agreement(metrics: dict[str, Any]) -> Figure:
    targets, predicted = np.array(metrics["pairs"], float)
    name, figure = short(metrics["classes"][0], 30), Figure((10, 4))
    against, differences = figure.subplots(1, 2, width_ratios=[2, 3])
    dots: dict[str, Any] = {"s": 8, "color": BLUE, "alpha": 0.35, "lw": 0, "rasterized": True}
    against.scatter(targets, predicted, **dots)
    against.axline((targets.mean(), targets.mean()), slope=1, color=GREY, ls=":")
    against.set(xlabel=f"True {name}", ylabel=f"Predicted {name}")
    differences.scatter((targets + predicted) / 2, predicted - targets, **dots)
    for key, label in (("loa_high", "+1.96 SD"), ("bias", "bias"), ("loa_low", "−1.96 SD")):
        if (level := metrics[key]) is not None:
            differences.axhline(level, color=ORANGE, ls="-" if key == "bias" else "--", lw=1)
            place = differences.get_yaxis_transform()
            differences.text(1.01, level, f"{label}\n{level:.3g}", transform=place, va="center", size=8)
    differences.set(xlabel="Mean of the two", ylabel="Predicted − true", title="Bland-Altman plot")
    return figure


def subjects(metrics: dict[str, Any]) -> Figure:
    people = sorted(metrics["per_subject"].items(), key=lambda item: -item[1]["mae"])
    figure = Figure((float(np.clip(2.5 + 0.4 * len(people), 4.5, 10.5)), 2.8))
    axes = figure.subplots()
    for offset, key, ink, label in ((-0.2, "mae", BLUE, "MAE"), (0.2, "bias", GREY, "Bias")):
        axes.bar(
            np.arange(len(people)) + offset, [row[key] for _, row in people], 0.4, color=ink, label=label
        )
    names = [short(name, 14) for name, _ in people] if len(people) <= _MOST_NAMED else []
    axes.set_xticks(range(len(names)), names, rotation=45 * (max(map(len, names), default=0) > 3), size=8)
    axes.set(xlabel="Subject, hardest first")
    figure.legend(loc="outside upper right", ncols=2)
    return figure
