"""The choices of `loss=`. Each takes labels as class numbers, or as shares of the classes, as mixup gives."""

import torch
from torch import Tensor, nn
from torch.nn import functional

from harnet.core.errors import HarnetError
from harnet.core.tasks import REGRESSION, Task


class Weighted(nn.Module):
    """Cross-entropy in which a class weighs its inverse frequency to `power`: 0 is none, 1 is balanced."""

    weight: Tensor

    def __init__(self, class_counts: Tensor, power: float = 1.0, label_smoothing: float = 0.0) -> None:
        super().__init__()
        if not 0 <= label_smoothing <= 1:
            raise HarnetError(f"label_smoothing={label_smoothing} must be from 0 to 1.")
        self.register_buffer("weight", inverse_frequency(class_counts, power).float())
        self.label_smoothing = label_smoothing

    def forward(self, logits: Tensor, labels: Tensor, _subjects: Tensor | None = None) -> Tensor:
        weight = self.weight.to(logits.device, torch.promote_types(logits.dtype, torch.float32))
        summed = functional.cross_entropy(
            logits.to(weight.dtype), labels, weight, reduction="sum", label_smoothing=self.label_smoothing
        )
        return summed.float() / len(labels)


class Focal(nn.Module):
    """Lin and others (ICCV 2017): a window counts less, by (1 - p) to `gamma`, the surer its class is."""

    weight: Tensor

    def __init__(self, class_counts: Tensor, gamma: float = 2.0, power: float = 0.0) -> None:
        super().__init__()
        if gamma < 0:
            raise HarnetError(f"loss.gamma={gamma} must not be negative.")
        self.register_buffer("weight", inverse_frequency(class_counts, power).float())
        self.gamma = gamma

    def forward(self, logits: Tensor, labels: Tensor) -> Tensor:
        log_p = logits.float().log_softmax(dim=1)
        shares = labels if labels.ndim == 2 else functional.one_hot(labels, logits.shape[1])
        doubt = (1 - log_p.exp()).clamp(min=1e-12)  # under a gamma below 1, the slope at 0 is infinite
        return -(shares * self.weight * doubt**self.gamma * log_p).sum(dim=1).mean()


class ScaledError(nn.Module):
    """A regression's usual loss: the absolute error over the target's `spread`, rounded off near zero."""

    def __init__(self, spread: float) -> None:
        super().__init__()
        self._spread = spread

    def forward(self, values: Tensor, targets: Tensor, _subjects: Tensor | None = None) -> Tensor:
        return functional.smooth_l1_loss(values / self._spread, targets / self._spread, beta=0.2)


def check_loss(loss: object, task: Task) -> None:
    """Given numbers, cross-entropy would take a batch for one window's classes, and raise no error."""
    of_classes = isinstance(loss, Weighted | Focal | nn.CrossEntropyLoss | nn.NLLLoss)
    if task is REGRESSION and (of_classes or loss is functional.cross_entropy):
        raise HarnetError("This loss is for classes. A regression takes l1, mse, huber or one of your own.")
    if task is not REGRESSION and isinstance(loss, nn.L1Loss | nn.MSELoss | nn.HuberLoss | nn.SmoothL1Loss):
        raise HarnetError("This loss is for numbers. To predict one, set data.task=regression.")


def inverse_frequency(class_counts: Tensor, power: float) -> Tensor:
    """Scaled so that a training window weighs 1 on average. A class that training lacks weighs 0."""
    counts = class_counts.double()
    weights = torch.where(counts > 0, counts.clamp(min=1) ** -power, 0.0)
    return weights * counts.sum() / (weights * counts).sum()
