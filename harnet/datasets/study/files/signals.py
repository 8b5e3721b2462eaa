"""Reading a study's recordings: their samples, and the people and labels that their own files give."""

import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace

import numpy as np

from harnet.core.errors import HarnetError
from harnet.core.label_runs import LabelRuns
from harnet.core.recording import Recording, changed
from harnet.datasets.study.files.layout import Group
from harnet.datasets.study.files.session import Session
from harnet.datasets.study.files.shifts import Shifts
from harnet.datasets.study.notes import Note, about, alike_once
from harnet.datasets.study.spelling import folded
from harnet.io.errors import NoSignalError, as_config_keys, naming
from harnet.io.export import files_to_read, read_raw
from harnet.io.file import File
from harnet.io.formats import column_names, distinct, read_file
from harnet.io.names import LABEL_NAMES, SUBJECT_NAMES, body_words, kind_of, words
from harnet.io.options import ReadOptions
from harnet.io.raw import LabelColumn, Raw
from harnet.io.scale import pool_units
from harnet.io.source import Source
from harnet.runtime.progress import progress, tracked
from harnet.storage.sample_files import write_samples


@dataclass
class _Opened:
    """One person's rows in a group's files, not yet read."""

    group: Group
    name: str
    subject: str
    raws: list[Raw]


@dataclass
class SignalReader:
    """With `has_diary`, a column called "label" is not taken for the labels.

    `target` names a column that is read in place of that one, in the files that have it. Each recording
    goes through `finish` as soon as it is read.
    """

    options: ReadOptions
    shifts: Shifts
    label_column: str | None = None
    subject_column: str | None = None
    has_diary: bool = False
    target: str | None = None
    finish: Callable[[Recording], Recording] = lambda recording: recording
    skipped: dict[File, NoSignalError] = field(default_factory=dict, init=False)
    _overruled: list[str] = field(default_factory=list, init=False)
    _sensor_files: dict[Raw, File] = field(default_factory=dict, init=False)

    def read(self, groups: Sequence[Group]) -> tuple[list[Session], list[Note]]:
        """Files without a signal end up in `skipped`."""
        opened: list[_Opened] = []
        for group in tracked(groups, "Opening files"):
            with self._reading(group.name, group.files):
                opened += self._open(group)
        pool_units([raw for own in opened for raw in own.raws], self.options)
        sessions = []
        with progress("Reading recordings", len(opened)) as report:
            for done, own in enumerate(opened):
                with self._reading(own.name, own.group.files):
                    sessions.append(self._session(own, report, done))
        warnings = [f"{s.name}: {as_config_keys(text)}" for s in sessions for text in s.recording.warnings]
        notes = alike_once((text for text in warnings if "left out" in text.lower()), "left_out")
        notes += alike_once(text for text in warnings if "left out" not in text.lower())
        sentence = "The label column of {} is not used, since the path or a diary gives the labels."
        notes += about(self._overruled, sentence, "left_out")
        return sessions, notes + (self.shifts.account() if sessions else [])

    @contextmanager
    def _reading(self, name: object, files: Sequence[File]) -> Iterator[None]:
        try:
            with naming(name):
                yield
        except NoSignalError as error:
            self.skipped |= dict.fromkeys(files, NoSignalError(as_config_keys(str(error))))
        except HarnetError as error:
            raise HarnetError(as_config_keys(str(error))) from None

    def _open(self, group: Group) -> list[_Opened]:
        headers: dict[File, list[str]] = {}
        for file in group.files if group.sensors else files_to_read(group.files):
            with self._reading(file.path, [file]):
                headers[file] = column_names(file, self.options)
        if not headers:
            return []
        # A sensor's own file may be the only one with labels; an app's files are all read alike.
        label_column = self.label_column or _usual(LABEL_NAMES, headers, in_all=not group.sensors)
        if self.target:
            label_column = target_column(self.target, [name for own in headers.values() for name in own])
        elif label_column and not self.label_column and (group.label or self.has_diary):
            self._overruled.append(group.name)
            label_column = None
        subject_column = self.subject_column
        if not (subject_column or group.subject):
            subject_column = _usual(SUBJECT_NAMES, headers, in_all=not group.sensors)
        people = [group.subject]
        if subject_column and any(headers.values()):
            holder = max(headers, key=lambda file: bool(_column(subject_column, headers[file])))
            subject_column = _column(subject_column, headers[holder]) or subject_column
            people = distinct(holder, subject_column, self.options) or people
        opened = []
        for person in people:
            only = (subject_column, person) if subject_column and len(people) > 1 else None
            raws = self._raws(group, headers, LabelColumn(label_column, only))
            name = f"{group.name} [{person}]" if only else group.name
            opened.append(_Opened(group, name, person or group.bids_subject, raws))
        return opened

    def _raws(self, group: Group, headers: dict[File, list[str]], labels: LabelColumn) -> list[Raw]:
        own_columns = {file: _column(labels.column, names) for file, names in headers.items()}
        if not group.sensors:
            column = next(iter(own_columns.values())) or labels.column
            return read_raw(group.files, self.options, replace(labels, column=column))
        if not any(own_columns.values()):  # so that the reader says which columns there are
            own_columns = dict.fromkeys(headers, labels.column)
        raws = []
        for file in sorted(headers, key=lambda file: not own_columns[file]):  # labels come from the first
            tokens = [word for word in words(group.sensors[file]) if not kind_of([word])]
            for raw in read_file(file, self.options, replace(labels, column=own_columns[file])):
                raw.file_name, self._sensor_files[raw] = file.name, file
                if tokens:
                    raw.place("_".join(body_words(tokens) or tokens))
                raws.append(raw)
        return raws

    def _session(self, opened: _Opened, report: Callable[[float], None], done: int) -> Session:
        """Its samples go straight to the cache. `done` recordings were read before it."""
        group = opened.group
        files = [file for file in group.files if file not in self.skipped]
        for raw in opened.raws:
            own = [file for file in files if file.name == raw.file_name] or files
            names = [channel.placement for channel in raw.channels] + [group.sensors.get(own[0], "")]
            raw.shift_s = self.shifts.seconds(opened.subject, [file.path for file in own], names)
        source = Source(group.name, opened.raws, self.options)

        def reporting(blocks: Iterable[np.ndarray]) -> Iterator[np.ndarray]:
            for block in blocks:
                yield block
                report(done + min(source.progress, 1.0))

        recording = source.recording(lambda blocks: write_samples(reporting(blocks)))
        recording = changed(recording, subject=opened.subject, name=opened.name)
        if group.label and not (self.label_column or (self.target and recording.has_labels)):
            recording = changed(
                recording, labels=LabelRuns.constant(0, len(recording)), classes=(group.label,)
            )
        paths = tuple(file.path for file in files)
        starts_s = {
            self._sensor_files[track.raw].path: track.first_row_s - source.origin_s
            for track in source.tracks
            if track.raw in self._sensor_files
        }
        return Session(self.finish(recording), paths, source.trimmed_s, source.origin_s, starts_s)


def _column(wanted: str | None, names: Sequence[str]) -> str | None:
    """As the file spells it. "Subject ID" is subject_id."""
    plain = folded(wanted).replace(" ", "_")
    return next((name for name in names if wanted and folded(name).replace(" ", "_") == plain), None)


def target_column(target: str, names: Sequence[str]) -> str | None:
    """Its unit may be left out: speed is "Speed (m/s)"."""
    bare = {re.sub(r"\s*[(\[].*[)\]]\s*$", "", name): name for name in names}
    return _column(target, names) or bare.get(_column(target, list(bare)) or "")


def _usual(spellings: Sequence[str], headers: dict[File, list[str]], in_all: bool) -> str | None:
    enough = all if in_all else any
    return next((s for s in spellings if enough(_column(s, names) for names in headers.values())), None)
