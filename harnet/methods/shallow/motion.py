"""harnet's own encoders. Both see each sensor twice: as it is worn, and in a frame that ignores how."""

from dataclasses import dataclass

import numpy as np

from harnet.core.errors import HarnetError
from harnet.core.tasks import REGRESSION
from harnet.core.windows import Windows
from harnet.features import kernels
from harnet.features.body_frame import both_frames
from harnet.features.cache import cached_features
from harnet.features.motion import motion_features
from harnet.methods.shallow.encoders import Encoder
from harnet.methods.standardiser import Standardiser
from harnet.runtime.threads import thread_map

_SAMPLE = 3000
_PIECE = 64  # windows for one thread at a time


def _sample(windows: Windows, seed: int) -> np.ndarray:
    if windows.length < 9:
        raise HarnetError(
            "This model needs windows of at least 9 samples. Raise data.window_s or data.rate_hz."
        )
    return windows.take(np.sort(np.random.default_rng(seed).permutation(len(windows))[:_SAMPLE])).array()


def _pieces(x: np.ndarray) -> list[np.ndarray]:
    return np.split(x, range(_PIECE, len(x), _PIECE))


@dataclass
class MotionFeatures(Encoder):
    """With `steadiness`, it damps the directions in which features move when a window is turned,
    scaled or warped a little, and so what differs between people and fittings."""

    steadiness: float = 0.0
    directions: int = 256

    cached_as = "motion"

    def fit(self, windows: Windows, seed: int) -> None:
        x = _sample(windows, seed)
        if not self.steadiness:
            return
        import torch

        from harnet.methods.nets.augment import Augment
        from harnet.training.seeding import seeded

        pace = 0.0 if windows.task is REGRESSION else 0.15  # it may be the very thing to measure
        augment = Augment(windows.channels, rotate_deg=15, rescale=pace, time_warp=pace)
        with seeded(seed):
            varied = augment(torch.from_numpy(x)).numpy()
        plain = self._features(x, windows)
        self.standardiser_ = Standardiser(4.0).fit(plain)
        changes = self.standardiser_(self._features(varied, windows)) - self.standardiser_(plain)
        variances, vectors = np.linalg.eigh(changes.T @ changes / len(changes))
        self.vectors_ = vectors[:, -self.directions :].copy()
        self.damping_ = 1 - (1 + self.steadiness * variances[-self.directions :].clip(0)) ** -0.5

    def transform(self, windows: Windows) -> np.ndarray:
        x = cached_features(windows, self.cached_as, lambda batch: self._features(batch, windows))
        if not self.steadiness:
            return x
        z = self.standardiser_(x)
        return z - (z @ self.vectors_ * self.damping_) @ self.vectors_.T

    def _features(self, x: np.ndarray, windows: Windows) -> np.ndarray:
        parts = thread_map(
            lambda piece: motion_features(both_frames(piece, windows.channels), windows.rate_hz), _pieces(x)
        )
        return np.concatenate(parts, dtype=np.float32)


@dataclass
class RandomKernels(Encoder):
    """84 kernels at each of `dilations` spacings, each with `thresholds` drawn from training windows.

    Departure from MiniRocket: channels are scaled alike and mixed with random signs.
    """

    dilations: int = 12
    thresholds: int = 5

    def fit(self, windows: Windows, seed: int) -> None:
        rng, x = np.random.default_rng(seed), both_frames(_sample(windows, seed), windows.channels)
        count, width, length = x.shape
        self.dilations_ = np.repeat(
            np.geomspace(1, (length - 1) / 8, self.dilations).astype(int), len(kernels.TAPS)
        )
        deviation = np.sqrt(x.var(axis=2).mean(axis=0))
        scale = 1 / np.where(deviation > 1e-4, deviation, np.inf)
        self.mixes_ = np.zeros((len(self.dilations_), width), np.float32)
        self.thresholds_ = np.empty((len(self.dilations_), self.thresholds), np.float32)
        room, response = np.empty(2 * length, np.float32), np.empty(length, np.float32)
        for kernel, (mix, dilation) in enumerate(zip(self.mixes_, self.dilations_, strict=True)):
            chosen = rng.choice(width, int(2 ** rng.uniform(0, np.log2(min(width, 4) + 1))), replace=False)
            mix[chosen] = rng.choice([-1, 1], len(chosen)) * scale[chosen]
            for index in range(self.thresholds):
                kernels.respond(
                    x[rng.integers(count)],
                    mix,
                    kernels.TAPS[kernel % len(kernels.TAPS)],
                    dilation,
                    room,
                    response,
                )
                # Between two outputs, so that rounding cannot tip a comparison.
                place = rng.integers(length - 1)
                self.thresholds_[kernel, index] = np.sort(response)[place : place + 2].mean()

    def transform(self, windows: Windows) -> np.ndarray:
        def features(piece: np.ndarray) -> np.ndarray:
            x = np.ascontiguousarray(both_frames(piece, windows.channels))
            # Compiled code checks no bounds, and these arrays may come from a file.
            fits = self.mixes_.shape == (len(self.thresholds_), x.shape[1]) and self.dilations_.shape == (
                len(self.mixes_),
            )
            if not fits or not 1 <= self.dilations_.min() <= self.dilations_.max() <= x.shape[2]:
                raise ValueError("the kernels do not fit the windows")
            return kernels.kernel_features(x, self.mixes_, self.dilations_, self.thresholds_)

        return np.concatenate(
            [part for batch in windows.batches() for part in thread_map(features, _pieces(batch))]
        )
