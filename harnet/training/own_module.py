"""A user's own LightningModule, trained as it is written.

The Trainer is given that very module, so its steps, optimisers, hooks and logging all run. Its class gains
two bases: `Hosted` in front of it, which prepares each batch and keeps the scores, and `Supervised` behind
it, for whichever steps it does not have.
"""

from functools import cache
from inspect import isfunction
from typing import Any

import torch
from lightning import LightningModule, Trainer
from lightning.pytorch.plugins.environments import LightningEnvironment
from torch import Tensor, nn

from harnet.core.errors import HarnetError
from harnet.training.isolation import isolated
from harnet.training.module import Supervised, Tracked, score
from harnet.training.plan import Plan

LOSS = "harnet_loss"  # where a module without a step of its own holds harnet's loss
BATCH_HOOKS = {"on_before_batch_transfer", "on_after_batch_transfer"}
_HOOKS = {name for name in dir(LightningModule) if not name.startswith("_")} - set(dir(nn.Module))


def own_hooks(network: nn.Module) -> set[str]:
    """Those of Lightning's hooks that the network's class defines. Without any, it is a plain network."""
    kind = getattr(network, "harnet_class", type(network))
    if not isinstance(network, LightningModule):
        if found := [name for name in ("training_step", "configure_optimizers") if hasattr(kind, name)]:
            raise HarnetError(
                f"{kind.__name__}.{found[0]} would be ignored, since the class is no "
                "lightning.LightningModule. Inherit from that (`import lightning`, and not "
                "pytorch_lightning), or remove the method."
            )
        return set()
    theirs = {name: getattr(kind, name) for name in _HOOKS}
    return {
        name
        for name, hook in theirs.items()
        if hook is not getattr(LightningModule, name) and isfunction(hook)
    }


class Hosted(Tracked):
    """Hands the user's hooks and steps their windows scaled, and in training augmented."""

    harnet_class: type[LightningModule]
    harnet_hooks: frozenset[str]

    def on_before_batch_transfer(self, batch: Any, dataloader_idx: int) -> Any:
        plan = self.harnet_plan
        x, *rest = [batch] if isinstance(batch, Tensor) else list(batch)
        dtype = x.dtype
        if self.trainer.training:
            x, rest[0] = plan.varied(x, rest[0])
        x = plan.network[0](x).to(dtype)
        return super().on_before_batch_transfer((x, *rest) if rest else x, dataloader_idx)

    def on_after_batch_transfer(self, batch: Any, dataloader_idx: int) -> Any:
        batch = super().on_after_batch_transfer(batch, dataloader_idx)
        if not (self.trainer.predicting or isinstance(batch, tuple | list)):
            raise HarnetError(
                f"Your batch hooks give a {type(batch).__name__}. harnet scores forward(x) against y, so "
                "they must keep (x, y) as the first two items of a tuple."
            )
        return batch

    def on_train_batch_end(self, outputs: Any, batch: Any, *args: Any) -> None:
        super().on_train_batch_end(outputs, batch, *args)
        loss = outputs.get("loss") if isinstance(outputs, dict) else outputs
        if "training_step" in self.harnet_hooks and isinstance(loss, Tensor):
            # Lightning has divided it by the number of batches that it accumulates.
            self.harnet_plan.scores.add(
                "train", loss.mean() * self.trainer.accumulate_grad_batches, len(batch[0])
            )

    def on_validation_batch_end(self, outputs: Any, batch: Any, *args: Any) -> None:
        super().on_validation_batch_end(outputs, batch, *args)
        if "validation_step" in self.harnet_hooks:
            score(self, "val", batch)

    def on_test_batch_end(self, outputs: Any, batch: Any, *args: Any) -> None:
        super().on_test_batch_end(outputs, batch, *args)
        if "test_step" in self.harnet_hooks:
            score(self, "test", batch)

    def __reduce_ex__(self, protocol: Any) -> tuple[Any, ...]:
        """Its class exists only in this process, so a copy names the two that it is made from."""
        return _empty, type(self).__bases__[:2], self.__getstate__()


def host(plan: Plan, front: type[Hosted] = Hosted) -> Any:
    """The user's module in `plan`, ready for a Trainer."""
    module: Any = plan.network[1]
    module.__class__, module.harnet_plan = _hosting_class(front, type(module)), plan  # type: ignore[arg-type]
    module.harnet_hooks = frozenset(own_hooks(module))
    if "training_step" not in module.harnet_hooks:
        module.add_module(LOSS, plan.loss)
    return module


@cache
def _hosting_class(front: type, kind: type) -> type:
    own = {"harnet_class": kind, "__module__": kind.__module__, "__qualname__": kind.__qualname__}
    back = Supervised if kind.configure_optimizers is LightningModule.configure_optimizers else _Unassisted  # type: ignore[attr-defined]
    return type(kind.__name__, (front, kind, back), own)


class _Unassisted(Supervised):
    """With an optimiser of the user's own, clipping and scheduling are as under a plain Trainer."""

    configure_gradient_clipping = LightningModule.configure_gradient_clipping
    lr_scheduler_step = LightningModule.lr_scheduler_step


def _empty(front: type, kind: type) -> Any:
    return object.__new__(_hosting_class(front, kind))


class WithBatchHooks(nn.Module):
    """For prediction: the module behind its own batch hooks, as its validation windows met it.

    The hooks are given zeros in place of labels, and of subjects if a batch has `width` 3.
    """

    def __init__(self, module: LightningModule, width: int) -> None:
        super().__init__()
        self.module, self._width = module, width
        with isolated():  # the hooks may ask the Trainer whether it is training
            module.trainer = Trainer(
                accelerator="cpu", devices=1, barebones=True, plugins=[LightningEnvironment()]
            )
        module.trainer.predicting = True

    def forward(self, x: Tensor) -> Tensor:
        batch = (x, *[torch.zeros_like(x[:, 0, 0]).long()] * (self._width - 1))
        batch = self.module.on_after_batch_transfer(self.module.on_before_batch_transfer(batch, 0), 0)
        return self.module(batch[0])
