"""What the user's own tables say about a cohort: who is who, and what is to be corrected."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path

from harnet.cohort.analysis import Analysis
from harnet.cohort.diaries import DiaryRow, assign_rows, diary_files
from harnet.cohort.inputs import Input, absolute
from harnet.cohort.other_tables import other_tables
from harnet.cohort.participants import read_participants
from harnet.cohort.people import Identity, doubt_sensors, identify
from harnet.core.errors import HarnetError
from harnet.datasets.study.notes import about
from harnet.io.find import Found, Skipped, find_recordings
from harnet.io.names import file_words, kind_of


@dataclass
class Details:
    """What is known of each recording before it is read. `cells` are from the participants table."""

    identities: Mapping[Found, Identity]
    cells: dict[Found, dict[str, str]] = field(default_factory=dict)
    heights_m: dict[Found, float] = field(default_factory=dict)
    diary_rows: dict[Found, list[DiaryRow]] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)

    def added_to(self, item: Input) -> Input:
        return replace(
            item,
            height_m=self.heights_m.get(item.found),
            diary_rows=tuple(self.diary_rows.get(item.found, ())),
        )


@dataclass(frozen=True)
class Study:
    """The flags of these names."""

    pattern: str | None = None
    participants: Path | None = None
    corrections: Sequence[Path] = ()
    wear_diary: Sequence[Path] = ()

    def __post_init__(self) -> None:
        if self.participants and "{subject}" not in (self.pattern or ""):
            raise HarnetError(
                '--participants needs to know whose each file is. Add --pattern "{subject}/*" or '
                '--pattern "{subject}.cwa", say.'
            )

    def recordings(
        self, paths: Sequence[Path], analysis: Analysis
    ) -> tuple[dict[Found, Identity], list[Skipped]]:
        """The recordings at `paths`, and the other files there, but for those that the flags name."""
        every, skipped = find_recordings(paths, analysis.reading)
        used = self.tables
        skipped = [item for item in skipped if absolute(item.path) not in used]
        reasons = other_tables((item for item in every if absolute(item.path) not in used), analysis.reading)
        skipped += [Skipped(item.path, reason) for item, reason in reasons.items()]
        ignored = {item.path for item in every if item in reasons or absolute(item.path) in used}
        parted = {item.path.parent for item in every if kind_of(file_words(item.path))}
        if any(path.parent in parted for path in ignored):  # a table hid that acc.csv and gyro.csv are one
            every, _ = find_recordings(paths, analysis.reading, ignored)
        found = [item for item in every if item.path not in ignored]
        if not found:
            causes = "".join(f" {item.path}: {item.reason}." for item in skipped[:3])
            raise HarnetError(f"There is no recording in {', '.join(map(str, paths[:3]))}.{causes}")
        if self.pattern is None:
            return dict.fromkeys(found, Identity()), skipped
        identities, others = identify(found, paths, self.pattern, analysis.placement)
        return identities, skipped + others

    def details(
        self, identities: Mapping[Found, Identity], analysis: Analysis, earlier: Collection[str]
    ) -> Details:
        """The people `earlier` have results from other commands."""
        details = Details(identities, notes=[*doubt_sensors(identities)])
        if self.participants:
            _add_participants(details, self.participants, analysis, earlier)
        for of_wear_diary, files in self._diaries.items():
            rows, notes = assign_rows(files, identities, of_wear_diary)
            for found, own in rows.items():
                details.diary_rows.setdefault(found, []).extend(own)
            named = self.wear_diary if of_wear_diary else self.corrections
            in_folders = (path for path in files if path not in named)
            details.notes += about(in_folders, "The diaries that are applied are {}.", "info") + notes
        return details

    @cached_property
    def tables(self) -> set[str]:
        """The absolute paths of the files that the flags name."""
        return set(
            map(absolute, filter(None, [self.participants, *self._diaries[False], *self._diaries[True]]))
        )

    @cached_property
    def _diaries(self) -> dict[bool, list[Path]]:
        """By whether they are wear diaries."""
        wear = diary_files(self.wear_diary, "--wear-diary")
        corrections = diary_files(self.corrections, "--corrections")
        return {False: [path for path in corrections if path not in wear], True: wear}


def _add_participants(details: Details, path: Path, analysis: Analysis, earlier: Collection[str]) -> None:
    table = read_participants(path)
    by_identity, notes = table.rows_of(details.identities.values(), earlier)
    rows = {found: by_identity[own] for found, own in details.identities.items() if own in by_identity}
    details.cells = {found: row.cells for found, row in rows.items()}
    details.notes += notes
    if not analysis.gait:
        return
    heights_m, notes = table.heights_m()
    details.heights_m = {
        found: heights_m[row.number] for found, row in rows.items() if row.number in heights_m
    }
    lacking = (own.subject for found, own in details.identities.items() if found not in details.heights_m)
    so = "--height-m is used" if analysis.gait.height_m else "the lower back gives no speed"
    details.notes += notes + about(lacking, f"{path.name} has no height for {{}}, so {so}.", "warning")
