"""One recording, checked and mended: streamed in blocks, or read whole."""

import inspect
from collections.abc import Callable, Iterable, Iterator
from contextlib import nullcontext
from dataclasses import replace
from datetime import datetime
from itertools import chain
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from harnet.core.channels import Channel
from harnet.core.errors import HarnetError
from harnet.core.label_runs import LabelRuns
from harnet.core.recording import Block, Recording, join_blocks
from harnet.core.samples import Samples, in_memory
from harnet.io.choice import choose_sensors
from harnet.io.errors import EmptyFileError, naming
from harnet.io.export import read_raw
from harnet.io.find import Found
from harnet.io.frames import read_frame
from harnet.io.merge import merge
from harnet.io.options import ReadOptions
from harnet.io.quality import Monitor
from harnet.io.raw import Raw
from harnet.io.scale import settle_units
from harnet.io.track import Track
from harnet.io.zones import LIKELY_EPOCH_S, moment, seconds_since_1970

_LONGEST_GAP_S = 20 * 365 * 86400.0
_CLOSED_GAP_S = 1.0  # a jump of decades in the timestamps is replaced by a gap this long
_LATEST_S = 7e9  # the year 2191


def read(path: str | PathLike[str] | pd.DataFrame, **keywords: Any) -> Recording:
    """Reads one recording into memory, in m/s², rad/s and µT on an even clock.

    The keywords are optional. They settle what the file does not say and outrank what it does, as the flags
    of `harnet inspect` do. Whatever was inferred or mended is told in the result's `warnings`.

    Args:
        path: A device's file, an app's folder or archive, or a DataFrame.
        rate_hz: The sampling rate, in Hz. Rows are taken as evenly spaced unless their times agree with it.
        acc_unit: The unit of acceleration: "g", "mg", "m/s2", or the size of one count, such as "1/256g".
        gyro_unit: The unit of rotation: "deg/s", "rad/s", or the size of one count.
        time_unit: The unit of a time column of plain numbers: "s", "ms", "us" or "ns".
        date_order: "dmy", "mdy" or "ymd", for dates such as 01/02/2024.
        timezone: The zone of the file's clock, such as "Europe/Berlin" or "+02:00".
        columns: What the columns hold: all in order ("time,acc_x,acc_y,acc_z,-") or by name ("acc_x=Fwd").
        start: The first row's date and time, as a datetime or as "2024-03-05T10:00:00".

    Example:
        >>> import harnet
        >>> from pathlib import Path
        >>> _ = Path("still.csv").write_text("acc_x,acc_y,acc_z\\n" + "0.01,0.02,1.0\\n" * 100)
        >>> recording = harnet.read("still.csv", rate_hz=50, acc_unit="g")
        >>> recording.duration_s, round(float(recording.signals[0, 2]), 2)
        (2.0, 9.81)
    """
    options = ReadOptions(**keywords)
    if isinstance(path, pd.DataFrame):
        with naming("DataFrame"):
            raws, subject = read_frame(path, options)
            return replace(Source("DataFrame", raws, options).recording(), subject=subject, name="")
    if not isinstance(path, str | PathLike):
        advice = " Wrap an array in a DataFrame that names its columns." * isinstance(path, np.ndarray)
        raise HarnetError(f"harnet.read takes a path or a DataFrame, not {type(path).__name__}.{advice}")
    return open_source(Path(path), options).recording()


# So that help() and a notebook's completion list the keywords.
read.__signature__ = inspect.signature(read).replace(  # type: ignore[attr-defined]
    parameters=[
        inspect.signature(read).parameters["path"],
        *(own.replace(kind=own.KEYWORD_ONLY) for own in inspect.signature(ReadOptions).parameters.values()),
    ]
)


def open_source(given: Path | Found, options: ReadOptions) -> "Source":
    found = given if isinstance(given, Found) else Found.whole(given)
    with naming(found.path):
        return Source(found.name, read_raw(found.open(), options), options, str(found.path))


class Source:
    """One recording, on the clock of its first accelerometer. `blocks` can be read once.

    `origin_s` is the first sample's time on the tracks' clock. `trimmed_s` is how long before that the
    earliest row of any sensor lies.
    """

    def __init__(self, name: str, raws: list[Raw], options: ReadOptions, path: str | None = None) -> None:
        self.name, self._path, self._options = name, path or name, options
        self._raws, self._notes = raws, list[str]()
        self.tracks = choose_sensors(self._settled_tracks())
        lead = self.tracks[0]
        self.format, self.rate_hz = lead.raw.format, lead.rate_hz
        if len({track.dated for track in self.tracks}) > 1:
            raise HarnetError("some of its sensors have dates and others do not, so they cannot be aligned")
        for track in self.tracks[1:]:
            track.labelled = False
        self.channels = self._lay_out_columns()
        self.monitor = Monitor(self.channels, self.rate_hz)
        self._labels: list[LabelRuns] = []
        streams = [(self._blocks_of(track), track.rate_hz) for track in self.tracks]
        blocks = streams[0][0] if len(streams) == 1 else merge(streams)
        first = next(blocks, None)
        if first is None or first.start_s is None:
            several = len(streams) > 1
            raise HarnetError(
                "its sensors never record at the same time" if several else "it holds no usable samples"
            )
        self._blocks, self.origin_s = chain([first], blocks), first.start_s
        self.trimmed_s = max(self.origin_s - min(track.first_row_s for track in self.tracks), 0.0)
        self.start = self._start()

    @property
    def progress(self) -> float:
        return self.tracks[0].progress

    @property
    def warnings(self) -> list[str]:
        """Complete once the blocks have been read."""
        used = [track.raw for track in self.tracks]
        notes = [note for track in self.tracks for note in (*track.raw.notes, *track.notes)]
        notes += [note for raw in self._raws if raw not in used for note in raw.notes]
        lacking = {channel.placement for channel in self.channels if channel.gravity_free}
        notes += [n for track in self.tracks for place, n in track.gravity_notes.items() if place in lacking]
        if self._sums:
            notes.append("Gravity was added back from its own columns.")
        rates = sorted({float(f"{track.rate_hz:.3g}") for track in self.tracks})
        if len(rates) > 1:
            listed = ", ".join(f"{rate_hz:g}" for rate_hz in rates)
            notes.append(f"Sensors at {listed} Hz were brought to {self.rate_hz:g} Hz.")
        if self.trimmed_s >= 1:
            cause = "not every sensor had begun" if len(self.tracks) > 1 else "they hold no samples"
            notes.append(f"The first {self.trimmed_s:,.1f} s were left out: {cause}.")
        ends_s = [track.last_s for track in self.tracks]
        if max(ends_s) - min(ends_s) >= 1 and self.progress >= 1:
            notes.append(f"The last {max(ends_s) - min(ends_s):,.1f} s were left out: a sensor had stopped.")
        gaps_s = np.diff(self.monitor.gaps()).ravel()
        if self.tracks[0].may_change_for_daylight_saving and (np.abs(gaps_s - 3600) < 1).any():
            notes.append("A gap lasts exactly one hour. If that is daylight saving, give --timezone.")
        return list(dict.fromkeys([*notes, *self._notes, *self.monitor.warnings(self.start)]))

    def blocks(self) -> Iterator[Block]:
        """With seconds that count from the first sample."""
        origin_s, end_s = self.origin_s, 0.0
        with naming(self._path):
            for signals, start_s in self._blocks:
                if start_s is not None:
                    if start_s - origin_s - end_s > _LONGEST_GAP_S:
                        self._allow_jump(start_s)
                        origin_s = start_s - end_s - _CLOSED_GAP_S
                    end_s = start_s = start_s - origin_s
                end_s += len(signals) / self.rate_hz
                for free, gravity in self._sums.items():
                    signals[:, free] += signals[:, gravity]
                if self._label is not None:
                    self._labels.append(LabelRuns.of(signals[:, self._label]))
                if len(self._kept) < signals.shape[1]:
                    signals = np.ascontiguousarray(signals[:, self._kept])
                block = Block(signals, start_s)
                self.monitor.watch(block)
                self._pass_on_temperatures(origin_s)
                yield block

    def recording(self, join: Callable[[Iterable[np.ndarray]], Samples] = in_memory) -> Recording:
        """`join` gets the blocks as they are read, and decides where the samples are kept."""
        signals, gaps = join_blocks(self.blocks(), self.rate_hz, join)
        labels: Any = LabelRuns.joined(self._labels) if self._labels else None
        return Recording(
            signals,
            self.rate_hz,
            self.channels,
            name=self.name,
            labels=labels,
            classes=tuple(self.tracks[0].raw.classes or ()),
            start=self.start,
            gaps=gaps,
            warnings=tuple(self.warnings),
        )

    def _pass_on_temperatures(self, origin_s: float) -> None:
        for track in self.tracks:
            for placement, readings in track.temperatures:
                self.monitor.watch_temperature(placement, readings - np.array([origin_s, 0]))
            track.temperatures.clear()

    def _settled_tracks(self) -> list[Track]:
        """The tracks with their rates and units. A sensor that is empty, or a spare, may fail."""
        tracks, failures = list[Track](), list[HarnetError]()

        def refuse(raw: Raw, error: HarnetError) -> None:
            try:
                with naming(raw.file_name) if raw.file_name else nullcontext():
                    raise error
            except HarnetError as named:
                failures.append(named)
            kinds = {channel.kind for channel in raw.channels}
            rivals = [other for other in self._raws if kinds & {channel.kind for channel in other.channels}]
            spare = any(other.rank > raw.rank for other in rivals)
            if not (spare or isinstance(error, EmptyFileError)) or len(failures) == len(self._raws):
                raise failures[0 if len(failures) == len(self._raws) else -1]
            self._notes.append(f"Left out {failures[-1]}" if raw.file_name else f"Left out a sensor: {error}")
            tracks[:] = [track for track in tracks if track.raw is not raw]

        for raw in self._raws:
            try:
                tracks.append(Track(raw, self._options))
            except HarnetError as error:
                refuse(raw, error)
        settle_units(tracks, self._options, lambda track, error: refuse(track.raw, error))
        return tracks

    @staticmethod
    def _blocks_of(track: Track) -> Iterator[Block]:
        with naming(track.raw.file_name) if track.raw.file_name else nullcontext():
            yield from track.blocks()

    def _lay_out_columns(self) -> tuple[Channel, ...]:
        """Finds the label and the gravity among the tracks' columns, and gives the channels that remain."""
        every: list[Channel | None] = []
        for track in self.tracks:
            every += [track.channels[column] for column in track.kept]
            every += [None] * track.labelled
        self._label = every.index(None) if None in every else None
        # Gravity and gravity-free acceleration add up to what the sensor felt.
        self._sums: dict[int, int] = {}
        kept: dict[int, Channel] = {}
        for column, channel in enumerate(every):
            if channel is None or channel.kind == "gravity":
                continue
            gravity = Channel(channel.placement, "gravity", channel.axis)
            if channel.gravity_free and gravity in every:
                self._sums[column] = every.index(gravity)
                channel = replace(channel, gravity_free=False)
            kept[column] = channel
        self._kept = list(kept)
        return tuple(kept.values())

    def _start(self) -> datetime | None:
        lead = self.tracks[0]
        if given := self._options.first_row_time():
            given = given if given.tzinfo else given.replace(tzinfo=lead.stated_zone)
            return moment(seconds_since_1970(given) + self.trimmed_s, self._options.zone() or given.tzinfo)
        if not lead.dated:
            return None
        if not -86400 < self.origin_s < _LATEST_S:
            raise HarnetError("its dates are impossible. Check --time-unit")
        return moment(self.origin_s, lead.zone)

    def _allow_jump(self, start_s: float) -> None:
        """If time jumps by decades to a plausible date, the device's clock was set: note it, and go on.
        Otherwise refuse the file, unless --rate-hz is given.
        """
        if not (self._options.rate_hz or LIKELY_EPOCH_S[0] < start_s < LIKELY_EPOCH_S[1]):
            raise HarnetError(
                f"its time jumps by decades. Mend that row, or give --rate-hz {self.rate_hz:g} to read on "
                f"as if it did not"
            )
        self._notes.append(
            "Its time jumps by decades, as when a clock is set. That is marked as a short gap, and clock "
            "times follow the first row's. If those are wrong, give --start."
        )
