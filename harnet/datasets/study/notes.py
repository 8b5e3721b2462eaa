"""What the user is told about a data set, and the phrases that those sentences share."""

import re
from collections.abc import Iterable
from typing import Literal, Self

Kind = Literal["warning", "left_out", "info"]


class Note(str):
    """A sentence for the user. A plain string counts as a note of the kind "info".

    A "warning" may make a score wrong, and "left_out" names data that is not used. Where the
    sentence cuts a list short, `details` holds all of it, for the pages.
    """

    kind: Kind
    details: tuple[str, ...]

    def __new__(cls, text: str, kind: Kind = "info", details: Iterable[str] = ()) -> Self:
        note = super().__new__(cls, text)
        note.kind, note.details = kind, tuple(details)
        return note


def as_note(text: str) -> Note:
    return text if isinstance(text, Note) else Note(text)


def with_causes(problem: str, notes: Iterable[str]) -> str:
    """A refusal, followed by the notes that may explain it."""
    causes = [note for note in map(as_note, notes) if note.kind != "info"]
    causes.sort(key=lambda note: note.kind != "warning")
    return "\n  ".join([problem, *causes[:8]])


def about(items: Iterable[object], sentence: str, kind: Kind, limit: int = 5) -> list[Note]:
    """A note with the items in place of the first {} in `sentence`, or none if there are no items."""
    names = list(dict.fromkeys(map(str, items)))
    if not names:
        return []
    text = sentence.replace("{}", listed(names, limit), 1)
    return [Note(text, kind, names if len(names) > limit else ())]


def alike_once(texts: Iterable[str], kind: Kind = "info") -> list[Note]:
    """One note for sentences that differ only in the file that they name first, and in their numbers."""
    groups: dict[str, list[str]] = {}
    for text in dict.fromkeys(texts):
        groups.setdefault(re.sub(r"[\d,.]+", "", text.partition(": ")[2]), []).append(text)
    return [
        Note(f"{first} Likewise {len(more)} more.", kind, more) if more else Note(first, kind)
        for first, *more in groups.values()
    ]


def few_of_each(notes: Iterable[Note], limit: int = 5) -> list[Note]:
    """Of notes that differ only in the names that they quote, the first few. The last holds the others."""
    groups: dict[str, list[Note]] = {}
    for note in notes:
        groups.setdefault(re.sub(r"'.*'", "", note.partition(": ")[2]), []).append(note)
    kept = []
    for group in groups.values():
        *first, last = group[:limit]
        if more := group[limit:]:
            last = Note(f"{last} Likewise {len(more):,} more.", last.kind, [*last.details, *more])
        kept += [*first, last]
    return kept


def listed(items: Iterable[object], limit: int = 5) -> str:
    """Such as "a, b and c", or "a, b and 7 more"."""
    names = list(dict.fromkeys(map(str, items)))
    if len(names) > limit:
        names = [*names[:limit], f"{len(names) - limit:,} more"]
    return " and ".join([", ".join(names[:-1]), names[-1]]) if len(names) > 1 else "".join(names)


def quoted(items: Iterable[object], limit: int = 5) -> str:
    return listed((f"'{item}'" for item in items), limit)


def counted(count: int, one: str, several: str = "") -> str:
    return f"{count:,} {one if count == 1 else several or one + 's'}"


def lasting(seconds: float) -> str:
    """A duration in the unit that suits it."""
    for unit, unit_s, from_s in (("days", 86400, 2 * 86400), ("h", 3600, 3540), ("min", 60, 180)):
        if abs(seconds) >= from_s:
            return f"{round(seconds / unit_s, 1):,g} {unit}"
    return f"{round(seconds, 1):g} s"
