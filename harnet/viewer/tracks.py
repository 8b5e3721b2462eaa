"""What harnet found in a recording, as tracks: the lanes of the page, which draws them all alike."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from harnet.cohort.findings import Findings
from harnet.cohort.results import Timeline
from harnet.datasets.study.diaries.drawn import NON_WEAR, NOT_WALKING, UNKNOWN, WORN
from harnet.inference.labelling import spans_of, timeline_bouts
from harnet.io.source import Source
from harnet.signal.intervals import apply_bout_rules, class_bouts, overlap, without
from harnet.storage.disk import plain

if TYPE_CHECKING:
    from harnet.inference.model import Model

WALKING, UPRIGHT, FAULT, GAP = "walking", "upright", "sensor fault", "no data"
UNSURE_BOUT, UNSURE_WINDOW = 0.85, 0.6  # a lower confidence is doubtful
_PAUSE_S, _SHORTEST_DOUBT_S, _SHORTEST_POSTURE_S = 3.0, 2.0, 10.0
_OPPOSITES = {WALKING: NOT_WALKING, NON_WEAR: WORN}


@dataclass
class Track:
    """`intervals` are disjoint, with start_s, end_s and label, and perhaps a note.

    `opposites` has the diary's label for a rejected interval, where that goes without saying. The labels
    in `facts` are no judgements, and cannot go into the diary. `ticks_s` are moments, by their kind.
    `curve` is (2, n) times and values, drawn from `curve_range[0]` up to `curve_range[1]`.
    """

    key: str
    name: str
    intervals: pd.DataFrame = field(default_factory=lambda: labelled(np.empty((0, 2)), ""))
    opposites: Mapping[str, str] = field(default_factory=lambda: _OPPOSITES)
    facts: tuple[str, ...] = ()
    ticks_s: Mapping[str, np.ndarray] = field(default_factory=dict)
    curve: np.ndarray | None = None
    curve_range: tuple[float, float] | None = None

    def described(self) -> dict[str, Any]:
        """For the page, in columns. It asks for the curve stretch by stretch."""
        table = self.intervals.sort_values("start_s")
        return {
            "key": self.key,
            "name": self.name,
            **{name: table[name].to_numpy(float).round(4).tolist() for name in ("start_s", "end_s")},
            "label": table["label"].tolist(),
            "note": table["note"].fillna("").tolist() if "note" in table else None,
            "opposites": list(self.opposites.items()),
            "facts": self.facts,
            "ticks_s": {kind: times_s.round(3).tolist() for kind, times_s in self.ticks_s.items()},
            "curve_range": plain(self.curve_range),
        }


def labelled(spans: np.ndarray, label: str, note: str = "") -> pd.DataFrame:
    return pd.DataFrame({"start_s": spans[:, 0], "end_s": spans[:, 1], "label": label, "note": note})


def found_tracks(source: Source, findings: Findings, model: "Model | None") -> list[Track]:
    """From the top of the page down. The source must have been read."""
    tracks, doubts = [_wear(source)], []
    if findings.walks is not None and findings.step_times_s is not None and findings.doubtful_s is not None:
        walks = findings.walks.assign(note=[_about_walk(walk) for walk in findings.walks.itertuples()])
        steps_s = {"counted": findings.step_times_s, "doubtful": findings.doubtful_s}
        tracks += [Track("bouts", "Walking bouts", walks), Track("steps", "Steps", ticks_s=steps_s)]
        doubts += _doubtful_walking(walks, findings.doubtful_s)
    if findings.postures is not None:
        opposites = dict.fromkeys(findings.postures["label"], UNKNOWN) | _OPPOSITES
        tracks.insert(1, Track("postures", "Postures", findings.postures, opposites, (UNKNOWN,)))
        doubts += _doubtful_postures(findings.postures)
    if model and findings.timeline is not None:
        track, unsure = _predictions(findings.timeline, source, model)
        tracks.insert(1, track)
        doubts += unsure
    doubtful = _disjoint(doubts, source.monitor.worn())
    return [Track("doubts", "Doubtful", doubtful, facts=(UNKNOWN, UPRIGHT)), *tracks]


def classes_of(timeline: pd.DataFrame | None) -> list[str]:
    """A model that predicts a number has none."""
    return [] if timeline is None else Timeline(timeline, "").classes


def _wear(source: Source) -> Track:
    monitor = source.monitor
    spans = {NON_WEAR: monitor.not_worn(), FAULT: monitor.faulty(), GAP: monitor.gaps()}
    table = pd.concat([labelled(own, label) for label, own in spans.items()])
    return Track("wear", "Not worn", table, facts=(FAULT, GAP))


def _about_walk(walk: Any) -> str:
    figures = {
        "{:,} steps": walk.steps,
        "{:.0f} a minute": walk.cadence_spm,
        "confidence {:.2f}": walk.confidence,
    }
    return ", ".join(form.format(value) for form, value in figures.items() if np.isfinite(value))


def _doubtful_walking(walks: pd.DataFrame, doubtful_s: np.ndarray) -> list[pd.DataFrame]:
    unsure = walks[walks["confidence"] < UNSURE_BOUT]
    missed = apply_bout_rules(doubtful_s[:, None] + [-0.3, 0.3], _PAUSE_S, 0)
    missed = apply_bout_rules(without(missed, _spans(walks)), 0, _SHORTEST_DOUBT_S)
    return [
        unsure.assign(note=[f"counted, but the detector is unsure: {note}" for note in unsure["note"]]),
        labelled(missed, WALKING, "not counted, since these steps fell just short of the thresholds"),
    ]


def _doubtful_postures(postures: pd.DataFrame) -> list[pd.DataFrame]:
    """These count as neither sedentary nor upright time."""
    notes = {UNKNOWN: "harnet cannot tell the posture", UPRIGHT: "harnet cannot tell sitting from standing"}
    spans = {label: spans_of(postures, label) for label in notes}
    return [labelled(apply_bout_rules(spans[own], 0, _SHORTEST_POSTURE_S), own, notes[own]) for own in notes]


def _predictions(timeline: pd.DataFrame, source: Source, model: "Model") -> tuple[Track, list[pd.DataFrame]]:
    """The model's track, and its doubtful stretches. Its confidence is the probability of its answer."""
    name = f"Model: {model.name}"
    starts_s, ends_s = timeline["start_s"].to_numpy(float), timeline["end_s"].to_numpy(float)
    middles_s = (starts_s + ends_s) / 2
    if not classes_of(timeline):
        values = timeline["predicted"].to_numpy(float)
        extent = (values.min(), values.max()) if len(values) else (0.0, 1.0)
        name = f"{model.classes[0]}: {extent[0]:.3g} to {extent[1]:.3g}"
        return Track("model", name, curve=np.array([middles_s, values]), curve_range=extent), []
    answers = timeline["smoothed" if "smoothed" in timeline else "predicted"]
    confidence, doubts = np.zeros(len(timeline)), []
    for label in model.classes:
        own = (answers == label).to_numpy()
        confidence[own] = timeline[f"p_{label}"].to_numpy(float)[own]
        unsure, breaks_s = own & (confidence < UNSURE_WINDOW), source.monitor.segments()[:, 0]
        spans = class_bouts(starts_s, ends_s, unsure, breaks_s, 0, _SHORTEST_DOUBT_S)
        doubts.append(labelled(spans, label, f"the model's confidence is under {UNSURE_WINDOW}"))
    runs = timeline_bouts(timeline, source, {label: [label] for label in model.classes})
    first, stop = np.searchsorted(middles_s, _spans(runs)).T
    totals = np.r_[0, np.cumsum(confidence)]
    runs["note"] = [
        f"confidence {total / count:.2f}" if count else ""
        for total, count in zip(totals[stop] - totals[first], stop - first, strict=True)
    ]
    curve = np.array([middles_s, confidence])
    return Track("model", name, runs, curve=curve, curve_range=(0, 1)), doubts


def _disjoint(tables: list[pd.DataFrame], worn: np.ndarray) -> pd.DataFrame:
    """The tables' rows in worn time. Of two that overlap, the earlier table's keeps the shared time."""
    kept, free = [labelled(np.empty((0, 2)), "")], worn
    for table in tables:
        spans = _spans(table)
        pieces = overlap(spans, free)
        pieces = pieces[np.diff(pieces).ravel() >= _SHORTEST_DOUBT_S]
        rows = table.iloc[np.searchsorted(spans[:, 0], pieces[:, 0], side="right") - 1]
        kept.append(rows[["label", "note"]].assign(start_s=pieces[:, 0], end_s=pieces[:, 1]))
        free = without(free, pieces)
    return pd.concat(kept)


def _spans(table: pd.DataFrame) -> np.ndarray:
    return table[["start_s", "end_s"]].to_numpy(float)
