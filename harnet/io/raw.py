"""What a format hands to the shared stage."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from datetime import tzinfo
from enum import Enum, auto
from typing import NamedTuple

import numpy as np

from harnet.core.channels import UNKNOWN_PLACEMENT, Channel
from harnet.io.temperature import Readings


class Chunk(NamedTuple):
    """Rows in the file's own time and units. NaN marks what is missing."""

    times_s: np.ndarray  # (n,) float64
    values: np.ndarray  # (n, columns) float32
    done: float  # the share of the file that has been read
    temperatures: tuple[Readings, ...] = ()


class TimeBase(Enum):
    """What the seconds count. All but the first count from 1970."""

    ELAPSED = auto()
    UTC = auto()
    WALL = auto()  # local time, which may jump for daylight saving, as a phone's does
    LOGGER = auto()  # local time when the clock was set, running on through daylight saving


class Samples(NamedTuple):
    """`rate_hz` is given where the file or the user states it. `even` rows need no respacing."""

    chunks: Iterator[Chunk]
    base: TimeBase
    zone: tzinfo | None = None
    rate_hz: float | None = None
    even: bool = False


@dataclass(frozen=True)
class LabelColumn:
    """For training: the name of the label column, and the rows of one value in another column."""

    column: str | None = None
    only: tuple[str, str] | None = None


@dataclass(eq=False)
class Raw:
    """Channels that share their rows. It holds no open file.

    `open(thin)` starts at the first row each time. With `thin`, a long file may give just an even spread
    of its rows, which is enough to judge units by.
    """

    format: str
    channels: list[Channel]
    units: list[str | None]  # one for each channel, where the file or its tool states it
    open: Callable[[bool], Samples]
    notes: list[str] = field(default_factory=list)  # it may grow while the rows are read
    has_gravity: bool = False  # the device cannot do otherwise, so the values need no judging
    likely_units: dict[str, str] = field(default_factory=dict)  # by kind; used where the values do not tell
    count_units: tuple[str, ...] = ()  # scales of raw counts that the tool may have written
    peer_units: dict[str, str] = field(default_factory=dict)  # by kind: the verdict on like files
    header: tuple[str, ...] = ()  # like files have the same
    rank: int = 0  # of two that give one sensor, the higher is used
    companion: bool = False  # a second device in a phone's export, such as its watch
    classes: dict[str, int] | None = None  # if set, a last column holds each row's label
    shift_s: float = 0.0  # added to its clock
    file_name: str = ""  # set where it is one of several files

    def place(self, placement: str) -> None:
        """Says where it was worn, unless the file does."""
        self.channels = [
            replace(channel, placement=placement) if channel.placement == UNKNOWN_PLACEMENT else channel
            for channel in self.channels
        ]


def held(values: np.ndarray, start_s: float, count: int, rate_hz: float, done: float) -> Iterator[Chunk]:
    """One row, `count` times from `start_s` on: what a logger leaves out while nothing moves."""
    size = 1 << 17
    for first in range(0, count, size):
        ticks = np.arange(first, min(first + size, count))
        yield Chunk(start_s + ticks / rate_hz, np.tile(values, (len(ticks), 1)), done)
