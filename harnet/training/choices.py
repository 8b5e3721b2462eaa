"""The loss, optimiser, scheduler and augmentation that the user chose, built for one fit.

Each choice is a config node or, from Python, an object. A class or factory is also given those facts about
the data that it names as parameters, such as `class_counts` or `channels`.
"""

from collections.abc import Callable, Iterable, Mapping
from functools import partial
from typing import Any

import torch
from torch import Tensor, nn
from torch.optim import Optimizer, lr_scheduler

from harnet.config.building import resolve
from harnet.core.errors import HarnetError
from harnet.runtime.calls import Call, evaluated, parameters, required_arguments
from harnet.training.copying import own_copy

_SCHEDULE_KEYS = ("interval", "frequency", "monitor")  # Lightning's, and not the scheduler's own
_STEP_BY_STEP = (lr_scheduler.OneCycleLR, lr_scheduler.CyclicLR)


class Loss(nn.Module):
    """`function(logits, labels)`, or `function(logits, labels, subjects)` if it asks for a third."""

    def __init__(self, function: Callable[..., Tensor]) -> None:
        super().__init__()
        self.function = function
        self.needs_subjects = len(required_arguments(function)) > 2
        names = parameters(getattr(function, "forward", function))
        self._keyword = next((name for name in ("subject", "subjects") if name in names), None)

    def forward(self, logits: Tensor, labels: Tensor, subjects: Tensor | None = None) -> Tensor:
        if self.needs_subjects and subjects is None:
            raise HarnetError("The loss takes a third argument, the person. Set data.with_subjects=true.")
        if self.needs_subjects:
            loss = self.function(logits, labels, subjects)
        else:
            loss = self.function(logits, labels, **({self._keyword: subjects} if self._keyword else {}))
        if not isinstance(loss, Tensor) or loss.numel() != 1:
            given = (
                f"the shape {tuple(loss.shape)}" if isinstance(loss, Tensor) else f"a {type(loss).__name__}"
            )
            raise HarnetError(f"A loss must return the batch's mean, as a tensor. This one gives {given}.")
        return loss.reshape(())


class Augmentation(nn.Module):
    """Steps in order. Each is `step(x) -> x`, or `step(x, y) -> (x, y)` if it changes the labels too."""

    def __init__(self, steps: Iterable[Callable[..., Any]]) -> None:
        super().__init__()
        self._steps = [(step, len(required_arguments(step)) > 1) for step in steps]
        self.parts = nn.ModuleList(step for step, _ in self._steps if isinstance(step, nn.Module))

    def forward(self, x: Tensor, labels: Tensor) -> tuple[Tensor, Tensor]:
        for step, takes_labels in self._steps:
            result = step(x, labels) if takes_labels else step(x)
            x, labels = result if takes_labels and isinstance(result, tuple | list) else (result, labels)
            if not isinstance(x, Tensor) or x.ndim != 3:
                raise HarnetError(
                    "An augmentation must return (batch, channels, samples) as a tensor, or that and the "
                    f"labels if it takes both. This one gives a {type(x).__name__}."
                )
        return x, labels


def make_loss(choice: Any, facts: Mapping[str, Any]) -> Loss:
    return Loss(instance(choice, "loss", facts))


def make_augmentation(choice: Any, facts: Mapping[str, Any]) -> Augmentation:
    return Augmentation(instance(step, key, facts) for key, step in named_steps(choice).items())


def named_steps(choice: Any, group: str = "augment") -> dict[str, Any]:
    """Each step under its config key. The choice is one step, or a list or dict of them."""
    if isinstance(choice, list | tuple):
        return {f"{group}.{index}": step for index, step in enumerate(choice)}
    if isinstance(choice, dict) and not names_code(choice):
        return {
            f"{group}.{name}": step for name, step in choice.items() if name != "name" and step is not None
        }
    return {group: choice}


def make_optimizer(choice: Any, weights: list[nn.Parameter]) -> Optimizer:
    optimizer = _called(_factory(choice, "optimizer"), "optimizer", weights)
    if not isinstance(optimizer, Optimizer):
        raise HarnetError(f"optimizer must give a torch Optimizer, not a {type(optimizer).__name__}.")
    return optimizer


def make_schedule(
    choice: Any, optimizer: Optimizer, total_steps: int | None, epochs: int
) -> dict[str, Any] | None:
    """Lightning's description of the scheduler. One that counts in `total_steps` moves at every step."""
    if isinstance(choice, dict) and set(choice) == {"name"}:
        return None
    settings = {key: choice[key] for key in _SCHEDULE_KEYS if isinstance(choice, dict) and key in choice}
    if settings.get("interval", "step") not in ("step", "epoch"):
        raise HarnetError(f"scheduler.interval={settings['interval']} must be step or epoch.")
    if settings:
        choice = {key: value for key, value in choice.items() if key not in settings}
    factory = _factory(choice, "scheduler")
    length = {} if "steps_per_epoch" in factory.arguments else {"total_steps": total_steps}
    facts = factory.wanted(length) or factory.wanted({"epochs": epochs})
    if None in facts.values():
        raise HarnetError("This scheduler needs a fit of known length. Set max_epochs or max_steps.")
    made = _called(factory, "scheduler", optimizer, **facts)
    schedule = dict(made) if isinstance(made, dict) else {"scheduler": made}
    scheduler = schedule.get("scheduler")
    if not hasattr(scheduler, "step"):
        raise HarnetError(f"scheduler must give a torch scheduler, not a {type(scheduler).__name__}.")
    by_step = "total_steps" in facts or isinstance(scheduler, _STEP_BY_STEP)
    return {"interval": "step" if by_step else "epoch"} | schedule | settings


def waits_for_plateau(choice: Any) -> bool:
    """Whether the scheduler follows a score, which needs validation people."""
    if choice is None:
        return False
    trial = torch.optim.SGD([nn.Parameter(torch.zeros(1))])
    try:
        schedule = make_schedule(choice, trial, 1000, 10)
    except HarnetError:  # it needs the real optimiser, whose fit will tell of any mistake
        return False
    return schedule is not None and isinstance(schedule["scheduler"], lr_scheduler.ReduceLROnPlateau)


def names_code(node: Mapping[str, Any]) -> bool:
    return not {"_target_", "_function_", "_object_"}.isdisjoint(node)


def _factory(choice: Any, key: str) -> Call:
    if isinstance(choice, dict) and "name" in choice:
        choice = {name: value for name, value in choice.items() if name != "name"}
    resolved = resolve(choice, key)
    if isinstance(resolved, Optimizer | lr_scheduler.LRScheduler):
        raise HarnetError(
            f"{key} is built already, and so belongs to another network. Give its class, or "
            f"functools.partial({type(resolved).__name__}, ...)."
        )
    if not callable(resolved):
        raise HarnetError(f"{key} must name a class or function as its _target_, and it is {choice!r}.")
    return Call.of(resolved)


def instance(choice: Any, key: str, facts: Mapping[str, Any]) -> Callable[..., Any]:
    """A class, or a factory that needs nothing more, is called. Any other function is the thing itself."""
    call = _factory(choice, key)
    is_factory = call.eager and set(required_arguments(call)) <= set(facts)
    if isinstance(call.function, type) or is_factory:
        made = _called(call, key, **call.wanted(facts))
    else:
        arguments = evaluated(call.arguments) | call.wanted(facts)
        made = (
            partial(call.function, *arguments.pop("_args_", ()), **arguments) if arguments else call.function
        )
    if not callable(made):
        raise HarnetError(f"{key} must give something that can be called, not a {type(made).__name__}.")
    return own_copy(made)


def _called(call: Call, key: str, *args: Any, **facts: Any) -> Any:
    try:
        return call(*args, **facts)
    except HarnetError:
        raise
    except (TypeError, ValueError) as error:
        raise HarnetError(f"{key}: {str(error).rstrip('.')}.") from error
