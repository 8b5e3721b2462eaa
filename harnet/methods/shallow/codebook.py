"""The codebook of Fatima and others (Sensors 2024, 24, 75), with locality-constrained linear coding.

Departures: k-means sees at most `max_samples` sub-sequences; a window too short for a piece uses
half its own length; codes are pooled by both mean and maximum.
"""

import warnings
from dataclasses import dataclass

import numpy as np

from harnet.core.channels import sensors
from harnet.core.errors import HarnetError
from harnet.core.windows import Windows
from harnet.methods.shallow.encoders import Encoder


@dataclass
class Codebook(Encoder):
    """Pieces last `length_s` and start every `step_s`. `length` and `step`, in samples, overrule those."""

    size: int = 32
    length: int | None = None
    step: int | None = None
    neighbours: int = 5
    regularisation: float = 0.01
    starts: int = 10
    max_samples: int = 20_000
    length_s: float = 0.8
    step_s: float = 0.16

    def fit(self, windows: Windows, seed: int) -> None:
        from sklearn.cluster import KMeans

        if not min(self.length_s, self.step_s) > 0:
            raise HarnetError("model.encoder.length_s and step_s must be positive.")
        length = self.length or max(round(self.length_s * windows.rate_hz), 1)
        self.length_ = length if length <= windows.length else max(windows.length // 2, 1)
        self.step_ = max(round(self.step_s * windows.rate_hz), 1)
        rng = np.random.default_rng(seed)
        chosen = windows.take(np.sort(rng.permutation(len(windows))[: self.max_samples // 4])).array()
        self.words_ = []
        for columns in sensors(windows.channels).values():
            pieces = rng.permutation(self._pieces(chosen[:, columns]))[: self.max_samples]
            with warnings.catch_warnings(action="ignore"):  # a flat sensor has too few distinct pieces
                clusters = KMeans(
                    min(self.size, len(pieces)), n_init=self.starts, random_state=seed % 2**32
                ).fit(pieces)
            self.words_.append(clusters.cluster_centers_.astype(float))

    def transform(self, windows: Windows) -> np.ndarray:
        rows = []
        for batch in windows.batches(256):
            pooled = []
            for columns, words in zip(sensors(windows.channels).values(), self.words_, strict=True):
                codes = encode_locally(
                    self._pieces(batch[:, columns]), words, self.neighbours, self.regularisation
                )
                codes = codes.reshape(len(batch), -1, len(words))
                pooled += [codes.mean(axis=1), codes.max(axis=1)]
            rows.append(np.hstack(pooled))
        return np.concatenate(rows).astype(np.float32)

    def _pieces(self, x: np.ndarray) -> np.ndarray:
        """Each sub-sequence of each window, with its axes joined."""
        view = np.lib.stride_tricks.sliding_window_view(x, self.length_, axis=2)[
            :, :, :: self.step or self.step_
        ]
        return view.transpose(0, 2, 1, 3).reshape(-1, x.shape[1] * self.length_)


def encode_locally(
    points: np.ndarray, words: np.ndarray, neighbours: int, regularisation: float
) -> np.ndarray:
    """(points, words): the weights, summing to one, with which the nearest words rebuild each point."""
    points, neighbours = points.astype(float), min(neighbours, len(words))
    gram, products = words @ words.T, points @ words.T
    nearest = np.argsort(gram.diagonal() - 2 * products, axis=1, kind="stable")[:, :neighbours]
    own = np.take_along_axis(products, nearest, axis=1)
    # (word i - point) . (word j - point), from products that are already at hand
    local = gram[nearest[:, :, None], nearest[:, None, :]] - own[:, :, None] - own[:, None, :]
    local += np.einsum("ij,ij->i", points, points)[:, None, None]
    ridge = regularisation * np.abs(np.trace(local, axis1=1, axis2=2)) + 1e-9
    weights = np.linalg.solve(local + ridge[:, None, None] * np.eye(neighbours), np.ones(neighbours))
    codes = np.zeros_like(products)
    np.put_along_axis(codes, nearest, weights / weights.sum(axis=1, keepdims=True), axis=1)
    return codes
