"""`Model.adapt`: from one person's labelled recordings to a model of their own."""

import copy
import warnings
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from harnet.core.activities import activity_of
from harnet.core.errors import HarnetError
from harnet.core.recording import WALKING_CLASSES, Recording, changed, with_channels
from harnet.core.tasks import PRETRAINING, REGRESSION
from harnet.core.windows import Windows
from harnet.datasets.in_memory import labelled_recordings
from harnet.datasets.study.notes import listed, quoted
from harnet.datasets.study.renaming import one_spelling, with_classes
from harnet.datasets.study.spelling import find
from harnet.datasets.targets import USUAL_NAME, for_regression
from harnet.evaluation.traces import Traces
from harnet.inference.channels import match_channels
from harnet.io.inputs import RecordingLike
from harnet.methods.adapted import Adapted
from harnet.methods.base import Method
from harnet.methods.fitting import fit_method
from harnet.signal.filters import RemoveGravity
from harnet.signal.preprocess import preprocess
from harnet.training.context import FitContext

if TYPE_CHECKING:
    from harnet.inference.model import Model

_LEAST_AGREEMENT = 0.5
_FEWEST_SAMPLES = 9  # of a window, for its features


def check_adapts(method: Method, name: str, window_samples: int) -> None:
    if not method.adapts():
        raise HarnetError(
            f"{name} cannot adapt to a person. Nets, feature models such as motion_kernel, and the "
            "ensemble can."
        )
    if window_samples < _FEWEST_SAMPLES:
        raise HarnetError(f"Adapting needs windows of at least {_FEWEST_SAMPLES} samples.")


def adapt(model: "Model", given: Iterable[RecordingLike]) -> "Model":
    if model.task is PRETRAINING:
        model.stream().flush()  # it refuses
    check_adapts(model.method, model.name, model.windowing.length)
    target = model.classes[0] if model.task is REGRESSION and model.classes != (USUAL_NAME,) else None
    if not (recordings := [own for item in given for own in labelled_recordings(item, target)]):
        raise HarnetError("There are no recordings to adapt to.")
    if len(people := sorted({own.subject for own in one_spelling(recordings)[0]} - {""})) > 1:
        raise HarnetError(f"A model adapts to one person, and these recordings are of {listed(people)}.")
    if model.task is REGRESSION:
        labelled = for_regression(recordings, model.classes[0])[0]
    else:
        labelled = _with_known_and_new_classes(recordings, model)
    windows = dense_windows(model, [prepared(model, own) for own in labelled])
    if not len(windows.labelled()):
        raise HarnetError(f"No window of {model.window_s:g} s has a label for over half of its length.")
    present = {windows.classes[label] for own in labelled for label in own.label_runs.values if label >= 0}
    if brief := sorted(present - {windows.classes[label] for label in windows.labelled().labels}):
        problem = f"{quoted(brief)} is too brief: it fills no window of {model.window_s:g} s by over a half."
        if set(brief) - set(model.classes):
            raise HarnetError(f"The new class {problem}")
        warnings.warn(f"The class {problem}", stacklevel=3)
    method = adapted_method(model, windows)
    if model.task is not REGRESSION and (agreed := method.agreement()) < _LEAST_AGREEMENT:
        warnings.warn(
            f"The model agreed with only {agreed:.0%} of these labels. If they are early or late, adapting "
            "does harm, so check them with harnet view.",
            stacklevel=3,
        )
    return replace(
        copy.deepcopy(replace(model, method=Method())),
        classes=windows.classes,
        method=method,
        smoother=model.smoother and model.smoother.with_classes(len(windows.classes)),
        people=None if model.people is None else tuple(dict.fromkeys([*model.people, *people])),
        traces=(*(model.traces or ()), Traces.of(recordings, None)),
    )


def adapted_method(model: "Model", windows: Windows) -> Adapted:
    method = Adapted(copy.copy(model.method), len(model.classes))
    fit_method(method, windows, FitContext())
    return method


def dense_windows(model: "Model", recordings: Sequence[Recording]) -> Windows:
    """Labelled seconds are few, so a window starts every quarter of its length."""
    step = min(model.windowing.step, max(model.windowing.length // 4, 1))
    return replace(model.windowing, step=step).cut(recordings)


def prepared(model: "Model", recording: Recording) -> Recording:
    """With the model's channels, rate and filters, as a stream would make it."""
    columns, lacks_split, doubts = match_channels(model.channels, recording.channels)
    for doubt in doubts:
        warnings.warn(f"{recording.name}: {doubt}" if recording.name else doubt, stacklevel=4)
    steps = [RemoveGravity(lacks_split), *model.steps] if lacks_split else model.steps
    return preprocess(
        changed(with_channels(recording, columns), channels=model.channels), steps, model.rate_hz
    )


def model_names(names: Sequence[str], classes: Sequence[str]) -> list[str | None]:
    """For each of `names`, the model's class that is spelled alike or is the same activity."""
    activities = [activity_of(name) for name in classes]
    # A class stands for an activity only if the model has no other of it, such as both jogging and running.
    sole = {own: name for own, name in zip(activities, classes, strict=True) if activities.count(own) == 1}
    return [find(name, classes) or sole.get(activity_of(name)) for name in names]


def _with_known_and_new_classes(recordings: Sequence[Recording], model: "Model") -> list[Recording]:
    if bare := [own for own in recordings if (own.label_runs.values < 0).all()]:
        if len(bare) == len(recordings):
            raise HarnetError(
                "The recordings have no labels. Give labels=..., or a table with a label column."
            )
        warnings.warn(
            f"Not used, for lack of labels: {listed(own.name or 'a recording' for own in bare)}.",
            stacklevel=4,
        )
    recordings = one_spelling(recordings)[0]
    names, used = recordings[0].classes, np.concatenate([own.label_runs.values for own in recordings])
    known = model_names(names, model.classes)
    # A second name for an activity, beside the model's own, is meant as another class.
    known = [
        own if find(name, [own or ""]) or not find(own, names) else None
        for name, own in zip(names, known, strict=True)
    ]
    new = [name for code, name in enumerate(names) if known[code] is None and code in used]
    if new and model.classes == WALKING_CLASSES:
        raise HarnetError(f"This model tells walking from other, so label {quoted(new)} as one of those.")
    if renamed := [
        f"'{name}' as '{own}'"
        for name, own in zip(names, known, strict=True)
        if own and not find(name, [own])
    ]:
        warnings.warn(
            f"Taken under the model's name for the same activity: {listed(renamed, 20)}.", stacklevel=4
        )
    if new:
        warnings.warn(
            f"Added as new: {quoted(new)}. The model knew {listed(model.classes, 20)}.", stacklevel=4
        )
    final = [own or name for name, own in zip(names, known, strict=True)]
    return [with_classes(own, final, [*model.classes, *new]) for own in recordings]
