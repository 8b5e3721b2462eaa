"""Labels from diaries, with an account of every row and every recording."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import product

from harnet.core.errors import HarnetError
from harnet.datasets.study.alignment.matching import Matcher
from harnet.datasets.study.alignment.mismatches import (
    Rows,
    account_for_rows,
    explain_unlabelled,
    refuse_wrong_unit,
)
from harnet.datasets.study.alignment.placing import place
from harnet.datasets.study.alignment.sample_labels import label_samples
from harnet.datasets.study.alignment.time_format import infer_time_format
from harnet.datasets.study.alignment.zones import doubt_zone
from harnet.datasets.study.diaries.drawn import BOOKKEEPING, NOT_WALKING
from harnet.datasets.study.diaries.entries import Diary
from harnet.datasets.study.files.session import Session
from harnet.datasets.study.files.shifts import Shifts
from harnet.datasets.study.notes import Note, about, counted, few_of_each, listed
from harnet.datasets.study.renaming import Renaming
from harnet.datasets.study.spelling import folded


@dataclass
class Labeller:
    """The fields are the `data.*` settings that bear on diaries."""

    shifts: Shifts
    renaming: Renaming = field(default_factory=Renaming)
    unit: str | None = None
    date_order: str | None = None
    unlabelled: frozenset[str] = frozenset()  # folded
    were_found: bool = False  # the user did not name the diaries
    timezone: str | None = None

    def label(self, sessions: Sequence[Session], diaries: Sequence[Diary]) -> list[Note]:
        """Gives the sessions their labels, and a person where they lack one."""
        placed, notes = self.place(sessions, diaries)
        no_classes = self._bookkeeping(placed)
        slight = []
        for session, rows in placed.items():
            labelling = [
                row
                for row in rows
                if not self._means_nothing(row.entry.label)
                and not (row.diary.is_drawn and row.entry.label in no_classes)
            ]
            slight += label_samples(session, labelling, lambda label: folded(self.renaming.label(label)))
        notes += about(
            slight, "Where a row slightly overlaps the one before, there is no label: {}.", "info", 3
        )
        sentence = (
            "Taken as unlabelled: {}, from harnet view. To train on one, give it a class's name with "
            "data.rename_labels."
        )
        notes += about((f"'{label}'" for label in no_classes), sentence, "left_out")
        notes += explain_unlabelled(sessions, placed)
        own = few_of_each(note for diary in diaries for note in diary.notes())
        return [_sources(placed, diaries), *notes, *own]

    def place(self, sessions: Sequence[Session], diaries: Sequence[Diary]) -> tuple[Rows, list[Note]]:
        """Each session's rows. Those that fit none are marked as left out in their diaries."""
        for diary in diaries:
            if diary.question:
                raise HarnetError(f"{diary.name}: {diary.question}")
        matcher = Matcher(sessions, diaries, self.renaming.subject)
        claims = matcher.claims()
        reading, notes = infer_time_format(claims, self.unit, self.date_order)
        placed, shared = place(claims, reading, self.shifts)
        if self.were_found:
            _refuse_rivals(placed)
        refuse_wrong_unit(placed)
        notes += [*matcher.notes, *shared, *self.shifts.account(), *account_for_rows(placed)]
        return placed, notes + ([] if self.timezone else doubt_zone(placed))

    def _bookkeeping(self, placed: Rows) -> list[str]:
        """The viewer's labels that are no classes. Beside walking alone, not_walking is the other class."""
        rows = [row for own in placed.values() for row in own]
        drawn = {row.entry.label for row in rows if row.diary.is_drawn}
        others = {folded(row.entry.label) for row in rows} - set(BOOKKEEPING)
        return [
            label
            for label in BOOKKEEPING
            if label in drawn
            and self.renaming.label(label) == label
            and not (label == NOT_WALKING and others <= {"walking"})
        ]

    def _means_nothing(self, label: str) -> bool:
        return bool({folded(label), folded(self.renaming.label(label))} & self.unlabelled)


def _refuse_rivals(placed: Rows) -> None:
    """One of two diaries may well be an old draft."""
    for (session, rows), is_drawn in product(placed.items(), (False, True)):
        alike = [row for row in rows if row.diary.is_drawn == is_drawn]
        paths = dict.fromkeys(row.diary.path for row in alike if row.span.overlap_s(session) > 0)
        if len(paths) > 1:
            raise HarnetError(
                f"{listed(paths)} each label {session.name}. Choose with data.intervals, which takes a file "
                "or a pattern such as '*_labels.csv'."
            )


def _sources(placed: Rows, diaries: Sequence[Diary]) -> Note:
    """Which diary labelled which recordings."""
    labelled: dict[Diary, dict[str, None]] = {diary: {} for diary in diaries}
    for session, rows in placed.items():
        for row in rows:
            if row.span.overlap_s(session) > 0:
                labelled[row.diary][session.name] = None
    files = dict.fromkeys(f"{diary.path} ({diary.tool})" if diary.tool else diary.path for diary in diaries)
    intervals = counted(sum(len(diary.entries) for diary in diaries), "interval")
    details = [
        f"{diary.name} labels {listed(names, len(names)) or 'nothing'}"
        + (f"; its columns are {_roles(diary)}" if diary.columns and not diary.tool else "")
        for diary, names in labelled.items()
    ]
    return Note(f"Labels come from {listed(files, 3)}, with {intervals}.", "info", details)


def _roles(diary: Diary) -> str:
    return ", ".join(f"{role}: {name}" for role, name in diary.columns.items())
