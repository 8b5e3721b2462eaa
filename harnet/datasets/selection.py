"""Subsets of sensors, axes and classes, and the walking task."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace

from harnet.core.channels import Channel
from harnet.core.errors import HarnetError, unknown
from harnet.core.recording import WALKING_CLASSES, Recording, with_channels
from harnet.datasets.study.notes import about
from harnet.datasets.study.renaming import with_classes
from harnet.datasets.study.spelling import folded

Names = Sequence[object] | str | None
TASKS = ("activity", "walking", "regression")


def select_channels(
    recordings: Sequence[Recording],
    sensors: Names = None,
    kinds: Names = None,
    axes: Names = None,
    aliases: Mapping[str, str] | None = None,
) -> tuple[list[Recording], list[str]]:
    """The recordings with the same chosen channels, and a note on those that lack one."""
    channels = _usual_channels(recordings)
    for key, field, given in (
        ("sensors", "placement", sensors),
        ("kinds", "kind", kinds),
        ("axes", "axis", axes),
    ):
        chosen = choose(key, given, (getattr(c, field) for c in channels), aliases)
        channels = [c for c in channels if getattr(c, field) in chosen]
    kept, lacking = [], dict[str, list[str]]()
    for recording in recordings:
        if absent := [c for c in channels if c not in recording.channels]:
            names = dict.fromkeys(_lacked(channel, recording) for channel in absent)
            lacking.setdefault(", ".join(names), []).append(recording.name or recording.subject)
        elif recording.channels == tuple(channels):
            kept.append(recording)
        else:
            kept.append(with_channels(recording, [recording.channels.index(c) for c in channels]))
    notes: list[str] = []
    for what, lacks in lacking.items():
        notes += about(lacks, f"Left out for lack of {what}: {{}}.", "left_out")
    if not kept:
        raise HarnetError(" ".join([*notes, "None is left. Choose fewer with data.sensors or data.kinds."]))
    return kept, notes


def _usual_channels(recordings: Sequence[Recording]) -> list[Channel]:
    """All channels. Where a sensor lacks gravity in some recordings only, its commoner form stands."""
    counts = Counter(channel for recording in recordings for channel in recording.channels)

    def is_exception(channel: Channel) -> bool:
        twin = _twin(channel)
        is_rarer = (counts[channel], twin.gravity_free) < (counts[twin], channel.gravity_free)
        return is_rarer and not any(channel in r.channels and twin in r.channels for r in recordings)

    return [channel for channel in counts if not is_exception(channel)]


def _twin(channel: Channel) -> Channel:
    return replace(channel, gravity_free=not channel.gravity_free)


def _lacked(channel: Channel, recording: Recording) -> str:
    form = " without gravity" if channel.gravity_free else " with gravity"
    return f"{channel.placement} {channel.kind}" + form * (_twin(channel) in recording.channels)


def select_classes(
    recordings: Sequence[Recording], classes: Names = None, task: str = "activity", walking: Names = None
) -> list[Recording]:
    """Classes left out become unlabelled. The walking task merges the rest into two.

    The recordings all list the same classes.
    """
    if task not in TASKS:
        raise unknown("data.task", task, TASKS)
    names = recordings[0].classes
    chosen = choose("classes", classes, names)
    target = {name: name for name in names if name in chosen}
    result = tuple(target)
    if task == "walking":
        if not walking:
            raise HarnetError(
                "data.task=walking needs a set with walking. If some of these classes are walking, "
                f"list them in data.walking: {', '.join(names)}."
            )
        gait = choose("walking", walking, names)
        target, result = {name: WALKING_CLASSES[name in gait] for name in target}, WALKING_CLASSES
    return [with_classes(recording, [target.get(name) for name in names], result) for recording in recordings]


def choose(
    key: str, given: Names, valid: Iterable[str], aliases: Mapping[str, str] | None = None
) -> set[str]:
    """Those of `valid` that data.`key` names, in any case."""
    names = list(dict.fromkeys(valid))
    if given is None:
        return set(names)
    spellings = {**(aliases or {}), **{folded(name): name for name in names}}
    chosen = set()
    for item in given if isinstance(given, list | tuple) else [given]:
        name = str(item) if str(item) in names else spellings.get(folded(item))
        if name is None or name not in names:
            raise unknown(f"entry in data.{key}", item, names)
        chosen.add(name)
    if not chosen:
        raise HarnetError(f"data.{key} is empty. Choose from: {', '.join(names)}.")
    return chosen
