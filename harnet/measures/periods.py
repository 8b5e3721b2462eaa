"""The tables of days and of hours. Only time that was worn counts towards a measure."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from datetime import datetime

import numpy as np
import pandas as pd

from harnet.measures.days import local_days, local_hours, minute_phase_s
from harnet.measures.epochs import EPOCH_S
from harnet.measures.settings import MeasureSettings
from harnet.signal.intervals import covered, overlap, owned_spans

# Mobilise-D's classes: longer than the first number of seconds, and no longer than the second.
BOUT_CLASSES = {
    "bouts": (0.0, math.inf),
    "bouts_10_to_30s": (10.0, 30.0),
    "bouts_over_10s": (10.0, math.inf),
    "bouts_over_30s": (30.0, math.inf),
    "bouts_over_60s": (60.0, math.inf),
}
PEAK_MINUTES = (1, 30)


@dataclass(frozen=True)
class Observations:
    """What was found in a recording. Intervals are (n, 2) seconds, and None means not measured."""

    start: datetime | None
    recorded: np.ndarray
    worn: np.ndarray
    walking: np.ndarray | None = None
    step_times_s: np.ndarray | None = None
    enmo: np.ndarray | None = None  # (epochs, 2): each epoch's start in seconds, and its mean in mg
    activities: dict[str, np.ndarray] = field(default_factory=dict)
    corrected: np.ndarray = field(
        default_factory=lambda: np.empty((0, 2))
    )  # where the user changed an answer
    # Each gives further columns, for the periods from its first argument's seconds to its second's.
    others: Sequence[Callable[[np.ndarray, np.ndarray], dict[str, np.ndarray]]] = ()
    longest_step_s: float = math.inf  # a longer time between two steps is a pause


def daily_table(seen: Observations, settings: MeasureSettings) -> pd.DataFrame:
    days = local_days(seen.start, seen.recorded)
    starts_s, ends_s = days["start_s"].to_numpy(), days["end_s"].to_numpy()
    wear = _wear(seen, starts_s, ends_s)
    enough_wear = (wear["worn_s"] >= 3600 * settings.valid_day_hours) & (wear["worn_s"] > 0)
    measures = {
        **_walking(seen, starts_s, ends_s),
        **_peak_cadences(seen, starts_s, ends_s),
        **_bout_counts(seen, starts_s, ends_s),
        **_intensity(seen, settings, starts_s, ends_s),
        **_activities(seen, starts_s, ends_s),
    }
    later = _blank_unworn(_others(seen, starts_s, ends_s), wear["worn_s"])
    valid = enough_wear & (seen.start is not None)
    return pd.DataFrame(
        {
            "day": days["day"],
            **wear,
            "valid": valid,
            **_blank_unworn(measures, wear["worn_s"]),
            "start_s": starts_s.round(4),
            "end_s": ends_s.round(4),
            "walking_cadence_spm": walking_cadences(seen, starts_s, ends_s).round(2),
            **later,
            "corrected_s": covered(seen.corrected, starts_s, ends_s).round(2),
        }
    )


def hourly_table(seen: Observations, settings: MeasureSettings) -> pd.DataFrame:
    hours = local_hours(seen.start, seen.recorded)
    starts_s, ends_s = hours["start_s"].to_numpy(), hours["end_s"].to_numpy()
    wear = _wear(seen, starts_s, ends_s)
    measures = {
        **_walking(seen, starts_s, ends_s),
        **_intensity(seen, settings, starts_s, ends_s),
        **_activities(seen, starts_s, ends_s),
    }
    names = {"day": hours["day"], "hour": hours["hour"]}
    spans = {"start_s": starts_s.round(4), "end_s": ends_s.round(4)}
    later = _blank_unworn(_others(seen, starts_s, ends_s), wear["worn_s"])
    return pd.DataFrame({**names, **wear, **_blank_unworn(measures, wear["worn_s"]), **spans, **later})


def count_between(sorted_times_s: np.ndarray, starts_s: np.ndarray, ends_s: np.ndarray) -> np.ndarray:
    return np.searchsorted(sorted_times_s, ends_s) - np.searchsorted(sorted_times_s, starts_s)


def walking_cadences(seen: Observations, starts_s: np.ndarray, ends_s: np.ndarray) -> np.ndarray:
    """Steps per minute while stepping: 60 over the mean time from one step to the next, pauses left out."""
    if seen.step_times_s is None:
        return _unknown(starts_s)
    periods_s = np.diff(seen.step_times_s)
    stepping = periods_s <= seen.longest_step_s + 1e-3
    firsts, lasts = np.searchsorted(seen.step_times_s[1:][stepping], [starts_s, ends_s])
    running_s = np.r_[0, np.cumsum(periods_s[stepping])]
    return 60 * (lasts - firsts) / np.where(lasts > firsts, running_s[lasts] - running_s[firsts], np.nan)


def mean_predicted(
    windows: np.ndarray, worn: np.ndarray, starts_s: np.ndarray, ends_s: np.ndarray
) -> dict[str, np.ndarray]:
    """A regression's mean over each period's worn time. `windows` is (n, 3): start, end and the number."""
    spans = owned_spans(windows[:, 0], windows[:, 1])
    weights = covered(worn, *spans.T)
    firsts, lasts = np.searchsorted(spans.mean(axis=1), [starts_s, ends_s])
    total, total_s = (np.r_[0, np.cumsum(values)] for values in (weights * windows[:, 2], weights))
    seconds = total_s[lasts] - total_s[firsts]
    return {"mean_predicted": (total[lasts] - total[firsts]) / np.where(seconds > 0, seconds, np.nan)}


def _wear(seen: Observations, starts_s: np.ndarray, ends_s: np.ndarray) -> dict[str, np.ndarray]:
    return {
        "recorded_s": covered(seen.recorded, starts_s, ends_s).round(2),
        "worn_s": covered(seen.worn, starts_s, ends_s).round(2),
    }


def _walking(seen: Observations, starts_s: np.ndarray, ends_s: np.ndarray) -> dict[str, np.ndarray]:
    columns = dict.fromkeys(("steps", "walking_s"), _unknown(starts_s))
    if seen.step_times_s is not None:
        columns["steps"] = count_between(seen.step_times_s, starts_s, ends_s)
    if seen.walking is not None:
        columns["walking_s"] = covered(overlap(seen.walking, seen.worn), starts_s, ends_s)
    return columns


def _peak_cadences(seen: Observations, starts_s: np.ndarray, ends_s: np.ndarray) -> dict[str, np.ndarray]:
    """The mean steps of a day's highest clock minutes, which need not be consecutive.

    A day that was worn for fewer minutes than that has none.
    """
    names = {count: f"peak{count}_cadence_spm" for count in PEAK_MINUTES}
    if seen.step_times_s is None:
        return dict.fromkeys(names.values(), _unknown(starts_s))
    step_minutes = (seen.step_times_s + minute_phase_s(seen.start)) // 60
    firsts, lasts = np.searchsorted(seen.step_times_s, [starts_s, ends_s])
    ranked = [
        np.sort(np.unique(step_minutes[first:last], return_counts=True)[1])[::-1]
        for first, last in zip(firsts, lasts, strict=True)
    ]
    worn_min = covered(seen.worn, starts_s, ends_s).round(2) / 60
    return {
        name: np.where(worn_min >= count, [day[:count].sum() / count for day in ranked], np.nan)
        for count, name in names.items()
    }


def _bout_counts(seen: Observations, starts_s: np.ndarray, ends_s: np.ndarray) -> dict[str, np.ndarray]:
    """A bout counts on the day that it starts."""
    if seen.walking is None:
        return dict.fromkeys(BOUT_CLASSES, _unknown(starts_s))
    durations_s = (seen.walking[:, 1] - seen.walking[:, 0]).round(4)
    columns = {}
    for name, (longer_than_s, at_most_s) in BOUT_CLASSES.items():
        chosen = (durations_s > longer_than_s) & (durations_s <= at_most_s)
        columns[name] = count_between(seen.walking[chosen, 0], starts_s, ends_s)
    return columns


def _intensity(
    seen: Observations, settings: MeasureSettings, starts_s: np.ndarray, ends_s: np.ndarray
) -> dict[str, np.ndarray]:
    """Mean ENMO, and the time in epochs at or above each threshold."""
    names = {threshold: f"enmo_over_{threshold:g}mg_s" for threshold in settings.enmo_thresholds_mg}
    if seen.enmo is None:
        return dict.fromkeys(("enmo_mg", *names.values()), _unknown(starts_s))
    epoch_starts_s, enmo_mg = seen.enmo.T
    epoch_worn_s = covered(seen.worn, epoch_starts_s, epoch_starts_s + EPOCH_S)
    firsts, lasts = np.searchsorted(epoch_starts_s + EPOCH_S / 2, [starts_s, ends_s])

    def total(values: np.ndarray) -> np.ndarray:
        running = np.r_[0, np.cumsum(values)]
        return running[lasts] - running[firsts]

    mean_mg = total(enmo_mg * epoch_worn_s) / np.maximum(total(epoch_worn_s), 1e-9)
    above = {name: total(epoch_worn_s * (enmo_mg >= threshold)) for threshold, name in names.items()}
    return {"enmo_mg": np.maximum(mean_mg, 0), **above}


def _activities(seen: Observations, starts_s: np.ndarray, ends_s: np.ndarray) -> dict[str, np.ndarray]:
    return {
        f"activity_{name}_s": covered(overlap(intervals, seen.worn), starts_s, ends_s)
        for name, intervals in seen.activities.items()
    }


def _others(seen: Observations, starts_s: np.ndarray, ends_s: np.ndarray) -> dict[str, np.ndarray]:
    return {name: values for measure in seen.others for name, values in measure(starts_s, ends_s).items()}


def _unknown(starts_s: np.ndarray) -> np.ndarray:
    return np.full(len(starts_s), np.nan)


def _blank_unworn(measures: dict[str, np.ndarray], worn_s: np.ndarray) -> dict[str, np.ndarray]:
    """A period without wear has no measures, which is not the same as zeros. Counts stay whole numbers."""
    return {
        name: pd.arrays.IntegerArray(values, worn_s == 0)
        if values.dtype.kind == "i"
        else np.where(worn_s == 0, np.nan, values.round(6 if name == "mean_predicted" else 2))
        for name, values in measures.items()
    }
