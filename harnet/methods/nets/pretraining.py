"""A net's encoder, trained on windows without labels."""

import copy
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
import torch

from harnet.core.channels import lead_sensor
from harnet.core.errors import HarnetError
from harnet.core.labels import UNLABELLED
from harnet.core.tasks import PRETRAINING
from harnet.core.windows import Windows
from harnet.methods.fitting import note_task
from harnet.methods.nets.base import Net
from harnet.methods.nets.heads import embedding
from harnet.training.choices import instance, named_steps
from harnet.training.context import FitContext
from harnet.training.pretraining import DrawnWindows, PretextModule
from harnet.training.seeding import seeded
from harnet.training.trainer import fit_module

_SAMPLE = 3000  # windows that set the scaling
_TRIAL = 8  # windows that show which layers a pretext reaches
_STILL_SHARE = 0.05  # of a lively window's chance to be drawn
_LIVELY_MS2 = 0.3  # the deviation from which a window has its full chance


def chances(windows: Windows) -> np.ndarray:
    """Of each window to be drawn. Most of a day is rest, from which there is little to learn."""
    columns = lead_sensor(windows.channels)
    movement = np.concatenate(
        [batch.std(axis=2).max(axis=1) for batch in windows.with_columns(columns).batches()]
    )
    lively = _LIVELY_MS2 if windows.channels[columns[0]].kind == "acc" else np.quantile(movement, 0.75) or 1.0
    weights = np.clip(movement.astype(float) / lively, _STILL_SHARE, 1) * (windows.labels != UNLABELLED)
    return weights / weights.sum()


def pretrained(net: Net, windows: Windows, pretext: Any, context: FitContext) -> Net:
    """A copy of `net` that has learned from the `windows` whose label is not -1."""
    net, odds = copy.deepcopy(net), chances(windows)
    drawn = np.random.default_rng(net.seed).choice(len(windows), _SAMPLE, p=odds)
    sample = windows.take(np.unique(drawn))
    plan = net.plan(sample, context.choices, mirrors=net.mirror, start=context.start)
    if hasattr(net, "hooked_batch_"):
        raise HarnetError(
            "harnet pretrain cannot run your module's batch hooks. Move their work into forward."
        )
    plan.epochs = net.epochs_ = net.planned_epochs(0, context.trainer.get("max_epochs"))
    x = torch.from_numpy(windows.gather(drawn))
    with seeded(net.seed):
        features = embedding(copy.deepcopy(plan.network).eval(), x[:_TRIAL])
        facts = {
            "n_features": features.shape[1],
            "n_channels": x.shape[1],
            "n_samples": x.shape[2],
            "channels": windows.channels,
            "rate_hz": windows.rate_hz,
            "sample": x,
        }
        module = PretextModule(plan, embedding, _pretexts(pretext, facts))
        idle = _idle_weights(module, x[:_TRIAL])
    for name, values in plan.network.named_parameters():
        values.requires_grad_(values.requires_grad and name not in idle)
    fit_module(module, DrawnWindows(windows, odds, net.seed, context.num_workers), None, context)
    net.adopt(plan.network.state_dict())
    vars(net)["untrained_"] = idle
    note_task(net, PRETRAINING)
    return net


def _pretexts(choice: Any, facts: Mapping[str, Any]) -> list[Callable[..., torch.Tensor]]:
    if not (steps := named_steps(choice, "pretext")):
        raise HarnetError("pretext is empty, so there is nothing to learn.")
    return [instance(step, key, facts) for key, step in steps.items()]


def _idle_weights(module: PretextModule, x: torch.Tensor) -> list[str]:
    """Those that the pretexts do not reach: the head, and whatever lies between it and the features."""
    trial = copy.deepcopy(module)
    loss = trial.pretext_loss(x, x)
    if loss.requires_grad:
        loss.backward()
    weights = [(name, own) for name, own in trial.network.named_parameters() if own.requires_grad]
    if all(own.grad is None for _, own in weights):
        raise HarnetError(
            "This network has nothing to learn before its head. Give it a method encode(x) that returns "
            "(batch, features)."
        )
    return [name for name, own in weights if own.grad is None]
