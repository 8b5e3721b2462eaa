"""Nested settings as plain dicts: reading them flat, changing them, and describing objects as them."""

import math
from collections.abc import Callable, Mapping
from dataclasses import fields, is_dataclass
from enum import Enum
from functools import partial
from inspect import isroutine
from os import PathLike, fspath
from typing import Any

from harnet.config.names import maps_names
from harnet.core.errors import HarnetError, unknown
from harnet.runtime.calls import Call
from harnet.storage.trusted import full_name, trust

_MOST_LISTED = 64  # values of an array


def flatten(config: Mapping[str, Any], prefix: str = "") -> dict[str, Any]:
    """Dotted keys. Unset ones are left out, so a run from before a key existed equals one without it."""
    flat: dict[str, Any] = {}
    for key, value in config.items():
        if isinstance(value, dict):
            flat |= flatten(value, f"{prefix}{key}.")
        elif value is not None:
            flat[f"{prefix}{key}"] = value
    return flat


def key_of(override: str) -> str:
    return override.partition("=")[0].lstrip("+~")


def updated(node: dict[str, Any], settings: Mapping[str, Any], where: str) -> dict[str, Any]:
    """A copy of `node` with `settings` put in. A nested key is written `a.b`, `a__b` or as a dict."""
    result = _copied(node)
    for key, value in settings.items():
        *parents, last = [str(key)] if maps_names(where) else str(key).replace("__", ".").split(".")
        parent = result
        for name in parents:
            if not isinstance(parent.get(name), dict):
                raise unknown(f"key in {where}", key, flatten(node))
            parent = parent[name]
        value = describe(value)
        is_part = isinstance(value, dict) and "_target_" not in value and isinstance(parent.get(last), dict)
        parent[last] = updated(parent[last], value, f"{where}.{key}") if is_part else value
    return result


def _copied(node: Any) -> Any:
    """The dicts are new, and the objects in them, such as a pretrained encoder, are shared."""
    return {name: _copied(item) for name, item in node.items()} if type(node) is dict else node


def describe(value: Any) -> Any:
    """`value` as `build` takes it: a dataclass becomes its class, under `_target_`, and its fields."""
    if isinstance(value, partial | Call):
        return function_node(value)
    if is_dataclass(value) and not isinstance(value, type):
        own = {item.name: describe(getattr(value, item.name)) for item in fields(value) if item.init}
        return {"_target_": type(value), **own}
    if isinstance(value, Mapping):
        if "_function_" in value:
            return dict(value)  # a user's arguments reach their function as they are
        return {key: describe(item) for key, item in value.items()}
    if isinstance(value, list | tuple | range):
        return [describe(item) for item in value]
    if isinstance(value, PathLike):
        return fspath(value)
    is_numpy_scalar = getattr(value, "shape", None) == () and hasattr(value, "item")
    return value.item() if is_numpy_scalar else value


def function_node(function: Callable[..., Any]) -> dict[str, Any]:
    """A function or a partial as settings, so that its arguments are keys like any other."""
    call = Call.of(function)
    return {"_target_" if call.eager else "_function_": call.function, **call.arguments}


def as_yaml_values(node: Any, key: str = "", any_object: bool = False) -> Any:
    """`node` as config.yaml holds it, with each class and function replaced by its dotted name.

    An object among a function's arguments, or anywhere with `any_object`, is described by its class and
    its plain attributes. That is for reading: a run's fingerprint is what tells such objects apart.
    """
    if isinstance(node, partial | Call):
        node = function_node(node)
    if isinstance(node, dict):
        any_object = any_object or "_function_" in node or "_partial_" in node or key == "network"
        return {str(name): as_yaml_values(item, str(name), any_object) for name, item in node.items()}
    if isinstance(node, list | tuple):
        return [as_yaml_values(item, key, any_object) for item in node]
    if node is None or type(node) in (str, int, float, bool):
        return node
    if key in ("_target_", "_function_"):
        return trust(node)
    if isinstance(node, Enum):
        return as_yaml_values(node.value, key, any_object)
    if isinstance(node, PathLike | str):
        return str(fspath(node))
    if (
        hasattr(node, "tolist")
        and not callable(node)
        and not (any_object and math.prod(node.shape) > _MOST_LISTED)
    ):
        return node.tolist()
    if isinstance(node, type) or isroutine(node) or (callable(node) and not any_object):
        return {"_function_": trust(node)}
    if not any_object:
        raise HarnetError(
            f"The setting {key} is a {type(node).__name__}, which a run's config.yaml cannot record. "
            "Use numbers, text, lists and dicts."
        )
    attributes = getattr(node, "__dict__", {}).items()
    shown = {
        name: item for name, item in attributes if name[0] != "_" and type(item) in (str, int, float, bool)
    }
    return {"_object_": full_name(node), **{name: item for name, item in shown.items() if name != "training"}}
