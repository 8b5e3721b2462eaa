"""From a Hydra config to objects, with messages for what is mistyped."""

import re
import typing
from dataclasses import fields, is_dataclass
from pathlib import Path
from typing import Any

import hydra
import yaml

import harnet
from harnet.errors import HarnetError, unknown

_PACKAGE = Path(harnet.__file__).parent
CONF = _PACKAGE / "conf" if (_PACKAGE / "conf").is_dir() else _PACKAGE.parent / "conf"


def choices(group: str) -> list[str]:
    return sorted(path.stem for path in (CONF / group).glob("*.yaml"))


def group_file(group: str, name: str) -> dict[str, Any]:
    if name not in choices(group):
        raise unknown(group, name, choices(group))
    return yaml.safe_load((CONF / group / f"{name}.yaml").read_text(encoding="utf-8"))


def build(node: Any, key: str) -> Any:
    """The object that `_target_` names, with its settings built likewise. `name` is only a label."""
    if isinstance(node, list):
        return [build(item, key) for item in node]
    if not isinstance(node, dict):
        return node
    settings = {name: build(item, f"{key}.{name}") for name, item in node.items() if name != "_target_"}
    if "_target_" not in node:
        return settings
    try:
        kind = hydra.utils.get_class(node["_target_"])
    except (ImportError, ValueError):
        raise HarnetError(
            f"{key}._target_: cannot import {node['_target_']}. Install it, or add its folder to PYTHONPATH."
        ) from None
    settings.pop("name", None)
    return construct(kind, settings, key)


def construct(kind: type, settings: dict[str, Any], key: str) -> Any:
    """`kind(**settings)`, once a dataclass's settings are known to have the right names and types."""
    if is_dataclass(kind):
        hints, names = typing.get_type_hints(kind), [item.name for item in fields(kind)]
        for name, value in settings.items():
            if name not in names:
                raise unknown(f"key in {key}", name, names)
            check_type(f"{key}.{name}", value, hints[name])
    try:
        return kind(**settings)
    except TypeError as error:
        raise HarnetError(f"{key}: {error}.") from None


def check_type(key: str, value: Any, hint: Any) -> None:
    union = typing.get_origin(hint) in (typing.Union, type(int | str))
    kinds = [typing.get_origin(option) or option for option in (typing.get_args(hint) if union else [hint])]
    if Any in kinds or not all(isinstance(kind, type) for kind in kinds):
        return
    accepted = tuple(kinds) + ((int,) if float in kinds or str in kinds else ())
    if not isinstance(value, accepted):
        wanted = " or ".join("null" if kind is type(None) else kind.__name__ for kind in kinds)
        raise HarnetError(f"{key}={value} must be of type {wanted}.")


def explain(error: Exception, overrides: list[str]) -> HarnetError:
    """Hydra's complaint, with the valid names."""
    text = str(error)
    if (found := re.search(r"Could not find '(\w+)/([^']*)'", text)) and choices(found[1]):
        return unknown(found[1], found[2], getattr(error, "options", None) or choices(found[1]))
    if found := re.search(r"Could not override '([\w.]+)'", text):
        groups = [
            o for o in overrides if (CONF / (name := o.partition("=")[0])).is_dir() and name and "," not in o
        ]
        with hydra.initialize_config_dir(str(CONF), version_base="1.3"):
            try:
                node = hydra.compose("config", groups)
            except hydra.errors.HydraException:
                node = hydra.compose("config")
        known = []
        for part in found[1].split("."):
            if not hasattr(node.get(part), "keys"):
                break
            node = node[part]
            known.append(part)
        valid = [".".join([*known, str(name)]) for name in node if name not in ("_target_", "name")]
        return unknown("key", found[1], valid if known else [*valid, "experiment"])
    if "Ambiguous value" in text:
        return HarnetError("Values with commas between them make a sweep. Add -m, or write a list as [a,b].")
    return HarnetError(
        " ".join(text.split("\n\n")[0].split()) + " Settings are written key=value; see harnet train --help."
    )
