"""Where a table starts in a text, and how its cells are written."""

import csv
import re
import unicodedata
from collections import Counter
from dataclasses import dataclass

from harnet.errors import HarnetError

SEPARATORS = ("\t", ";", ",", "|", " ")  # in order of preference; a space stands for any white space
MISSING = ("", "na", "n/a", "#n/a", "nan", "-nan", "null", "none", "-", "?", "inf", "-inf", "infinity")
_NUMBER = re.compile(r"[+-]?(\d{1,3}([,. ']\d{3})+([.,]\d*)?|\d+([.,]\d+|\.)?|\.\d+)([eE][+-]?\d+)?")
_DATE_OR_TIME = re.compile(r"\d\d?:\d\d|^\d{1,4}[-/. ](\d\d?|[A-Za-z]{3,9})[-/. ]\d{1,4}")
_MAX_PREAMBLE = 400


@dataclass
class Layout:
    separator: str
    decimal: str
    first_row: int  # the line on which the data starts
    width: int
    headers: list[list[str]]  # up to two rows above the data, the nearest last
    preamble: str
    sample: list[list[str]]


def clean(cell: str) -> str:
    text = cell if cell.isascii() else unicodedata.normalize("NFKC", cell).replace("−", "-")
    return text.strip().strip('"').strip()


def is_number(cell: str) -> bool:
    return len(cell) < 64 and bool(_NUMBER.fullmatch(cell))


def is_moment(cell: str) -> bool:
    return len(cell) < 64 and bool(_DATE_OR_TIME.search(cell)) and not is_number(cell)


def split(line: str, separator: str) -> list[str]:
    if separator == " ":
        return [clean(cell) for cell in line.split()]
    try:
        return [
            clean(cell) for cell in next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])
        ]
    except csv.Error:
        return []


def find_layout(lines: list[str]) -> Layout:
    """Judged from the last of the file's first `lines`, which lie below any preamble."""
    lines = [line.replace("\0", "") for line in lines[: _MAX_PREAMBLE + 100]]
    tail = [line for line in lines if line.strip()][-40:]

    def values(row: list[str]) -> int:
        return sum(is_number(cell) or is_moment(cell) for cell in row)

    def richness(separator: str) -> int:
        counts = sorted(sum(map(is_number, split(line, separator))) for line in tail)
        return counts[-1 - len(counts) // 10] if counts else 0

    separator = max(SEPARATORS, key=richness)
    if not (most := richness(separator)):
        raise HarnetError("it holds no rows of numbers. Is it a sensor export, and complete?")
    rows = [split(line, separator) for line in lines]
    body = [row for row in rows if values(row) >= max(most / 2, min(most, 2))][-60:]
    width = Counter(map(len, body)).most_common(1)[0][0]
    body = [row for row in body if len(row) == width]
    numeric = [i for i in range(width) if 2 * values([row[i] for row in body]) > len(body)]

    def is_data(row: list[str]) -> bool:
        words = [
            row[i] for i in numeric if i < len(row) and not values([row[i]]) and row[i].lower() not in MISSING
        ]
        return (
            values(row) >= min(most, 2)
            and len(row) > max(numeric, default=0)
            and len(words) <= values(row) // 3
        )

    first = next((index for index, row in enumerate(rows) if is_data(row)), None)
    if first is None:
        raise HarnetError("it holds no regular rows of numbers. Is it a sensor export, and complete?")
    headers: list[list[str]] = []
    for row in reversed(rows[:first]):
        titles = sum(any(c.isalpha() for c in cell) and not values([cell]) for cell in row)
        if len(headers) < 2 and titles > values(row) and len(row) >= max(len(numeric) - 1, 1):
            headers.insert(0, [cell.lstrip("#% ") for cell in row])
    if all(sum(map(bool, row)) < min(2, len(numeric)) for row in headers):  # a title, padded by a spreadsheet
        headers = []
    cells = [cell for row in body for cell in row if is_number(cell)]
    commas, points = (
        sum(cell.count(a) == 1 and cell.rfind(a) > cell.rfind(b) for cell in cells) for a, b in (",.", ".,")
    )
    sample = [row for row in rows[first:] if len(row) == width]
    return Layout(
        separator, "," if commas > points else ".", first, width, headers, "\n".join(lines[:first]), sample
    )
