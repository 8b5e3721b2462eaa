"""Attend-and-Discriminate: Abedin and others, IMWUT 2021."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import torch
from torch import Tensor, nn

from harnet.core.channels import Channel
from harnet.core.errors import HarnetError
from harnet.methods.nets.augment import Mixup
from harnet.methods.nets.base import Net
from harnet.methods.nets.baselines import parts
from harnet.methods.nets.heads import Encoded
from harnet.methods.nets.layers import Dropout
from harnet.training.seeding import seeded

if TYPE_CHECKING:
    from harnet.training.plan import Plan

_CENTRE_RATE = 0.001


class AttendNet(Encoded):
    def __init__(self, n_channels: int, n_classes: int, filters: int, units: int, dropout: float) -> None:
        super().__init__()
        self.convolutions = parts.four_convolutions(filters)
        self.attention = parts.ChannelAttention(filters)
        self.dropout = Dropout(dropout)
        self.gru = nn.GRU(filters * n_channels, units, 2, batch_first=True, dropout=dropout / 2)
        self.pool = parts.AttentionPool(nn.Linear(units, 1))
        self.head = nn.Sequential(Dropout(dropout), nn.Linear(units, n_classes))
        self.head_name = "head.1"
        parts.start_orthogonal(self)

    def encode(self, x: Tensor) -> Tensor:
        steps = self.attention(self.convolutions(x)).flatten(2)
        return self.pool(self.gru(self.dropout(steps))[0])


class WithCentres(nn.Module):
    """In training, adds to `loss` how far `encoder`'s output, at length 1, lies from its class's centre.

    The centres are no parameters: after each batch, each moves a little towards its class's features.
    """

    centres: Tensor

    def __init__(self, loss: nn.Module, encoder: nn.Module, centres: Tensor, weight: float) -> None:
        super().__init__()
        self.loss, self.weight = loss, weight
        self.register_buffer("centres", centres)
        self._features: Tensor | None = None
        encoder.register_forward_hook(self._remember)

    def _remember(self, encoder: nn.Module, _inputs: Any, features: Tensor) -> None:
        self._features = features if encoder.training else None

    def forward(self, logits: Tensor, labels: Tensor, subjects: Tensor | None = None) -> Tensor:
        loss, features, self._features = self.loss(logits, labels, subjects), self._features, None
        if features is None:
            return loss
        classes = labels.argmax(dim=1) if labels.ndim == 2 else labels  # of a blend, its larger part
        offsets = nn.functional.normalize(features.to(self.centres.dtype), dim=1) - self.centres[classes]
        with torch.no_grad():
            counts = torch.bincount(classes, minlength=len(self.centres))
            self.centres.index_add_(0, classes, _CENTRE_RATE * offsets / (counts[classes, None] + 1))
        return loss + self.weight * offsets.square().mean()


@dataclass
class Attend(Net):
    """DeepConvLSTM's convolutions, attention between channels, two GRU layers, and attention over time.

    It learns with mixup and a centre loss, unless the groups `augment` and `loss` replace them.
    """

    filters: int = 64
    units: int = 128
    dropout: float = 0.5
    mixup: float = 0.8
    centre_loss: float = 0.0003

    def layers(self, n_channels: int, n_samples: int, n_classes: int) -> nn.Module:
        parts.require_samples("attend", n_samples, 17)
        parts.require_sizes(filters=self.filters, units=self.units)
        return AttendNet(n_channels, n_classes, self.filters, self.units, self.dropout)

    def unfitted_plan(
        self, channels: Sequence[Channel], rate_hz: float, choices: Mapping[str, Any], mirrors: bool
    ) -> "Plan":
        from harnet.training.choices import Augmentation

        if not (self.mixup >= 0 and self.centre_loss >= 0):
            raise HarnetError("model.mixup and model.centre_loss must not be negative. 0 turns either off.")
        plan = super().unfitted_plan(channels, rate_hz, choices, mirrors)
        if self.in_use("mixup") and choices.get("augment") is None:
            plan.augment = Augmentation([plan.augment, Mixup(plan.n_classes, self.mixup)])
        if self.in_use("centre_loss") and choices.get("loss") is None:
            pool = next(part for part in plan.network.modules() if isinstance(part, parts.AttentionPool))
            with seeded(self.seed):
                centres = torch.randn(plan.n_classes, self.units)
            plan.loss = WithCentres(plan.loss, pool, centres, self.centre_loss)
        return plan
