"""Body-specific HMMs on raw samples (Ghadi and others, IEEE Access 2022, 10).

Departures: channels are standardised and the magnetometer is left out, since it tells where the
person faces; covariances are widened; and a class is fitted on at most `max_samples`. Three more
can be turned off, as model=paper/hmm_body does:
- `swap_check` puts sensors that were mixed up back in their places;
- `per_sensor` gives each sensor its own HMMs, twice: as it is worn, and in a frame that ignores how;
- `weighted` learns on held-out people how far to trust each set of HMMs, where the paper adds them up.
"""

import copy
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np

from harnet.core.channels import Channel, housings
from harnet.core.windows import Windows
from harnet.features.body_frame import SIGNALS_PER_TRIAD, both_frames
from harnet.methods.base import class_weights
from harnet.methods.calibration import fit_trust
from harnet.methods.hmm import votes
from harnet.methods.hmm.chains import GaussianChains
from harnet.methods.hmm.system import HmmSystem, held_out_people
from harnet.methods.placements.swap_check import SwapCheck, score_unswapped
from harnet.methods.pooling import accuracies
from harnet.methods.standardiser import Standardiser

_FOLDS = 2
_CLASS_WEIGHT = 0.5
_REGIONS = {
    "head": ("head", "neck", "_ear_", "scalp"),
    "lower_body": ("thigh", "knee", "shank", "shin", "calf", "leg", "ankle", "foot", "feet", "shoe"),
}


def regions(channels: Sequence[Channel], skipped_kinds: Sequence[str] = ()) -> dict[str, list[int]]:
    """The columns of each region that has any. What is not head or leg is mid-body, as is a pocket."""
    kept = [i for i, channel in enumerate(channels) if channel.kind not in skipped_kinds]
    found: dict[str, list[int]] = {}
    for column in kept or range(len(channels)):
        placement = f"_{channels[column].placement.lower()}_"
        names = (name for name, words in _REGIONS.items() if any(word in placement for word in words))
        found.setdefault(next(names, "mid_body"), []).append(column)
    return found


@dataclass
class BodyHmm(HmmSystem):
    """A *part* is a group of signals with an HMM for each class: a region, or one view of a sensor."""

    chains: GaussianChains = field(default_factory=GaussianChains)
    skipped_kinds: list[str] = field(default_factory=lambda: ["mag"])
    max_samples: int = 20_000
    swap_check: SwapCheck | None = None
    per_sensor: bool = False
    weighted: bool = False
    static_classes: list[str] | None = None  # for the report; default: the calmer classes

    def training_windows(self, windows: Windows) -> Windows:
        repaired = self.swap_check.fit(windows) if self.swap_check else windows
        return super().training_windows(repaired)

    def fit(self, windows: Windows) -> None:
        labelled = windows.labelled()
        ranges = [votes.measures(x, windows.rate_hz, windows.channels)[:, 0] for x in labelled.batches()]
        self.kinematic_ = votes.kinematic_classes(np.concatenate(ranges), labelled, self.static_classes)
        super().fit(windows)

    def _kinematic(self) -> np.ndarray | None:
        return getattr(self, "kinematic_", None)  # older models lack it

    def _temper(self, windows: Windows) -> None:
        if not self.weighted:
            return super()._temper(windows)
        counts = np.bincount(windows.labelled().labels, minlength=len(windows.classes))
        self.log_shares_ = np.log(np.maximum(counts, 1) / counts.sum())
        evidence, labels = [], []
        for train, held in held_out_people(windows, _FOLDS):
            self._fit(train)
            held = held.take(np.isin(held.labels, self.seen_))
            if len(held):
                own = self._evidence(self._by_part(held), held.length)
                # A class that this fold never saw is as unlikely as its least likely one.
                evidence.append(np.repeat(own.min(axis=2, keepdims=True), len(counts), axis=2))
                evidence[-1][:, :, self.seen_] = own
                labels.append(held.labels)
        self.scale_, self.trust_ = 1.0, np.r_[np.ones(len(self.chains_)), 0.0]
        if labels:
            truth = np.concatenate(labels)
            weights = class_weights(truth, len(counts), _CLASS_WEIGHT)[truth]
            self.trust_ = fit_trust(np.concatenate(evidence, axis=1), truth, weights)

    def _fit_chains(self, windows: Windows) -> None:
        rng, per_class = np.random.default_rng(self.seed), []
        for label in self.seen_:
            rows = np.flatnonzero(windows.labels == label)
            # Overlapping windows repeat samples, so a class with plenty needs only some of them.
            wanted = min(
                max(len(rows) * windows.step // windows.length, 30),
                max(self.max_samples // windows.length, 1),
            )
            chosen = windows.take(np.sort(rng.permutation(rows)[:wanted]))
            per_class.append(self._signals(chosen.array(), windows.channels))
        samples = np.concatenate(per_class)
        self.standardiser_ = Standardiser(50.0).fit(samples.reshape(-1, samples.shape[2]))
        self.chains_ = {}
        for name, columns in self._parts(windows.channels).items():
            self.chains_[name] = copy.deepcopy(self.chains)
            self.chains_[name].fit(
                [list(self.standardiser_(x)[:, :, columns].astype(float)) for x in per_class], self.seed
            )

    def _signals(self, x: np.ndarray, channels: Sequence[Channel]) -> np.ndarray:
        """(windows, samples, signals)."""
        if self.per_sensor:
            x = both_frames(x, channels)
        return x.transpose(0, 2, 1)

    def _parts(self, channels: Sequence[Channel]) -> dict[str, list[int]]:
        """The columns of `_signals` that each part has."""
        by_region = regions(channels, self.skipped_kinds)
        if not self.per_sensor:
            return by_region
        parts: dict[str, list[int]] = {}
        for column in sorted(column for columns in by_region.values() for column in columns):
            parts.setdefault(channels[column].placement, []).append(column)
        sources = [channels[column] for columns in housings(channels) for column in columns[::3]]
        for number, source in enumerate(sources):
            if source.kind not in self.skipped_kinds:
                first = len(channels) + SIGNALS_PER_TRIAD * number
                parts.setdefault(f"{source.placement}, any way round", []).extend(
                    range(first, first + SIGNALS_PER_TRIAD)
                )
        return parts

    def _by_part(self, windows: Windows) -> np.ndarray:
        """Log-likelihoods: (parts, windows, seen classes)."""
        columns = self._parts(windows.channels)
        batches = (self.standardiser_(self._signals(x, windows.channels)) for x in windows.batches())
        scores = [
            [own.log_likelihoods(x[:, :, columns[name]]) for name, own in self.chains_.items()]
            for x in batches
        ]
        return np.concatenate(scores, axis=1)

    def _evidence(self, by_part: np.ndarray, length: int) -> np.ndarray:
        """Each part's margins, and then the classes' shares. A part that is very wrong has a bounded say."""
        shortfall = (by_part.max(axis=2, keepdims=True) - by_part) / length
        shares = np.broadcast_to(self.log_shares_[self.seen_], (1, *by_part.shape[1:]))
        return np.concatenate([-np.log1p(shortfall), shares])

    def _scores(self, windows: Windows) -> tuple[np.ndarray, dict[str, Any]]:
        by_part, details = score_unswapped(self.swap_check, windows, self._by_part)
        votes_by_part = dict(zip(self.chains_, self.seen_[by_part.argmax(axis=2)], strict=True))
        details["region_accuracy"] = partial(accuracies, votes_by_part)
        if self.weighted:
            details["trust"] = dict(zip(self.chains_, self.trust_[:-1], strict=True))
            return np.tensordot(self.trust_, self._evidence(by_part, windows.length), axes=1), details
        total = by_part.sum(axis=0) / windows.length
        # The square root tames the huge margins of a movement unlike any in training.
        return -np.sqrt(total.max(axis=1, keepdims=True) - total + 0.25), details
