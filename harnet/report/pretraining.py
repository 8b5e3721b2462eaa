"""An encoder's page, and its summary in the terminal."""

from pathlib import Path
from typing import Any

from matplotlib.figure import Figure

from harnet.core.plot_style import styled
from harnet.datasets.study.notes import counted
from harnet.report.page import BLUE, number, page_bytes, picture


def _scope(metrics: dict[str, Any]) -> str:
    people = counted(len(metrics["people"]), "person", "people")
    return (
        f"{counted(len(metrics['history']), 'epoch')}, drawn from {metrics['windows']:,} windows of {people}"
    )


def print_summary(metrics: dict[str, Any], folder: Path) -> None:
    first, last = (number(metrics["history"][at]["train/loss"]) for at in (0, -1))
    print(
        f"\n{metrics['model']} on {metrics['data']}: {_scope(metrics)}. The loss went from {first} to {last}."
    )
    print(f"To train it on labels: harnet train init_from={folder} ...\nReport: {folder / 'report.html'}")


def page(metrics: dict[str, Any], config: dict[str, Any]) -> bytes:
    with styled():
        figure = Figure((6, 3))
        axes, losses = figure.subplots(), [epoch["train/loss"] for epoch in metrics["history"]]
        axes.plot(range(1, len(losses) + 1), losses, ".-", color=BLUE)
        axes.set(xlabel="Epoch", ylabel="Loss")
        axes.locator_params(axis="x", integer=True)
        return page_bytes("pretraining.html", m=metrics, scope=_scope(metrics), curve=picture(figure))
