"""What a person did in one recording: a model's bouts, and the totals of summary.json."""

from collections.abc import Iterable
from datetime import datetime
from typing import Any

import numpy as np
import pandas as pd

from harnet.core.channels import UNITS
from harnet.io.source import Source
from harnet.measures.days import local_days
from harnet.measures.periods import count_between
from harnet.signal.intervals import class_bouts, covered, without
from harnet.storage.safe_csv import clock_text

FORMAT_VERSION = 1


def timeline_bouts(
    timeline: pd.DataFrame,
    source: Source,
    groups: dict[str, list[str]],
    max_pause_s: float = 0.0,
    min_bout_s: float = 0.0,
) -> pd.DataFrame:
    """A bout for each run of windows in one of `groups` (label: classes), less unworn and faulty time."""
    answers = timeline["smoothed" if "smoothed" in timeline else "predicted"]
    starts, ends = timeline["start_s"].to_numpy(float), timeline["end_s"].to_numpy(float)
    breaks_s, not_worn = source.monitor.segments()[:, 0], source.monitor.not_worn()
    faulty, spans = source.monitor.faulty(), {}
    for label, classes in groups.items():
        runs = class_bouts(starts, ends, answers.isin(classes).to_numpy(), breaks_s, max_pause_s, min_bout_s)
        spans[label] = without(without(runs, not_worn), faulty)
    return bout_table(spans)


def bout_table(spans: dict[str, np.ndarray]) -> pd.DataFrame:
    """From each label's (n, 2) seconds."""
    tables = []
    for label, own in (spans or {"": np.empty((0, 2))}).items():
        start_s, end_s = own.round(4).T
        duration_s = (end_s - start_s).round(4)
        tables.append(
            pd.DataFrame({"start_s": start_s, "end_s": end_s, "duration_s": duration_s, "label": label})
        )
    return pd.concat(tables).sort_values("start_s", ignore_index=True)


def spans_of(bouts: pd.DataFrame, label: str) -> np.ndarray:
    """The (n, 2) seconds of one label's bouts."""
    spans = np.column_stack([bouts["start_s"].to_numpy(float), bouts["end_s"].to_numpy(float)])
    return spans[bouts["label"].to_numpy() == label]


def with_clock(
    table: pd.DataFrame, start: datetime | None, columns: Iterable[str] = ("start", "end")
) -> pd.DataFrame:
    if start is None:
        return table
    return table.assign(
        **{f"{name}_time": clock_text(start, table[f"{name}_s"].to_numpy()) for name in columns}
    )


def describe(source: Source) -> dict[str, Any]:
    """What `harnet inspect` prints. The source must have been read."""
    monitor = source.monitor

    def spans(intervals: np.ndarray) -> list[dict[str, float]]:
        return [
            {"start_s": round(a, 4), "end_s": round(b, 4), "duration_s": round(b - a, 4)}
            for a, b in intervals.tolist()
        ]

    return {
        "format": source.format,
        "rate_hz": source.rate_hz,
        "duration_s": round(monitor.segments()[-1, 1], 4),
        "n_samples": monitor.n_samples,
        "start": source.start and source.start.isoformat(timespec="milliseconds"),
        "channels": [
            {
                "name": channel.name,
                **vars(channel),
                "unit": UNITS.get(channel.kind),
                "mean": float(f"{mean:.6g}"),
            }
            for channel, mean in zip(source.channels, monitor.means, strict=True)
        ],
        "gaps": spans(monitor.gaps()),
        "not_worn": spans(monitor.not_worn()),
        "sensor_faults": [
            {
                "kind": fault.kind,
                "channels": [source.channels[column].name for column in fault.columns],
                **spans(np.array([[fault.start_s, fault.end_s]]))[0],
                "start_time": source.start and str(clock_text(source.start, np.array([fault.start_s]))[0]),
                "problem": fault.problem,
            }
            for fault in monitor.faults()
        ],
        "faulty": spans(monitor.faulty()),
        "clipped_samples": monitor.clipped_samples,
        "warnings": source.warnings,
    }


def summarise(
    source: Source, bouts: pd.DataFrame, labels: Iterable[str], step_times_s: np.ndarray | None
) -> dict[str, Any]:
    """Totals for each activity, overall and by day. A bout across midnight is split between the days."""
    recorded, not_worn = source.monitor.segments(), source.monitor.not_worn()
    days = local_days(source.start, recorded)
    # The first period is the whole recording.
    starts_s, ends_s = np.r_[0.0, days["start_s"]], np.r_[recorded[-1, 1], days["end_s"]]

    def seconds(intervals: np.ndarray) -> list[float]:
        return covered(intervals, starts_s, ends_s).round(2).tolist()

    activities = {}
    for label in labels:
        spans = spans_of(bouts, label)
        columns = {
            "duration_s": seconds(spans),
            "bouts": count_between(spans[:, 0], starts_s, ends_s).tolist(),
        }
        if "steps" in bouts and step_times_s is not None:
            columns["steps"] = count_between(step_times_s, starts_s, ends_s).tolist()
        activities[label] = columns

    whole, *by_day = (
        {
            "recorded_s": recorded_s,
            "not_worn_s": not_worn_s,
            "faulty_s": faulty_s,
            "activities": {
                label: {name: values[period] for name, values in columns.items()}
                for label, columns in activities.items()
            },
        }
        for period, (recorded_s, not_worn_s, faulty_s) in enumerate(
            zip(seconds(recorded), seconds(not_worn), seconds(source.monitor.faulty()), strict=True)
        )
    )
    return {
        "format_version": FORMAT_VERSION,
        "recording": source.name,
        **describe(source),
        **whole,
        "days": [day | totals for day, totals in zip(days.to_dict("records"), by_day, strict=True)],
    }
