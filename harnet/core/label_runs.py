"""A label for each sample, held as runs: a day has millions of samples, but few changes of label."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from harnet.core.labels import UNLABELLED, compact


@dataclass(frozen=True, eq=False)
class LabelRuns:
    """Samples `edges[i] : edges[i + 1]` have the label `values[i]`. Neighbouring runs differ."""

    edges: np.ndarray
    values: np.ndarray

    @classmethod
    def of(cls, labels: np.ndarray, lengths: np.ndarray | None = None) -> "LabelRuns":
        """From labels that each last one sample, or `lengths` samples."""
        if lengths is not None:
            labels, lengths = labels[lengths > 0], lengths[lengths > 0]
        if not len(labels):
            return cls(np.zeros(1, np.int64), np.empty(0, np.int16))
        edges = np.r_[0, np.flatnonzero(labels[1:] != labels[:-1]) + 1, len(labels)]
        values = compact(labels[edges[:-1]])
        return cls(edges if lengths is None else np.r_[0, np.cumsum(lengths)][edges], values)

    @classmethod
    def constant(cls, label: int, count: int) -> "LabelRuns":
        return cls.of(np.array([label]), np.array([count]))

    @classmethod
    def joined(cls, parts: Iterable["LabelRuns"]) -> "LabelRuns":
        values, lengths = zip(*((part.values, part.lengths) for part in parts), strict=True)
        return cls.of(np.concatenate(values), np.concatenate(lengths))

    def __len__(self) -> int:
        return int(self.edges[-1])

    @property
    def lengths(self) -> np.ndarray:
        return np.diff(self.edges)

    def array(self) -> np.ndarray:
        """A label for each sample. They are read-only, since a change would be lost with the array."""
        labels = np.repeat(self.values, self.lengths)
        labels.flags.writeable = False
        return labels

    def at(self, samples: np.ndarray) -> np.ndarray:
        return self.values[np.searchsorted(self.edges, samples, side="right") - 1]

    def renumbered(self, new_labels: Iterable[int]) -> "LabelRuns":
        """`new_labels` has an entry for each class. What is unlabelled stays so."""
        return LabelRuns.of(np.array([*new_labels, UNLABELLED])[self.values], self.lengths)

    def counts(self, n_classes: int) -> np.ndarray:
        """The number of unlabelled samples, and then of each class's."""
        return np.bincount(self.values + 1, self.lengths, n_classes + 1).astype(np.int64)

    def where(self, labels: int | Iterable[int]) -> np.ndarray:
        """(n, 2): the start and stop of each stretch of samples that have one of `labels`."""
        chosen = np.isin(self.values, labels if isinstance(labels, int) else list(labels))
        return self.edges[np.flatnonzero(np.diff(np.r_[False, chosen, False]))].reshape(-1, 2)

    def majority(self, starts: np.ndarray, stops: np.ndarray) -> np.ndarray:
        """For each `starts[i] : stops[i]`: the label of more than half of its samples, else none."""
        labels = np.full(len(starts), UNLABELLED, np.int64)
        for label in np.unique(self.values):
            seen = np.r_[0, np.cumsum(self.lengths * (self.values == label))]
            held = np.interp(stops, self.edges, seen) - np.interp(starts, self.edges, seen)
            labels[2 * held > stops - starts] = label
        return labels
