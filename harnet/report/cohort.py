"""The index page of a folder of results."""

import os
from collections import Counter
from typing import Any
from urllib.parse import quote

import numpy as np

from harnet.report.charts import BarChart, bar_chart, histogram, round_step
from harnet.report.page import render_page
from harnet.report.visits import Measure, by_person

MARK = "<!-- harnet's index of results -->"
_FEWEST_FOR_CHARTS = 5
_LONGEST_TEST_S = 4 * 3600.0  # a longer recording without averages was meant to have them
_DAILY = (
    Measure("steps_per_day", "Steps per day", 0, is_charted=True),
    Measure("walking_min_per_day", "Walking (min)", 0),
    Measure("peak30_cadence_spm", "Peak 30-minute cadence", 0),
    Measure("enmo_mg", "ENMO (mg)", 1),
    Measure("sedentary_min_per_day", "Sedentary (min)", 0, is_charted=True),
    Measure("rises_per_day", "Rises", 0),
    Measure("speed_all_mps", "Speed (m/s)", 2, is_charted=True),
    Measure("mean_predicted", "Mean prediction", 2),
)
_TOTALS = (
    Measure("total_steps", "Steps", 0),
    Measure("total_walking_s", "Walking (s)", 1),
    Measure("walking_cadence_spm", "Cadence (steps per minute)", 0, is_charted=True),
    Measure("speed_all_mps", "Speed (m/s)", 2, is_charted=True),
    Measure("stride_length_all_m", "Stride length (m)", 2),
    Measure("total_rises", "Rises", 0),
    Measure("mean_predicted", "Mean prediction", 2),
)


def cohort_page(
    rows: list[dict[str, Any]],
    skipped: list[dict[str, str]],
    meanings: dict[str, str],
    notes: list[str],
    tables: list[str],
) -> str:
    """`rows` are those of cohort.csv, with each one's flags as a list. `meanings` explains the flags."""
    done = [row for row in rows if row["status"] == "ok"]
    steps = np.array([row["steps_per_day"] for row in done if row["steps_per_day"] is not None])
    long = [row for row in done if not _is_short(row)]
    flagged = Counter(flag for row in done for flag in row["flags"])
    return render_page(
        "cohort.html",
        mark=MARK,
        done=done,
        people=len({row["subject"] for row in rows if row["subject"]}),
        daily=by_person(long, _DAILY),
        short=by_person([row for row in done if _is_short(row)], _TOTALS),
        notes=notes,
        tables=tables,
        failed=[row for row in rows if row["status"] != "ok"],
        skipped=skipped,
        with_averages=sum(not row["reason"] for row in done),
        median_steps=float(np.median(steps)) if len(steps) else None,
        charts=_charts(steps, [row["valid_days"] for row in long if row["valid_days"] is not None]),
        flags=[(flag, flagged[flag], meaning) for flag, meaning in meanings.items() if flagged[flag]],
        link=lambda name: f"./{quote(os.fsencode(name))}/report.html",
    )


def _is_short(row: dict[str, Any]) -> bool:
    return bool(row["reason"]) and row["recorded_s"] < _LONGEST_TEST_S and row["worn_s"] is not None


def _charts(steps: np.ndarray, valid_days: list[int]) -> dict[str, BarChart]:
    if len(steps) < _FEWEST_FOR_CHARTS:
        return {}
    width = round_step(max(np.ptp(steps) / 20, 100))
    counts = np.bincount(valid_days).astype(float)
    return {
        "steps": histogram(steps, width, "Steps per day", "Recordings"),
        "days": bar_chart(counts, [str(days) for days in range(len(counts))], "Valid days", "Recordings"),
    }
