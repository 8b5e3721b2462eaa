"""Turning a sensor at random in training, about as often as a new person may wear it oddly.

A net then leans on the other sensors when one sits oddly. Where many people all wore a sensor alike, its
direction is worth too much to throw away, and it is seldom turned.
"""

from collections.abc import Sequence

import numpy as np
import torch
from torch import Tensor, nn

from harnet.core.channels import Channel, housings
from harnet.core.windows import Windows
from harnet.methods.nets.augment import rotations

_ODD_DEG = 30.0  # a sensor that was put on with care tilts by half of this from one person to the next
_FEWEST_PEOPLE = 3  # of two who differ, neither is the odd one
_SPREAD = 1.2  # of the random turn's generators; at this size any direction is about as likely


def odd_shares(windows: Windows) -> np.ndarray:
    """For each housing: the share of people whose gravity, class by class, lies far from the others'."""
    means = np.concatenate([batch.mean(axis=2) for batch in windows.batches()])
    gravity = _unit(means[:, [columns[:3] for columns in housings(windows.channels)]])
    subjects = windows.subjects
    angles: dict[str, list[np.ndarray]] = {}
    for label in np.unique(windows.labels):
        rows = windows.labels == label
        people = np.unique(subjects[rows])
        if len(people) >= _FEWEST_PEOPLE:
            own = _unit(np.array([gravity[rows & (subjects == person)].mean(axis=0) for person in people]))
            cosines = (own * _unit(np.median(own, axis=0))).sum(axis=2)
            for person, cosine in zip(people, cosines, strict=True):
                angles.setdefault(person, []).append(np.degrees(np.arccos(cosine.clip(-1, 1))))
    odd = [np.median(each, axis=0) > _ODD_DEG for each in angles.values()]
    return np.mean(odd, axis=0) if odd else np.zeros(gravity.shape[1])


def _unit(vectors: np.ndarray) -> np.ndarray:
    return vectors / (np.linalg.norm(vectors, axis=-1, keepdims=True) + 1e-9)


class RandomRemount(nn.Module):
    """Turns each housing any way round in its share of the windows. A lone sensor is never turned."""

    shares: Tensor

    def __init__(self, channels: Sequence[Channel]) -> None:
        super().__init__()
        self._housings = housings(channels)
        self.register_buffer("shares", torch.zeros(len(self._housings)))

    def fit(self, windows: Windows, highest_share: float) -> None:
        if highest_share and len(self._housings) > 1:
            shares = odd_shares(windows) + 1 / len(windows.people)  # the next person may be the first
            self.shares = torch.tensor(np.minimum(shares, highest_share), dtype=torch.float32)

    def forward(self, x: Tensor) -> Tensor:
        for columns, share in zip(self._housings, self.shares.tolist(), strict=True):
            if share:
                with torch.autocast(x.device.type, enabled=False):
                    x = self._turned(x.float(), columns, share).to(x.dtype)
        return x

    def _turned(self, x: Tensor, columns: list[int], share: float) -> Tensor:
        noise = _SPREAD * x.new_empty(len(x), 3, 3).normal_() * (torch.rand_like(x[:, :1, :1]) < share)
        rotation = rotations(noise - noise.transpose(1, 2))
        x = x.clone()
        x[:, columns] = (rotation[:, None] @ x[:, columns].unflatten(1, (-1, 3))).flatten(1, 2)
        return x
