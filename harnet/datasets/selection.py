"""Subsets of sensors, axes and classes, and the walking task."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace

import numpy as np

from harnet.errors import HarnetError, unknown
from harnet.recording import UNLABELLED, WALKING_CLASSES, Recording

Names = Sequence[object] | str | None
TASKS = ("activity", "walking")


def select_channels(
    recordings: Sequence[Recording],
    sensors: Names = None,
    kinds: Names = None,
    axes: Names = None,
    aliases: Mapping[str, str] | None = None,
) -> tuple[list[Recording], list[str]]:
    """The recordings with the same chosen channels, and a note on those that lack one."""
    channels = list(dict.fromkeys(c for recording in recordings for c in recording.channels))
    for key, field, given in (
        ("sensors", "placement", sensors),
        ("kinds", "kind", kinds),
        ("axes", "axis", axes),
    ):
        chosen = _chosen(key, given, (getattr(c, field) for c in channels), aliases)
        channels = [c for c in channels if getattr(c, field) in chosen]
    kept, lacking = [], dict[str, list[str]]()
    for recording in recordings:
        if absent := [c for c in channels if c not in recording.channels]:
            names = dict.fromkeys(f"{c.placement} {c.kind}" for c in absent)
            lacking.setdefault(", ".join(names), []).append(recording.name)
        elif recording.channels == tuple(channels):
            kept.append(recording)
        else:
            columns = [recording.channels.index(c) for c in channels]
            kept.append(replace(recording, signals=recording.signals[:, columns], channels=tuple(channels)))
    notes = [
        f"Left out for lack of {what}: {', '.join(names[:5])}"
        + (f" and {len(names) - 5} more recordings." if len(names) > 5 else ".")
        for what, names in lacking.items()
    ]
    if not kept:
        raise HarnetError(" ".join([*notes, "None is left. Choose fewer with data.sensors or data.kinds."]))
    return kept, notes


def select_classes(
    recordings: Sequence[Recording], classes: Names = None, task: str = "activity", walking: Names = None
) -> list[Recording]:
    """Classes left out become unlabelled. The walking task merges the rest into two."""
    if task not in TASKS:
        raise unknown("data.task", task, TASKS)
    names = recordings[0].classes
    if any(recording.classes != names for recording in recordings):
        raise HarnetError("The data set's recordings must all list the same classes.")
    chosen = _chosen("classes", classes, names)
    target = {name: name for name in names if name in chosen}
    result = tuple(target)
    if task == "walking":
        if not walking:
            raise HarnetError(
                "data.task=walking needs a set with walking. If some of these classes are walking, "
                f"list them in data.walking: {', '.join(names)}."
            )
        gait = _chosen("walking", walking, names)
        target, result = {name: WALKING_CLASSES[name in gait] for name in target}, WALKING_CLASSES
    # The extra last entry is what index -1 finds.
    table = np.array([*(result.index(target[n]) if n in target else UNLABELLED for n in names), UNLABELLED])
    return [
        replace(r, classes=result, labels=None if r.labels is None else table[r.labels]) for r in recordings
    ]


def _chosen(
    key: str, given: Names, valid: Iterable[str], aliases: Mapping[str, str] | None = None
) -> set[str]:
    names = list(dict.fromkeys(valid))
    if given is None:
        return set(names)
    spellings = {**(aliases or {}), **{name.lower(): name for name in names}}
    chosen = set()
    for item in given if isinstance(given, list | tuple) else [given]:
        name = str(item) if str(item) in names else spellings.get(str(item).lower())
        if name is None or name not in names:
            raise unknown(f"entry in data.{key}", item, names)
        chosen.add(name)
    if not chosen:
        raise HarnetError(f"data.{key} is empty. Choose from: {', '.join(names)}.")
    return chosen
