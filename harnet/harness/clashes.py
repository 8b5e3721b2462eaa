"""Settings that something else has taken over: a config group, the user's own module, or the task."""

import logging
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import fields, is_dataclass
from typing import Any, TypeGuard

from harnet.config import group_file
from harnet.config.trees import key_of
from harnet.core.errors import HarnetError
from harnet.core.windows import Windows
from harnet.methods.base import Method, with_parts
from harnet.methods.nets.base import Net
from harnet.methods.nets.own import OwnNet
from harnet.storage.serialisation import Stored
from harnet.training.choices import named_steps

log = logging.getLogger(__name__)
# The model keys that each group replaces, and the hook with which a module replaces both.
_KEYS = {
    "loss": ("class_weight", "label_smoothing", "centre_loss"),
    "optimizer": ("learning_rate", "weight_decay"),
    "scheduler": ("one_cycle",),
    "augment": ("rotate_deg", "rescale", "time_warp", "local_warp", "remount", "mixup"),
}
_HOOKS = {"loss": "training_step", "optimizer": "configure_optimizers", "scheduler": "configure_optimizers"}
_LOADERS = {"train_dataloader", "val_dataloader", "test_dataloader"}


def refuse_clashes(
    method: Method, windows: Windows, choices: Mapping[str, Any], typed: Iterable[str]
) -> list[str]:
    """Refuses a group or a `typed` key that would be ignored. Gives the model's keys that are not in use."""
    given = {key_of(key).replace("__", ".") for key in typed}
    nets = [(key, part, own) for key, part, own in with_parts(method, windows) if isinstance(part, Net)]
    if choices and not nets:
        raise HarnetError(f"{next(iter(choices))} would be ignored: this model trains no network.")
    unused = []
    for key, value in _settings(method, "model"):
        if reason := windows.task.unused_settings.get(key.rpartition(".")[2]):
            if key in given and value:
                raise HarnetError(f"{key} would be ignored: {reason}.")
            unused.append(key)
    for path, net, own in nets:
        hooks = net.own_hooks(own)
        if loaders := sorted(hooks & _LOADERS):
            log.warning("Your module's %s is not used: the windows come from harnet's folds.", loaders[0])
        for name, (reason, may_be_off) in _taken_over(choices, hooks).items():
            if not hasattr(net, name):  # a key of another net
                continue
            key, value = f"{path}.{name}", getattr(net, name)
            was_given = key in given or (isinstance(net, OwnNet) and value not in _defaults(name))
            if was_given and (value or not may_be_off):
                raise HarnetError(f"{key} would be ignored: {reason}.")
            unused.append(key)
    return unused


def _settings(node: object, key: str) -> Iterator[tuple[str, object]]:
    """Every setting of a method and of its parts, under its config key."""
    yield key, node
    own = {item.name: getattr(node, item.name) for item in fields(node)} if _is_stored(node) else node
    for name, value in own.items() if isinstance(own, dict) else ():
        yield from _settings(value, f"{key}.{name}")


def _is_stored(node: object) -> TypeGuard[Any]:
    return isinstance(node, Stored) and is_dataclass(node)


def _taken_over(choices: Mapping[str, Any], hooks: set[str]) -> dict[str, tuple[str, bool]]:
    """For each such key: why, and whether 0 or false is still a true account of what happens."""
    keys = {}
    if hooks:
        keys["average"] = (
            "your module trains as it is written. Add Lightning's EMAWeightAveraging as a callback",
            True,
        )
    for group, names in _KEYS.items():
        if (hook := _HOOKS.get(group)) in hooks:
            if group in choices:
                raise HarnetError(f"{group} would be ignored: your module has its own {hook}. Leave one out.")
            keys |= dict.fromkeys(
                names, (f"your module has its own {hook}. Make it an argument of the module", True)
            )
        elif group in choices:
            is_off = group == "scheduler" or (group == "augment" and not named_steps(choices[group]))
            keys |= dict.fromkeys(names, (f"{group} is chosen, and has its own keys (see --cfg job)", is_off))
    return keys


def _defaults(name: str) -> list[Any]:
    """Any other value in a network's own YAML file is the user's."""
    shipped = (group_file("net", file) for file in ("own", "tuned", "plain"))
    return [getattr(Net, name), *(settings[name] for settings in shipped if name in settings)]


def takes_subjects(method: Method, windows: Windows, choices: Mapping[str, Any]) -> bool:
    """Whether the user's code is there to read the person in each batch."""
    nets = ((part, own) for _, part, own in with_parts(method, windows) if isinstance(part, Net))
    loss = choices.get("loss")
    is_shipped = isinstance(loss, dict) and str(loss.get("_target_")).startswith(("harnet.", "torch."))
    return (loss is not None and not is_shipped) or any(net.own_hooks(own) for net, own in nets)
