"""One recording's findings, turned into its tables, its summary and its page."""

from dataclasses import asdict, dataclass
from datetime import datetime
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from harnet.cohort.analysis import Analysis
from harnet.cohort.findings import Findings
from harnet.core.channels import lead_sensor
from harnet.core.sites import site_of
from harnet.inference.labelling import bout_table, spans_of, summarise, timeline_bouts, with_clock
from harnet.io.source import Source
from harnet.measures.averages import averages, counted_days, why_no_averages
from harnet.measures.corrections import differing
from harnet.measures.gait import daily_gait, recording_gait
from harnet.measures.periods import Observations, daily_table, hourly_table, mean_predicted, walking_cadences
from harnet.methods.gait.detector import VALIDATION
from harnet.postures.totals import posture_totals
from harnet.report.gait import gait_plots
from harnet.report.recording import prediction_plot, recording_page
from harnet.signal.intervals import inside, overlap, union, without
from harnet.storage.disk import as_bytes, as_json, plain
from harnet.storage.safe_csv import as_csv, clock_text

_ROWS_AT_ONCE = 20_000


@dataclass(frozen=True)
class Timeline:
    """A model's windows. `text` is set if they come from an earlier run, and is that run's timeline.csv."""

    windows: pd.DataFrame
    model: str
    text: bytes | None = None

    @property
    def classes(self) -> list[str]:
        return [name.removeprefix("p_") for name in self.windows if name.startswith("p_")]

    @property
    def numbers(self) -> np.ndarray | None:
        """A regression's windows as (n, 3): start, end and the number."""
        return None if self.classes else self.windows[["start_s", "end_s", "predicted"]].to_numpy(float)


@dataclass(frozen=True)
class Result:
    summary: dict[str, Any]
    files: dict[str, bytes]


def build_result(
    source: Source,
    findings: Findings,
    timeline: Timeline | None,
    analysis: Analysis,
    provenance: dict[str, Any],
) -> Result:
    classes = timeline.classes if timeline else []
    runs = _activity_bouts(timeline, source, findings, analysis) if timeline else None
    corrected = union(*(differing(*pair) for pair in findings.changes.values()))
    numbers = timeline.numbers if timeline else None
    others = [] if findings.postures is None else [partial(posture_totals, findings.postures)]
    others += [] if numbers is None else [partial(mean_predicted, numbers, source.monitor.worn())]
    seen = Observations(
        source.start,
        source.monitor.segments(),
        worn=source.monitor.worn(),
        walking=None if findings.walks is None else spans_of(findings.walks, "walking"),
        step_times_s=findings.step_times_s,
        enmo=findings.enmo,
        activities={name: spans_of(runs, name) for name in classes},
        corrected=corrected,
        others=others,
        longest_step_s=findings.longest_step_s,
    )
    daily, hourly = daily_table(seen, analysis.measures), hourly_table(seen, analysis.measures)

    predicting = analysis.command == "predict"
    bouts = with_clock(runs if predicting else findings.walks, source.start)
    summary = summarise(source, bouts, classes if predicting else ["walking"], findings.step_times_s)
    summary["warnings"] += findings.warnings
    summary["model"] = analysis.model.name if analysis.model else "gait"
    if findings.timeline is not None:
        summary["smoothed"] = "smoothed" in findings.timeline
    summary |= {
        "timeline": timeline and {"model": timeline.model, "classes": classes},
        "measures": _measures(seen, daily, analysis) | {"posture_reason": findings.posture_reason},
        "calibration": asdict(findings.calibration),
        "detector": findings.detector,
        "step_validation": findings.detector and VALIDATION[findings.detector],
        "doubtful_steps": None if findings.doubtful_s is None else len(findings.doubtful_s),
        "doubtful_walking": findings.is_doubtful,
        "wear_used_temperature": source.monitor.wear_used_temperature,
        "placement": _placement(source, analysis),
        **provenance,
    }
    if findings.corrections or findings.rows.outside:
        summary["corrections"] = _corrections(findings, seen)
    if numbers is not None:
        overall = mean_predicted(numbers, seen.worn, np.zeros(1), seen.recorded[-1:, 1])
        summary["measures"]["mean_predicted"] = overall["mean_predicted"].round(6)[0]
    gait_files = {}
    if gait := findings.gait:
        daily = pd.concat([daily, daily_gait(gait.tables.bouts, daily)], axis=1)
        figures = recording_gait(gait.tables.bouts, counted_days(daily, analysis.measures))
        summary["gait"] = gait.about | {"measures": figures}
        gait_files = {f"{name}.csv": getattr(gait.tables, name) for name in ("contacts", "strides", "turns")}
    summary = plain(summary)

    tables = {
        "bouts.csv": bouts,
        "daily.csv": daily,
        "hourly.csv": with_clock(hourly, source.start, ["start"]),
        **gait_files,
    }
    if predicting and findings.walks is not None:
        tables["walking_bouts.csv"] = with_clock(findings.walks, source.start)
    if findings.postures is not None:
        tables["postures.csv"] = with_clock(findings.postures, source.start)
    files = {name: as_csv(table) for name, table in tables.items()}
    if findings.step_times_s is not None:
        files["steps.csv"] = _steps_csv(findings.step_times_s, source.start)
    if timeline:
        files["timeline.csv"] = timeline.text or _timeline_csv(timeline.windows, source)
    plots = gait_plots(gait.tables, gait.excerpt) if gait else {}
    plots |= {} if numbers is None else prediction_plot(numbers, seen.worn)
    page = recording_page(
        summary, bouts, findings.walks, daily, hourly, source.monitor.movement(), plots, findings.postures
    )
    return Result(summary, files | {"report.html": as_bytes(page), "summary.json": as_json(summary)})


def _activity_bouts(
    timeline: Timeline, source: Source, findings: Findings, analysis: Analysis
) -> pd.DataFrame:
    runs = timeline_bouts(timeline.windows, source, {name: [name] for name in timeline.classes})
    if not findings.corrections:
        return runs
    found = {name: spans_of(runs, name) for name in timeline.classes}
    spans = findings.corrections.relabelled(found, source.monitor.worn(), analysis.is_walking)
    findings.changes |= {f"activity {name}": (found[name], spans[name]) for name in found}
    bouts, names = bout_table(spans), ["start_s", "end_s", "label"]
    return bouts.assign(
        corrected=~pd.MultiIndex.from_frame(bouts[names]).isin(pd.MultiIndex.from_frame(runs[names]))
    )


def _placement(source: Source, analysis: Analysis) -> str | None:
    """As the user or the file calls the sensor that the measures come from."""
    lead = source.channels[lead_sensor(source.channels, analysis.placement)[0]].placement
    return analysis.placement or (lead if site_of(lead) else None)


def _corrections(findings: Findings, seen: Observations) -> dict[str, Any]:
    seconds = {"reviewed_s": overlap(findings.corrections.where(), seen.recorded)}
    for name in ("walking", "wear"):
        before, after = findings.changes.get(name, (union(), union()))
        seconds |= {f"{name}_added_s": without(after, before), f"{name}_removed_s": without(before, after)}
    return {
        "totals": {name: _total_s(spans) for name, spans in seconds.items()},
        "rows_outside": findings.rows.outside,
        "shared_rows_met": findings.rows.met,
    }


def _total_s(spans: np.ndarray) -> float:
    return round(float(np.diff(spans).sum()), 2)


def _measures(seen: Observations, daily: pd.DataFrame, analysis: Analysis) -> dict[str, Any]:
    """The recording's cells in cohort.csv."""
    return {
        "worn_s": _total_s(seen.worn),
        "valid_days": int(daily["valid"].sum()),
        "reason": why_no_averages(seen, daily, analysis.measures),
        **averages(seen, daily, analysis.measures),
        "total_steps": None if seen.step_times_s is None or not len(seen.worn) else len(seen.step_times_s),
        "total_walking_s": round(float(daily["walking_s"].sum(min_count=1)), 2),
        "walking_cadence_spm": walking_cadences(seen, np.zeros(1), seen.recorded[-1:, 1]).round(2)[0],
        "corrected_s": _total_s(seen.corrected),
        **({"total_rises": int(daily["rises"].sum())} if "rises" in daily else {}),
    }


def _steps_csv(times_s: np.ndarray, start: datetime | None) -> bytes:
    """A week has some 100,000 steps, so they are written in pieces, and without pandas."""
    pieces = ["time_s,time\n" if start else "time_s\n"]
    for first in range(0, len(times_s), _ROWS_AT_ONCE):
        own_s = times_s[first : first + _ROWS_AT_ONCE]
        cells = [map(str, own_s.tolist()), *([clock_text(start, own_s)] if start else [])]
        pieces.append("\n".join(map(",".join, zip(*cells, strict=True))) + "\n")
    return "".join(pieces).encode()


def _timeline_csv(windows: pd.DataFrame, source: Source) -> bytes:
    middles_s = windows[["start_s", "end_s"]].to_numpy(float).mean(axis=1)
    worn = ~inside(source.monitor.not_worn(), middles_s) & ~inside(source.monitor.faulty(), middles_s)
    pieces = []
    for first in range(0, max(len(windows), 1), _ROWS_AT_ONCE):
        rows = slice(first, first + _ROWS_AT_ONCE)
        table = with_clock(windows[rows], source.start, ["start"]).assign(worn=worn[rows])
        pieces.append(as_csv(table, header=not first))
    return b"".join(pieces)
