"""From a table's time column to seconds."""

from datetime import UTC, datetime, timedelta, timezone, tzinfo

import numpy as np
import pandas as pd
import pyarrow as pa
from pyarrow import compute

from harnet.errors import HarnetError
from harnet.io import dates
from harnet.io.options import ReadOptions, parse_zone
from harnet.io.tools import Facts
from harnet.io.units import factor

EPOCH = datetime(1970, 1, 1)
_DAY_S = 86400.0
_LIKELY_EPOCH_S = (6e8, 4.2e9)  # 1989 to 2103
_LIKELY_RATE_HZ = (4.0, 4000.0)  # a factor of 1000, so that just one unit fits
_EXCEL_1970 = 25569


class Timeline:
    """Turns one chunk's stamps after another into seconds.

    If `dated`, they count from 1970: in UTC where `zone` is known, else on the wall clock.
    """

    def __init__(self, options: ReadOptions, facts: Facts, notes: list[str]) -> None:
        self._options, self._facts, self._notes = options, facts, notes
        zone = options.timezone or facts.zone
        self.zone: tzinfo | None = parse_zone(zone) if zone else None
        self.dated = False
        self._scale: float | None = None
        self._order: int | None = None
        self._last = self._last_wall = -np.inf
        self._wrapped = 0.0
        self._repeating = False  # within the hour that comes twice, for the second time

    def numbers(self, stamps: np.ndarray, unit: str | None) -> np.ndarray:
        if self._scale is None:
            self._scale = self._unit_s(
                stamps[np.isfinite(stamps)], self._options.time_unit or unit or self._facts.units.get("time")
            )
        if self._scale == _DAY_S:
            return self.from_wall(np.round((stamps - _EXCEL_1970) * _DAY_S, 3))
        stamps = self._unwrap(stamps, self._facts.wraps_at) if self._facts.wraps_at else stamps
        return stamps if self._scale == 1 else stamps * self._scale

    def texts(self, columns: list[pa.Array]) -> np.ndarray:
        """One column of dates and times, or a column of each."""
        texts = compute.binary_join_element_wise(*columns, " ") if len(columns) > 1 else columns[0]
        if self._order is None:
            self._order = dates.find_order(texts, self._options.date_order or self._facts.date_order)
        wall, offsets = dates.parse(texts, self._order)
        if self._order == dates.NO_DATE:
            hours_shown = texts[0].as_py().count(":") > 1
            return self._unwrap(wall, _DAY_S if hours_shown else 3600.0)
        if np.isnan(offsets).all():
            return self.from_wall(wall)
        self.dated = True
        first = float(offsets[np.isfinite(offsets)][0])
        if abs(first) >= _DAY_S:
            raise HarnetError("its times have an impossible offset from UTC")
        self.zone = self.zone or timezone(timedelta(seconds=first))
        return wall - offsets

    def from_wall(self, wall: np.ndarray) -> np.ndarray:
        self.dated = True
        known = wall[np.isfinite(wall)]
        if self.zone is None or not len(known):
            return wall
        ends = [EPOCH + timedelta(seconds=float(edge)) for edge in np.linspace(known.min(), known.max(), 8)]
        shifts = {self.zone.utcoffset(moment.replace(fold=fold)) for moment in ends for fold in (0, 1)}
        if len(shifts) == 1:
            self._repeating, self._last_wall = False, known[-1]
            return wall - (shifts.pop() or timedelta()).total_seconds()
        # Clocks change in this chunk. The repeated hour is winter time once the stamps step back.
        index = pd.to_datetime(np.floor(wall), unit="s")
        summer, winter = (
            (
                index
                - index.tz_localize(
                    self.zone, ambiguous=np.full(len(wall), dst), nonexistent=timedelta(hours=1)
                ).tz_convert(None)
            )
            .total_seconds()
            .to_numpy()
            for dst in (True, False)
        )
        stepped = (np.diff(pd.Series(wall).ffill().to_numpy(), prepend=self._last_wall) < -600) & (
            summer != winter
        )
        repeating = (np.cumsum(stepped) > 0) | self._repeating
        self._repeating, self._last_wall = bool(repeating[-1]), known[-1]
        return wall - np.where(repeating, winter, summer)

    def _unwrap(self, stamps: np.ndarray, period: float) -> np.ndarray:
        known = np.isfinite(stamps)
        if not known.any():
            return stamps
        turns = self._wrapped + period * np.cumsum(np.diff(stamps[known], prepend=self._last) < -period / 2)
        self._last, self._wrapped = stamps[known][-1], turns[-1]
        stamps = stamps.copy()
        stamps[known] += turns
        return stamps

    def _unit_s(self, stamps: np.ndarray, unit: str | None) -> float:
        steps = np.diff(stamps)
        if not steps.any():
            raise HarnetError("its times do not advance. Give --rate-hz")
        # Rows that share a stamp share its step too.
        step = np.median(np.abs(steps[steps != 0])) * np.count_nonzero(steps) / len(steps)
        middle = float(np.median(stamps))

        def is_epoch(scale: float) -> bool:
            return _LIKELY_EPOCH_S[0] < middle * scale < _LIKELY_EPOCH_S[1]

        if unit is None:
            if 30_000 < middle < 80_000 and step < 1e-5:
                return _DAY_S  # a spreadsheet's serial date
            units = ("s", "ms", "us", "ns")
            epochs = [u for u in units if is_epoch(factor("time", u)) and step * factor("time", u) <= 2]
            likely = [
                u for u in units if _LIKELY_RATE_HZ[0] <= 1 / step / factor("time", u) < _LIKELY_RATE_HZ[1]
            ]
            if not epochs and (not likely or (steps == 1).all()):
                raise HarnetError(
                    f"its times go up by {step:g} in an unknown unit. Give --time-unit, or --rate-hz"
                )
            unit = (epochs or likely)[0]
            if not epochs and unit != "s":
                self._notes.append(
                    f"Time has no unit; taken as {unit}, which alone gives a likely rate (--time-unit)."
                )
        if is_epoch(factor("time", unit)) and not self._facts.wraps_at:
            self.dated, self.zone = True, self.zone or UTC
        return factor("time", unit)


def moment(seconds: float, zone: tzinfo | None) -> datetime:
    """The date and time that a dated Timeline's `seconds` stand for."""
    naive = EPOCH + timedelta(seconds=seconds)
    return naive.replace(tzinfo=UTC).astimezone(zone) if zone else naive
