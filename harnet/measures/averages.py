"""A person's averages over their valid days."""

from typing import Any

import numpy as np
import pandas as pd

from harnet.measures.periods import Observations
from harnet.measures.settings import MeasureSettings
from harnet.signal.intervals import inside

_NOT_AVERAGED = (
    "day",
    "recorded_s",
    "valid",
    "start_s",
    "end_s",
    "walking_cadence_spm",
    "corrected_s",
    "mean_predicted",
)


def averages(seen: Observations, daily: pd.DataFrame, settings: MeasureSettings) -> dict[str, Any]:
    """Each column of `daily` as its mean over the valid days. All are NaN if `why_no_averages` says so."""
    counted = counted_days(daily, settings)
    means = {}
    for column in daily.columns.drop(list(_NOT_AVERAGED), errors="ignore"):
        values = counted[column].to_numpy(float, na_value=np.nan)
        mean = np.nanmean(values) if np.isfinite(values).any() else np.nan
        if column.endswith("_s"):
            means[f"{column.removesuffix('_s')}_min_per_day"] = mean / 60
        elif column.endswith(("_spm", "_mg")):
            means[column] = mean
        else:
            means[f"{column}_per_day"] = mean
    means["median_bout_s"] = _median_bout_s(seen, counted)
    return {name: round(float(value), 2) for name, value in means.items()}


def counted_days(daily: pd.DataFrame, settings: MeasureSettings) -> pd.DataFrame:
    """The valid days, or no day if they are too few."""
    return daily[daily["valid"] & (daily["valid"].sum() >= settings.min_valid_days)]


def why_no_averages(seen: Observations, daily: pd.DataFrame, settings: MeasureSettings) -> str | None:
    valid_days = int(daily["valid"].sum())
    if seen.start is None:
        return "The recording has no clock, so it has no days."
    if not valid_days:
        most_hours = np.floor(daily["worn_s"].max() / 360) / 10
        return (
            f"No valid day: a day needs {settings.valid_day_hours:g} h of wear (--valid-day-hours), "
            f"and the best has {most_hours:g} h."
        )
    if valid_days < settings.min_valid_days:
        return f"Too few valid days: {valid_days} of the {settings.min_valid_days} needed (--min-valid-days)."
    return None


def average_day(hourly: pd.DataFrame, days: pd.DataFrame, min_worn_s: float = 300.0) -> pd.DataFrame:
    """Steps per hour of wear and mean ENMO, for each hour 0 to 23 of `days`. NaN with too little wear."""
    worn = hourly[hourly["day"].isin(days["day"]) & (hourly["worn_s"] > 0)]
    hours, worn_s = worn["hour"].to_numpy(int), worn["worn_s"].to_numpy(float)
    total_worn_s = np.bincount(hours, worn_s, 24).astype(float)
    total_worn_s[total_worn_s < min_worn_s] = np.nan
    steps = np.bincount(hours, worn["steps"].to_numpy(float, na_value=np.nan), 24)
    enmo = np.bincount(hours, worn["enmo_mg"].to_numpy(float) * worn_s, 24)
    return pd.DataFrame({"steps": 3600 * steps / total_worn_s, "enmo_mg": enmo / total_worn_s})


def _median_bout_s(seen: Observations, days: pd.DataFrame) -> float:
    if seen.walking is None:
        return np.nan
    bouts = seen.walking[inside(days[["start_s", "end_s"]].to_numpy(), seen.walking[:, 0])]
    return float(np.median(bouts[:, 1] - bouts[:, 0])) if len(bouts) else np.nan
