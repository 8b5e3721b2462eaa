"""A sensor's temperature, which travels beside its samples and only helps to judge wear."""

import re
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from harnet.io.names import body_words, words

_STEP_S = 10.0  # one reading is kept for each
_NAME = re.compile(r"temp|temperat\w+")
_OF_SOMETHING_ELSE = {"ambient", "room", "air", "battery", "cpu", "core", "outside"}
_FAHRENHEIT = {"f", "degf", "fahrenheit"}


class Readings(NamedTuple):
    """The temperature at some rows of a chunk, of the sensor that has `channel` among the file's channels."""

    channel: int
    rows: np.ndarray
    celsius: np.ndarray

    def thinned(self, times_s: np.ndarray) -> np.ndarray:
        """(n, 2): seconds and °C, given the times of all the chunk's rows."""
        known = np.isfinite(self.celsius) & np.isfinite(times_s[self.rows])
        own_s, celsius = times_s[self.rows[known]], self.celsius[known]
        first = np.diff(own_s // _STEP_S, prepend=np.inf) != 0
        return np.column_stack([own_s[first], celsius[first]])


class Thermometer(NamedTuple):
    """A table's column of temperatures."""

    column: int
    channel: int
    in_fahrenheit: bool

    def readings(self, values: np.ndarray) -> Readings:
        celsius = (values - 32) / 1.8 if self.in_fahrenheit else values
        return Readings(self.channel, np.arange(len(values)), celsius)


def find_thermometers(
    columns: Iterable[tuple[int, str]], placements: Sequence[str], is_alone: bool
) -> list[Thermometer]:
    """The first of the named `columns` for each of the channels' `placements`.

    Unless the table's sensor `is_alone`, a column must name the placement, as `thigh_temp` does.
    """
    found: dict[int, Thermometer] = {}
    for column, name in columns:
        tokens = words(name)
        if not any(map(_NAME.fullmatch, tokens)) or _OF_SOMETHING_ELSE.intersection(tokens):
            continue
        for channel, placement in enumerate(placements):
            own = set(words(placement))
            named = own <= set(tokens) and set(body_words(tokens)) <= own
            if named or (is_alone and not body_words(tokens)):
                found.setdefault(channel, Thermometer(column, channel, bool(_FAHRENHEIT & set(tokens))))
                break
    return list(found.values())
