"""Each row on its recording: the one that it can mean, or an account of why it has none."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from harnet.core.errors import HarnetError
from harnet.datasets.study import cells
from harnet.datasets.study.alignment.matching import Claim
from harnet.datasets.study.alignment.precedence import with_precedence
from harnet.datasets.study.alignment.timing import CLOCK, Reading, RowTimes, Span
from harnet.datasets.study.diaries.entries import Diary, Entry
from harnet.datasets.study.files.names import bare_path
from harnet.datasets.study.files.session import Session
from harnet.datasets.study.files.shifts import Shifts
from harnet.datasets.study.notes import Note, about, listed
from harnet.datasets.study.spelling import folded

_SAME_START_S = 1.0  # recordings that begin this close are one session's sensors


class Placed(NamedTuple):
    """A row and its seconds on one recording. They may lie outside it."""

    diary: Diary
    entry: Entry
    span: Span


def place(
    claims: Sequence[Claim], reading: Reading, shifts: Shifts
) -> tuple[dict[Session, list[Placed]], list[Note]]:
    """The rows of each recording. One that meets none of its recordings goes to the nearest."""
    placed: dict[Session, list[Placed]] = {}
    shared: list[str] = []
    unshifted: list[str] = []
    sessions = dict.fromkeys(session for claim in claims for session in claim.sessions)
    shifts_s = {session: shifts.seconds(session.subject, session.paths) for session in sessions}
    for claim in _past_midnight(claims) if reading.colons == CLOCK else claims:
        is_drawn = claim.diary.is_drawn
        times = RowTimes(claim.diary, claim.entry, Reading() if is_drawn else reading)
        options = [
            (session, span)
            for session in claim.sessions
            for span in times.spans(
                session, _drawn_zero_s(claim.entry, session) if is_drawn else shifts_s[session]
            )
        ]
        if is_drawn and shifts_s[options[0][0]]:
            unshifted.append(claim.diary.name)
        if options[0][1].is_elapsed:
            chosen = _by_elapsed_time(claim, times, options)
            shared += [claim.entry.file] * (len({folded(session.subject) for session, _ in chosen}) > 1)
        else:
            chosen = _by_clock(claim, options)
        for session, span in chosen:
            placed.setdefault(session, []).append(Placed(claim.diary, claim.entry, span))
    sentence = "The rows for {} label the file of that name of every person. If not, add a subject column."
    notes = about(shared, sentence, "warning")
    notes += about(unshifted, "The shift does not apply to {}, which was drawn on the signal.", "info")
    counting = {session: with_precedence(rows) for session, rows in placed.items()}
    overruled = [
        session.name for session, rows in placed.items() if len({r.diary.is_drawn for r in rows}) > 1
    ]
    notes += about(overruled, "For {}, the diary from harnet view overrules the other.", "info")
    return {session: rows for session, rows in counting.items() if rows}, notes


def _drawn_zero_s(entry: Entry, session: Session) -> float:
    """From the earliest sample of any sensor, which is a diary's zero, to the first that was viewed."""
    name = f"/{bare_path(entry.file)}"
    starts_s = [
        start_s
        for path, start_s in session.file_starts_s.items()
        if name.endswith(own := f"/{bare_path(path)}") or own.endswith(name)
    ]
    return session.trimmed_s + (starts_s[0] if starts_s else 0.0)


def _past_midnight(claims: Sequence[Claim]) -> list[Claim]:
    """Where a date is written only once, rows after midnight get it as the day before theirs."""
    result, owner, last_s, days = [], None, 0.0, 0
    for claim in claims:
        entry, time = claim.entry, cells.colons(claim.entry.start)
        if time and entry.date:
            continues = entry.date_is_carried and owner == (claim.diary, claim.sessions)
            days = days + (time.from_hours_s < last_s - cells.DAY_S / 2) if continues else 0
            owner, last_s = (claim.diary, claim.sessions), time.from_hours_s
            claim = replace(claim, entry=replace(entry, days_later=days))
        result.append(claim)
    return result


def _by_elapsed_time(
    claim: Claim, times: RowTimes, options: list[tuple[Session, Span]]
) -> list[tuple[Session, Span]]:
    """Seconds count from one recording's start, so they cannot belong to two."""
    entry = claim.entry
    if len(options) > 1 and entry.date:
        options = [option for option in options if option[0].covers_day(times.day_s("date"))] or options
    sessions = [session for session, _ in options]
    people = {folded(session.subject) for session in sessions}
    starts_s = [session.wall_start_s for session in sessions if session.wall_start_s is not None]
    together = len(starts_s) == len(sessions) and max(starts_s) - min(starts_s) < _SAME_START_S
    one_protocol = bool(entry.file) and len(people) == len(sessions)
    if len(sessions) == 1 or one_protocol or (together and len(people) == 1):
        return options
    raise HarnetError(
        f"{claim.diary.where(entry)}: '{entry.start}' counts from the start of one recording, but the row "
        f"fits {len(sessions)}: {listed(session.name for session in sessions)}. "
        + (
            "Add a file or visit column, give dates and times, or choose one with data.pattern. If they are "
            "sensors of one recording, put {sensor} in data.pattern."
            if len(people) == 1
            else _whose(claim)
        )
    )


def _whose(claim: Claim) -> str:
    return (
        "Add a subject or file column, or name it with 'data.intervals_columns={subject:NAME}'. "
        f"The columns in use are {listed(claim.diary.columns.values(), 10) or 'the times and the label'}."
    )


def _by_clock(claim: Claim, options: list[tuple[Session, Span]]) -> list[tuple[Session, Span]]:
    met = [(session, span) for session, span in options if span.overlap_s(session) > 0]
    if not met:
        return [max(options, key=lambda option: option[1].overlap_s(option[0]))]
    entry, sessions = claim.entry, [session for session, _ in met]
    if len({folded(session.subject) for session in sessions}) > 1 and not entry.file:
        names = listed(session.name for session in sessions)
        raise HarnetError(f"{claim.diary.where(entry)} falls within {names}. {_whose(claim)}")
    starts_s = [(session.wall_start_s or session.origin_s) + span.start_s for session, span in met]
    if max(starts_s) - min(starts_s) > cells.DAY_S / 2:
        names = listed(session.name for session in sessions)
        raise claim.diary.fault(entry, "start", f"comes on several days of {names}. Add a date column")
    return met
