"""A user's own network or LightningModule as a method.

Its code is not saved. A saved model holds the weights, the name and arguments of the function that builds
the network, and the network's answer to one fixed input, which shows whether a function is the right one.
"""

import hashlib
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from inspect import getattr_static
from typing import TYPE_CHECKING, Any

import numpy as np
import torch
from torch import nn

from harnet.config.trees import as_yaml_values
from harnet.core.channels import housings
from harnet.core.errors import HarnetError
from harnet.core.windows import Windows
from harnet.methods.nets.base import Net
from harnet.methods.nets.saved_arguments import trusted_arguments
from harnet.methods.nets.scaling import Scale
from harnet.runtime.calls import Call
from harnet.storage.trusted import full_name, trust, trusted
from harnet.training.copying import own_copy
from harnet.training.seeding import seeded

if TYPE_CHECKING:
    from harnet.training.module import Tracked
    from harnet.training.plan import Plan

_PROBE_WINDOWS = 3
_TRIAL_SUBJECTS = 2  # for a network that is built only to be looked at


@dataclass
class OwnNet(Net):
    network: Any = None  # a function (n_channels, n_samples, n_classes) -> nn.Module; afterwards its name

    uncalled_settings = ("network",)  # a `_target_` here is called by each fit, and not by the config

    def __post_init__(self) -> None:
        super().__post_init__()
        self.builder: Call | None = None
        if callable(self.network):
            self.builder = Call.of(self.network)
            self.network = trust(self.builder, full_name(self.builder.function))
        if not isinstance(self.network, str):
            raise HarnetError(
                "model.network must be a function (n_channels, n_samples, n_classes) -> nn.Module. In YAML, "
                "write it as {_target_: module.Name, _partial_: true}."
            )

    def offer(self, function: Callable[..., Any]) -> None:
        """`function` builds the saved network, whatever it was called then."""
        self.builder, self._network = Call.of(function), None

    def learn_layout(self, windows: Windows, with_subjects: bool) -> None:
        for name in ("arguments_", "hooked_batch_"):  # from an earlier fit
            vars(self).pop(name, None)
        builder = self.builder = self._candidates()[0]
        if builder.arguments:
            self.arguments_ = as_yaml_values(builder.arguments, any_object=True)
        if hasattr(self, "target_scale_") and self.own_hooks(windows):
            self.target_scale_ = [0.0, 1.0]  # a module that trains as it is written gives the target's unit
        if _has_batch_hooks(self.trial_network(windows)):
            self.hooked_batch_ = 3 if with_subjects else 2

    def layers(self, n_channels: int, n_samples: int, n_classes: int) -> nn.Module:
        shape = (n_channels, n_samples, n_classes)
        return self._tried(self._candidates()[0], shape, getattr(self, "n_people_", None))

    def trial_network(self, windows: Windows, seed: int = 0) -> nn.Module:
        with seeded(seed):
            scale = Scale(
                len(windows.channels), housings=housings(windows.channels) if self.body_frame else ()
            )
            shape = (scale.n_outputs, windows.length, len(windows.classes))
            return self._tried(self._candidates()[0], shape, _TRIAL_SUBJECTS)

    def own_hooks(self, windows: Windows) -> set[str]:
        from harnet.training.own_module import own_hooks

        return own_hooks(self.trial_network(windows))

    def module(self, plan: "Plan") -> "Tracked":
        from harnet.training.own_module import host, own_hooks

        return host(plan) if own_hooks(plan.network[1]) else super().module(plan)

    def adopt(self, weights: Mapping[str, torch.Tensor]) -> None:
        from harnet.training.own_module import LOSS

        super().adopt({name: values for name, values in weights.items() if not name.startswith(f"1.{LOSS}.")})
        builder = self._candidates()[0]
        trust(builder, self.network)  # the first to be tried when the fitted method is read back
        self._network = self._filled(builder)
        self.probe_logits_ = self._probe_logits(self._network)

    def check_adopted(self, trained: nn.Sequential) -> None:
        if hasattr(self, "hooked_batch_"):  # its forward may take another shape than the probe's
            return
        logits = self._probe_logits(trained.cpu().float().eval())
        if np.abs(logits - self.probe_logits_).max() > 0.02 * (1 + np.abs(logits).max()):
            raise HarnetError(
                f"{self.network} answers otherwise once it is rebuilt from its state dict, so its forward "
                "uses something else that training changed. Keep that in a parameter or a buffer."
            )

    def code_digest(self, windows: Windows) -> str:
        network = self.trial_network(windows)
        forwards = [
            getattr(getattr_static(type(part), "forward"), "__code__", None) for part in network.modules()
        ]
        own = [code for code in forwards if code and not code.co_filename.startswith(torch.__path__[0])]
        numbers = [[value for value in code.co_consts if isinstance(value, int | float)] for code in own]
        described = repr((network, numbers, [(code.co_code, code.co_names) for code in own]))
        # Releases that did not run a module's own hooks stored the checksum without them.
        described += "".join(sorted(self.own_hooks(windows)))
        return hashlib.sha256(described.encode()).hexdigest()[:8]

    def _restored(self) -> nn.Sequential:
        """From the function whose answer is nearest to the saved one, if that is near enough."""
        matches: list[tuple[float, Call, nn.Sequential]] = []
        for builder in self._candidates():
            with suppress(RuntimeError, HarnetError):  # the weights do not fit it
                network = self._filled(builder)
                logits = self._probe_logits(network)
                if np.allclose(logits, self.probe_logits_, rtol=1e-2, atol=1e-3):
                    matches.append((float(np.abs(logits - self.probe_logits_).max()), builder, network))
            if matches and matches[-1][0] == 0:
                break
        saved = getattr(self, "arguments_", {})
        if not matches and (lost := saved.keys() - trusted_arguments(saved).keys()):
            raise HarnetError(
                f"{self.network} needs its argument {min(lost)} as it was in training, which is not saved. "
                "Give it as harnet.load_model(folder, network=functools.partial(...)), or if it is a class "
                "or function, on the command line with --plugin MODULE"
            )
        if not matches:
            raise HarnetError(
                f"the function given for {self.network} builds another network than the one that was "
                "trained. Give the function as it was then: harnet.load_model(folder, network=function)"
            )
        _, self.builder, network = min(matches, key=lambda match: match[0])
        return network

    def _candidates(self) -> list[Call]:
        """What may build the network: the given function, or else those known by its name.

        The saved arguments fill in whatever a function's own leave open.
        """
        saved = trusted_arguments(getattr(self, "arguments_", {}))
        if self.builder:
            usable = {name: item for name, item in saved.items() if self.builder.takes(name)}
            return [Call(self.builder.function, usable | self.builder.arguments)]
        known = [Call.of(function) for function in trusted(self.network)]
        if not known:
            raise HarnetError(
                f"its network is built by your function {self.network}, whose code is not saved. Give it, as "
                "harnet.load_model(folder, network=function), or on the command line with --plugin MODULE"
            )
        if not hasattr(self, "shape_"):
            return known
        recorded = getattr(self, "arguments_", {})
        same = [call for call in known if as_yaml_values(call.arguments, any_object=True) == recorded]
        functions = {id(call.function): call.function for call in known}.values()
        others = [call for call in known if call not in same]
        return [*same, *(Call(function, saved) for function in functions), *others]

    def _filled(self, builder: Call) -> nn.Sequential:
        with seeded(self.seed):  # so that random constants which are not weights come out as before
            scale = self.scaling_layer()
            own = self._tried(builder, [scale.n_outputs, *self.shape_[1:]], getattr(self, "n_people_", None))
        network = nn.Sequential(scale, own)
        network.load_state_dict(self._tensors())
        if hasattr(self, "hooked_batch_"):
            from harnet.training.own_module import WithBatchHooks

            network[1] = WithBatchHooks(own, self.hooked_batch_)  # type: ignore[arg-type]
        return network.eval()

    def _tried(self, builder: Call, shape: Any, n_subjects: int | None) -> nn.Module:
        """A copy of the function's network, since a part of it may be the user's pretrained encoder."""
        try:
            network = builder(*shape, **builder.wanted({"n_subjects": n_subjects} if n_subjects else {}))
        except TypeError as error:
            more = f", and {', '.join(builder.arguments)}" * bool(builder.arguments)
            raise HarnetError(
                f"{self.network} must take (n_channels, n_samples, n_classes){more}: {error}."
            ) from error
        if not isinstance(network, nn.Module):
            raise HarnetError(f"{self.network} must return an nn.Module, not {type(network).__name__}.")
        if is_lightning := hasattr(network, "configure_model"):
            network.configure_model()  # type: ignore[operator]
        network = own_copy(network)
        modes = [(part, part.training) for part in network.modules()]
        self._check_contract(network.eval(), *shape)
        network.train()
        for part, mode in modes if is_lightning else []:  # as in Lightning, a part that was frozen stays so
            part.training = mode
        return network

    def _check_contract(self, network: nn.Module, n_channels: int, n_samples: int, n_classes: int) -> None:
        """Sends a batch through the network, which also sizes its lazy layers."""
        contract = (
            f"{self.network} must turn (batch, {n_channels}, {n_samples}) into (batch, {n_classes}) logits"
        )
        if odd := [name for name, item in network.state_dict().items() if not isinstance(item, torch.Tensor)]:
            raise HarnetError(f"{self.network} cannot be saved: {odd[0]} in its state dict is no tensor.")
        # A module's own batch hooks may change the shape first, and may need a Trainer.
        if _has_batch_hooks(network):
            return
        try:
            with torch.no_grad():
                logits = network(torch.zeros(_PROBE_WINDOWS, n_channels, n_samples))
        except (RuntimeError, AttributeError, TypeError) as error:
            raise HarnetError(f"{contract}, but it fails: {error}") from error
        shape = tuple(logits.shape) if isinstance(logits, torch.Tensor) else type(logits).__name__
        if shape != (_PROBE_WINDOWS, n_classes) and (n_classes, shape) != (1, (_PROBE_WINDOWS,)):
            raise HarnetError(f"{contract}, but for a batch of {_PROBE_WINDOWS} it gives {shape}.")

    def _probe_logits(self, network: nn.Sequential) -> np.ndarray:
        n_channels, n_samples = self.scaling_layer().n_outputs, self.shape_[1]
        sweep = np.arange(_PROBE_WINDOWS * n_channels * n_samples) ** 1.5
        scaled = torch.tensor(np.sin(sweep), dtype=torch.float32).view(_PROBE_WINDOWS, n_channels, n_samples)
        with torch.no_grad(), seeded(0):
            return network[1](scaled).numpy()


def _has_batch_hooks(network: nn.Module) -> bool:
    if not hasattr(network, "on_after_batch_transfer"):
        return False
    from harnet.training.own_module import BATCH_HOOKS, own_hooks

    return bool(own_hooks(network) & BATCH_HOOKS)
