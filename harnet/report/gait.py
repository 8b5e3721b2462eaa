"""The figures of gait on a recording's page."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from harnet.outcomes.stream import Excerpt
from harnet.outcomes.tables import GaitTables
from harnet.report.charts import Plot, Series, elapsed_unit, plot
from harnet.report.page import BLUE, GREEN, GREY, ORANGE

_SIDES = (("left", BLUE, "left"), ("right", ORANGE, "right"), ("", GREEN, "side unknown"))
_MOST_STRIDES = 1500  # more would only cover each other


def gait_plots(gait: GaitTables, excerpt: Excerpt | None) -> dict[str, Plot]:
    bouts, strides = gait.bouts, gait.strides[:: len(gait.strides) // _MOST_STRIDES + 1]
    unit_s, unit = elapsed_unit(bouts["end_s"].max())
    elapsed = f"Time from the start ({unit})"
    plots = {
        "stride_times": plot(list(_strides(strides, "duration_s", unit_s)), elapsed, "Stride time (s)"),
        "stride_lengths": plot(
            list(_strides(strides, "length_m", unit_s)), elapsed, "Stride length (m)", True
        ),
        "signal": excerpt and _signal(excerpt, gait.contacts),
    }
    if "overall_speed_mps" in bouts:
        points, long = (
            bouts[["start_s", "overall_speed_mps"]].to_numpy(float) / [unit_s, 1],
            bouts["duration_s"] > 30,
        )
        series = [
            Series("dots", GREY, "up to 30 s", points[~long]),
            Series("dots", BLUE, "over 30 s", points[long]),
        ]
        plots["speeds"] = plot(series, elapsed, "Speed (m/s)", True)
    return {name: own for name, own in plots.items() if own}


def _strides(strides: pd.DataFrame, column: str, unit_s: float) -> Iterator[Series]:
    points, straight = (
        strides[["start_s", column]].to_numpy(float) / [unit_s, 1],
        strides["straight"].to_numpy(bool),
    )
    yield Series("dots", GREY, "not straight", points[~straight])
    for side, ink, name in _SIDES:
        yield Series("dots", ink, name, points[straight & (strides["side"] == side).to_numpy()])


def _signal(excerpt: Excerpt, contacts: pd.DataFrame) -> Plot | None:
    times_s, magnitude_ms2, _ = excerpt
    shown = contacts[contacts["time_s"].between(times_s[0], times_s[-1])]
    if shown.empty:
        return None
    series = [Series("line", "#4a5568", "", np.column_stack([times_s, magnitude_ms2]))]
    for side, ink, name in _SIDES:
        own_s = shown["time_s"][shown["side"] == side].to_numpy(float)
        series.append(
            Series("marks", ink, name, np.column_stack([own_s, np.full(len(own_s), magnitude_ms2[0])]))
        )
    return plot(series, "Time from the start (s)", "Size of acceleration (m/s²)")
