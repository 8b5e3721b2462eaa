"""Tables in any container, as chunks of numbers and text."""

import bz2
import codecs
import csv
import gzip
import io
import lzma
import re
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import datetime, time
from itertools import islice
from typing import IO, Any, cast

import numpy as np
import pandas as pd
import pyarrow as pa
from pyarrow import csv as arrow_csv

from harnet.errors import HarnetError
from harnet.io.archives import File, check_unpacked
from harnet.io.layout import MISSING, Layout, clean, find_layout, split

Chunk = dict[int, Any]  # column -> float64 array, or Arrow strings
SUFFIXES = re.compile(
    r"\.(csv|tsv|txt|dat|log|parquet|pq|xlsx|cwa)(\.(gz|bz2|xz|zst))?$|\.(gz|bz2|xz|zst)$", re.IGNORECASE
)
LEGACY = "cp1252"
LEGACY_NOTE = "It is not Unicode, so its text is read as Windows-1252. If names look wrong, save it as UTF-8."
_CHUNK_BYTES = 8 << 20
_HEAD_BYTES = 1 << 19
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_LINE_END = re.compile(r"\r+\n|\n|\r")


class Table:
    layout: Layout
    format = "csv"
    encoding = "utf-8"
    done = 0.0  # the share of the file that has been read

    def chunks(self, numbers: list[int], texts: list[int]) -> Iterator[Chunk]:
        raise NotImplementedError


@contextmanager
def unpacked(file: File) -> Iterator[tuple[IO[bytes], IO[bytes]]]:
    """The file's bytes, decompressed if they are compressed, and the file itself."""
    with file.open() as raw:
        magic = raw.read(6)
        raw.seek(0)
        stream: Any = raw
        if magic.startswith(b"\x1f\x8b"):
            stream = gzip.GzipFile(fileobj=raw)
        elif magic.startswith(b"BZh") and magic[3:4].isdigit():
            stream = bz2.BZ2File(raw)
        elif magic == b"\xfd7zXZ\0":
            stream = lzma.LZMAFile(raw)  # noqa: SIM115 - closed with raw
        elif magic.startswith(b"\x28\xb5\x2f\xfd"):
            stream = pa.CompressedInputStream(raw, "zstd")
        yield stream, raw


def open_table(file: File, head: bytes) -> Table:
    if head.startswith(b"PAR1"):
        return ParquetTable(file)
    if head.startswith(b"PK\x03\x04"):
        return _sheet(file)
    if head.startswith(b"\xd0\xcf\x11\xe0"):
        raise HarnetError("it is an old .xls or an encrypted workbook. Save it as .xlsx or CSV")
    return TextTable(file)


class TextTable(Table):
    def __init__(self, file: File) -> None:
        self._file = file
        with unpacked(file) as (stream, _):
            head = stream.read(_HEAD_BYTES)
        self.encoding = guess_encoding(head)
        text = head.decode(self.encoding, "replace").lstrip("\ufeff")
        odd = sum(c == "\ufffd" or (c < " " and c not in "\t\n\r\0") for c in text[:20_000])
        if odd > 0.05 * len(text[:20_000]) or not text.strip("\0"):
            raise HarnetError("it is binary, not a table. Export it as CSV with the device's software")
        lines = _LINE_END.split(text)
        self.layout = find_layout(lines[:-1] if len(head) == _HEAD_BYTES else lines)

    def chunks(self, numbers: list[int], texts: list[int]) -> Iterator[Chunk]:
        names = [str(column) for column in range(self.layout.width)]
        types = {names[c]: pa.float64() for c in numbers} | {names[c]: pa.string() for c in texts}
        nulls = [spelling for word in MISSING for spelling in (word, word.upper())] + ["NaN"]
        spaces = self.layout.separator == " "
        settings = {
            "read_options": arrow_csv.ReadOptions(column_names=names),
            "parse_options": arrow_csv.ParseOptions(delimiter=self.layout.separator),
            "convert_options": arrow_csv.ConvertOptions(
                column_types=types,
                include_columns=list(types),
                decimal_point=self.layout.decimal,
                null_values=nulls,
            ),
        }
        for piece in self._pieces():
            if spaces:
                piece = b"\n".join(b" ".join(line.split()) for line in bytes(piece).splitlines())
            try:
                table = arrow_csv.read_csv(pa.BufferReader(pa.py_buffer(piece)), **settings)
            except pa.ArrowInvalid:  # one odd cell or row sends just this piece the slow way
                yield self._tolerant(bytes(piece), numbers, texts)
            else:
                yield {c: table[names[c]].to_numpy() for c in numbers} | {
                    c: table[names[c]].combine_chunks() for c in texts
                }

    def _pieces(self) -> Iterator[bytes | memoryview]:
        """The data rows as UTF-8, in pieces that end with a line."""
        decoder = None if self.encoding == "utf-8" else codecs.getincrementaldecoder(self.encoding)("replace")
        rest, total = b"", 0
        with unpacked(self._file) as (stream, raw):
            while block := stream.read(_CHUNK_BYTES):
                first, total = not total, total + len(block)
                check_unpacked(total, raw.tell())
                self.done = raw.tell() / self._file.size
                block = decoder.decode(block).encode() if decoder else block
                if first:
                    block = block.removeprefix(codecs.BOM_UTF8)
                    ends = list(islice(re.finditer(_LINE_END.pattern.encode(), block), self.layout.first_row))
                    block = block[ends[-1].end() :] if ends else block
                block = rest + block
                cut = block.rfind(b"\n") + 1 or block.rfind(b"\r") + 1
                if len(rest := block[cut:]) > _CHUNK_BYTES:
                    raise HarnetError("it has a line of several megabytes, so it is no table")
                if len(block) < _CHUNK_BYTES // 2:  # the last block: do not leave one line on its own
                    rest = block
                elif cut:
                    yield memoryview(block)[:cut]
        if rest.strip():
            yield rest

    def _tolerant(self, piece: bytes, numbers: list[int], texts: list[int]) -> Chunk:
        text, width = piece.decode("utf-8", "replace").replace("\0", ""), self.layout.width
        try:
            rows = list(
                csv.reader(
                    io.StringIO(text, newline=""),
                    delimiter=self.layout.separator,
                    skipinitialspace=True,
                    strict=True,
                )
            )
        except csv.Error:  # a stray quote would swallow the rows after it
            rows = [split(line, self.layout.separator) for line in text.splitlines()]
        # In a row with too many cells nothing can be trusted to be in its column.
        rows = [
            ["?"] * width if "".join(row[width:]).strip() else row + [""] * (width - len(row))
            for row in rows
            if "".join(row).strip()
        ]
        chunk: Chunk = {c: to_numbers([row[c] for row in rows], self.layout.decimal) for c in numbers}
        return chunk | {c: pa.array([clean(row[c]) for row in rows], pa.string()) for c in texts}


def to_numbers(cells: list[str], decimal: str) -> np.ndarray:
    """NaN for what is no number. The other mark groups thousands, unless this column shows otherwise."""
    text = pd.Series([clean(cell) for cell in cells], dtype="string").str.replace(r"[ ']", "", regex=True)
    other = "." if decimal == "," else ","
    mark = re.escape(other)
    if text.str.fullmatch(rf"[+-]?(0{mark}\d+|\d+{mark}(\d\d?|\d{{4,}}))([eE][+-]?\d+)?").mean() > 0.05:
        decimal, other = other, decimal
    grouped = text.str.fullmatch(
        rf"[+-]?[1-9]\d{{0,2}}({re.escape(other)}\d{{3}})+({re.escape(decimal)}\d*)?"
    )
    text = text.where(~grouped, text.str.replace(other, "")).str.replace(",", ".")
    return pd.to_numeric(text, errors="coerce").to_numpy(float, na_value=np.nan)


def guess_encoding(head: bytes) -> str:
    for mark, name in _MARKS.items():
        if head.startswith(mark):
            return name
    for name, zeros in (("utf-16-le", head[1::2]), ("utf-16-be", head[::2])):
        if zeros.count(0) > 0.8 * len(zeros) and head.count(0) < 0.6 * len(head):
            return name
    text = head[:-4].decode("utf-8", "replace")
    # Numbers are the same in every code page. Only a header's ², µ and °, and labels, can differ.
    foreign = len(text) - len(text.encode("ascii", "ignore"))
    return "utf-8" if text.count("\ufffd") <= foreign / 2 else LEGACY


class ParquetTable(Table):
    format = "parquet"

    def __init__(self, file: File) -> None:
        from pyarrow import parquet

        self._file = file
        with file.open() as handle:
            source = parquet.ParquetFile(handle)
            names = source.schema_arrow.names
            head = next(source.iter_batches(200), None)
            if head is None:
                raise HarnetError("it holds no rows")
            sample = [
                list(row)
                for row in zip(*(_as_text(column).to_pylist() for column in head.columns), strict=True)
            ]
            zones = [zone for field in source.schema_arrow if (zone := getattr(field.type, "tz", None))]
        self.layout = Layout(
            ",", ".", 0, len(names), [names], "".join(f"Time Zone,{zone}" for zone in zones[:1]), sample
        )

    def chunks(self, numbers: list[int], texts: list[int]) -> Iterator[Chunk]:
        from pyarrow import parquet

        with self._file.open() as handle:
            source, seen = parquet.ParquetFile(handle, pre_buffer=False), 0
            for batch in source.iter_batches(1 << 18):
                seen += len(batch)
                self.done = seen / source.metadata.num_rows
                chunk: Chunk = {c: _as_text(batch.column(c)) for c in texts}
                for c in numbers:
                    column = batch.column(c)
                    if pa.types.is_integer(column.type) or pa.types.is_floating(column.type):
                        chunk[c] = column.to_numpy(zero_copy_only=False).astype(float)
                    else:
                        chunk[c] = to_numbers(_as_text(column).to_pylist(), ".")
                yield chunk


def _as_text(column: pa.Array) -> pa.Array:
    if pa.types.is_duration(column.type):
        column = pa.array(column.to_numpy(zero_copy_only=False) / np.timedelta64(1, "s"))
    try:
        return column.cast(pa.string()).fill_null("")
    except pa.ArrowException:
        return pa.array([""] * len(column))


def _sheet(file: File) -> Table:
    """The largest sheet that holds a table, rewritten as text so that one reader serves both."""
    from openpyxl import load_workbook

    content = io.BytesIO(file.read())
    check_unpacked(sum(member.file_size for member in zipfile.ZipFile(content).infolist()), file.size)
    try:
        sheets = [
            [[_cell(value) for value in row] for row in sheet.values]
            for sheet in load_workbook(content, True, data_only=True)
        ]
    except Exception as error:  # openpyxl passes on whatever its XML parser raises
        raise HarnetError(f"it is not a readable .xlsx workbook ({error}). Save it again") from None
    problem = HarnetError("the workbook has no sheet")
    for rows in sorted(sheets, key=len, reverse=True):
        text, width = io.StringIO(), max(map(len, rows), default=0)
        csv.writer(text, delimiter="\t").writerows(row + [""] * (width - len(row)) for row in rows)
        data = text.getvalue().encode()
        try:
            table = TextTable(File(file.path, len(data), lambda data=data: cast(IO[bytes], io.BytesIO(data))))  # type: ignore[misc]
        except HarnetError as error:
            problem = error
        else:
            table.format = "xlsx"
            return table
    raise problem


def _cell(value: object) -> str:
    return "" if value is None else value.isoformat() if isinstance(value, datetime | time) else str(value)
