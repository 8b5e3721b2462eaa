"""The LightningModule of a network, in two halves, between which a user's own module can stand.

`Supervised` has the steps and the optimiser. `Tracked` seeds each epoch and logs its scores. Both read the
module's `harnet_plan`.
"""

from collections.abc import Sequence
from typing import Any

import torch
from lightning import Callback, LightningModule, Trainer
from lightning.pytorch.callbacks import StochasticWeightAveraging, Timer, WeightAveraging
from torch import Tensor
from torch.optim import Optimizer, lr_scheduler

from harnet.training.averaging import MovingAverage
from harnet.training.choices import make_optimizer, make_schedule
from harnet.training.plan import Plan, ends_by_itself, planned_epochs, planned_steps
from harnet.training.seeding import seed_all

Batch = Sequence[Tensor]
_CLIP_NORM = 1.0
_MIN_CYCLE_STEPS = 20
_WARM_UP_SHARE = 0.2


class Supervised(LightningModule):
    """Learns to give each window's class or number, with the plan's loss, optimiser and scheduler."""

    harnet_plan: Plan

    def training_step(self, batch: Batch, batch_idx: int) -> Tensor:
        x, labels, *subjects = batch
        logits = self.harnet_plan.objective.estimates(self(x))
        loss = self.harnet_plan.loss(logits, labels, *subjects[:1])
        self.harnet_plan.scores.add("train", loss, len(x), logits, labels)
        return loss

    def validation_step(self, batch: Batch, batch_idx: int, dataloader_idx: int = 0) -> None:
        score(self, "val", batch)

    def test_step(self, batch: Batch, batch_idx: int, dataloader_idx: int = 0) -> None:
        score(self, "test", batch)

    def predict_step(self, batch: Batch | Tensor, batch_idx: int, dataloader_idx: int = 0) -> Tensor:
        """Probabilities: (batch, classes). In a regression, the numbers: (batch,)."""
        return self.harnet_plan.objective.answers(self(batch if isinstance(batch, Tensor) else batch[0]))

    def configure_optimizers(self) -> Any:
        plan = self.harnet_plan
        slow = set(map(id, plan.slow_weights))
        weights: list[Any] = [values for values in self.parameters() if id(values) not in slow]
        if slow:
            weights = [{"params": own} for own in (weights, plan.slow_weights) if own]
        if plan.optimizer is not None:
            optimizer = make_optimizer(plan.optimizer, weights)
        else:
            # A fused optimiser unscales gradients inside its step, which is too late to clip them.
            fused = self.trainer.precision == "32-true" and self.device.type in ("cpu", "cuda")
            optimizer = torch.optim.AdamW(
                weights, plan.learning_rate, weight_decay=plan.weight_decay, fused=fused
            )
        if slow:
            optimizer.param_groups[-1]["lr"] *= plan.slow_rate
        schedule = _schedule(self, optimizer)
        return {"optimizer": optimizer, "lr_scheduler": schedule} if schedule else optimizer

    def lr_scheduler_step(self, scheduler: Any, metric: Any) -> None:
        """A fit that was resumed with more epochs goes on at its cycle's last rate."""
        if (
            not isinstance(scheduler, lr_scheduler.OneCycleLR)
            or scheduler.last_epoch + 1 < scheduler.total_steps
        ):
            super().lr_scheduler_step(scheduler, metric)

    def configure_gradient_clipping(
        self,
        optimizer: Optimizer,
        gradient_clip_val: float | None = None,
        gradient_clip_algorithm: str | None = None,
    ) -> None:
        """To norm 1, unless the Trainer says otherwise."""
        limit = _CLIP_NORM if gradient_clip_val is None else gradient_clip_val
        self.clip_gradients(optimizer, limit, gradient_clip_algorithm)


def _schedule(module: Supervised, optimizer: Optimizer) -> dict[str, Any] | None:
    plan, steps = module.harnet_plan, planned_steps(module)
    if plan.scheduler is not None:
        schedule = make_schedule(plan.scheduler, optimizer, steps, planned_epochs(module))
        if schedule and isinstance(schedule["scheduler"], lr_scheduler.ReduceLROnPlateau):
            return {
                "monitor": "val/loss",
                "frequency": module.trainer.check_val_every_n_epoch or 1,
            } | schedule
        return schedule
    if not plan.one_cycle or steps is None:
        return None
    cycle = lr_scheduler.OneCycleLR(
        optimizer,
        [group["lr"] for group in optimizer.param_groups],
        max(steps, _MIN_CYCLE_STEPS),
        pct_start=_WARM_UP_SHARE,
        cycle_momentum=plan.optimizer is None,  # a momentum that the user chose stays
    )
    return {"scheduler": cycle, "interval": "step"}


def score(module: LightningModule, part: str, batch: Batch) -> None:
    """A loss that needs the person may know only the training people, so a plain one stands in for it."""
    plan: Any = module.harnet_plan
    logits, labels = plan.objective.estimates(module(batch[0])), plan.objective.truth(batch[1])
    is_personal = getattr(plan.loss, "needs_subjects", False)
    loss = (plan.objective.plain_loss if is_personal else plan.loss)(logits, labels)
    plan.scores.add(part, loss, len(labels), logits, labels)


class Tracked(LightningModule):
    """Each epoch seeds itself, so a fit resumed from a checkpoint ends as one that was left alone."""

    harnet_plan: Plan
    harnet_unlimited = False  # the Trainer was given no limit, so the plan's epochs end the fit
    _harnet_trainer_id = 0

    @LightningModule.trainer.setter  # type: ignore[attr-defined]
    def trainer(self, trainer: Trainer | None) -> None:
        """Only now can a missing limit be seen: as a fit starts, Lightning fills in 1000 epochs."""
        LightningModule.trainer.fset(self, trainer)  # type: ignore[attr-defined]
        if trainer is not None and id(trainer) != self._harnet_trainer_id:
            is_timed = any(isinstance(callback, Timer) for callback in trainer.callbacks)  # type: ignore[attr-defined]
            self.harnet_unlimited = trainer.max_epochs is None and trainer.max_steps == -1 and not is_timed
            self._harnet_trainer_id = id(trainer)

    def on_train_epoch_start(self) -> None:
        seed_all(hash((self.harnet_plan.seed, self.current_epoch, self.global_rank)) % 2**63)
        self.harnet_plan.scores.results("train")  # what a fit that was cut short left behind
        self.harnet_plan.validated = {}
        super().on_train_epoch_start()

    def on_validation_epoch_end(self) -> None:
        super().on_validation_epoch_end()
        self.harnet_plan.validated = _log_scores(self, "val")

    def on_test_epoch_end(self) -> None:
        super().on_test_epoch_end()
        _log_scores(self, "test")

    def on_train_epoch_end(self) -> None:
        super().on_train_epoch_end()
        self.harnet_plan.history.append(_log_scores(self, "train") | self.harnet_plan.validated)
        if ends_by_itself(self) and self.current_epoch + 1 >= planned_epochs(self):
            self.trainer.should_stop = True

    def on_save_checkpoint(self, checkpoint: dict[str, Any]) -> None:
        super().on_save_checkpoint(checkpoint)
        checkpoint["harnet_history"] = self.harnet_plan.history

    def on_load_checkpoint(self, checkpoint: dict[str, Any]) -> None:
        super().on_load_checkpoint(checkpoint)
        self.harnet_plan.history = history_in(checkpoint)


def history_in(checkpoint: dict[str, Any]) -> list[dict[str, float]]:
    return list(checkpoint.get("harnet_history", checkpoint.get("history", [])))  # the latter in older ones


def _log_scores(module: Tracked, part: str) -> dict[str, float]:
    """Where a user's module has logged a score under the same name, its value stands."""
    plan, present = module.harnet_plan, module.trainer.callback_metrics
    scores = plan.scores.results(part)
    theirs = {name: float(present[name]) for name in scores if name in present and name not in plan.logged}
    ours = {name: value for name, value in scores.items() if name not in theirs}
    plan.logged.update(ours)
    module.log_dict(ours, prog_bar=part == "val", sync_dist=True)
    return scores if part == "train" else scores | theirs


class NetModule(Tracked, Supervised):
    """A plain network under training. `module(x)` gives logits for windows in physical units."""

    def __init__(self, plan: Plan | None = None) -> None:
        """A subclass that learns its shape later leaves out the plan, and calls `install`."""
        super().__init__()
        if plan:
            self.install(plan)

    def install(self, plan: Plan) -> None:
        self.harnet_plan = plan
        self.network, self.mirror, self.remount = plan.network, plan.mirror, plan.remount
        self.augment, self.loss = plan.augment, plan.loss

    @property
    def history(self) -> list[dict[str, float]]:
        return self.harnet_plan.history

    def forward(self, x: Tensor) -> Tensor:
        return self.harnet_plan.output(self.network(x))

    def training_step(self, batch: Batch, batch_idx: int) -> Tensor:
        x, labels = self.harnet_plan.varied(batch[0], batch[1])
        return super().training_step((x, labels, *batch[2:]), batch_idx)

    def configure_callbacks(self) -> list[Callback]:
        """A weight-averaging callback of the user's replaces the plan's."""
        averagers = (WeightAveraging, StochasticWeightAveraging)
        has_one = any(isinstance(callback, averagers) for callback in self.trainer.callbacks)
        return [MovingAverage(self.average)] if self.average and not has_one else []

    @property
    def average(self) -> float:
        return self.harnet_plan.average
