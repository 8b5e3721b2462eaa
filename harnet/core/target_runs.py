"""A number for each sample, held as runs, as labels are. NaN marks a hole."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np

from harnet.core.errors import HarnetError
from harnet.core.label_runs import LabelRuns
from harnet.core.labels import UNLABELLED


@dataclass(frozen=True, eq=False)
class TargetRuns:
    """Samples `edges[i] : edges[i + 1]` have the value `values[i]`."""

    edges: np.ndarray
    values: np.ndarray

    @classmethod
    def of(cls, given: Any, lengths: np.ndarray | None = None) -> "TargetRuns":
        """From values that each last one sample, or `lengths` samples."""
        try:
            values = np.asarray(given, float)
        except (TypeError, ValueError):
            raise HarnetError("targets must be numbers, with NaN where one is not known") from None
        if values.ndim != 1 or np.isinf(values).any():
            raise HarnetError("targets must hold one finite number, or NaN, for each sample")
        if lengths is None:
            lengths = np.ones(len(values), np.int64)
        values, edges = values[lengths > 0], np.r_[0, np.cumsum(lengths[lengths > 0])]
        is_new = np.ones(len(values), bool)
        is_new[1:] = (values[1:] != values[:-1]) & ~(np.isnan(values[1:]) & np.isnan(values[:-1]))
        return cls(edges[np.r_[is_new, True]], values[is_new])

    @classmethod
    def joined(cls, parts: Iterable["TargetRuns"]) -> "TargetRuns":
        values, lengths = zip(*((part.values, np.diff(part.edges)) for part in parts), strict=True)
        return cls.of(np.concatenate(values), np.concatenate(lengths))

    def __len__(self) -> int:
        return int(self.edges[-1])

    def array(self) -> np.ndarray:
        """Read-only, since a change would be lost with the array."""
        values = np.repeat(self.values, np.diff(self.edges))
        values.flags.writeable = False
        return values

    def at(self, samples: np.ndarray) -> np.ndarray:
        return self.values[np.searchsorted(self.edges, samples, side="right") - 1]

    def known(self) -> LabelRuns:
        """The label 0 wherever there is a value."""
        return LabelRuns.of(np.where(np.isnan(self.values), UNLABELLED, 0), np.diff(self.edges))

    def means(self, starts: np.ndarray, stops: np.ndarray) -> np.ndarray:
        """For each `starts[i] : stops[i]`: the mean of the values that it has, or NaN."""
        counts = np.diff(self.edges) * ~np.isnan(self.values)

        def within(amounts: np.ndarray) -> np.ndarray:
            summed = np.r_[0, np.cumsum(amounts)]
            return np.interp(stops, self.edges, summed) - np.interp(starts, self.edges, summed)

        with np.errstate(invalid="ignore", divide="ignore"):
            means = within(counts * np.nan_to_num(self.values)) / within(counts)
        first, last = (np.searchsorted(self.edges, own, side="right") - 1 for own in (starts, stops - 1))
        return np.where(first == last, self.values[first], means)  # inside one run, to the last digit
