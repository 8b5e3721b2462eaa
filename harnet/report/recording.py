"""One recording's page. Its picture is made of pixels, so a week costs no more than an hour."""

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from harnet.report.page import colour, picture, short, styled, write_page
from harnet.signal.intervals import covered

_PIXELS = 1200
_MAX_DAYS = 31
_MAX_BOUTS = 50
_SHADES = {"not worn": (1.0, 0.93, 0.78), "no data": (0.88, 0.9, 0.93)}


def write_recording_report(
    summary: dict[str, Any], bouts: pd.DataFrame, movement: np.ndarray, path: Path
) -> None:
    """`movement` is (seconds, 3): start, end and how much the sensor moved."""
    with styled():
        timeline = picture(_timeline(summary, bouts, movement), "png")
    longest = bouts.nlargest(_MAX_BOUTS, "duration_s").sort_values("start_s")
    content = {"bouts": longest.to_dict("records"), "bout_count": len(bouts), "max_days": _MAX_DAYS}
    write_page("recording.html", path, s=summary, timeline=timeline, duration=_duration, **content)


def _duration(seconds: float) -> str:
    if seconds < 60:
        return f"{seconds:.1f} s"
    minutes, rest = divmod(round(seconds), 60)
    return f"{minutes} min {rest:02} s" if minutes < 60 else f"{minutes // 60} h {minutes % 60:02} min"


def _timeline(summary: dict[str, Any], bouts: pd.DataFrame, movement: np.ndarray) -> Figure:
    total_s = summary["duration_s"]
    if total_s > 6 * 3600:
        rows = [(day["day"], day["start_s"], day["end_s"]) for day in summary["days"][:_MAX_DAYS]]
        extent, label = 24.0, "Hour of the day" if summary["start"] else "Hours"
    else:
        rows = [("", 0.0, total_s)]
        extent, label = (total_s, "Seconds") if total_s < 600 else (total_s / 60, "Minutes")
    labels = list(summary["activities"])
    spans = [bouts.loc[bouts["label"] == name, ["start_s", "end_s"]].to_numpy(float) for name in labels]
    not_worn = np.reshape([[item["start_s"], item["end_s"]] for item in summary["not_worn"]], (-1, 2))
    inks = np.array([colour(index)[:3] for index in range(len(labels))])
    moved = np.r_[0, np.cumsum(movement[:, 2] * (movement[:, 1] - movement[:, 0]))]
    knots = np.repeat(moved, 2)[1:-1]
    levels, pictures = [], []
    for _, start_s, end_s in rows:
        edges = np.linspace(start_s, end_s, _PIXELS + 1)
        width_s = edges[1] - edges[0]
        *shares, unworn, recorded = (
            covered(own, edges[:-1], edges[1:]) / width_s for own in (*spans, not_worn, movement[:, :2])
        )
        levels.append(np.diff(np.interp(edges, movement[:, :2].ravel(), knots)) / width_s)
        ground = np.where(
            (recorded < 0.5)[:, None],
            _SHADES["no data"],
            np.where((unworn > 0.5)[:, None], _SHADES["not worn"], 1.0),
        )
        # A pixel takes its commonest activity. A lone short bout still shows, but paler.
        strength = np.sqrt(np.sum(shares, axis=0).clip(0, 1))[:, None]
        band = strength * inks[np.argmax(shares, axis=0)] + (1 - strength) * ground
        pictures.append(np.array([band, ground, ground]).clip(0, 1))

    figure = Figure((10.5, 1.1 + 0.25 * (len(labels) // 5) + (0.55 * len(rows) if len(rows) > 1 else 1.4)))
    axes = figure.subplots()
    top = max(float(np.quantile(levels, 0.999)), 0.5)
    for row, (level, pixels) in enumerate(zip(levels, pictures, strict=True)):
        axes.imshow(pixels, extent=(0, extent, row + 0.9, row), aspect="auto", interpolation="nearest")
        axes.fill_between(
            np.linspace(0, extent, _PIXELS),
            row + 0.9,
            row + 0.9 - 0.55 * np.minimum(level / top, 1),
            color="#4a5568",
            lw=0,
        )
    axes.set_yticks(np.arange(len(rows)) + 0.45, [name for name, _, _ in rows])
    axes.set(xlim=(0, extent), ylim=(len(rows) - 0.08, -0.05), xlabel=label)
    axes.tick_params(left=False)
    axes.spines["left"].set_visible(False)
    if extent == 24:
        axes.set_xticks(range(0, 25, 3))
    shown = {name: ink for name, ink, own in zip(labels, inks, spans, strict=True) if len(own)}
    keys = [*list(shown.items())[:20], ("movement", "#4a5568"), *_SHADES.items()]
    figure.legend(
        [Patch(color=ink) for _, ink in keys],
        [short(name, 22) for name, _ in keys],
        loc="outside lower center",
        ncols=5,
        fontsize=9,
    )
    return figure
