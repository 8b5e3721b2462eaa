"""`--participants`: the user's table of people, and each recording's row in it."""

import re
from collections import Counter
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass
from itertools import combinations
from pathlib import Path

from harnet.cohort.people import Identity
from harnet.core.errors import HarnetError
from harnet.datasets.study import cells
from harnet.datasets.study.diaries.headers import find_columns
from harnet.datasets.study.diaries.sheets import Row, Sheet, read_bytes, read_sheets
from harnet.datasets.study.notes import about, quoted
from harnet.datasets.study.spelling import folded, id_parts, look_alike
from harnet.io.errors import naming
from harnet.io.file import File
from harnet.io.names import words
from harnet.outcomes.analysis import check_height

_TITLE_ROWS = 20
_MISSING = ("", "na", "n/a", "#n/a", "nan", "-", "?", ".")
_HEIGHT_WORDS = {"height", "stature"}
_OF_THE_BODY = {"body", "standing", "participant", "subject", "patient"}
_METRES = {"m": 1.0, "cm": 0.01, "mm": 0.001, "in": 0.0254, "inch": 0.0254, "inches": 0.0254}
_METRES |= dict.fromkeys(("metres", "meters"), 1.0)
_TALLEST_M, _SURELY_CM = 2.5, 100.0  # a number between these may be inches or feet


@dataclass(frozen=True)
class Participant:
    """One row. `visit` is empty if it holds for every visit."""

    number: int
    subject: str
    visit: str
    cells: dict[str, str]  # by column, without those two


@dataclass(frozen=True)
class Participants:
    path: Path
    rows: list[Participant]
    notes: list[str]

    def rows_of(
        self, identities: Iterable[Identity], earlier: Collection[str] = ()
    ) -> tuple[dict[Identity, Participant], list[str]]:
        """Each identity's row, and notes on who has none. The people `earlier` have results already."""
        identities = list(dict.fromkeys(identities))
        by_person: dict[str, list[Participant]] = {}
        for row in self.rows:
            by_person.setdefault(folded(row.subject), []).append(row)
        ids = [rows[0].subject for rows in by_person.values()]
        people = _matched({*(identity.subject for identity in identities), *earlier}, ids)
        found, lacking = {}, []
        for identity in identities:
            rows = by_person[folded(people[identity.subject])] if identity.subject in people else []
            if own := self._of_visit(rows, identity):
                found[identity] = own
            else:
                lacking.append(f"{identity.subject} at {identity.visit}" if rows else identity.subject)
        loose = (
            f"'{own}' as '{name}'" for name, own in sorted(people.items()) if folded(own) != folded(name)
        )
        absent = [name for name in ids if name not in set(people.values())]
        return found, [
            *self.notes,
            *about(loose, f"{self.path.name} spells ids differently from the recordings; took {{}}.", "info"),
            *about(lacking, f"Recorded, but not in {self.path.name}: {{}}.", "warning", len(lacking)),
            *about(absent, f"In {self.path.name}, but without a recording: {{}}.", "warning", len(absent)),
        ]

    def _of_visit(self, rows: list[Participant], identity: Identity) -> Participant | None:
        if len(rows) > 1 and not identity.visit:
            raise HarnetError(
                f"{self.path} has a row for each visit of '{identity.subject}'. Put {{visit}} in --pattern."
            )
        by_visit = {row.visit: row for row in rows}
        visit = same_visit(identity.visit, by_visit) if identity.visit else next(iter(by_visit), "")
        return by_visit.get(visit or "")

    def heights_m(self) -> tuple[dict[int, float], list[str]]:
        """By the row's number, and a note if their unit was inferred."""
        units = {name: unit for name in self.rows[0].cells if (unit := _height_unit(name)) is not None}
        if len(units) > 1:
            raise HarnetError(f"{self.path}: the height may be in {quoted(units)}. Rename all but one.")
        if not units:
            return {}, [f"{self.path.name} has no column of heights, such as height_m or height_cm."]
        ((column, unit),) = units.items()
        values = {}
        for row in self.rows:
            if (cell := row.cells[column]).lower() not in _MISSING:
                if (value := cells.number(cell)) is None:
                    raise HarnetError(f"{self.path}, row {row.number}: the {column} '{cell}' is no number.")
                values[row.number] = value
        notes = []
        if values and not unit:
            if not (max(values.values()) <= _TALLEST_M or min(values.values()) >= _SURELY_CM):
                extent = f"from {min(values.values()):g} to {max(values.values()):g}"
                raise HarnetError(
                    f"{self.path}: '{column}' runs {extent}, so its unit is unclear. Call the column "
                    "height_m, height_cm or height_in."
                )
            unit = "m" if max(values.values()) <= _TALLEST_M else "cm"
            notes.append(f"The heights in {self.path.name} state no unit, and are read as {unit}.")
        heights_m = {number: round(value * _METRES[unit], 4) for number, value in values.items()}
        for number, height_m in heights_m.items():
            check_height(height_m, f"{self.path}, row {number}: '{column}'")
        return heights_m, notes


def read_participants(path: Path) -> Participants:
    if not path.is_file():
        raise HarnetError(f"--participants {path}: there is no such file.")
    with naming(path):
        sheets = [sheet for sheet in read_sheets(read_bytes(File.on_disk(path, path.name))) if sheet.rows]
        sheet, place = next(((s, at) for s in sheets if (at := header_place(s)) is not None), (None, 0))
        if sheet is None:
            first = quoted(sheets[0].rows[0].cells, 12) if sheets else "nothing"
            raise HarnetError(f"no column is called subject, participant or id. Its first row holds {first}")
        rows = _participants(sheet.rows[place], sheet.rows[place + 1 :])
    unnamed = {row.number for row in sheet.rows[place + 1 :]} - {row.number for row in rows}
    notes = [f"{path.name}: {note}" for note in sheet.notes]
    notes += about(sorted(unnamed), f"{path.name}: left out row {{}}, for lack of an id.", "left_out")
    others = (f"'{other.name}'" for other in sheets if other is not sheet)
    return Participants(
        path, rows, notes + about(others, f"{path.name}: left out the sheet {{}}.", "left_out")
    )


def header_place(sheet: Sheet) -> int | None:
    """Which of the sheet's first rows names a column of people. A title above it fills fewer cells."""
    named = [at for at, row in enumerate(sheet.rows[:_TITLE_ROWS]) if "subject" in _id_columns(row)]
    return max(named, key=lambda at: min(sum(map(bool, sheet.rows[at].cells)), 2), default=None)


def same_visit(name: str, visits: Collection[str]) -> str | None:
    """The one of `visits` that `name` stands for: 2 and V2 are visit2."""
    letters, number = id_parts(name)
    alike = [visit for visit in visits if folded(visit) == folded(name)] or [
        visit
        for visit, (own_letters, own_number) in zip(visits, map(id_parts, visits), strict=True)
        if own_number == number and (own_letters.startswith(letters) or letters.startswith(own_letters))
    ]
    return alike[0] if len(alike) == 1 else None


def _id_columns(header: Row) -> dict[str, int]:
    """A column of names holds the ids only for want of another."""
    names = ["id" if words(name) in (["record", "id"], ["study", "id"]) else name for name in header.cells]
    others = ["" if "name" in words(name) else name for name in names]
    columns = find_columns(names, {}) | find_columns(others, {})
    return {role: columns[role].index for role in ("subject", "visit") if role in columns}


def _participants(header: Row, body: Sequence[Row]) -> list[Participant]:
    ids = _id_columns(header)
    body = [row for row in body if row.cell(ids["subject"])]
    if not body:
        raise HarnetError("it lists nobody")
    if len({folded(row.cell(ids["subject"])) for row in body}) == len(body):
        ids.pop("visit", None)  # it tells no rows apart, so it is a column like any other
    own = {}
    for index in range(max(len(row.cells) for row in (header, *body))):
        column = [row.cell(index) for row in body]
        if index not in ids.values() and (header.cell(index) or any(column)):
            name = " ".join(header.cell(index).split()) or f"column_{index + 1}"
            if name in own:
                raise HarnetError(f"two columns are called '{name}'. Rename one")
            own[name] = _for_r(column)
    rows, first_of = [], dict[tuple[str, str], int]()
    for place, row in enumerate(body):
        subject, visit = row.cell(ids["subject"]), row.cell(ids.get("visit"))
        if (first := first_of.setdefault((folded(subject), folded(visit)), row.number)) != row.number:
            raise HarnetError(
                f"rows {first} and {row.number} are both of '{subject}'. Keep one, or tell them apart in a "
                "column called visit"
            )
        rows.append(Participant(row.number, subject, visit, {name: own[name][place] for name in own}))
    return rows


def _for_r(column: list[str]) -> list[str]:
    """Decimal commas become points, and True becomes TRUE. Any other column stays as it was typed."""
    filled = [cell for cell in column if cell.lower() not in _MISSING]
    if filled and all(cell.lower() in ("true", "false") for cell in filled):
        return [cell.upper() * (cell.lower() not in _MISSING) for cell in column]
    if filled and all(re.fullmatch(r"[+-]?\d+([.,]\d+)?", cell) for cell in filled):
        mark = "," if cells.decimal_mark([cell.lstrip("+-") for cell in filled]) == "," else "."
        return [cell.replace(mark, ".") * (cell.lower() not in _MISSING) for cell in column]
    return column


def _matched(subjects: Iterable[str], ids: Sequence[str]) -> dict[str, str]:
    """The id of each subject: the same one, or else the only one that looks alike and is nobody else's."""
    exact = {folded(name): name for name in ids}
    by_number: dict[str, list[str]] = {}
    for name in ids:
        by_number.setdefault(id_parts(name)[1], []).append(name)
    matched, claims = {}, dict[str, list[str]]()
    for subject in subjects:
        alike = [name for name in by_number.get(id_parts(subject)[1], []) if look_alike(subject, name)]
        if name := exact.get(folded(subject)) or (alike[0] if len(alike) == 1 else ""):
            matched[subject] = name
            claims.setdefault(name, []).append(subject)
    contested = Counter(
        name for name, own in claims.items() for pair in combinations(own, 2) if not look_alike(*pair)
    )
    return {own: name for own, name in matched.items() if folded(own) == folded(name) or not contested[name]}


def _height_unit(column: str) -> str | None:
    """None unless it is the person's height, which sensor_height_m is not. "" if it states no unit."""
    tokens = words(column)
    if not _HEIGHT_WORDS & set(tokens) or set(tokens) - _HEIGHT_WORDS - _OF_THE_BODY - _METRES.keys():
        return None
    return next((word for word in reversed(tokens) if word in _METRES), "")
