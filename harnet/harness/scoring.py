"""What one fitted model does on its fold's test windows."""

import time
from typing import Any

import numpy as np
import pandas as pd

from harnet.core.channels import lead_sensor
from harnet.core.recording import UNLABELLED, Recording, without_labels
from harnet.core.windows import Windows
from harnet.evaluation.bouts import compare_bouts, in_seconds
from harnet.evaluation.events import Counts, add_up, count_events
from harnet.inference.model import Model
from harnet.inference.stream import window_table
from harnet.methods.fitting import predict
from harnet.signal.intervals import class_bouts

_TRACE_S = 600.0
_TRACE_POINTS = 900


def prediction_table(model: Model, test: Windows, probabilities: np.ndarray) -> pd.DataFrame:
    """A row for each window of the test streams; the truth is missing where it is not scored."""
    smoothed = model.smoother.smooth(test, probabilities) if model.smooth and model.smoother else None
    table = window_table(model, test.start_s, probabilities, smoothed)
    table.insert(0, "subject", np.array([r.subject for r in test.recordings], dtype=object)[test.source])
    table.insert(1, "recording", np.array([r.name for r in test.recordings], dtype=object)[test.source])
    table.insert(4, model.task.truth, model.task.truth_column(test.truth, model.classes))
    return table


def event_counts(test: Windows, table: pd.DataFrame) -> dict[str, Counts]:
    """For the predictions, and for the smoothed ones if there are any."""
    return {
        column: add_up(
            [count_events(recording, table.iloc[rows], column) for recording, rows in test.by_recording()]
        )
        for column in ("predicted", "smoothed")
        if column in table
    }


def latency_ms(model: Model, test: Windows) -> float:
    """The median time to classify one window alone."""
    recording, start = test.recordings[test.source[0]], test.starts[0]
    alone = Recording(
        recording.samples[start : start + test.length], test.rate_hz, test.channels, classes=test.classes
    )
    zero = np.zeros(1, int)
    times = []
    for _ in range(5):
        began = time.perf_counter()
        predict(model.method, Windows((alone,), zero, zero, zero - 1, test.length, test.step))
        times.append(time.perf_counter() - began)
    return 1000 * float(np.median(times))


def walking_results(model: Model, test: Windows, table: pd.DataFrame) -> dict[str, Any]:
    """Each recording's bouts against its labels, and a trace of the one with the most walking."""
    comparisons, shown = [], None
    for recording, rows in test.by_recording():
        own = table.iloc[rows]
        starts, ends = own["start_s"].to_numpy(), own["end_s"].to_numpy()
        breaks_s = np.array([segment.start_s for segment in recording.segments()])
        if (timed := model.method.bouts(without_labels(recording))) is not None:
            found = timed[["start_s", "end_s"]].to_numpy()
        else:
            walking = (own["smoothed" if "smoothed" in own else "predicted"] == "walking").to_numpy()
            found = class_bouts(starts, ends, walking, breaks_s, model.max_pause_s, model.min_bout_s)
        # Under a leaky split the rest of the recording was trained on.
        scored = (
            None
            if model.subject_independent
            else class_bouts(starts, ends, test.labels[rows] != UNLABELLED, breaks_s, 0, 0)
        )
        comparisons.append(compare_bouts(recording, found, scored))
        if shown is None or len(comparisons[-1]["true"]) > shown[0]:
            shown = (len(comparisons[-1]["true"]), recording, rows, found)
    assert shown is not None
    _, recording, rows, found = shown
    score, threshold = table["p_walking"].to_numpy()[rows], np.full(rows.stop - rows.start, 0.5)
    if (own_trace := model.method.decision_trace(test.take(rows).without_labels())) is not None:
        score, threshold = own_trace
    middle_s = table["start_s"].to_numpy()[rows] + model.window_s / 2
    return {"comparisons": comparisons, "trace": _trace(recording, found, middle_s, score, threshold)}


def _trace(
    recording: Recording, found: np.ndarray, middle_s: np.ndarray, score: np.ndarray, threshold: np.ndarray
) -> dict[str, Any]:
    true = in_seconds(recording, recording.label_runs.where(1))
    first_s = max(true[0, 0] - _TRACE_S / 2, 0.0) if len(true) else 0.0
    start, stop = recording.samples_before(np.array([first_s, first_s + _TRACE_S]))
    columns = lead_sensor(recording.channels)
    size = np.linalg.norm(recording.samples[start:stop][:, columns], axis=1).astype(float)
    edges = np.unique(np.linspace(0, len(size), _TRACE_POINTS, endpoint=False).astype(int))
    near = (middle_s >= first_s) & (middle_s < first_s + _TRACE_S)
    return {
        "recording": recording.name,
        "signal": np.round(
            [
                recording.times_s(start + edges),
                np.minimum.reduceat(size, edges),
                np.maximum.reduceat(size, edges),
            ],
            2,
        ),
        "score": np.round([middle_s[near], score[near], threshold[near]], 5),
        "true": true,
        "found": found,
        "unlabelled": in_seconds(recording, recording.label_runs.where(UNLABELLED)),
    }
