"""From a Python call's arguments to the config that `harnet train` would have composed."""

import os
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import fields, is_dataclass
from functools import partial
from typing import Any, TypeAlias

import pandas as pd
from torch import nn

from harnet.config import choices, compose
from harnet.config.composing import parse_override
from harnet.config.trees import describe, function_node, updated
from harnet.core.errors import HarnetError, unknown
from harnet.core.recording import Recording
from harnet.datasets.base import Dataset
from harnet.datasets.in_memory import InMemory
from harnet.datasets.preparation import DataSettings
from harnet.evaluation.protocol import SHARED_DATA_KEYS
from harnet.io.inputs import RecordingLike
from harnet.methods.base import Method
from harnet.training.context import GROUPS

ModelLike: TypeAlias = str | Method | Callable[..., nn.Module]
DataLike: TypeAlias = str | Dataset | pd.DataFrame | Iterable[RecordingLike]


def configure(
    model: ModelLike | None = None,
    data: DataLike | None = None,
    groups: Mapping[str, object] | None = None,
    overrides: Sequence[str] = (),
    settings: Mapping[str, Any] | None = None,
) -> tuple[dict[str, Any], Dataset | None]:
    """The config, and the data set if it was given as an object. `groups` are choices such as split=loso.

    `settings` are the call's keywords, of which `task` and `target` decide how given tables are read.
    """
    if isinstance(overrides, str) or not all(isinstance(override, str) for override in overrides):
        raise HarnetError(f"overrides must be a list such as ['seed=1'], not {overrides!r}.")
    chosen = {group: choice for group, choice in (groups or {}).items() if choice is not None}
    objects = {
        group: own for group, own in chosen.items() if group in (*GROUPS, "pretext") and not _is_named(own)
    }
    words = [_choice(group, name) for group, name in chosen.items() if group not in objects]
    is_object, own_model, later = not isinstance(data, str | None), _model_node(model), list[str]()
    if is_object or (data is not None and not _is_path(data)):
        words.append("~data" if is_object else _choice("data", data))
    if isinstance(model, str):
        words.append(_choice("model", model))
    if isinstance(model, Method):
        words.append(f"seed={model.seed}")
    for override in overrides:
        key = override.lstrip("+~").partition("=")[0]
        group = key.partition(".")[0]
        if (key == "model" and own_model) or (key == "data" and is_object) or group in objects:
            raise HarnetError(f"{group} is given twice: as an object, and as the override {override}.")
        # Hydra knows nothing of a model that was given as an object.
        (later if own_model and key.startswith("model.") else words).append(override)
    config = compose(words) | {group: _choice_node(own) for group, own in objects.items()}
    if own_model:
        typed = {key.removeprefix("model."): value for key, value in map(parse_override, later)}
        config["model"] = updated(own_model, typed, "model")
    reading = {key: (settings or {}).get(key, config["data"][key]) for key in ("task", "target")}
    if dataset := _dataset(data, DataSettings("", **reading)):
        config["data"] = _dataset_node(dataset) | config["data"]
    return config, dataset


def with_data_settings(
    config: dict[str, Any], dataset: Dataset | None, settings: Mapping[str, Any]
) -> dict[str, Any]:
    """An object's own settings are already fixed, so with one only the shared keys can be set."""
    valid = SHARED_DATA_KEYS if dataset else [key for key in config["data"] if key != "_target_"]
    for key in settings:
        if key not in valid:
            raise unknown("key in data", key, valid)
    return config | {"data": updated(config["data"], settings, "data")}


def with_model_settings(config: dict[str, Any], settings: Mapping[str, Any]) -> dict[str, Any]:
    """`seed` is the run's key, which the model follows."""
    own = {key: value for key, value in settings.items() if key != "seed"}
    for key in [
        key for key in own if "__" in key and key.partition("__")[0] in GROUPS
    ]:  # such as loss__gamma
        group, _, name = key.partition("__")
        if group not in config["model"]:
            if not isinstance(config.get(group), dict):
                raise HarnetError(
                    f"{key} needs a choice of {group} by name, such as {group}='{choices(group)[0]}'."
                )
            config = config | {group: updated(config[group], {name: own.pop(key)}, group)}
    seed = describe(settings.get("seed", config["seed"]))
    return config | {"model": updated(config["model"], own, "model"), "seed": seed}


def with_tune_settings(config: dict[str, Any], settings: Mapping[str, Any]) -> dict[str, Any]:
    """Keywords such as tune__trials. Each replaces its key whole, since a space's keys have dots in them."""
    for keyword, value in settings.items():
        tune, name = config["tune"], keyword.removeprefix("tune__")
        if not (isinstance(tune, dict) and "_target_" in tune):
            raise HarnetError(f"{keyword} needs a choice of tune, such as tune='optuna'.")
        if name not in tune:
            raise unknown(
                "keyword", keyword, [f"tune__{key}" for key in tune if key not in ("name", "_target_")]
            )
        config = config | {"tune": tune | {name: describe(value)}}
    return config


def lightning_seed(default: int) -> int:
    """The seed of `lightning.seed_everything`, if it was called."""
    given = os.environ.get("PL_GLOBAL_SEED", "")
    return int(given) if given.isdigit() else default


def take_groups(settings: dict[str, Any], names: Sequence[str], model: ModelLike | None) -> dict[str, Any]:
    """Takes the groups' choices out of a call's keywords. A plugin's own setting of that name stays."""
    own = [item.name for item in fields(model)] if isinstance(model, Method) else []
    return {
        name: settings.pop(name)
        for name in names
        if name in settings and not (name in (*GROUPS, "tune") and name in own)
    }


def _is_named(choice: object) -> bool:
    names = choice if isinstance(choice, list | tuple) and choice else [choice]
    return all(isinstance(name, str) for name in names)


def _choice_node(choice: Any) -> Any:
    return function_node(choice) if isinstance(choice, partial) else choice


def _choice(group: str, name: object) -> str:
    if group in ("augment", "pretext") and isinstance(name, list | tuple):
        return f"{group}=[{','.join(name)}]"
    if not isinstance(name, str):
        raise HarnetError(
            f"{group} must be a name, as in harnet train {group}=NAME, not {type(name).__name__}."
        )
    return f"{group}={name}"


def _model_node(model: ModelLike | None) -> dict[str, Any] | None:
    if model is None or isinstance(model, str):
        return None
    if isinstance(model, Method):
        settings = {key: value for key, value in describe(model).items() if key != "seed"}
        return {"name": type(model).__name__, **settings}
    if isinstance(model, type) and issubclass(model, Method):
        raise HarnetError(f"model must be an instance: write {model.__name__}().")
    if isinstance(model, nn.Module):
        raise HarnetError(
            "model must be a class or function (n_channels, n_samples, n_classes) -> nn.Module, not a built "
            "network: each fold needs a fresh one."
        )
    if not callable(model):
        raise HarnetError(f"model must be a name, a harnet.Method or a function, not {type(model).__name__}.")
    name = getattr(getattr(model, "func", model), "__name__", "network").strip("<>")
    return compose(["+net=own", "net.network=null"])["net"] | {"name": name, "network": function_node(model)}


def _is_path(data: object) -> bool:
    return isinstance(data, os.PathLike) or (isinstance(data, str) and (os.sep in data or "/" in data))


def _dataset(data: DataLike | None, settings: DataSettings) -> Dataset | None:
    if _is_path(data):
        raise HarnetError(f"data must name a data set. For your own files, give 'folder' and root='{data}'.")
    if data is None or isinstance(data, str):
        return None
    if isinstance(data, Dataset):
        return data
    if isinstance(data, pd.DataFrame | Recording):
        return InMemory([data], settings)
    if not isinstance(data, Iterable) or isinstance(data, Mapping) or hasattr(data, "shape"):
        raise HarnetError(
            f"data must be a name, a harnet.Dataset or a list of Recordings, not {type(data).__name__}. "
            "For arrays of windows, use harnet.Classifier."
        )
    return InMemory(data, settings)


def _dataset_node(dataset: Dataset) -> dict[str, Any]:
    name = "recordings" if isinstance(dataset, InMemory) else type(dataset).__name__.lower()
    own: dict[str, Any] = describe(dataset) if is_dataclass(dataset) else {}
    # What config.yaml cannot hold, such as a data set's own arrays, is covered by the data's checksum.
    plain = {key: value for key, value in own.items() if _is_plain(value) and key not in SHARED_DATA_KEYS}
    return {"name": name, "_target_": type(dataset), **plain}


def _is_plain(value: Any) -> bool:
    return (
        all(map(_is_plain, value)) if isinstance(value, list) else isinstance(value, str | int | float | None)
    )
