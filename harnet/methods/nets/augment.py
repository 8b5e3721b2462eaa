"""Random changes that imitate another person, or a sensor worn a little differently."""

import math
from collections.abc import Callable, Sequence
from functools import reduce

import torch
from torch import Tensor, nn

from harnet.core.channels import Channel, triads
from harnet.core.errors import HarnetError

_HALF_A_STEP_S = 0.23


class Augment:
    """Time warp, scaling and rotation, in that order. Each setting is a standard deviation."""

    def __init__(
        self,
        channels: Sequence[Channel],
        rotate_deg: float,
        rescale: float,
        time_warp: float,
        local_warp: float = 0.0,
        rate_hz: float = 50.0,
    ) -> None:
        steps = (TimeWarp(time_warp, local_warp, rate_hz), Scaling(rescale), Rotation(channels, rotate_deg))
        self._steps = [step for step in steps if not step.is_idle()]

    def __call__(self, x: Tensor) -> Tensor:
        return _in_single_precision(x, [step.varied for step in self._steps])


class _Step:
    """A choice of `augment=`. It takes and gives (batch, channels, samples) in physical units."""

    def __init__(self, deviation: float) -> None:
        self.deviation = self._number(deviation)

    def _number(self, value: float) -> float:
        if isinstance(value, bool) or not isinstance(value, int | float):
            raise HarnetError(f"{type(self).__name__} needs a number, not {value!r}.")
        return value

    def is_idle(self) -> bool:
        return not self.deviation

    def __call__(self, x: Tensor) -> Tensor:
        return _in_single_precision(x, [self.varied])

    def varied(self, x: Tensor) -> Tensor:
        raise NotImplementedError


def _in_single_precision(x: Tensor, steps: Sequence[Callable[[Tensor], Tensor]]) -> Tensor:
    """Half precision cannot tell neighbouring samples' positions apart, nor keep a rotation's length."""
    if not steps:
        return x
    with torch.autocast(x.device.type, enabled=False):
        return reduce(lambda values, step: step(values), steps, x.float()).to(x.dtype)


class TimeWarp(_Step):
    """Plays each window at a smoothly varying speed, whose logarithm has about this deviation.

    `local` is the deviation of a quicker variation. It hurries some parts of each step and draws out others,
    and leaves the window's mean pace as it is.
    """

    def __init__(self, deviation: float, local: float = 0.0, rate_hz: float = 50.0) -> None:
        super().__init__(deviation)
        self.local, self._rate_hz = self._number(local), rate_hz

    def is_idle(self) -> bool:
        return not (self.deviation or self.local)

    def varied(self, x: Tensor) -> Tensor:
        batch, _, length = x.shape
        knots = x.new_empty(batch, 1, 1).normal_() + 0.5 * x.new_empty(batch, 1, 4).normal_()
        speed = _speeds(self.deviation * knots, length)
        if self.local:
            count = 1 + max(round(length / self._rate_hz / _HALF_A_STEP_S), 1)
            uneven = _speeds(self.local * x.new_empty(batch, 1, count).normal_(), length)
            speed = speed * uneven / uneven.mean(dim=2, keepdim=True)
        position = speed.cumsum(dim=2)
        # A window that is played past either of its ends turns back there.
        position = (position - position.mean(dim=2, keepdim=True) + (length - 1) / 2).abs()
        position = ((length - 1) - (position - (length - 1)).abs()).clamp(0, length - 1.001)
        left = position.long()
        before, after = x.gather(2, left.expand_as(x)), x.gather(2, (left + 1).expand_as(x))
        return torch.lerp(before, after, position - left)


def _speeds(logarithms: Tensor, length: int) -> Tensor:
    """One for each of `length` samples, from evenly spaced `logarithms`."""
    return nn.functional.interpolate(logarithms, length, mode="linear", align_corners=True).exp()


class Scaling(_Step):
    """Makes the movement larger or smaller, and leaves its mean: everybody feels the same gravity."""

    def varied(self, x: Tensor) -> Tensor:
        still = x.mean(dim=2, keepdim=True)
        return still + (x - still) * torch.exp(self.deviation * torch.randn_like(x[:, :1, :1]))


class Jitter(_Step):
    """Adds white noise, as this share of each channel's own deviation in the window."""

    def varied(self, x: Tensor) -> Tensor:
        return x + self.deviation * x.std(dim=2, keepdim=True) * torch.randn_like(x)


class Rotation(_Step):
    """Turns each placement's three-axis sensors together, by about `degrees` around each axis."""

    def __init__(self, channels: Sequence[Channel], degrees: float) -> None:
        super().__init__(degrees)
        self._placements: dict[str, list[list[int]]] = {}
        for columns in triads(channels):
            self._placements.setdefault(channels[columns[0]].placement, []).append(columns)

    def varied(self, x: Tensor) -> Tensor:
        x = x.clone()
        for members in self._placements.values():
            noise = x.new_empty(len(x), 3, 3).normal_() * math.radians(self.deviation) / math.sqrt(2)
            rotation = rotations(noise - noise.transpose(1, 2))
            for columns in members:
                x[:, columns] = rotation @ x[:, columns]
        return x


class Mixup:
    """Zhang and others (ICLR 2018): blends pairs of windows, and their labels into (batch, classes) shares.

    A regression's targets are blended alike. Each pair's proportion is drawn from Beta(`alpha`, `alpha`).
    """

    def __init__(self, n_classes: int, alpha: float = 0.2) -> None:
        if not alpha > 0:
            raise HarnetError(f"augment.mixup.alpha={alpha} must be positive.")
        self._n_classes, self._proportions = n_classes, torch.distributions.Beta(float(alpha), float(alpha))

    def __call__(self, x: Tensor, labels: Tensor) -> tuple[Tensor, Tensor]:
        is_index = not labels.is_floating_point()
        shares = nn.functional.one_hot(labels, self._n_classes).float() if is_index else labels
        own = self._proportions.sample((len(x), 1)).to(x.device)
        partners = torch.randperm(len(x), device=x.device)
        return torch.lerp(x[partners], x, own[:, :, None].to(x.dtype)), torch.lerp(
            shares[partners], shares, own if shares.ndim == 2 else own[:, 0]
        )


class RandomMirror(nn.Module):
    """Gives half of the windows as their mirror images. `signs` is what harnet.methods.mirrors found."""

    signs: Tensor

    def __init__(self, n_channels: int) -> None:
        super().__init__()
        self.register_buffer("signs", torch.ones(n_channels, 1))

    def forward(self, x: Tensor) -> Tensor:
        return torch.where(torch.rand_like(x[:, :1, :1]) < 0.5, x * self.signs, x)


def rotations(skew: Tensor) -> Tensor:
    """The exponentials of (n, 3, 3) skew matrices, by Rodrigues' formula: Apple's GPUs lack matrix_exp."""
    angle = (skew.square().sum(dim=(1, 2), keepdim=True) / 2).sqrt().clamp(min=1e-12)
    axis = skew / angle
    return torch.eye(3).to(skew) + angle.sin() * axis + (1 - angle.cos()) * (axis @ axis)
