"""One person's signals, as all of harnet shares them."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from datetime import datetime
from importlib import import_module
from numbers import Real
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from harnet.core.channels import Channel, as_channels
from harnet.core.errors import HarnetError
from harnet.core.label_runs import LabelRuns
from harnet.core.labels import UNLABELLED, number_labels
from harnet.core.samples import (
    BLOCK_SAMPLES,
    DiskSamples,
    Samples,
    as_samples,
    check_finite,
    in_memory,
    with_columns,
)
from harnet.core.target_runs import TargetRuns

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure

GRAVITY = 9.80665
WALKING_CLASSES = ("other", "walking")


class Gap(NamedTuple):
    """`missing_s` seconds were not recorded just before sample `sample`."""

    sample: int
    missing_s: float


class Block(NamedTuple):
    """Consecutive samples (n, channels). `start_s` is set on the first block and after a gap."""

    signals: np.ndarray
    start_s: float | None


class Segment(NamedTuple):
    """Samples `start:stop` have no gap, and begin `start_s` after the recording's first."""

    start: int
    stop: int
    start_s: float


@dataclass(frozen=True, eq=False)
class Recording:
    """One person's signals at one rate, and their labels if there are any.

    A recording that harnet prepared for training stays in the cache on disk. Its `signals` and `labels` are
    then read-only, and are made each time that they are asked for. To change any recording, use
    `dataclasses.replace`.

    Args:
        signals: (samples, channels) of finite numbers, kept as float32. Acceleration is in m/s², rotation
            in rad/s and the magnetic field in µT.
        rate_hz: The sampling rate, in Hz.
        channels: A `Channel` or a name for each column. A name is `[placement_]kind_axis`.
        subject: The person's id. People are what is held out for testing.
        name: Tells a person's recordings apart.
        labels: One for each sample, as text or as an index into `classes`. None, NaN, "" and -1 mean
            unlabelled. They are kept as indices.
        classes: The names of the classes. By default, the labels that occur, sorted.
        start: The date and time of the first sample.
        gaps: Pairs `(sample, missing_s)`: so many seconds are missing just before that sample.
        precut: Marks ready-cut windows, kept apart by gaps, whose order says nothing about time.
        warnings: What the reader inferred or mended.
        targets: For a regression, the number to predict at each sample, with NaN where it is not known.

    Example:
        >>> import harnet, numpy as np
        >>> signals = np.tile([0.0, 0.0, 9.81], (100, 1))
        >>> labels = ["sit"] * 60 + ["walk"] * 40
        >>> recording = harnet.Recording(signals, 50, ["acc_x", "acc_y", "acc_z"], "P01", labels=labels)
        >>> len(recording), recording.duration_s, recording.classes
        (100, 2.0, ('sit', 'walk'))
    """

    signals: np.ndarray = field(repr=False)
    rate_hz: float
    channels: tuple[Channel, ...]
    subject: str = ""
    name: str = ""
    labels: np.ndarray | None = field(default=None, repr=False)
    classes: tuple[str, ...] = ()
    start: datetime | None = None
    gaps: tuple[Gap, ...] = ()
    precut: bool = False
    warnings: tuple[str, ...] = ()
    targets: np.ndarray | None = field(default=None, repr=False)

    def __post_init__(self) -> None:
        try:
            for name, value in self._converted().items():
                object.__setattr__(self, name, value)
            problem = self._problem()
        except HarnetError as error:
            problem = str(error).rstrip(".")
        if problem:
            raise HarnetError(
                f"Recording '{self.name}': {problem}." if self.name else f"Recording: {problem}."
            )

    def _converted(self) -> dict[str, Any]:
        """The fields in their own types, from whatever stands for them."""
        if isinstance(self.rate_hz, bool) or not isinstance(self.rate_hz, Real):
            raise HarnetError(f"rate_hz must be a number, not {self.rate_hz!r}")
        if not isinstance(self.start, datetime | None):
            raise HarnetError(f"start must be a datetime, not {self.start!r}")
        samples = as_samples(self.samples)
        try:
            gaps = tuple(Gap(int(sample), float(missing_s)) for sample, missing_s in self.gaps)
        except (TypeError, ValueError):
            raise HarnetError("gaps must be pairs of (sample, missing_s)") from None
        labels, classes = _labels_for(samples, vars(self)["labels"], self.classes)
        targets = vars(self)["targets"]
        return {
            "signals": samples,
            "rate_hz": float(self.rate_hz),
            "channels": as_channels(self.channels),
            "subject": str(self.subject),
            "name": str(self.name),
            "labels": labels,
            "classes": classes,
            "gaps": gaps,
            "targets": targets if isinstance(targets, TargetRuns | None) else TargetRuns.of(targets),
        }

    def _problem(self) -> str | None:
        samples, labels = self.samples, vars(self)["labels"]
        if samples.shape[1:] != (len(self.channels),):
            return f"signals must be (samples, {len(self.channels)}), not {samples.shape}"
        if not 0 < self.rate_hz < np.inf:
            return f"rate_hz must be positive, not {self.rate_hz}"
        if isinstance(samples, np.ndarray):  # those on disk were checked as they were written
            check_finite(samples)
        if self.gaps and min(np.diff([0, *(gap.sample for gap in self.gaps), len(self)])) <= 0:
            return "gaps must lie between samples, in order"
        if self.target_runs is not None and len(self.target_runs) != len(self):
            return f"there are {len(self.target_runs)} targets for {len(self)} samples"
        if labels is None:
            return None
        if len(labels) != len(self):
            return f"there are ({len(labels)},) labels for {len(self)} samples"
        if (labels.values if isinstance(labels, LabelRuns) else labels).max(initial=-1) >= len(self.classes):
            return f"a label lies beyond the {len(self.classes)} classes"
        return None

    def __len__(self) -> int:
        return len(self.samples)

    @property
    def samples(self) -> Samples:
        """`signals` as they are held, in memory or on disk. A slice of rows reads no more than those."""
        return vars(self)["signals"]

    @property
    def has_labels(self) -> bool:
        return vars(self)["labels"] is not None

    @property
    def label_runs(self) -> LabelRuns:
        """`labels` without an array of them. A recording that has none is unlabelled throughout."""
        labels = vars(self)["labels"]
        if labels is None:
            return LabelRuns.constant(UNLABELLED, len(self))
        return labels if isinstance(labels, LabelRuns) else LabelRuns.of(labels)

    @property
    def target_runs(self) -> TargetRuns | None:
        return vars(self)["targets"]

    @property
    def duration_s(self) -> float:
        """Seconds from the first sample to the end of the last, gaps included.

        Example:
            >>> import harnet
            >>> recording = harnet.Recording([[0.0], [1.0], [2.0]], 2, ["acc_x"], gaps=[(2, 10.0)])
            >>> recording.duration_s
            11.5
        """
        return len(self) / self.rate_hz + sum(gap.missing_s for gap in self.gaps)

    def segments(self) -> list[Segment]:
        edges = [0, *(gap.sample for gap in self.gaps), len(self)]
        missing_s = np.cumsum([0.0, *(gap.missing_s for gap in self.gaps)])
        return [
            Segment(start, stop, start / self.rate_hz + float(lost_s))
            for start, stop, lost_s in zip(edges[:-1], edges[1:], missing_s, strict=True)
        ]

    def blocks(self, size: int = BLOCK_SAMPLES) -> Iterator[Block]:
        for start, stop, start_s in self.segments():
            for at in range(start, stop, size):
                yield Block(self.samples[at : min(at + size, stop)], start_s if at == start else None)

    def times_s(self, samples: np.ndarray | None = None) -> np.ndarray:
        """Seconds from the first sample to each sample, gaps included.

        Args:
            samples: The indices of the samples that are wanted. By default, all.

        Example:
            >>> import harnet
            >>> recording = harnet.Recording([[0.0], [1.0], [2.0]], 2, ["acc_x"], gaps=[(2, 10.0)])
            >>> recording.times_s().tolist()
            [0.0, 0.5, 11.0]
        """
        samples = np.arange(len(self)) if samples is None else samples
        missing_s = np.cumsum([0.0, *(gap.missing_s for gap in self.gaps)])
        passed = np.searchsorted([gap.sample for gap in self.gaps], samples, side="right")
        return samples / self.rate_hz + missing_s[passed]

    def samples_before(self, times_s: np.ndarray, slack_s: float = 0.0) -> np.ndarray:
        """`np.searchsorted(self.times_s() + slack_s, times_s)`, without a time for every sample."""
        before = np.zeros(np.shape(times_s), np.int64)
        for power in reversed(range(len(self).bit_length())):
            tried = np.minimum(before + (1 << power), len(self))
            before = np.where(self.times_s(tried - 1) + slack_s < times_s, tried, before)
        return before

    def to_frame(self) -> "pd.DataFrame":
        """One row per sample: `time_s`, each channel, and `time`, `label`, `target` and `subject` if known.

        Example:
            >>> import harnet
            >>> recording = harnet.Recording([[0.0], [1.0], [2.0]], 2, ["acc_x"], gaps=[(2, 10.0)])
            >>> recording.to_frame().to_dict("list")
            {'time_s': [0.0, 0.5, 11.0], 'sensor_acc_x': [0.0, 1.0, 2.0]}
        """
        import pandas as pd

        table = pd.DataFrame(self.signals, columns=[channel.name for channel in self.channels], copy=True)
        table.insert(0, "time_s", self.times_s())
        if self.start:
            table.insert(0, "time", pd.Timestamp(self.start) + pd.to_timedelta(table["time_s"], unit="s"))
        if self.has_labels:
            table["label"] = pd.Categorical.from_codes(self.labels, self.classes)
        if self.target_runs:
            table["target"] = self.targets
        if self.subject:
            table["subject"] = self.subject
        return table

    def plot(self, start_s: float = 0.0, end_s: float | None = None) -> "Figure":
        """A Matplotlib figure with one panel per sensor, shaded by label.

        Args:
            start_s: Where to begin, in seconds from the first sample.
            end_s: Where to end, in seconds from the first sample. By default, at the last.

        Example:
            >>> import harnet
            >>> recording = harnet.Recording([[0.0], [1.0], [2.0]], 2, ["acc_x"], gaps=[(2, 10.0)])
            >>> recording.plot(end_s=5).savefig("recording.png")
        """
        from harnet.core.plotting import plot_recording

        return plot_recording(self, start_s, end_s)


class _AsArray:
    """Stands for a field of Recording that reads as an array, whatever form it is held in."""

    def __init__(self, name: str) -> None:
        self._name = name

    def __get__(self, recording: Recording | None, owner: type) -> np.ndarray | None:
        held = None if recording is None else vars(recording)[self._name]
        return held.array() if isinstance(held, DiskSamples | LabelRuns | TargetRuns) else held

    def __set__(self, recording: Recording, value: object) -> None:
        vars(recording)[self._name] = value


# Set afterwards, since @dataclass would take them for the fields' defaults.
_HELD = ("signals", "labels", "targets")
for _name in _HELD:
    setattr(Recording, _name, _AsArray(_name))


def _labels_for(
    samples: Samples, labels: Any, classes: Iterable[object]
) -> tuple[np.ndarray | LabelRuns | None, tuple[str, ...]]:
    """Labels are held as runs beside samples on disk, and as an array that may be edited beside an array."""
    on_disk = isinstance(samples, DiskSamples)
    if isinstance(labels, LabelRuns):
        return labels if on_disk else labels.array().copy(), tuple(map(str, classes))
    numbers, names = number_labels(labels, classes)
    return LabelRuns.of(numbers) if on_disk and numbers is not None else numbers, names


def changed(recording: Recording, **changes: Any) -> Recording:
    """`dataclasses.replace` that makes no array of what is on disk. It takes DiskSamples and LabelRuns."""
    return replace(recording, **{name: vars(recording)[name] for name in _HELD} | changes)


def with_channels(recording: Recording, columns: Sequence[int]) -> Recording:
    channels = tuple(recording.channels[column] for column in columns)
    return changed(recording, signals=with_columns(recording.samples, columns), channels=channels)


def without_labels(recording: Recording) -> Recording:
    """Its name and warnings go too, since a file is often named after its activity."""
    if not (recording.has_labels or recording.name or recording.target_runs):
        return recording
    return changed(recording, labels=None, targets=None, name="", warnings=())


def join_blocks(
    blocks: Iterable[Block], rate_hz: float, join: Callable[[Iterable[np.ndarray]], Samples] = in_memory
) -> tuple[Any, tuple[Gap, ...]]:
    """The signals and gaps of the recording that `blocks` make up. `join` decides where the signals are."""
    pieces: list[tuple[int, float | None]] = []

    def arrays() -> Iterator[np.ndarray]:
        for signals, start_s in blocks:
            pieces.append((len(signals), start_s))
            yield signals

    return join(arrays()), gaps_between(pieces, rate_hz)


def gaps_between(pieces: Iterable[tuple[int, float | None]], rate_hz: float) -> tuple[Gap, ...]:
    """From the length and the `start_s` of each block."""
    gaps, count, end_s = [], 0, 0.0
    for length, start_s in pieces:
        if start_s is not None:
            if count:
                gaps.append(Gap(count, max(start_s - end_s, 0.0)))
            end_s = max(start_s, end_s) if count else start_s
        count += length
        end_s += length / rate_hz
    return tuple(gaps)


if not TYPE_CHECKING:

    def __getattr__(name: str) -> Any:
        """Windows that were pickled with an earlier release name this module."""
        if name != "Windows":
            raise AttributeError(f"module '{__name__}' has no attribute '{name}'")
        return import_module("harnet.core.windows").Windows
