"""One recording's page."""

from typing import Any

import numpy as np
import pandas as pd

from harnet.measures.averages import average_day
from harnet.measures.periods import mean_predicted
from harnet.report.charts import BarChart, Plot, Series, bar_chart, elapsed_unit, even_ticks, histogram, plot
from harnet.report.page import BLUE, render_page
from harnet.report.timeline import MAX_DAYS, Timeline, timeline
from harnet.signal.intervals import inside, true_runs

_MAX_BOUTS = 50
_MAX_FAULTS = 20
_MOST_POINTS = 400
_FAULT = "sensor fault"
_BOUT_EDGES_S = (10, 30, 60, 120, 300)
_BOUT_NAMES = ("up to 10 s", "10 to 30 s", "30 to 60 s", "1 to 2 min", "2 to 5 min", "longer")
_CADENCE_BIN_SPM = 10
_POSTURES = (
    "walking",
    "sitting",
    "standing",
    "sit_to_stand",
    "lying",
    "sedentary",
)  # so each keeps its colour


def recording_page(
    summary: dict[str, Any],
    bouts: pd.DataFrame,
    walks: pd.DataFrame | None,
    daily: pd.DataFrame,
    hourly: pd.DataFrame,
    movement: np.ndarray,
    plots: dict[str, Plot],
    postures: pd.DataFrame | None,
) -> str:
    """`bouts` are those of every label, and `walks` the walking bouts that the measures come from."""
    measures = summary["measures"]
    counted = daily[daily["valid"] & (measures["reason"] is None)]
    if not summary["activities"]:  # a regression has none, so the page shows the walks
        bouts = bouts if walks is None else walks
    longest = bouts.nlargest(_MAX_BOUTS, "duration_s").sort_values("start_s")
    return render_page(
        "recording.html",
        s=summary,
        title=_title(summary),
        m=measures,
        timeline=_timeline(summary, bouts, movement),
        postures=None if postures is None else _posture_timeline(summary, postures, movement),
        faults=summary["sensor_faults"][:_MAX_FAULTS],
        charts=_day_charts(daily, hourly, counted) | _bout_charts(walks),
        plots=plots,
        days=daily.to_dict("records"),
        bouts=longest.to_dict("records"),
        bout_count=len(bouts),
        max_days=MAX_DAYS,
    )


def prediction_plot(windows: np.ndarray, worn: np.ndarray) -> dict[str, Plot]:
    """A regression's (n, 3) `windows` over time, in means of equal stretches. The line stops without wear."""
    if not len(windows):
        return {}
    edges_s = np.linspace(0, windows[-1, 1], max(min(len(windows) // 2, _MOST_POINTS), 1) + 1)
    (means,) = mean_predicted(windows, worn, edges_s[:-1], edges_s[1:]).values()
    unit_s, unit = elapsed_unit(edges_s[-1])
    points = np.column_stack([(edges_s[:-1] + edges_s[1:]) / 2 / unit_s, means])
    lines = [Series("line", BLUE, "", points[first:stop]) for first, stop in true_runs(np.isfinite(means))]
    lines = [own if len(own.points) > 1 else own._replace(style="dots") for own in lines]
    chart = plot(lines, f"Time from the start ({unit})", "Prediction")
    return {"predicted": chart} if chart else {}


def _title(summary: dict[str, Any]) -> str:
    """Who, which visit and which sensor, as far as that is known."""
    own = summary["settings"].get("own", {})
    visit = own.get("visit", "")
    parts = [own.get("subject"), f"visit {visit}" if visit.isdecimal() else visit]
    if not any(parts):
        return summary["recording"]
    name = summary["recording"]
    file = name if not any(part and part in name for part in (own.get("subject"), visit)) else None
    return ", ".join(filter(None, [*parts, own.get("sensor") or summary["placement"] or file]))


def _timeline(summary: dict[str, Any], bouts: pd.DataFrame, movement: np.ndarray) -> Timeline:
    """Faulty time takes a colour in the band. Its movement is not drawn, since it could dwarf the rest."""
    summary = summary | {"activities": summary["activities"] or {"walking": {}}}
    if not summary["faulty"]:
        return timeline(summary, bouts, movement)
    faulty = pd.DataFrame(summary["faulty"]).assign(label=_FAULT)
    sound = ~inside(faulty[["start_s", "end_s"]].to_numpy(float), movement[:, :2].mean(axis=1))
    return timeline(
        summary | {"activities": summary["activities"] | {_FAULT: {}}},
        pd.concat([bouts, faulty]),
        np.column_stack([movement[:, :2], movement[:, 2] * sound]),
    )


def _posture_timeline(summary: dict[str, Any], postures: pd.DataFrame, movement: np.ndarray) -> Timeline:
    labels = dict.fromkeys([*_POSTURES, *postures["label"]])
    return _timeline(summary | {"activities": labels}, postures, movement)


def _day_charts(daily: pd.DataFrame, hourly: pd.DataFrame, counted: pd.DataFrame) -> dict[str, BarChart]:
    charts = {}
    steps = daily["steps"].to_numpy(float, na_value=np.nan)
    if (len(daily) > 1 or len(counted)) and np.isfinite(steps).any():
        names = [day[5:] if day[0].isdigit() else day for day in daily["day"]]
        charts["steps"] = bar_chart(steps, names, "Day", "Steps", muted=~daily["valid"].to_numpy())
    profile = average_day(hourly, counted)
    hours = [f"{hour:02}:00" for hour in range(24)]
    for column, label in (("steps", "Steps per hour"), ("enmo_mg", "ENMO (mg)")):
        if profile[column].notna().any():
            values = profile[column].to_numpy()
            charts[f"hourly_{column}"] = bar_chart(values, hours, "Hour of the day", label, even_ticks(24, 3))
    return charts


def _bout_charts(walks: pd.DataFrame | None) -> dict[str, BarChart]:
    if walks is None or walks.empty:
        return {}
    classes = np.searchsorted(_BOUT_EDGES_S, walks["duration_s"])
    counts = np.bincount(classes, minlength=len(_BOUT_NAMES)).astype(float)
    charts = {"lengths": bar_chart(counts, _BOUT_NAMES, "Length of the bout", "Walking bouts")}
    if "cadence_spm" in walks and len(timed := walks.dropna(subset="cadence_spm")):
        cadences, minutes = timed["cadence_spm"].to_numpy(), timed["duration_s"].to_numpy() / 60
        charts["cadences"] = histogram(
            cadences, _CADENCE_BIN_SPM, "Cadence (steps per minute)", "Minutes of walking", minutes
        )
    return charts
