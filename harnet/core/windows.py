"""Equal windows on recordings: what every method learns from and answers for."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from harnet.core.channels import Channel
from harnet.core.labels import UNLABELLED
from harnet.core.recording import Gap, Recording, with_channels, without_labels
from harnet.core.samples import read_pieces
from harnet.core.tasks import CLASSIFICATION, REGRESSION, Task

_SPAN_SAMPLES = 1 << 16  # windows that start within one such span share a read


@dataclass(frozen=True, eq=False)
class Windows:
    """Equal windows on recordings that share a rate, channels and classes. A `Method` is given these.

    They hold no samples: `array` and `batches` read those from the recordings. Window i is
    `recordings[source[i]].signals[starts[i] : starts[i] + length]`. Windows stand in order of recording,
    then time, and `len(windows)` counts them.

    Args:
        recordings: The recordings that the windows lie in.
        source: For each window, an index into `recordings`.
        starts: For each window, its first sample.
        labels: For each window, an index into `classes`, or -1 if it is unlabelled.
        length: Of a window, in samples.
        step: From one window's start to the next, in samples.
        validation: For each window, whether a method may hold it out to choose when to stop. Other methods
            train on it like any other.

    Example:
        >>> import harnet, numpy as np
        >>> recording = harnet.Recording(np.arange(6)[:, None], 50, ["acc_x"], "P01", classes=["sit"])
        >>> source, starts, labels = np.array([0, 0]), np.array([0, 2]), np.array([0, -1])
        >>> windows = harnet.Windows((recording,), source, starts, labels, length=4, step=2)
        >>> windows.array().tolist()
        [[[0.0, 1.0, 2.0, 3.0]], [[2.0, 3.0, 4.0, 5.0]]]
        >>> windows.subjects.tolist(), windows.classes, windows.rate_hz
        (['P01', 'P01'], ('sit',), 50.0)
    """

    recordings: tuple[Recording, ...]
    source: np.ndarray
    starts: np.ndarray
    labels: np.ndarray
    length: int
    step: int
    validation: np.ndarray | None = None

    @classmethod
    def from_array(
        cls,
        x: np.ndarray,
        rate_hz: float,
        channels: Sequence[Channel],
        classes: Sequence[str],
        labels: np.ndarray | None = None,
        subjects: np.ndarray | None = None,
        targets: np.ndarray | None = None,
    ) -> "Windows":
        """Ready-cut windows, in their given order.

        Args:
            x: (windows, channels, samples), in the units of a `Recording`.
            rate_hz: The sampling rate, in Hz.
            channels: A `Channel` or a name for each channel.
            classes: The names of the classes.
            labels: For each window, an index into `classes`, or -1. By default, none is labelled.
            subjects: For each window, its person's id. By default, all are one person's.
            targets: For a regression, each window's number, or NaN. `classes` then holds the target's name.

        Example:
            >>> import harnet, numpy as np
            >>> x = np.zeros((3, 1, 100))
            >>> windows = harnet.Windows.from_array(x, 50, ["acc_x"], ["sit", "walk"], np.array([0, -1, 1]))
            >>> len(windows), windows.length
            (3, 100)
        """
        count, width, length = x.shape
        if targets is not None:
            labels = np.where(np.isnan(targets), UNLABELLED, 0)
        labels = np.full(count, UNLABELLED) if labels is None else labels
        subjects = np.zeros(count, int) if subjects is None else subjects
        runs = _equal_runs(np.unique(subjects, return_inverse=True)[1])
        starts = [length * np.arange(rows.stop - rows.start) for rows in runs]
        recordings = tuple(
            Recording(
                signals=x[rows].transpose(0, 2, 1).reshape(-1, width),
                rate_hz=rate_hz,
                channels=tuple(channels),
                subject=subjects[rows.start],
                labels=np.repeat(labels[rows], length),
                classes=tuple(classes),
                gaps=tuple(Gap(start, 0.0) for start in own[1:]),
                precut=True,
                targets=None if targets is None else np.repeat(targets[rows], length),
            )
            for rows, own in zip(runs, starts, strict=True)
        )
        source = np.repeat(np.arange(len(runs)), [len(own) for own in starts])
        return cls(recordings, source, np.concatenate(starts), labels.astype(np.int64), length, length)

    def __len__(self) -> int:
        return len(self.starts)

    @property
    def rate_hz(self) -> float:
        """The sampling rate, in Hz."""
        return self.recordings[0].rate_hz

    @property
    def channels(self) -> tuple[Channel, ...]:
        """What each channel of a window is."""
        return self.recordings[0].channels

    @property
    def classes(self) -> tuple[str, ...]:
        """The names that `labels` index. A class may have no window here."""
        return self.recordings[0].classes

    @property
    def task(self) -> Task:
        """What labelled windows ask of a method."""
        return REGRESSION if len(self.classes) == 1 and self.recordings[0].target_runs else CLASSIFICATION

    @property
    def targets(self) -> np.ndarray:
        """In a regression, the mean of the target over each window. NaN where the label is -1."""
        means = np.full(len(self), np.nan)
        for recording, rows in self.by_recording():
            if recording.target_runs:
                means[rows] = recording.target_runs.means(self.starts[rows], self.starts[rows] + self.length)
        return np.where(self.labels == UNLABELLED, np.nan, means)

    @property
    def truth(self) -> np.ndarray:
        """`labels`, or in a regression `targets`."""
        return self.targets if self.task is REGRESSION else self.labels

    @property
    def subjects(self) -> np.ndarray:
        """Each window's person."""
        return np.array([recording.subject for recording in self.recordings])[self.source]

    @property
    def people(self) -> tuple[str, ...]:
        """Those who have a window, each once. Unlike `subjects`, it makes no text for every window."""
        return tuple(dict.fromkeys(self.recordings[index].subject for index in np.unique(self.source)))

    @property
    def start_s(self) -> np.ndarray:
        times = np.empty(len(self))
        for recording, rows in self.by_recording():
            times[rows] = recording.times_s(self.starts[rows])
        return times

    def by_recording(self) -> Iterator[tuple[Recording, slice]]:
        """Each recording that has windows, and the rows that are its own."""
        for rows in _equal_runs(self.source):
            yield self.recordings[self.source[rows.start]], rows

    def by_segment(self) -> Iterator[slice]:
        """The rows of each stretch without a gap."""
        for recording, rows in self.by_recording():
            edges = [gap.sample for gap in recording.gaps]
            for run in _equal_runs(np.searchsorted(edges, self.starts[rows], side="right")):
                yield slice(rows.start + run.start, rows.start + run.stop)

    def array(self) -> np.ndarray:
        """A copy of the samples: (windows, channels, samples), float32. For a long study, use `batches`.

        Example:
            >>> import harnet, numpy as np
            >>> x = np.zeros((3, 1, 100))
            >>> windows = harnet.Windows.from_array(x, 50, ["acc_x"], ["sit", "walk"], np.array([0, -1, 1]))
            >>> windows.array().shape
            (3, 1, 100)
        """
        out = np.empty((len(self), len(self.channels), self.length), np.float32)
        for recording, rows in self.by_recording():
            for near in _equal_runs(self.starts[rows] // _SPAN_SAMPLES):
                starts = self.starts[rows][near]
                span = recording.samples[starts.min() : starts.max() + self.length]
                view = np.lib.stride_tricks.sliding_window_view(span, self.length, axis=0)
                out[rows][near] = view[starts - starts.min()]
        return out

    def gather(self, rows: np.ndarray) -> np.ndarray:
        """The samples of the windows at `rows`, in that order: (rows, channels, samples)."""
        out = np.empty((len(rows), len(self.channels), self.length), np.float32)
        starts, places = self.starts[rows].tolist(), dict[int, list[int]]()
        for place, source in enumerate(self.source[rows].tolist()):
            places.setdefault(source, []).append(place)
        for source, own in places.items():
            pieces = read_pieces(self.recordings[source].samples, [starts[i] for i in own], self.length)
            for number, place in enumerate(own):
                out[place] = pieces[number].T
        return out

    def batches(self, size: int = 1024) -> Iterator[np.ndarray]:
        """`array()` in pieces, so that only one is in memory at a time.

        Args:
            size: The number of windows in a piece. The last may have fewer.

        Example:
            >>> import harnet, numpy as np
            >>> x = np.zeros((3, 1, 100))
            >>> windows = harnet.Windows.from_array(x, 50, ["acc_x"], ["sit", "walk"], np.array([0, -1, 1]))
            >>> [batch.shape for batch in windows.batches(2)]
            [(2, 1, 100), (1, 1, 100)]
        """
        for start in range(0, len(self), size):
            yield self.take(slice(start, start + size)).array()

    def take(self, rows: np.ndarray | slice) -> "Windows":
        """Some of the windows. No samples are copied.

        Args:
            rows: A mask, a slice or rising indices.

        Example:
            >>> import harnet, numpy as np
            >>> x = np.zeros((3, 1, 100))
            >>> windows = harnet.Windows.from_array(x, 50, ["acc_x"], ["sit", "walk"], np.array([0, -1, 1]))
            >>> windows.take(slice(1, None)).labels.tolist()
            [-1, 1]
        """
        validation = None if self.validation is None else self.validation[rows]
        return replace(
            self,
            source=self.source[rows],
            starts=self.starts[rows],
            labels=self.labels[rows],
            validation=validation,
        )

    def labelled(self) -> "Windows":
        """The windows that have a label.

        Example:
            >>> import harnet, numpy as np
            >>> x = np.zeros((3, 1, 100))
            >>> windows = harnet.Windows.from_array(x, 50, ["acc_x"], ["sit", "walk"], np.array([0, -1, 1]))
            >>> windows.labelled().labels.tolist()
            [0, 1]
        """
        return self.take(self.labels != UNLABELLED)

    def without_labels(self) -> "Windows":
        """The same windows, with nothing left that tells their classes."""
        recordings = tuple(map(without_labels, self.recordings))
        return replace(self, recordings=recordings, labels=np.full_like(self.labels, UNLABELLED))

    def with_columns(self, columns: Sequence[int]) -> "Windows":
        """The same windows, with these of their channels alone."""
        return replace(self, recordings=tuple(with_channels(own, columns) for own in self.recordings))

    def holding_out(self, rows: np.ndarray) -> "Windows":
        """The same windows, with those at `rows` marked for validation."""
        return replace(self, validation=np.isin(np.arange(len(self)), rows))

    def split_validation(self) -> tuple["Windows", "Windows | None"]:
        """The training windows, and the validation windows if any are marked."""
        if self.validation is None or not self.validation.any():
            return self, None
        labelled = self.labels != UNLABELLED
        train, held_out = (np.flatnonzero(labelled & part) for part in (~self.validation, self.validation))
        return self.restricted_to(train), self.restricted_to(held_out)

    def restricted_to(self, rows: np.ndarray) -> "Windows":
        """The whole streams that `rows` lie in, with labels at `rows` alone.

        Every other recording is left out, so whoever gets the result cannot reach it.
        """
        kept = np.unique(self.source[rows])
        labels = np.full_like(self.labels, UNLABELLED)
        labels[rows] = self.labels[rows]
        part = replace(self, labels=labels).take(np.isin(self.source, kept))
        recordings = tuple(self.recordings[index] for index in kept)
        return replace(part, recordings=recordings, source=np.searchsorted(kept, part.source))


def _equal_runs(values: np.ndarray) -> list[slice]:
    edges = [0, *(np.flatnonzero(np.diff(values)) + 1), len(values)] if len(values) else []
    return [slice(int(a), int(b)) for a, b in pairwise(edges)]
