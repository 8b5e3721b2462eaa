"""A recording's local days and hours, in seconds from its first sample."""

from datetime import datetime

import numpy as np
import pandas as pd

from harnet.signal.intervals import covered

_DAY_S = 86400.0
_QUARTER_HOUR_S = 900.0  # every time zone, and every change of one, is a multiple of this
_EPS_S = 1e-3


def minute_phase_s(start: datetime | None) -> float:
    """How far into a clock minute the recording starts."""
    return 0.0 if start is None else start.second + start.microsecond / 1e6


def local_days(start: datetime | None, recorded: np.ndarray) -> pd.DataFrame:
    """day, start_s and end_s of each day that has samples. Without a clock, days are 24 h from the start.

    A day on which the clocks change lasts 23 or 25 hours.
    """
    return pd.DataFrame(_days(start, recorded), columns=["day", "start_s", "end_s"])


def _days(start: datetime | None, recorded: np.ndarray) -> list[tuple[str, float, float]]:
    count = int(recorded[-1, 1] // _DAY_S) + 3
    if start is None:
        names = np.array([f"day {number + 1}" for number in range(count)])
        edges_s = _DAY_S * np.arange(count + 1)
    else:
        dates = np.datetime64(start.date()) + np.arange(count + 1)
        names, midnights = np.datetime_as_string(dates), pd.DatetimeIndex(dates.astype("datetime64[us]"))
        if start.tzinfo:
            first_of_two = np.ones(len(dates), bool)
            midnights = midnights.tz_localize(
                start.tzinfo, ambiguous=first_of_two, nonexistent="shift_forward"
            )
            midnights = midnights.tz_convert(None)
        edges_s = (midnights.to_numpy() - pd.Timestamp(start).to_datetime64()) / np.timedelta64(1, "s")
    kept = np.flatnonzero(covered(recorded, edges_s[:-1], edges_s[1:]) > _EPS_S)
    return list(zip(names[kept].tolist(), edges_s[kept].tolist(), edges_s[kept + 1].tolist(), strict=True))


def local_hours(start: datetime | None, recorded: np.ndarray) -> pd.DataFrame:
    """day, hour, start_s and end_s of each clock hour of those days, from the first sample to the last.

    The hour that autumn repeats has two rows, and the one that spring skips has none.
    """
    rows = []
    for day, day_start_s, day_end_s in _days(start, recorded):
        quarters_s = np.arange(day_start_s, day_end_s - _EPS_S, _QUARTER_HOUR_S)
        minutes = _minutes_since_midnight(start, quarters_s)
        begins_hour = np.r_[True, (minutes[1:] % 60 == 0) | (np.diff(minutes // 60) != 0)]
        starts_s = quarters_s[begins_hour]
        ends_s = np.r_[starts_s[1:], day_end_s]
        rows += [(day, *hour) for hour in zip(minutes[begins_hour] // 60, starts_s, ends_s, strict=True)]
    within = [row for row in rows if row[3] > _EPS_S and row[2] < recorded[-1, 1] - _EPS_S]
    return pd.DataFrame(within, columns=["day", "hour", "start_s", "end_s"])


def _minutes_since_midnight(start: datetime | None, times_s: np.ndarray) -> np.ndarray:
    """What the wall clock shows at each time."""
    if start is None:
        return (times_s % _DAY_S // 60).astype(int)
    clock = pd.Timestamp(start) + pd.to_timedelta(times_s + _EPS_S, unit="s")
    return np.asarray(60 * clock.hour + clock.minute)
