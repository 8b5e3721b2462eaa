"""One input's rows of the corrections and the wear diary, in seconds of its recording."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from pathlib import PurePosixPath

import numpy as np

from harnet.cohort.diaries import DiaryRow, as_flags, for_this_command, refuse_shared_seconds
from harnet.cohort.inputs import Input
from harnet.core.errors import HarnetError
from harnet.core.recording import Gap, Recording
from harnet.datasets.study import cells
from harnet.datasets.study.alignment.matching import Claim
from harnet.datasets.study.alignment.mismatches import refuse_wrong_unit
from harnet.datasets.study.alignment.placing import Placed, place
from harnet.datasets.study.alignment.sample_labels import SLIGHT_OVERLAP_S, SLIGHT_OVERLAP_SHARE
from harnet.datasets.study.alignment.time_format import infer_time_format
from harnet.datasets.study.alignment.zones import doubt_zone
from harnet.datasets.study.files.session import Session
from harnet.datasets.study.files.shifts import Shifts
from harnet.datasets.study.notes import about
from harnet.io.options import ReadOptions
from harnet.io.source import Source, open_source
from harnet.measures.corrections import NON_WEAR, POSTURES, WORN, Corrections, Statement
from harnet.signal.intervals import SLACK_S, covered, union, without

_SAME_START_S = 1.0
_SPREADSHEET_1970 = 25569


@dataclass
class PlacedRows:
    """`outside` quotes the rows that meet no sample, and `met` the others that fit another input too."""

    corrections: Corrections = field(default_factory=Corrections)
    outside: list[str] = field(default_factory=list)
    met: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)


def place_rows(
    item: Input,
    source: Source,
    options: ReadOptions,
    is_walking: Callable[[str], bool],
    classes: Sequence[str],
) -> PlacedRows:
    """The source must have been read. The corrections outrank the wear diary."""
    result, session, recorded = PlacedRows(), _session(item, source), source.monitor.segments()
    layers = []
    for of_wear_diary in (True, False):
        rows = [row for row in item.diary_rows if row.of_wear_diary == of_wear_diary]
        with as_flags():
            placed = _placed(rows, session, options, result.notes)
            _refuse_other_starts(placed, item, source, options)
        used = []
        for row, own in placed:
            if covered(recorded, np.array([own.span.start_s]), np.array([own.span.end_s]))[0] <= SLACK_S:
                result.outside.append(row.quoted)
                continue
            result.met += [row.quoted] * bool(row.others)
            used.append((own, Statement.of(own.entry.label, is_walking)))
        if not of_wear_diary:
            _refuse_contradictions(used)
            known = {"", *POSTURES, *(Statement.of(name).activity for name in classes)}
            others = (
                f"'{own.entry.label}'"
                for own, said in used
                if not said.walking and said.activity not in known
            )
            result.notes += about(others, "Corrections labelled {} count as worn and not walking.", "info")
        layers.append(Corrections.of((own.span.start_s, own.span.end_s, said) for own, said in used))
    result.corrections = _combined(layers[0], layers[1], recorded)
    return result


def _session(item: Input, source: Source) -> Session:
    """Timing needs no samples, so two stand for the first and the last."""
    missing_s = max(source.monitor.segments()[-1, 1] - 2 / source.rate_hz, 0.0)
    ends = Recording(
        np.zeros((2, 1)),
        source.rate_hz,
        source.channels[:1],
        item.identity.subject,
        str(item.found.path),
        start=source.start,
        gaps=(Gap(1, missing_s),),
    )
    files = (track for track in source.tracks if track.raw.file_name)
    starts_s = {PurePosixPath(track.raw.file_name): track.first_row_s - source.origin_s for track in files}
    return Session(ends, (PurePosixPath(item.found.path.name),), source.trimmed_s, source.origin_s, starts_s)


def _placed(
    rows: Sequence[DiaryRow], session: Session, options: ReadOptions, notes: list[str]
) -> list[tuple[DiaryRow, Placed]]:
    if not rows:
        return []
    _refuse_day_numbers(rows, session)
    claims = [Claim(row.diary, row.entry, [session]) for row in rows]
    reading, inferred = infer_time_format(claims, None, options.date_order)
    placed, _ = place(claims, reading, Shifts("", None))
    if any(row.span.start_s < session.duration_s < row.span.end_s for row in placed.get(session, [])):
        refuse_wrong_unit(placed)  # rows that lie wholly outside change nothing, and are only reported
    notes += map(for_this_command, [*inferred, *([] if options.timezone else doubt_zone(placed))])
    by_entry = {id(row.entry): row for row in rows}
    return [(by_entry[id(own.entry)], own) for own in placed.get(session, [])]


def _refuse_day_numbers(rows: Sequence[DiaryRow], session: Session) -> None:
    """A spreadsheet may save a date and time as 45365.42, which a week's seconds would also fit."""
    numbers = [cells.number(cell) for row in rows for cell in (row.entry.start, row.entry.end)]
    if not any(row.diary.units for row in rows) and all(
        value and session.covers_day((value - _SPREADSHEET_1970) * cells.DAY_S) for value in numbers
    ):
        problem = (
            "looks like a spreadsheet's number for a date. Write it as 2024-03-04 10:05:00, or call the "
        )
        raise rows[0].diary.fault(rows[0].entry, "start", problem + "column start_s if it holds seconds")


def _refuse_other_starts(
    placed: list[tuple[DiaryRow, Placed]], item: Input, source: Source, options: ReadOptions
) -> None:
    """Seconds from the start hold for several sensors only if those start together."""
    shared = {other: row for row, own in placed if own.span.is_elapsed for other in row.others}
    for (other, identity), row in shared.items():
        try:
            start = open_source(other, options).start
        except HarnetError:  # that input fails by itself
            continue
        of_one_visit = identity.visit == item.identity.visit and identity.sensor != item.identity.sensor
        if start is None and source.start is None and of_one_visit:
            continue
        if not (start and source.start and abs(start.timestamp() - source.start.timestamp()) < _SAME_START_S):
            raise refuse_shared_seconds(
                row.diary, row.entry, [f"{other.path} too, which may have another start"]
            )


def _refuse_contradictions(rows: list[tuple[Placed, Statement]]) -> None:
    """Rows drawn with a mouse may overlap as slightly as in training."""
    running: list[tuple[Placed, Statement]] = []
    for row, said in sorted(rows, key=lambda pair: pair[0].span):
        running = [pair for pair in running if pair[0].span.end_s > row.span.start_s]
        for other, other_said in running:
            overlap_s = min(row.span.end_s, other.span.end_s) - row.span.start_s
            shorter_s = min(own.span.end_s - own.span.start_s for own in (row, other))
            slight_s = min(max(SLIGHT_OVERLAP_S, SLIGHT_OVERLAP_SHARE * shorter_s), shorter_s / 2)
            if said.contradicts(other_said) and overlap_s >= slight_s:
                raise HarnetError(
                    f"{row.diary.where(row.entry)} ('{row.entry.label}') contradicts "
                    f"{other.diary.where(other.entry)} ('{other.entry.label}') for {overlap_s:g} s. Mend one."
                )
        running.append((row, said))


def _combined(diary: Corrections, corrections: Corrections, recorded: np.ndarray) -> Corrections:
    """A wear diary that lists any wear lists all of it, so the days in the post do not count."""
    worn, not_worn = diary.where(worn=True), diary.where(worn=False)
    if len(worn):
        not_worn = union(not_worn, without(recorded, worn))
    said = dict(corrections.said)
    for label, spans in ((WORN, worn), (NON_WEAR, without(not_worn, corrections.where(worn=True)))):
        if len(spans):
            said[Statement.of(label)] = union(spans, said.get(Statement.of(label), spans))
    return Corrections(said)
