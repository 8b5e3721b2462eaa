"""A saved model's scores on labelled recordings. It sees them as `harnet predict` would."""

import warnings
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from harnet.core.errors import HarnetError
from harnet.core.recording import UNLABELLED, WALKING_CLASSES, Recording, changed, without_labels
from harnet.core.tasks import CLASSIFICATION, REGRESSION, Task
from harnet.datasets.preparation import DataSettings, Selected
from harnet.datasets.study.checks.overview import overview
from harnet.datasets.study.notes import Note, about, alike_once, listed, with_causes
from harnet.datasets.study.renaming import with_classes
from harnet.datasets.study.spelling import find
from harnet.datasets.targets import USUAL_NAME
from harnet.evaluation.bouts import compare_bouts, score_bouts
from harnet.evaluation.events import count_events, score_events
from harnet.evaluation.scoring import scoring_of
from harnet.evaluation.seen_people import People, judge, leak_notes
from harnet.inference.adaptation_gain import Adaptation
from harnet.inference.adapting import check_adapts, model_names, prepared
from harnet.inference.model import Model
from harnet.signal.intervals import class_bouts

_FIXED_BY_THE_MODEL = ("window_s", "overlap", "rate_hz", "peak_distance_s", "peak_height")
_ROUNDING_S = 1e-5  # window times are rounded to microseconds


def refuse_fixed_keys(keys: Sequence[str], command: str, others: Sequence[str] = ()) -> None:
    for key in keys:
        group, _, name = key.partition(".")
        if key not in others and (group != "data" or name in _FIXED_BY_THE_MODEL):
            taken = ", ".join(["the keys that choose the data", *others])
            raise HarnetError(
                f"{key} would be ignored: the saved model keeps its own settings, and every labelled window "
                f"is used. {command} takes {taken}."
            )


def adaptation_table(model: Model, selected: Selected, adaptation: Adaptation) -> pd.DataFrame:
    check_adapts(model.method, model.name, model.windowing.length)
    recordings = with_model_classes(selected.recordings, model.classes)[0]
    with warnings.catch_warnings(action="ignore"):  # the evaluation has noted them
        windows = model.windowing.cut([prepared(model, own) for own in recordings])
    adaptation.check(windows)
    return adaptation.table(model, windows)


def data_for(model: Model, settings: DataSettings) -> DataSettings:
    """How to read labelled recordings for this model. Its task and its target need not be named again."""
    model.stream().flush()  # an encoder refuses
    if model.task is REGRESSION and settings.task in ("activity", REGRESSION.name):
        target = settings.target or (None if model.classes == (USUAL_NAME,) else model.classes[0])
        return replace(settings, task=REGRESSION.name, target=target)
    if settings.learning is not model.task:
        raise HarnetError(f"data.task={settings.task} does not fit this model, which does {model.task}.")
    if model.classes == WALKING_CLASSES:
        return replace(settings, task="walking")
    if settings.task == "walking" and not model.walking:
        raise HarnetError(
            f"data.task=walking: none of the model's classes is walking ({', '.join(model.classes)})."
        )
    return settings


def evaluate(
    model: Model, selected: Selected, trained_on: People | None, smooth: bool | None = None
) -> tuple[dict[str, Any], pd.DataFrame]:
    """The scores, under the names of a run's metrics.json, and a row for each scored window.

    `trained_on` holds the people that the model learned from, or None if they are not known.
    """
    is_walking_task = selected.recordings[0].classes == WALKING_CLASSES and bool(model.walking)
    classes = WALKING_CLASSES if is_walking_task else model.classes
    task, scoring = model.task, scoring_of(model.task)
    recordings, unknown = with_model_classes(selected.recordings, classes)
    notes = [*selected.notes, *unknown]
    tables, comparisons, doubts, streams = [], [], [], []
    for recording in recordings:
        stream = model.stream(recording.rate_hz, recording.channels, False if recording.precut else smooth)
        table = pd.concat(stream.run(recording.blocks()), ignore_index=True)
        doubts += [f"{recording.name}: {warning}" for warning in stream.warnings]
        if classes != model.classes:
            table = _as_walking(table, model)
        if is_walking_task and not recording.precut and recording.has_labels:
            comparisons.append(compare_bouts(recording, _walking_bouts(model, recording, table)))
        if task is CLASSIFICATION and not recording.precut and recording.has_labels:
            streams.append((recording, table))
        tables.append(_with_truth(table, recording, task))
    windows = pd.concat(tables, ignore_index=True)
    scored = windows[windows[task.truth].notna()]
    if scored.empty:
        problem = f"No window of {model.window_s:g} s has one of the model's classes: {listed(classes, 20)}."
        raise HarnetError(with_causes(problem, notes))
    people = list(dict.fromkeys(scored["subject"]))
    verdict = judge(People(people, selected.study), selected.as_read, model.traces or (), trained_on)
    seen = verdict.seen
    if trained_on is None:
        text = (
            "The model does not say whom it was trained on. The scores hold for new people only if these are."
        )
        notes.append(Note(text, "warning"))
    unscored = [recording.subject for recording in recordings if recording.subject not in people]
    known_before = [
        Note(text, "warning") for text in model.method.seen_before([*map(without_labels, recordings)])
    ]
    notes += [*leak_notes(verdict, "The model"), *known_before, *alike_once(doubts, "warning")]
    notes += about(unscored, "No labelled window, so not scored: {}.", "warning")
    absent = [name for name in classes if "label" in scored and name not in set(scored["label"])]
    notes += about(absent, "No window has the model's class {}, so it is in no mean.", "info")
    study = overview(selected.recordings, notes) | {
        "rate_hz": model.rate_hz,
        "window_samples": model.windowing.length,
        "step_samples": None if model.windowing.peak_distance else model.windowing.step,
        "windows": len(windows),
        "labelled_windows": len(scored),
    }

    def scores(column: str) -> dict[str, Any]:
        counts = [count_events(recording, table, column) for recording, table in streams]
        return scoring.scores(scored, classes, column) | {"events": score_events(counts) if counts else None}

    metrics = {
        "format_version": task.format_version,
        "task": task.name,
        "subject_independent": not (seen or known_before),
        "seen_people": None if trained_on is None else seen,
        **scores("predicted"),
        "classes": classes,
        "smoothed": scores("smoothed") if "smoothed" in scored else None,
        "bouts": score_bouts(comparisons) if comparisons else None,
        "notes": notes,
        "study": study,
        **scoring.curves(scored, classes),
    }
    return metrics, scored


def with_model_classes(
    recordings: Sequence[Recording], classes: Sequence[str]
) -> tuple[list[Recording], list[Note]]:
    names = recordings[0].classes
    if recordings[0].target_runs:  # the user has named its column, whatever the model called it
        return [changed(own, classes=tuple(classes)) for own in recordings], []
    new_names = model_names(names, classes)
    pairs = [
        f"'{name}' as '{new}'"
        for name, new in zip(names, new_names, strict=True)
        if new and not find(name, [new])
    ]
    unknown = [f"'{name}'" for name, new in zip(names, new_names, strict=True) if new is None]
    sentence = (
        f"Not scored, since the model has no such class: {{}}. It knows {listed(classes, 20)}; map your "
        "labels to them with 'data.rename_labels={old:new}'."
    )
    matched = [with_classes(recording, new_names, classes) for recording in recordings]
    taken = about(pairs, "Scored under the model's name for the same activity: {}.", "info", limit=20)
    return matched, [*taken, *about(unknown, sentence, "warning", limit=20)]


def _as_walking(table: pd.DataFrame, model: Model) -> pd.DataFrame:
    """An activity model's answers, as walking against all else."""
    p_walking = table[[f"p_{name}" for name in model.walking]].sum(axis=1).clip(0, 1)
    answers = {
        column: np.where(table[column].isin(model.walking), "walking", "other")
        for column in ("predicted", "smoothed")
        if column in table
    }
    return table[["start_s", "end_s"]].assign(**answers, p_other=1 - p_walking, p_walking=p_walking)


def _walking_bouts(model: Model, recording: Recording, table: pd.DataFrame) -> np.ndarray:
    if (timed := model.method.bouts(without_labels(recording))) is not None:
        return timed[["start_s", "end_s"]].to_numpy()
    walking = (table["smoothed" if "smoothed" in table else "predicted"] == "walking").to_numpy()
    breaks_s = np.array([segment.start_s for segment in recording.segments()])
    starts_s, ends_s = table["start_s"].to_numpy(), table["end_s"].to_numpy()
    return class_bouts(starts_s, ends_s, walking, breaks_s, model.max_pause_s, model.min_bout_s)


def _with_truth(table: pd.DataFrame, recording: Recording, task: Task) -> pd.DataFrame:
    """As in training, a window takes the label of over half of its samples, or the mean of its target."""
    first, stop = (
        recording.samples_before(table[edge].to_numpy() - _ROUNDING_S) for edge in ("start_s", "end_s")
    )
    truth = recording.label_runs.majority(first, stop)
    if recording.target_runs:
        truth = np.where(truth == UNLABELLED, np.nan, recording.target_runs.means(first, stop))
    table.insert(0, "subject", recording.subject)
    table.insert(1, "recording", recording.name)
    table.insert(4, task.truth, task.truth_column(truth, recording.classes))
    return table
