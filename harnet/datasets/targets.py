"""The numbers that a regression learns: from a recording's targets, a channel, or labels that are numbers."""

from collections.abc import Collection, Iterable, Sequence

import numpy as np

from harnet.core.errors import HarnetError
from harnet.core.recording import Recording, changed, with_channels
from harnet.core.target_runs import TargetRuns
from harnet.datasets.study.cells import decimal_mark, number
from harnet.datasets.study.notes import Note, about
from harnet.datasets.study.spelling import folded

USUAL_NAME = "target"
_HOLES = ("", "na", "n/a", "nan", "none", "null", "-", "?", "#n/a")
_LONGEST_HOLD_S = 60.0
_FEWEST_MEASUREMENTS = 20  # so many distinct fractions are no classes
_MOST_NUMBERED_CLASSES = 50


def with_targets(recording: Recording, holes: Collection[str] = ()) -> Recording:
    """Its labels read as numbers, unless it has targets already. `holes` are folded labels that mean none."""
    if recording.target_runs is not None or not recording.classes:
        return recording
    runs, names = recording.label_runs, recording.classes
    mark = decimal_mark(list(names[:1000]))
    values = [np.nan if name.casefold() in _HOLES else number(name, mark) for name in names]
    skipped = {number(name) for name in holes} - {None}
    for index, (name, value) in enumerate(zip(names, values, strict=True)):
        if value in skipped or (value is None and folded(name) in holes):
            values[index] = np.nan
        elif value is None:
            raise HarnetError(
                f"{recording.name or recording.subject}: data.task=regression needs numbers, and it has "
                f"'{name}'. Name the column of numbers with data.target, or list this in data.unlabelled."
            )
    targets = TargetRuns.of(np.array([*values, np.nan])[runs.values], runs.lengths)
    return changed(recording, labels=targets.known(), classes=(USUAL_NAME,), targets=targets)


def for_regression(recordings: Sequence[Recording], name: str | None) -> tuple[list[Recording], list[Note]]:
    """Recordings whose one class is the target's `name`, and which have that label where it is known."""
    ready, held = [], []
    for recording in recordings:
        recording = with_targets(_from_channel(recording, name))
        targets = recording.target_runs or TargetRuns.of([np.nan], np.array([len(recording)]))
        if filled := _held(targets, recording.rate_hz):
            targets = filled
            held.append(recording.name)
        ready.append(
            changed(recording, labels=targets.known(), classes=(name or USUAL_NAME,), targets=targets)
        )
    if not any(own.label_runs.values.max(initial=-1) == 0 for own in ready):
        raise HarnetError("The target has no values. Check data.target.")
    sentence = "The target is filled in only every few rows, so each value holds until the next is due: {}."
    return ready, about(held, sentence, "info")


def _from_channel(recording: Recording, name: str | None) -> Recording:
    """A channel that is the target is no input."""
    names = [folded(channel.name) for channel in recording.channels]
    if name is None or folded(name) not in names:
        return recording
    column = names.index(folded(name))
    targets = TargetRuns.joined(TargetRuns.of(block[:, column]) for block, _ in recording.blocks())
    others = [other for other in range(len(names)) if other != column]
    return changed(with_channels(recording, others), targets=targets)


def _held(targets: TargetRuns, rate_hz: float) -> TargetRuns | None:
    """For an instrument that is slower than the sensor, such as a heart-rate strap. None for any other."""
    known = ~np.isnan(targets.values)
    starts, lengths = targets.edges[:-1][known], np.diff(targets.edges)[known]
    if len(starts) < 3 or np.median(lengths) > 2:
        return None
    spacing = np.median(np.diff(starts))
    if not np.median(lengths) < spacing <= _LONGEST_HOLD_S * rate_hz:
        return None
    room = np.diff(np.r_[starts, len(targets)])
    lasts = np.where(room <= 1.5 * spacing, room, np.maximum(lengths, int(spacing)))
    values = np.column_stack([targets.values[known], np.full(len(starts), np.nan)]).ravel()
    return TargetRuns.of(
        np.r_[np.nan, values], np.r_[starts[0], np.column_stack([lasts, room - lasts]).ravel()]
    )


def are_measurements(names: Iterable[object]) -> bool:
    """Whether these labels are too many, and too fine, to be classes."""
    values = [number(str(name)) for name in names]
    fractions = sum(value % 1 != 0 for value in values if value is not None)
    return fractions >= _FEWEST_MEASUREMENTS and fractions > len(values) / 2


def doubt_numbers(classes: Sequence[str]) -> list[Note]:
    """Refuses labels that are plainly measurements, and warns of those that may be."""
    cure = "To predict a number, set data.task=regression."
    if are_measurements(classes):
        raise HarnetError(
            f"The labels are {len(classes):,} different numbers, such as {classes[len(classes) // 2]}, and "
            f"each would be a class. {cure} If they are classes, list them in data.classes."
        )
    if len(classes) > _MOST_NUMBERED_CLASSES and all(number(name) is not None for name in classes):
        return [
            Note(f"The labels are {len(classes):,} different numbers, and each is a class. {cure}", "warning")
        ]
    return []
