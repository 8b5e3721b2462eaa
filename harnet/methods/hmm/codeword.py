"""Fuzzy codewords under discrete HMMs (Ghadi and others, IEEE Access 2022, 10).

The paper gives no rule base. Here a route's features are projected by linear discriminant analysis,
and each k-means centre in that space is a rule. Static and kinematic rules form one alphabet, so a
wrongly routed window can still be recognised. All memberships are equally wide, so the strongest rule
is simply that of the nearest centre by the largest difference in any one dimension.
"""

import copy
import warnings
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from harnet.core.recording import UNLABELLED
from harnet.core.windows import Windows
from harnet.features import locomotion
from harnet.features.cache import cached_features
from harnet.methods.hmm import votes
from harnet.methods.hmm.chains import DiscreteChains
from harnet.methods.hmm.system import HmmSystem
from harnet.methods.standardiser import Standardiser
from harnet.storage.serialisation import Stored


@dataclass
class FuzzyCodebook(Stored):
    rules: int = 64
    dimensions: int = 8
    shrinkage: float = 0.1

    def fit(self, x: np.ndarray, labels: np.ndarray, seed: int) -> None:
        from scipy.linalg import eigh
        from sklearn.cluster import KMeans

        self.standardiser_ = Standardiser().fit(x)
        z = self.standardiser_(x).astype(float)
        seen, index = np.unique(labels, return_inverse=True)
        means = np.array([z[labels == label].mean(axis=0) for label in seen])
        residual = z - means[index]
        within = residual.T @ residual / len(z) + (self.shrinkage + 1e-6) * np.eye(z.shape[1])
        between = means.T * np.bincount(index) @ means / len(z)
        self.projection_ = eigh(between, within)[1][:, -min(self.dimensions, max(len(seen) - 1, 1)) :]
        points = z @ self.projection_
        with warnings.catch_warnings(action="ignore"):
            self.centres_ = (
                KMeans(min(self.rules, len(z)), n_init=1, random_state=seed % 2**32)
                .fit(points)
                .cluster_centers_
            )
        self.half_width_ = float(2 * np.ptp(points, axis=0).max() + 1e-6)

    def codewords(self, x: np.ndarray) -> np.ndarray:
        return strongest_rule(self.standardiser_(x) @ self.projection_, self.centres_, self.half_width_)


def strongest_rule(points: np.ndarray, centres: np.ndarray, half_width: float) -> np.ndarray:
    """A rule is as strong as its weakest triangular membership; the strongest names the codeword."""
    strength = np.ones((len(points), len(centres)))
    for values, peaks in zip(points.T, centres.T, strict=True):
        np.minimum(strength, np.maximum(1 - np.abs(values[:, None] - peaks) / half_width, 0), out=strength)
    return strength.argmax(axis=1)


@dataclass
class CodewordHmm(HmmSystem):
    router: votes.Router = field(default_factory=votes.Router)
    codebook: FuzzyCodebook = field(default_factory=FuzzyCodebook)
    chains: DiscreteChains = field(default_factory=DiscreteChains)
    skipped_kinds: list[str] = field(default_factory=lambda: ["mag"])
    frames: int = 6
    frame_share: float = 0.5
    max_windows: int = 300  # a class, for its HMM
    anti_alias: bool = False  # filter a long frame before it is thinned for fuzzy entropy
    mfcc_deltas: bool = False  # the paper's equation 10: the slopes of the MFCCs, in their place

    def _kinematic(self) -> np.ndarray:
        return self.router.kinematic_

    def _fit_chains(self, windows: Windows) -> None:
        known = windows.labels != UNLABELLED
        labels, values, features = (
            windows.labels[known],
            self._measures(windows)[known],
            self._features(windows)[known],
        )
        self.router.fit(values, windows.labelled())
        kinematic = self.router.route(values)
        self.codebooks_ = [copy.deepcopy(self.codebook) for _ in range(2)]
        for route, codebook in enumerate(self.codebooks_):
            rows = kinematic == route if (kinematic == route).any() else np.ones(len(labels), bool)
            codebook.fit(_frames(features[rows], route), np.repeat(labels[rows], self.frames), self.seed)
        sequences, rng = self._codewords(features, kinematic), np.random.default_rng(self.seed)
        per_class = [
            list(rng.permutation(sequences[labels == label])[: self.max_windows]) for label in self.seen_
        ]
        self.chains.fit(per_class, 2 * self.codebook.rules, self.seed)

    def _scores(self, windows: Windows) -> tuple[np.ndarray, dict[str, Any]]:
        values = self._measures(windows)
        kinematic = self.router.route(values)
        scores = self.chains.log_likelihoods(self._codewords(self._features(windows), kinematic))
        answers = np.column_stack([self.router.votes(values), kinematic])

        def routing_accuracy(labels: np.ndarray) -> dict[str, float]:
            known = labels != UNLABELLED
            right = answers[known] == self.router.kinematic_[labels[known], None]
            return dict(zip((*votes.VOTES, "majority"), right.mean(axis=0), strict=True))

        return scores, {"routing_accuracy": routing_accuracy}

    def _codewords(self, features: np.ndarray, kinematic: np.ndarray) -> np.ndarray:
        sequences = np.empty((len(features), self.frames), int)
        for route, codebook in enumerate(self.codebooks_):
            words = codebook.codewords(_frames(features[kinematic == route], route))
            sequences[kinematic == route] = words.reshape(-1, self.frames) + route * codebook.rules
        return sequences

    def _measures(self, windows: Windows) -> np.ndarray:
        return np.concatenate(
            [votes.measures(batch, windows.rate_hz, windows.channels) for batch in windows.batches()]
        )

    def _features(self, windows: Windows) -> np.ndarray:
        """(windows, frames, channels, features)."""
        columns = [i for i, channel in enumerate(windows.channels) if channel.kind not in self.skipped_kinds]
        settings = (self.frames, self.frame_share, self.anti_alias)
        features = cached_features(
            windows,
            repr(("locomotion", columns, *settings)),
            lambda x: locomotion.frame_features(x[:, columns or slice(None)], windows.rate_hz, *settings),
        )
        if self.mfcc_deltas:
            features[..., locomotion.MFCC] = locomotion.deltas(features[..., locomotion.MFCC])
        return features


def _frames(features: np.ndarray, route: int) -> np.ndarray:
    """A row a frame, with the features of the static (0) or the kinematic (1) route."""
    own = features[..., (locomotion.STATIC, locomotion.KINEMATIC)[route]]
    return own.reshape(-1, own.shape[2] * own.shape[3])
