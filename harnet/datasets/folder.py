"""A user's own files, with labels from a column, a diary or the path."""

import copy
from collections.abc import Sequence
from dataclasses import dataclass, make_dataclass, replace
from pathlib import Path
from typing import Any, Self, cast

from harnet.core.errors import HarnetError
from harnet.core.recording import Recording, changed
from harnet.core.tasks import CLASSIFICATION, PRETRAINING, REGRESSION, Task
from harnet.datasets import cache
from harnet.datasets.base import Dataset
from harnet.datasets.study.alignment.labelling import Labeller
from harnet.datasets.study.diaries.entries import Diary
from harnet.datasets.study.diaries.finding import (
    DiaryFile,
    drawn_diaries,
    found_diaries,
    named_diaries,
    why_no_diary,
)
from harnet.datasets.study.diaries.headers import given_columns
from harnet.datasets.study.diaries.reading import choose_tiers, read_diaries
from harnet.datasets.study.files.layout import account_for_files, find_groups
from harnet.datasets.study.files.session import Session
from harnet.datasets.study.files.shifts import Shifts
from harnet.datasets.study.files.signals import SignalReader
from harnet.datasets.study.notes import Note, about, listed
from harnet.datasets.study.renaming import Renaming, one_spelling, with_classes
from harnet.datasets.study.settings import as_list
from harnet.datasets.study.spelling import folded
from harnet.datasets.targets import with_targets
from harnet.io.archives import disk_files, walk
from harnet.io.file import File
from harnet.io.find import without_own_results
from harnet.io.options import ReadOptions, config_keys
from harnet.storage.ownership import without_outputs

_MAX_CLASSES = 1000
_LIKE_NO_LABEL = ("na", "n/a", "nan", "none", "null")
_DIARY_KEYS = ("intervals", "intervals_columns", "intervals_unit", "intervals_tier", "intervals_shift_s")


@dataclass
class _Labelling(Dataset):
    pattern: str | None = None
    label_column: str | None = None
    subject_column: str | None = None
    intervals: str | None = None
    unlabelled: list[str] | str | None = None


# A key for each of the reader's options, such as acc_unit. They lie between the fields above and below.
_Reading: Any = make_dataclass(
    "_Reading", [(key, option.type, None) for key, option in config_keys().items()]
)


@dataclass
class Folder(_Reading, _Labelling):
    """docs/own-data.md explains each setting. Every file and row is either used or told of in a note."""

    intervals_columns: dict[str, str] | str | None = None
    intervals_unit: str | None = None
    intervals_tier: list[str] | str | None = None
    intervals_shift_s: dict[str, float] | float | str | None = None
    sensor_shift_s: dict[str, float] | float | str | None = None

    _task = CLASSIFICATION
    _target = cast(str | None, None)  # these three are no fields, so that no config sets them
    _is_one_person = False

    def of_one_person(self) -> Self:
        """A copy whose files need not say whose they are."""
        reader = copy.copy(self)
        reader._is_one_person = True
        return reader

    def for_task(self, task: Task, target: str | None) -> Self:
        if target and (self.label_column or "label" in given_columns(self.intervals_columns)):
            key = "data.label_column" if self.label_column else "The label in data.intervals_columns"
            raise HarnetError(f"{key} would be ignored: data.target names the column. Leave one out.")
        if task is PRETRAINING:
            for key in ("label_column", "unlabelled", *_DIARY_KEYS):
                if getattr(self, key):
                    raise HarnetError(f"data.{key} would be ignored: pretraining reads no labels.")
        reader = copy.copy(self)
        reader._task, reader._target = task, target
        return reader

    @property
    def _diary_columns(self) -> dict[str, str]:
        return given_columns(self.intervals_columns) | ({"label": self._target} if self._target else {})

    def _with_targets(self, recording: Recording) -> Recording:
        return with_targets(recording, [folded(name) for name in as_list(self.unlabelled)])

    def load(self, root: Path) -> list[Recording | str]:
        return self.load_renamed(root, Renaming())

    def load_renamed(self, root: Path, renaming: Renaming) -> list[Recording | str]:
        if not root.exists():
            raise HarnetError(f"{root} does not exist. Set data.root to the folder of your recordings.")
        if self.label_column or "{label}" in (self.pattern or ""):
            self._refuse_diary_keys("data.label_column" if self.label_column else "data.pattern")
        named, on_disk = named_diaries(str(self.intervals), root) if self.intervals else ([], [])
        stamped = without_outputs([*disk_files(root), *on_disk])
        return cache.cached(self, stamped, lambda: self._read(root, named, renaming), repr(renaming))

    def _refuse_diary_keys(self, source: str) -> None:
        for key in _DIARY_KEYS:
            if getattr(self, key):
                raise HarnetError(
                    f"data.{key} would be ignored, since the labels come from {source}. Leave one out. "
                    "A diary's columns are named with 'data.intervals_columns={label:NAME}'."
                )

    def _read(self, root: Path, named: list[DiaryFile], renaming: Renaming) -> list[Recording | str]:
        files = without_own_results(walk(root))
        found = found_diaries(files, self._diary_columns)
        chief = named or [
            own for own in found if str(own.file.path) == "labels.csv" and not self.label_column
        ]
        sessions, notes, hints = self._sessions(root, files, [*named, *found], has_diary=bool(chief))
        if self._task is PRETRAINING:  # whose a recording is matters little, since none is held out
            recordings = [changed(s.recording, subject=s.subject or s.name) for s in sessions]
            return _with_people_renamed(recordings, renaming, notes)
        wanting = [session for session in sessions if not session.recording.has_labels]
        corrections = drawn_diaries([own for own in found if own not in chief]) if not named else []
        used = ([*chief, *corrections] if chief else found) if wanting else []
        diaries: list[Diary] = []
        if used:
            diaries, skipped = self._diaries(used)
            notes += [*skipped, *self._labeller(renaming, were_found=not chief).label(wanting, diaries)]
        elif len(wanting) == len(sessions) and self._target:
            raise HarnetError(
                f"data.target={self._target}: no recording or diary has such a column. "
                f"{' '.join(hints[:2])}".strip()
            )
        elif len(wanting) == len(sessions):
            raise HarnetError(
                f"{sessions[0].name}: it has no labels. Set data.label_column, data.intervals, or a pattern "
                f"such as \"data.pattern='{{subject}}/{{label}}/*'\". {' '.join(hints[:2])}".strip()
            )
        else:
            self._refuse_diary_keys("a column of the recordings")
            notes += about((s.name for s in wanting), "No labels for {}: it has no label column.", "warning")
        spare = {own.file.path for own in found} - {own.file.path for own in used}
        notes += about(sorted(spare), "Diaries that are not used: {}. See data.intervals.", "left_out")
        recordings = _with_people(sessions, notes, self._is_one_person)
        if self._task is REGRESSION:
            return _with_people_renamed([*map(self._with_targets, recordings)], renaming, notes)
        return self._with_final_names(recordings, diaries, renaming, notes)

    def _sessions(
        self, root: Path, files: list[File], diaries: list[DiaryFile], has_diary: bool
    ) -> tuple[list[Session], list[str], list[str]]:
        """The recordings, notes on them and on all other files, and why likely diaries are none."""
        options = ReadOptions(**{option.name: getattr(self, key) for key, option in config_keys().items()})
        diary_paths = {diary.file.path for diary in diaries}
        others = [file for file in files if file.path not in diary_paths]
        groups, unmatched = find_groups(others, root, self.pattern, options)
        shifts = Shifts("data.sensor_shift_s", self.sensor_shift_s)
        reader = SignalReader(
            options, shifts, self.label_column, self.subject_column, has_diary, self._target
        )
        if self._task is REGRESSION:  # at once, since each distinct value is held as text until then
            reader.finish = self._with_targets
        sessions, notes = reader.read(groups)
        if not sessions:
            raise next(iter(reader.skipped.values()))
        read = {path for session in sessions for path in session.paths}
        unread = [file for file in others if file.path not in read]
        columns = self._diary_columns
        no_diaries = {file: why for file in unread if (why := why_no_diary(file, columns))}
        notes += account_for_files(unread, unmatched, reader.skipped, no_diaries)
        return sessions, [*notes], list(no_diaries.values())

    def _diaries(self, files: Sequence[DiaryFile]) -> tuple[list[Diary], list[Note]]:
        diaries, notes = [], []
        for file, subject in files:
            own, skipped = read_diaries(file, self._diary_columns)
            diaries += [replace(diary, subject=subject) for diary in own]
            notes += skipped
        choose_tiers(diaries, as_list(self.intervals_tier))
        return diaries, notes

    def _labeller(self, renaming: Renaming, were_found: bool) -> Labeller:
        shifts = Shifts("data.intervals_shift_s", self.intervals_shift_s)
        unlabelled = frozenset(map(folded, as_list(self.unlabelled)))
        return Labeller(
            shifts, renaming, self.intervals_unit, self.date_order, unlabelled, were_found, self.timezone
        )

    def _with_final_names(
        self, recordings: list[Recording], diaries: list[Diary], renaming: Renaming, notes: list[str]
    ) -> list[Recording | str]:
        """The recordings with one sorted list of classes, after their notes."""
        entries = [entry for diary in diaries for entry in diary.entries]
        written = {entry.label for entry in entries} | {name for r in recordings for name in r.classes}
        if len(written) > _MAX_CLASSES:
            raise HarnetError(
                f"The labels have {len(written)} different values. Is the label column right? To predict a "
                "number, set data.task=regression."
            )
        ignored = {folded(name): name for name in as_list(self.unlabelled)}
        dropped = {name for name in written if {folded(name), folded(renaming.label(name))} & ignored.keys()}
        present = {folded(own) for name in written for own in (name, renaming.label(name))}
        absent = [f"'{name}'" for key, name in ignored.items() if key not in present]
        notes += about(sorted(dropped), "Taken as unlabelled: {} (data.unlabelled).", "left_out")
        kept = sorted({renaming.label(entry.label) for entry in entries if entry.label not in dropped})
        sentence = "Taken as a class: {}. If that means no label, list it in data.unlabelled."
        notes += about((f"'{name}'" for name in kept if folded(name) in _LIKE_NO_LABEL), sentence, "info")
        valid = listed(sorted(written), 20)
        notes += about(absent, f"data.unlabelled names {{}}, but the labels are {valid}.", "warning")
        recordings = [
            with_classes(r, r.classes, [c for c in r.classes if c not in dropped]) for r in recordings
        ]
        recordings, renamed = renaming.apply(recordings, written, {e.subject for e in entries if e.subject})
        recordings, respelled = one_spelling(recordings)
        classes = sorted(recordings[0].classes)
        return [*notes, *renamed, *respelled, *(with_classes(r, r.classes, classes) for r in recordings)]


def _with_people_renamed(
    recordings: list[Recording], renaming: Renaming, notes: list[str]
) -> list[Recording | str]:
    recordings, renamed = renaming.apply(recordings)
    return [*notes, *renamed, *recordings]


def _with_people(sessions: Sequence[Session], notes: list[str], is_one_person: bool) -> list[Recording]:
    """Who is who decides whether the score is honest, so it is never assumed."""
    nameless = [session for session in sessions if not (session.subject or is_one_person)]
    labelled = [session for session in nameless if session.recording.classes]
    if labelled or len(nameless) == len(sessions):
        raise HarnetError(
            f"{(labelled or nameless)[0].name}: whose recording is it? Set data.subject_column, or a pattern "
            "such as \"data.pattern='{subject}/*'\" or \"data.pattern='{subject}.csv'\"."
        )
    sentence = "Left out, since nothing gives it a person or labels: {}."
    notes += about((session.name for session in nameless), sentence, "warning")
    recordings = [session.recording for session in sessions if session not in nameless]
    return [r if r.has_labels else changed(r, labels=r.label_runs) for r in recordings]
