"""A run's settings, and the objects that they describe."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

from harnet.config import build, check_type, group_file
from harnet.config.building import target
from harnet.config.trees import as_yaml_values
from harnet.core.errors import HarnetError
from harnet.datasets.base import Dataset
from harnet.evaluation.protocol import Protocol
from harnet.methods.base import Method
from harnet.training.choices import named_steps, names_code
from harnet.training.context import GROUPS, FitContext
from harnet.tuning.space import flat


@dataclass
class Job:
    """`config` is what config.yaml holds. With `fold`, the job runs that fold alone.

    `typed` are the keys that the user gave, and `group` names the sweep. `given` is `config` with the
    objects that a Python caller put in it.
    """

    config: dict[str, Any]
    protocol: Protocol
    method: Method
    context: FitContext
    fold: int | None = None
    group: str | None = None
    typed: Sequence[str] = ()
    given: dict[str, Any] = field(default_factory=dict)

    @classmethod
    def from_config(
        cls,
        config: dict[str, Any],
        dataset: Dataset | None = None,
        group: str | None = None,
        typed: Sequence[str] = (),
    ) -> "Job":
        check_settings(config)
        protocol = Protocol.from_config(config, dataset)
        stored = identity(config) | {"split": config["split"] | {"name": protocol.split.name}}
        method, context = build_method(config), fit_context(config)
        return cls(stored, protocol, method, context, config["fold"], group, typed, config)


def identity(config: dict[str, Any]) -> dict[str, Any]:
    """The settings that make a run what it is. Where it runs, and in how many parts, do not."""
    chosen = {
        group: as_yaml_values(choice, group, any_object=True) for group, choice in choices_in(config).items()
    }
    if config.get("pretext") is not None:
        chosen["pretext"] = as_yaml_values(config["pretext"], "pretext", any_object=True)
    data = config["data"] | {"num_workers": None}
    return as_yaml_values(
        config | chosen | {"run_dir": None, "fold": None, "data": data, "tune": _tune(config)}
    )


def _tune(config: dict[str, Any]) -> dict[str, Any] | None:
    tune = config.get("tune")
    if tune in (None, {"name": "none"}):
        return None
    if not (isinstance(tune, dict) and "_target_" in tune):
        raise HarnetError("The keys of tune need a choice of tune first: tune=optuna.")
    same = {
        key: item for key, item in {"workers": None, "space": flat(tune.get("space"))}.items() if key in tune
    }
    return as_yaml_values(tune | same, any_object=True)


def choices_in(config: dict[str, Any]) -> dict[str, Any]:
    """The loss, optimiser, scheduler and augmentation that are set, each as a config node or an object."""
    choices = {group: _chosen(group, config[group]) for group in GROUPS if config.get(group) is not None}
    augment = choices.get("augment")
    if isinstance(augment, dict) and not names_code(augment) and (steps := named_steps(augment)):
        # Hydra merges the files of augment=[a,b], and keeps only the last one's name.
        names = [key.removeprefix("augment.") for key in steps]
        if augment.get("name") in (None, *names):
            choices["augment"] = augment | {"name": "+".join(names)}
    return choices


def _chosen(group: str, choice: Any) -> Any:
    if isinstance(choice, list | tuple) and group == "augment":
        steps = [named_steps(_chosen(group, step)).values() for step in choice]
        return [step for own in steps for step in own]
    return group_file(group, choice) if isinstance(choice, str) else choice


def fit_context(config: dict[str, Any]) -> FitContext:
    """What the settings put around each fit. A run adds its folder and its logger."""
    return FitContext(
        trainer=config["trainer"],
        callbacks=config.get("callbacks") or {},
        choices=choices_in(config),
        with_subjects=bool(config["data"].get("with_subjects")),
        num_workers=config["data"].get("num_workers") or 0,
    )


def method_class(config: dict[str, Any]) -> type[Method]:
    kind = target(config["model"].get("_target_"), "model")
    if not (isinstance(kind, type) and issubclass(kind, Method)):
        raise HarnetError(
            "model._target_ must name a subclass of harnet.Method. For a network or a LightningModule, start "
            "the file with `defaults: [/net/own@_here_, _self_]`, and put the _target_ under `network`."
        )
    return kind


def build_method(config: dict[str, Any]) -> Method:
    # These two are set afterwards, since a plugin's own __init__ need not take them.
    settings = {key: value for key, value in config["model"].items() if key != "operating_point"}
    method = build(settings | {"_target_": method_class(config)}, "model")
    method.seed, method.operating_point = config["seed"], config["model"].get("operating_point")
    return method


def check_settings(config: dict[str, Any]) -> None:
    """Those that belong to no class, whose fields would say their types."""
    for key, hint in (("seed", int), ("refit", bool), ("smooth", bool), ("fold", int | None)):
        check_type(key, config[key], hint)
    for key, value in config["bouts"].items():
        check_type(f"bouts.{key}", value, float)
    check_type("trainer.max_epochs", config["trainer"]["max_epochs"], int | None)
    check_type("data.num_workers", workers := config["data"].get("num_workers"), int | None)
    if workers and workers < 0:
        raise HarnetError("data.num_workers must not be negative.")
    if config["seed"] < 0:
        raise HarnetError("seed must not be negative.")
