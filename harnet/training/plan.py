"""Everything that one network's training is made of, built and ready."""

import math
from dataclasses import dataclass, field
from functools import partial
from typing import Any

from lightning import LightningModule
from torch import Tensor, nn

from harnet.core.errors import HarnetError
from harnet.training.objectives import Objective
from harnet.training.scores import Scoreboard


@dataclass
class Plan:
    """`network` is a scaling layer and then the layers. `loss` takes logits, labels and subjects.

    `optimizer` and `scheduler` are the user's choices. Where one is None, the keys after it are in charge.
    """

    network: nn.Sequential
    mirror: nn.Module
    augment: nn.Module
    remount: nn.Module
    loss: nn.Module
    n_classes: int
    seed: int
    epochs: int
    batch_size: int
    mirrors: bool
    average: float
    optimizer: Any
    learning_rate: float
    weight_decay: float
    scheduler: Any
    one_cycle: bool
    objective: Objective
    output: nn.Module  # from a plain network's outputs to the target's unit
    history: list[dict[str, float]] = field(default_factory=list)  # each epoch's scores

    def __post_init__(self) -> None:
        self.scores = Scoreboard(partial(self.objective.scores, self.n_classes))
        self.slow_weights: list[nn.Parameter] = []
        self.slow_rate = 1.0
        self.validated: dict[str, float] = {}  # in the present epoch
        self.logged: set[str] = set()  # by harnet, and not by the user's module

    def slow_down(self, layers: list[nn.Module], rate: float) -> None:
        """These learn at `rate` times the others' rate. At 0, their running statistics are kept too."""
        weights = [values for layer in layers for values in layer.parameters(recurse=False)]
        for values in weights if not rate else ():
            values.requires_grad_(False)
        for layer in layers if not rate else ():
            layer.training = layer.training and not getattr(layer, "track_running_stats", False)
        if not any(values.requires_grad for values in self.network.parameters()):
            raise HarnetError(
                "model.encoder_rate=0 would freeze every layer, since init_from has the head too."
            )
        self.slow_weights, self.slow_rate = weights if rate not in (0, 1) else [], rate

    def varied(self, x: Tensor, labels: Tensor) -> tuple[Tensor, Tensor]:
        """A training batch after augmentation, still in physical units."""
        x, labels = self.augment(self.mirror(x) if self.mirrors else x, self.objective.truth(labels))
        return self.remount(x), labels


def ends_by_itself(module: LightningModule) -> bool:
    """Whether the Trainer has no limit. Lightning's Tuner gives it one of steps for a while."""
    return bool(module.harnet_unlimited) and module.trainer.max_steps == -1


def planned_epochs(module: LightningModule) -> int:
    """The Trainer's, or the net's own under a Trainer without any limit. -1 if only steps are limited."""
    trainer, own = module.trainer, module.harnet_plan.epochs  # type: ignore[union-attr]
    return max(own, trainer.min_epochs or 0) if ends_by_itself(module) else trainer.max_epochs  # type: ignore[return-value, type-var]


def planned_steps(module: LightningModule) -> int | None:
    """The optimiser's steps in the whole fit, if that is known."""
    trainer = module.trainer
    steps = trainer.estimated_stepping_batches
    if ends_by_itself(module):
        steps = steps / (trainer.max_epochs or 1) * planned_epochs(module)
    return round(steps) if 0 < steps < math.inf else None
