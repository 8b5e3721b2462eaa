"""From a table to raw rows of known channels."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import chain

import numpy as np
import pyarrow as pa
from pyarrow import compute

from harnet.core.channels import Channel
from harnet.core.errors import HarnetError
from harnet.core.recording import UNLABELLED
from harnet.io.errors import EmptyFileError
from harnet.io.options import ReadOptions
from harnet.io.raw import Chunk, LabelColumn, Raw, Samples
from harnet.io.table import devices
from harnet.io.table.base import Cells, Table
from harnet.io.table.cells import LEGACY, LEGACY_NOTE, NO_NAME, clean, is_missing, is_number
from harnet.io.table.columns import Column
from harnet.io.table.dialect import Dialect
from harnet.io.table.header import Header
from harnet.io.table.time_columns import TimeColumns, Times
from harnet.io.table.timing import Timing
from harnet.io.temperature import Thermometer, find_thermometers

_SHARED_ROWS = 0.7  # sensors that are all filled in this share of the rows are read together
_NA_NOTE = "The label NA is read as a class. If it stands for no label, leave those cells empty."


@dataclass(frozen=True)
class _Part:
    """Columns that share their rows and their clock, in the rows whose cells equal `only`."""

    columns: list[Column]
    clock: Times | None
    only: tuple[tuple[int, str], ...]
    sparse: bool  # rows that are blank here belong to other sensors


class TableReader:
    def __init__(self, table: Table, dialect: Dialect, options: ReadOptions) -> None:
        self._table, self._options = table, options
        self._dialect = dialect.completed(table.layout.preamble)
        if skipped := dialect.skipped_rows:
            layout = table.layout
            table.layout = replace(
                layout, first_row=layout.first_row + skipped, sample=layout.sample[skipped:]
            )
        self._header = Header(table, self._dialect, options)
        self.names = self._header.names
        self._times = TimeColumns(
            table.layout, self._header.times, self._header.sensors, self._dialect, options
        )

    def column(self, name: str) -> int:
        lowered = [own.lower() for own in self.names]
        if name.lower() not in lowered:
            raise HarnetError(f"it has no column '{name}'. It has: {', '.join(filter(None, self.names))}")
        return lowered.index(name.lower())

    def distinct(self, name: str) -> list[str]:
        return self._distinct(self.column(name), None)

    def raws(self, labels: LabelColumn) -> list[Raw]:
        """One for the table; or one for each device or sensor, where those do not share rows."""
        only = ((self.column(labels.only[0]), labels.only[1]),) if labels.only else ()
        label = self.column(labels.column) if labels.column else None
        if label is not None and self._table.encoding == LEGACY:
            self._table.notes.append(LEGACY_NOTE)
        groups = self._groups()
        parts = [
            _Part(columns, self._times.clock_of(columns[0]), only, len(groups) > 1) for columns in groups
        ]
        return [self._raw(part, label) for part in self._by_device(parts, label)]

    def _distinct(self, index: int, most: int | None) -> list[str]:
        """A column's values in order of appearance. It stops looking once there are over `most`."""
        found: dict[str, None] = {}
        for cells, _ in self._table.chunks([], [index]):
            texts = (text.strip() for text in cells[index].unique().to_pylist())
            found |= dict.fromkeys(text for text in texts if text not in NO_NAME)
            if most and len(found) > most:
                break
        return list(found)

    def _groups(self) -> list[list[Column]]:
        by_clock: dict[object, list[Column]] = {}
        for column in self._header.sensors:
            by_clock.setdefault(self._times.clock_of(column) or column.rate_hz, []).append(column)
        groups: list[list[Column]] = []
        for clock, columns in by_clock.items():
            counts = [sum(not is_missing(row[c.index]) for c in columns) for row in self._table.layout.sample]
            filled = [count for count in counts if count]
            shared = not clock or filled.count(len(columns)) > _SHARED_ROWS * len(filled)
            by_sensor: dict[object, list[Column]] = {}
            for column in columns:
                sensor = (column.placement, column.kind, column.gravity_free)
                by_sensor.setdefault(None if shared else sensor, []).append(column)
            groups += by_sensor.values()
        return groups

    def _by_device(self, parts: list[_Part], label: int | None) -> list[_Part]:
        """`parts` for each device, if a column names several that record at the same time."""
        taken = {label, *(index for index, _ in parts[0].only), *(c.index for c in self._header.sensors)}
        for index in devices.device_columns(self.names):
            found = [] if index in taken else self._distinct(index, devices.MAX_DEVICES)
            if not 1 < len(found) <= devices.MAX_DEVICES:
                continue
            if not (names := self._devices(parts[0], index)):
                continue
            note = f"The column '{self.names[index]}' names {len(names)} sensors; each is read apart."
            self._table.notes.append(note)
            return [
                replace(part, columns=columns, only=(*part.only, (index, name)))
                for name in names
                for part in parts
                if (columns := devices.columns_of(name, names, part.columns))
            ]
        return parts

    def _devices(self, part: _Part, index: int) -> list[str]:
        census = devices.Census()
        # Without times each row has a second to itself, so that only the order of the rows counts.
        clock = None if self._options.rate_hz else part.clock
        timing = Timing(clock, None, self._dialect, replace(self._options, rate_hz=None if clock else 1))
        for values, cells, _ in self._rows(replace(part, sparse=False), [index], thin=False):
            census.count(cells[index], timing(cells, values))
        return census.devices()

    def _raw(self, part: _Part, label: int | None) -> Raw:
        dialect, classes = self._dialect, None if label is None else dict[str, int]()
        return Raw(
            format=dialect.tool or self._table.format,
            channels=[Channel(c.placement, c.kind, c.axis, c.gravity_free) for c in part.columns],
            units=[column.unit or dialect.units.get(column.kind) for column in part.columns],
            open=partial(self._samples, part, label, classes),
            notes=self._table.notes,
            has_gravity=dialect.has_gravity,
            likely_units=dialect.likely_units,
            count_units=dialect.count_units,
            header=tuple(self.names),
            rank=part.columns[0].rank,
            companion=dialect.companion,
            classes=classes,
        )

    def _samples(self, part: _Part, label: int | None, classes: dict[str, int] | None, thin: bool) -> Samples:
        dialect = replace(self._dialect, rate_hz=part.columns[0].rate_hz or self._dialect.rate_hz)
        # A rate that the user gives is the first sensor's, where the others have clocks of their own.
        lead = self._header.sensors[0]
        own_clock = (part.clock, part.columns[0].rate_hz) != (self._times.clock, lead.rate_hz)
        options = replace(self._options, rate_hz=None) if own_clock else self._options
        timing = Timing(part.clock, self._times.date_of(part.clock), dialect, options)
        texts = [] if label is None else [label]
        thermometers = [] if thin else self._thermometers(part, texts)

        def timed() -> Iterator[Chunk]:
            for values, cells, done in self._rows(part, texts, thin, [own.column for own in thermometers]):
                times_s = timing(cells, values)
                keep = _filled(values) if part.sparse and not part.clock else slice(None)
                if label is not None and classes is not None:
                    values = np.column_stack([values, _codes(cells[label], classes)])
                    if "NA" in classes and _NA_NOTE not in self._table.notes:
                        self._table.notes.append(_NA_NOTE)
                if len(times_s[keep]):
                    readings = tuple(own.readings(cells[own.column][keep]) for own in thermometers)
                    yield Chunk(times_s[keep], values[keep], done, readings)

        chunks = timed()
        first = next(chunks, None)
        if first is None:
            raise EmptyFileError("it holds fewer than two readable samples. Is it complete?")
        self._table.notes += timing.notes
        rows: Iterator[Chunk] = chain([first], chunks)
        rows = dialect.mend(rows) if dialect.mend else rows
        return Samples(rows, timing.base, timing.zone, timing.rate_hz, timing.even)

    def _thermometers(self, part: _Part, texts: list[int]) -> list[Thermometer]:
        header, layout = self._header, self._table.layout
        taken = {
            *texts,
            *(index for index, _ in part.only),
            *(c.index for c in header.sensors + header.times),
        }
        spare = [(index, name) for index, name in enumerate(self.names[: layout.width]) if index not in taken]
        is_alone = len({column.placement for column in header.sensors if column.kind == "acc"}) == 1
        found = find_thermometers(spare, [column.placement for column in part.columns], is_alone)
        # Text among the numbers would send the whole table the slow way.
        return [own for own in found if all(is_number(c) or is_missing(c) for c in layout.cells(own.column))]

    def _rows(
        self, part: _Part, texts: list[int], thin: bool, others: Sequence[int] = ()
    ) -> Iterator[tuple[np.ndarray, Cells, float]]:
        """The part's values side by side and its other cells, without the rows that are not its own."""
        numbers = [*(column.index for column in part.columns), *others]
        texts = [*texts, *(index for index, _ in part.only)]
        for times in filter(None, (part.clock, self._times.date_of(part.clock))):
            (texts if times.text else numbers).extend(column.index for column in times.columns)
        if set(numbers) & set(texts):
            raise HarnetError("a column of times or samples also holds text or labels. Check --columns")
        for cells, done in self._table.chunks(numbers, texts, thin):
            values = np.empty((len(cells[numbers[0]]), len(part.columns)), np.float32)
            with np.errstate(over="ignore"):
                for place, column in enumerate(part.columns):
                    values[:, place] = cells[column.index]
            masks = [_filled(values)] if part.sparse and part.clock else []
            for index, wanted in part.only:
                names = compute.utf8_trim_whitespace(cells[index])
                masks.append(compute.equal(names, wanted).to_numpy(zero_copy_only=False))
                nameless = compute.is_in(names, pa.array(NO_NAME)).to_numpy(zero_copy_only=False)
                note = f"Rows with no name in the column '{self.names[index]}' were left out."
                if _filled(values[nameless]).any() and note not in self._table.notes:
                    self._table.notes.append(note)
            if masks:
                keep = np.logical_and.reduce(masks)
                values = values[keep]
                cells = {i: own[keep] if i in numbers else own.filter(keep) for i, own in cells.items()}
            if len(values):
                yield values, cells, done


def _filled(values: np.ndarray) -> np.ndarray:
    return ~np.isnan(values).all(axis=1)


def _codes(texts: pa.Array, classes: dict[str, int]) -> np.ndarray:
    """Each row's index into `classes`, which grows as new labels appear."""
    coded = compute.utf8_trim_whitespace(texts).dictionary_encode()
    names = [
        name.removesuffix(".0") if is_number(name) else clean(name) for name in coded.dictionary.to_pylist()
    ]
    codes = [UNLABELLED if name in NO_NAME else classes.setdefault(name, len(classes)) for name in names]
    return np.array(codes, np.float32)[coded.indices.to_numpy()]
