"""A network that starts from another's weights: which of its layers fit, and which are built anew."""

import copy
from contextlib import suppress
from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple

import torch
from torch import nn

from harnet.core.channels import Channel
from harnet.core.errors import HarnetError
from harnet.core.windows import Windows
from harnet.methods.fitting import task_of
from harnet.training.seeding import seeded

if TYPE_CHECKING:
    from harnet.methods.nets.base import Net

_SCALING = "0"  # a network is its scaling and then its layers


class Layers(NamedTuple):
    """By their names in the state dict."""

    loaded: list[str]
    rebuilt: dict[str, str]  # and why

    def reasons(self) -> list[str]:
        names: dict[str, list[str]] = {}
        for layer, reason in self.rebuilt.items():
            shown = (
                "the scaling"
                if layer == _SCALING
                else layer.removeprefix("1").lstrip(".") or "its own weights"
            )
            names.setdefault(reason, []).append(shown)
        return [f"{', '.join(layers)} ({reason})" for reason, layers in names.items()]


@dataclass
class Start:
    """The fitted `net` of `init_from`, and what its windows were."""

    net: "Net"
    channels: tuple[Channel, ...]
    classes: tuple[str, ...]

    def suits(self, net: object) -> bool:
        return type(net) is type(self.net)

    def layers(self, net: "Net", windows: Windows) -> Layers:
        """`net` has learned the shape of `windows`."""
        ours, theirs = _shapes(net), {name: values.shape for name, values in self.net.weights_.items()}
        unfit: dict[str, str] = {}
        if net.scaling != self.net.scaling:
            unfit[f"{_SCALING}.spread"] = "another model.scaling"
        if _kinds(windows.channels) != _kinds(self.channels):
            unfit |= dict.fromkeys([f"{_SCALING}.spread", *_sized_by(net, 0)], "other channels")
        if (windows.classes, windows.task) != (self.classes, task_of(self.net)):
            unfit |= dict.fromkeys(_sized_by(net, 2), "other classes")
        unfit |= dict.fromkeys(getattr(self.net, "untrained_", ()), "not pretrained")
        rebuilt: dict[str, str] = {}
        for name, shape in ours.items():
            if name in unfit or theirs.get(name) != shape:
                rebuilt.setdefault(_layer(name), unfit.get(name, "another size" if name in theirs else "new"))
        return Layers([layer for layer in dict.fromkeys(map(_layer, ours)) if layer not in rebuilt], rebuilt)

    def load(self, net: "Net", network: nn.Sequential, windows: Windows) -> list[nn.Module]:
        """Fills the layers that fit, and gives them."""
        loaded = self.layers(net, windows).loaded
        weights = {
            name: torch.tensor(own) for name, own in self.net.weights_.items() if _layer(name) in loaded
        }
        network.load_state_dict(weights, strict=False)
        return [network.get_submodule(layer) for layer in loaded]


def _layer(name: str) -> str:
    return name.rpartition(".")[0]


def _kinds(channels: tuple[Channel, ...]) -> list[tuple[str, str, bool]]:
    """What was learned at one place on the body is still a good start at another."""
    return [(channel.kind, channel.axis, channel.gravity_free) for channel in channels]


def _shapes(net: "Net") -> dict[str, tuple[int, ...]]:
    with seeded(0):
        return {name: tuple(values.shape) for name, values in net.build().state_dict().items()}


def _sized_by(net: "Net", dimension: int) -> list[str]:
    """The weights that grow with the channels (0) or the classes (2). So no network need name its head."""
    ours, larger = _shapes(net), copy.copy(net)
    larger.shape_ = [size + (index == dimension) for index, size in enumerate(net.shape_)]
    with suppress(HarnetError):  # a user's network that has its sizes written into it
        return [name for name, shape in _shapes(larger).items() if ours.get(name) != shape]
    return []
