"""A network's first layer, which brings each channel from physical units to about unit size."""

import math
from collections.abc import Sequence

import numpy as np
import torch
from torch import Tensor, nn

from harnet.core.channels import sensors
from harnet.core.errors import unknown
from harnet.core.windows import Windows

SCALINGS = ("motion", "standard", "sensor", "minmax", "none")
_COMPRESSION = 4.0


class Scale(nn.Module):
    """Part of the network, so that a saved or exported model takes physical units.

    With `compressed`, movement about the window's mean is put on a nearly logarithmic scale: otherwise the
    impact of a fall or a jump dwarfs everything gentle. Each of `housings`, which are the columns of an
    accelerometer and any gyroscope, gains two channels for each of those: its movement along gravity, and
    the size of its movement across gravity. They are the same however the sensor was mounted.
    """

    centre: Tensor
    spread: Tensor

    def __init__(
        self, n_channels: int, compressed: bool = False, housings: Sequence[Sequence[int]] = ()
    ) -> None:
        super().__init__()
        self.register_buffer("centre", torch.zeros(n_channels, 1))
        self.register_buffer("spread", torch.ones(n_channels, 1))
        self._compressed = compressed
        # For each three-axis sensor: its columns, and those of the accelerometer that says where up is.
        self._triads = [column for own in housings for column in own]
        self._gravity = [column for own in housings for column in list(own[:3]) * (len(own) // 3)]
        self.n_outputs = n_channels + 2 * len(self._triads) // 3

    def set(self, centre: np.ndarray, spread: np.ndarray) -> None:
        self.centre = torch.tensor(centre, dtype=torch.float32)[:, None]
        self.spread = torch.tensor(spread, dtype=torch.float32)[:, None]

    def forward(self, x: Tensor) -> Tensor:
        if not self._compressed and not self._triads:
            return (x - self.centre) / self.spread
        mean = x.mean(dim=2, keepdim=True)
        movement = x - mean
        scaled = (mean - self.centre) / self.spread + self._sized(movement / self.spread)
        return torch.cat([scaled, *self._along_gravity(x, mean)], dim=1) if self._triads else scaled

    def _along_gravity(self, x: Tensor, mean: Tensor) -> tuple[Tensor, Tensor]:
        # An accelerometer's mean is gravity. A gyroscope's is a turn, and is kept.
        is_acc = x.new_tensor([[own == up] for own, up in zip(self._triads, self._gravity, strict=True)])
        gravity = mean[:, self._gravity]
        vectors = (x[:, self._triads] - is_acc * gravity).unflatten(1, (-1, 3))
        up = nn.functional.normalize(gravity.unflatten(1, (-1, 3)), dim=2, eps=1e-3)
        along = (vectors * up).sum(dim=2)
        across = ((vectors - along[:, :, None] * up).square().sum(dim=2) + 1e-8).sqrt()
        spread = self.spread[self._triads].unflatten(0, (-1, 3)).mean(dim=1)
        return self._sized(along / spread), self._sized(across / spread)

    def _sized(self, movement: Tensor) -> Tensor:
        if not self._compressed:
            return movement
        return movement.sign() * torch.log1p(_COMPRESSION * movement.abs()) / math.log1p(_COMPRESSION)


class Unscale(nn.Module):
    """The last layer of a regression: (batch, 1) in the target's unit."""

    def __init__(self, centre: float, spread: float) -> None:
        super().__init__()
        self._centre, self._spread = centre, spread

    def forward(self, outputs: Tensor) -> Tensor:
        exact = outputs.to(torch.promote_types(outputs.dtype, torch.float32))
        return self._centre + self._spread * exact.reshape(-1, 1)


def centre_and_spread(windows: Windows, scaling: str) -> tuple[np.ndarray, np.ndarray]:
    if scaling not in SCALINGS:
        raise unknown("model.scaling", scaling, SCALINGS)
    width = len(windows.channels)
    if scaling == "none":
        return np.zeros(width), np.ones(width)
    total, squares, within = np.zeros((3, width))
    low, high = np.full(width, np.inf), np.full(width, -np.inf)
    for x in windows.batches():
        means = x.mean(axis=2).astype(float)
        total, squares = total + means.sum(axis=0), squares + (means**2).sum(axis=0)
        within = within + x.var(axis=2).sum(axis=0, dtype=float)
        if scaling == "minmax":
            low, high = np.minimum(low, x.min(axis=(0, 2))), np.maximum(high, x.max(axis=(0, 2)))
    centre = total / len(windows)
    variance = within / len(windows) + np.maximum(squares / len(windows) - centre**2, 0)
    if scaling in ("motion", "sensor"):
        for columns in sensors(windows.channels).values():
            variance[columns] = variance[columns].mean()
    centre, spread = (low, high - low) if scaling == "minmax" else (centre, np.sqrt(variance))
    return centre, np.where(spread > 1e-6, spread, 1.0)
