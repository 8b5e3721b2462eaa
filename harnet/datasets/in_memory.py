"""Recordings that a Python caller already has, as a data set."""

from collections import Counter
from collections.abc import Iterable, Iterator
from os import PathLike
from pathlib import Path

import pandas as pd

from harnet.core.errors import HarnetError, unknown
from harnet.core.recording import Recording, changed
from harnet.core.tasks import CLASSIFICATION
from harnet.datasets.base import Dataset
from harnet.datasets.preparation import DataSettings
from harnet.datasets.study.files.layout import Group
from harnet.datasets.study.files.shifts import Shifts
from harnet.datasets.study.files.signals import SignalReader, target_column
from harnet.datasets.study.renaming import with_classes
from harnet.io.errors import naming
from harnet.io.find import Found
from harnet.io.inputs import RecordingLike, as_recording
from harnet.io.names import LABEL_NAMES
from harnet.io.options import ReadOptions
from harnet.runtime.progress import tracked
from harnet.storage.sample_files import on_disk

_SUBJECT_COLUMNS = ("subject", "participant", "person", "user")


class InMemory(Dataset):
    """Recordings, DataFrames or paths. A table with several people is one recording for each."""

    reads_root = False

    def __init__(
        self, given: Iterable[RecordingLike] | None = None, settings: DataSettings | None = None
    ) -> None:
        if given is None:
            raise HarnetError(
                "This run's recordings were given in Python, so its config cannot load them. "
                "Repeat or resume it with harnet.train."
            )
        task, target = (settings.learning, settings.target) if settings else (CLASSIFICATION, None)
        read = ([*map(on_disk, labelled_recordings(item, target))] for item in given)
        recordings = [own for parts in tracked(read, "Loading recordings") for own in parts]
        if not recordings:
            raise HarnetError("data is an empty list. Give at least one Recording.")
        self._recordings = _with_own_names(recordings)
        if task is CLASSIFICATION:
            self._recordings = _with_shared_classes(self._recordings)
        if nameless := [recording.name for recording in self._recordings if not recording.subject]:
            raise HarnetError(
                f"{nameless[0]} has no subject. Give each Recording its person's id (subject=...), or each "
                "DataFrame or file a subject column: people are what is held out for testing."
            )

    def load(self, root: Path) -> Iterator[Recording | str]:
        yield from self._recordings
        yield from (
            f"{r.name} has no labels." for r in self._recordings if not (r.has_labels or r.target_runs)
        )


def labelled_recordings(item: RecordingLike, target: str | None) -> list[Recording]:
    """A file is read as data=folder reads it, with its label and subject columns."""
    if not isinstance(item, str | PathLike):
        return [as_recording(_with_target_as_label(part, target)) for part in _by_person(item)]
    found = Found.whole(Path(item))
    with naming(found.path):
        files = found.open()
    reader = SignalReader(ReadOptions(), Shifts("data.sensor_shift_s", None), target=target)
    sessions, _ = reader.read([Group(found.name, files)])
    if not sessions:
        raise next(iter(reader.skipped.values()), HarnetError(f"{found.path} holds no sensor file."))
    return [session.recording for session in sessions]


def _with_target_as_label(item: RecordingLike, target: str | None) -> RecordingLike:
    if target is None or not isinstance(item, pd.DataFrame):
        return item
    if (column := target_column(target, [str(name) for name in item])) is None:
        raise unknown("column in data.target", target, map(str, item))
    others = [name for name in item if str(name).lower() in LABEL_NAMES and str(name) != column]
    return item.drop(columns=others).rename(columns=lambda name: "label" if str(name) == column else name)


def _by_person(item: RecordingLike) -> list[RecordingLike]:
    if not isinstance(item, pd.DataFrame):
        return [item]
    column = next((name for name in item if str(name).strip().lower() in _SUBJECT_COLUMNS), None)
    if column is None:
        return [item]
    if missing := int(item[column].isna().sum()):
        raise HarnetError(f"{missing:,} rows of the DataFrame have no {column}. Fill them in, or drop them.")
    return [rows for _, rows in item.groupby(column, sort=False, observed=True)]


def _with_own_names(recordings: list[Recording]) -> list[Recording]:
    """predictions.csv tells recordings apart by name."""
    counts, numbers, named = Counter(r.name for r in recordings), Counter[str](), []
    for recording in recordings:
        if not recording.name or counts[recording.name] > 1:
            stem = "-".join(filter(None, (recording.subject, recording.name))) or "recording"
            numbers[stem] += 1
            recording = changed(recording, name=f"{stem}-{numbers[stem]}")
        named.append(recording)
    return named


def _with_shared_classes(recordings: list[Recording]) -> list[Recording]:
    """Each recording numbered its own text labels. One list that holds them all is kept in its order."""
    names = {name for recording in recordings for name in recording.classes}
    if not names:
        raise HarnetError(
            "No recording has labels. Give labels=..., or a table with a label column. To predict a number, "
            "set task='regression'."
        )
    classes = next((r.classes for r in recordings if len(r.classes) == len(names)), tuple(sorted(names)))
    return [with_classes(recording, recording.classes, classes) for recording in recordings]
