"""Delimited text, in any encoding and compression."""

import codecs
import csv
import io
import re
from collections.abc import Iterator
from itertools import islice

import pyarrow as pa
from pyarrow import csv as arrow_csv

from harnet.core.errors import HarnetError
from harnet.io.errors import EmptyFileError, NoSignalError, SeveralTablesError
from harnet.io.file import TRUNCATED_NOTE, File, pieces
from harnet.io.names import kind_of, words
from harnet.io.table.base import Cells, Table
from harnet.io.table.cells import MISSING, clean, guess_encoding, is_missing, split, to_numbers
from harnet.io.table.columns import find_columns
from harnet.io.table.layout import find_layout, opening_lines

_CHUNK_BYTES = 4 << 20
_HEAD_BYTES = 1 << 19
_THINNED_BYTES = 32 << 20  # about this much of a file's size is parsed when it is read thinly
_LINE_END = re.compile(r"\r+\n|\n|\r")
_TWO_VALUES = re.compile(rb'[,;\t|] *"?[-+]?\.?\d[^\r\n]{0,80}?[,;\t|] *"?[-+]?\.?\d')
_BLANK_CELLS = re.compile(r'(?i)([,;\t|] *("" *|nan|na|null)?){2}([,;\t|]|$)')
_VALUE = re.compile(r"\s*[-+]?\.?\d+([^A-Za-z\d]|[eE][-+\d]|$)")
_TABLE_ROWS = 20  # fewer below a header are a footer
_NULLS = [spelling for word in MISSING for spelling in (word, word.upper())] + ["NaN", " "]


class TextTable(Table):
    def __init__(self, file: File) -> None:
        super().__init__(file)
        head = next(pieces(file, _HEAD_BYTES))
        self.encoding = guess_encoding(head.data)
        text = head.data.decode(self.encoding, "replace").lstrip("\ufeff")
        odd = sum(c == "\ufffd" or (c < " " and c not in "\t\n\r\0") for c in text[:20_000])
        if odd > 0.05 * len(text[:20_000]) or (text and not text.strip("\0")):
            raise HarnetError(
                "it is binary, and either damaged or in no format that harnet knows. Export it as CSV with "
                "the device's software"
            )
        lines = _LINE_END.split(text)
        if len(head.data) == _HEAD_BYTES or head.cut:
            lines.pop()
        if sum(bool(line.strip()) for line in lines[:1000]) < 2 and len(head.data) < _HEAD_BYTES:
            cause = "is truncated, and holds" if head.cut else "holds"
            raise (HarnetError if head.cut else EmptyFileError)(
                f"it {cause} no rows of numbers. Is it complete?"
            )
        lines = opening_lines(lines)
        try:
            self.layout = find_layout(lines + self._first_filled_lines(lines))
        except NoSignalError:
            self._refuse_times_alone(lines)
            raise

    def chunks(
        self, numbers: list[int], texts: list[int], thin: bool = False
    ) -> Iterator[tuple[Cells, float]]:
        names = [str(column) for column in range(self.layout.width)]
        types = {names[c]: pa.float64() for c in numbers} | {names[c]: pa.string() for c in texts}
        settings = {
            # On rare occasions Arrow's threaded reader ends before its own tasks, and refuses a sound file.
            "read_options": arrow_csv.ReadOptions(column_names=names, use_threads=False),
            "parse_options": arrow_csv.ParseOptions(delimiter=self.layout.separator),
            "convert_options": arrow_csv.ConvertOptions(
                column_types=types,
                include_columns=list(types),
                decimal_point=self.layout.decimal,
                null_values=_NULLS,
            ),
        }
        share = min(_THINNED_BYTES / max(self.file.size, 1), 1.0) if thin else 1.0
        for piece, done in self._pieces(self.layout.first_row, share):
            if self.layout.spaces_as_tabs:
                piece = bytes(piece).replace(b" ", b"\t")
            elif self.layout.separator == " ":
                piece = b"\n".join(b" ".join(line.split()) for line in bytes(piece).splitlines())
            try:
                table = arrow_csv.read_csv(pa.BufferReader(pa.py_buffer(piece)), **settings)
            except pa.ArrowInvalid:  # one odd cell or row sends just this piece the slow way
                yield self._tolerant(bytes(piece), numbers, texts), done
            else:
                cells: Cells = {c: table[names[c]].to_numpy() for c in numbers}
                yield cells | {c: table[names[c]].combine_chunks() for c in texts}, done

    def _first_filled_lines(self, opening: list[str]) -> list[str]:
        """Where a file opens with a long run of blank cells: some lines from where its values begin."""
        tail = [line for line in opening if line.strip()][-40:]
        filled = any(_TWO_VALUES.search(line.encode()) for line in tail)
        if filled or not all(_BLANK_CELLS.search(line) for line in tail):
            return []
        for piece, _ in self._pieces(len(opening), 1.0):
            if match := _TWO_VALUES.search(data := bytes(piece)):
                begin = max(data.rfind(b"\n", 0, match.start()), data.rfind(b"\r", 0, match.start())) + 1
                return _LINE_END.split(data[begin : begin + _HEAD_BYTES].decode("utf-8", "replace"))[:-1][
                    :200
                ]
        return []

    @staticmethod
    def _refuse_times_alone(lines: list[str]) -> None:
        rows = [line for line in lines if line.strip()][1:]
        if len(rows) > 20 and all(
            re.match(r'"?\d|[,;\t|]', row) and _BLANK_CELLS.search(row) for row in rows[-20:]
        ):
            raise HarnetError("its columns of values are empty from top to bottom. Export it again")

    def _pieces(self, skipped_lines: int, share: float) -> Iterator[tuple[bytes | memoryview, float]]:
        """The text as UTF-8, in pieces that end with a line. After the first, only `share` of each."""
        decoder = None if self.encoding == "utf-8" else codecs.getincrementaldecoder(self.encoding)("replace")
        rest = b""
        for number, (data, done, cut) in enumerate(pieces(self.file, _CHUNK_BYTES)):
            last = len(data) < _CHUNK_BYTES
            data = decoder.decode(data).encode() if decoder else data
            if not number:
                data = _without_lines(data.removeprefix(codecs.BOM_UTF8), skipped_lines)
            data = rest + data
            end = len(data) if last and not cut else _last_line_end(data, len(data))
            rest = data[end:]
            if len(rest) > _CHUNK_BYTES:
                raise HarnetError("it has a line of several megabytes, so it is no table")
            if cut:
                self.notes.append(TRUNCATED_NOTE)
            end = _last_line_end(data, int(end * share)) if share < 1 and number else end
            if end and not data.isspace():
                yield memoryview(data)[:end], 1.0 if last else done

    def _tolerant(self, piece: bytes, numbers: list[int], texts: list[int]) -> Cells:
        text, width = piece.decode("utf-8", "replace").replace("\0", ""), self.layout.width
        separator = self.layout.separator
        try:
            lines = io.StringIO(text, newline="")
            rows = list(csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=True))
        except csv.Error:  # a stray quote would swallow the rows after it
            rows = [split(line, separator) for line in text.splitlines()]
        # A blank line is nothing, but a row of blank cells is a lost sample.
        rows = [row for row in rows if len(row) > 1 or "".join(row).strip()]
        self._refuse_second_table(rows)
        # In a row with too many cells nothing can be trusted to be in its column.
        rows = [
            ["?"] * width if "".join(row[width:]).strip() else row + [""] * (width - len(row)) for row in rows
        ]
        cells: Cells = {c: to_numbers([row[c] for row in rows], self.layout.decimal) for c in numbers}
        return cells | {c: pa.array([clean(row[c]) for row in rows], pa.string()) for c in texts}

    def _refuse_second_table(self, rows: list[list[str]]) -> None:
        """Its rows would pass for the first's. The same header again, as in an appended log, is harmless."""
        for at, row in enumerate(rows[:-_TABLE_ROWS]):
            if not _is_text(row) or any(map(_is_text, rows[at + 1 : at + _TABLE_ROWS])):
                continue
            columns = find_columns(row, [])
            if len(columns) < 3 and (len(row) < 3 or all(column.kind != "time" for column in columns)):
                continue
            # A title over the same names may make them another sensor's.
            titles = [own for own in rows[max(at - 2, 0) : at] if _is_text(own) and kind_of(words(own[0]))]
            known = set(words(self.layout.preamble))
            if new := next((own for own in (*titles, row) if set(words(" ".join(own))) - known), None):
                raise SeveralTablesError(
                    f"it holds several tables, one below the other; another begins at "
                    f"'{self.layout.separator.join(new).strip()[:100]}'. Save each as a file of its own"
                )


def _is_text(row: list[str]) -> bool:
    """Whether it holds words, and no value."""
    return not any(_VALUE.match(cell) for cell in row) and not all(is_missing(cell.strip()) for cell in row)


def _without_lines(data: bytes, count: int) -> bytes:
    ends = list(islice(re.finditer(_LINE_END.pattern.encode(), data), count))
    return data[ends[-1].end() :] if ends else data


def _last_line_end(data: bytes, before: int) -> int:
    return data.rfind(b"\n", 0, before) + 1 or data.rfind(b"\r", 0, before) + 1
