"""The choices of `pretext=`: what an encoder is asked while it has no labels.

Each is a module that is called with `encode`, `vary` and two batches of windows in physical units, and gives
a loss. `encode` turns windows into (batch, n_features), and `vary` is the net's augmentation. Each window of
`near` was recorded within some seconds of its fellow in `x`.
"""

from collections.abc import Callable, Sequence

import numpy as np
import torch
from torch import Tensor, nn
from torch.nn import functional

from harnet.core.channels import Channel
from harnet.core.errors import HarnetError
from harnet.features.body_frame import both_frames
from harnet.features.motion import motion_features
from harnet.methods.nets.augment import TimeWarp
from harnet.methods.standardiser import Standardiser

Step = Callable[[Tensor], Tensor]
_HIDDEN_UNITS = 256
_PIECES = 8  # into which a window is cut, to be shuffled or hidden
_BANDS = 16


def _head(n_features: int, n_outputs: int) -> nn.Module:
    return nn.Sequential(nn.Linear(n_features, _HIDDEN_UNITS), nn.ReLU(), nn.Linear(_HIDDEN_UNITS, n_outputs))


def _piece_of_each_sample(x: Tensor) -> Tensor:
    return torch.arange(x.shape[2], device=x.device) * _PIECES // x.shape[2]


class Transformations(nn.Module):
    """Was the window reversed, shuffled or warped in time? (Saeed and others 2019; Yuan and others 2024.)"""

    def __init__(self, n_features: int, warp: float = 0.5) -> None:
        super().__init__()
        self.head, self._warp = _head(n_features, 3), TimeWarp(warp)

    def forward(self, encode: Step, vary: Step, x: Tensor, near: Tensor) -> Tensor:
        x, chosen = vary(x), torch.rand(len(x), 3, device=x.device) < 0.5
        changes: list[Step] = [lambda own: own.flip(2), self._shuffled, self._warp]
        for column, change in enumerate(changes):
            x = torch.where(chosen[:, column, None, None], change(x), x)
        return functional.binary_cross_entropy_with_logits(self.head(encode(x)), chosen.float())

    def _shuffled(self, x: Tensor) -> Tensor:
        turns = torch.rand(len(x), _PIECES // 2, device=x.device)[:, _piece_of_each_sample(x) // 2]
        return x.gather(2, turns.argsort(dim=1, stable=True)[:, None].expand_as(x))


class Contrast(nn.Module):
    """Which window of the batch was recorded close to this one? The loss is SimCLR's (Chen, ICML 2020)."""

    def __init__(self, n_features: int, temperature: float = 0.1, size: int = 64) -> None:
        super().__init__()
        if not temperature > 0:
            raise HarnetError(f"pretext.contrast.temperature={temperature} must be positive.")
        self.head, self._temperature = _head(n_features, size), temperature

    def forward(self, encode: Step, vary: Step, x: Tensor, near: Tensor) -> Tensor:
        points = functional.normalize(self.head(encode(vary(torch.cat([x, near])))).float(), dim=1)
        likeness = (points @ points.T / self._temperature).fill_diagonal_(-torch.inf)
        return functional.cross_entropy(likeness, torch.arange(len(points), device=x.device).roll(len(x)))


class _Estimate(nn.Module):
    """Learns to give `wanted` of a window, standardised as in `sample`."""

    centre: Tensor
    spread: Tensor

    def prepare(self, n_features: int, sample: Tensor) -> None:
        scale = Standardiser().fit(self.wanted(sample).numpy())
        self.register_buffer("centre", torch.from_numpy(scale.mean_))
        self.register_buffer("spread", torch.from_numpy(scale.deviation_))
        self.head = _head(n_features, len(scale.mean_))

    def wanted(self, x: Tensor) -> Tensor:
        raise NotImplementedError

    def error(self, features: Tensor, x: Tensor) -> Tensor:
        wanted = ((self.wanted(x) - self.centre) / self.spread).clamp(-4, 4)
        return functional.mse_loss(self.head(features).float(), wanted)


class Masked(_Estimate):
    """Hides a `share` of the window, and reconstructs the whole window's means and spectra.

    An encoder that pools over time no longer knows where anything was, so it could not give back the samples.
    """

    def __init__(self, n_features: int, sample: Tensor, share: float = 0.5) -> None:
        super().__init__()
        if not 0 < share < 1:
            raise HarnetError(f"pretext.masked.share={share} must lie between 0 and 1.")
        self._share = share
        self.prepare(n_features, sample)

    def wanted(self, x: Tensor) -> Tensor:
        power = torch.fft.rfft(x.float()).abs()[:, :, 1:].square()
        bands = functional.adaptive_avg_pool1d(power, min(_BANDS, power.shape[2]))
        return torch.cat([x.float().mean(dim=2), (bands + 1e-3).log().flatten(1)], dim=1)

    def forward(self, encode: Step, vary: Step, x: Tensor, near: Tensor) -> Tensor:
        x, turns = vary(x), torch.rand(len(x), 1, _PIECES, device=x.device).argsort(dim=2)
        shown = (turns >= min(round(self._share * _PIECES), _PIECES - 1))[:, :, _piece_of_each_sample(x)]
        level = (x * shown).sum(dim=2, keepdim=True) / shown.sum(dim=2, keepdim=True)
        return self.error(encode(torch.where(shown, x, level)), x)


class Features(_Estimate):
    """What are the window's handcrafted features? They are those of `motion_kernel`."""

    def __init__(self, n_features: int, sample: Tensor, channels: Sequence[Channel], rate_hz: float) -> None:
        super().__init__()
        self._channels, self._rate_hz = channels, rate_hz
        self.prepare(n_features, sample)

    def wanted(self, x: Tensor) -> Tensor:
        features = motion_features(both_frames(x.float().cpu().numpy(), self._channels), self._rate_hz)
        return torch.from_numpy(features.astype(np.float32)).to(x.device)

    def forward(self, encode: Step, vary: Step, x: Tensor, near: Tensor) -> Tensor:
        x = vary(x)
        return self.error(encode(x), x)
