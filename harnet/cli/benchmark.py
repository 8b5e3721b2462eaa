"""`experiment=benchmark`: the user's model beside the baselines, on the data sets that are present."""

import logging
from collections.abc import Sequence
from dataclasses import fields
from pathlib import Path
from typing import Any

import yaml

from harnet.config import choices, group_file
from harnet.config.building import target
from harnet.config.trees import key_of
from harnet.core.errors import HarnetError
from harnet.datasets.base import default_root
from harnet.methods.nets.base import Net

log = logging.getLogger(__name__)
_NO_BENCHMARKS = ("folder", "synthetic", "transfer")


def benchmark_sweeps(overrides: Sequence[str], config_dir: Path | None) -> list[list[str]]:
    """The overrides of each sweep to launch.

    A model key that every net has goes to the baselines too, so that all train alike. Any other is for the
    user's model alone, which then takes a sweep of its own.
    """
    values = {key_of(override): override.partition("=")[2] for override in overrides}
    shipped = group_file("experiment", "benchmark")["hydra"]["sweeper"]["params"]["model"]
    theirs = _names(values.get("model", ""))
    baselines = [name for name in _names(values.get("baselines", shipped)) if name not in theirs]
    if not theirs and not baselines:
        raise HarnetError("There is nothing to run. Give a model=, or some baselines=.")
    rest = [override for override in overrides if key_of(override) not in ("model", "baselines")]
    if "data" not in values:
        if "data.root" in values:
            raise HarnetError("data.root is one set's folder. Name that set with data=, or set HARNET_DATA.")
        rest.append(f"data={','.join(_present_sets(config_dir))}")
    shared = [override for override in rest if not _is_one_models(key_of(override))]
    is_apart = theirs and shared != rest
    sweeps = [(theirs, rest), (baselines, shared)] if is_apart else [(theirs + baselines, rest)]
    return [[f"model={','.join(models)}", *own] for models, own in sweeps if models]


def _names(value: str) -> list[str]:
    names = (name.strip(" '\"") for name in value.strip("[]").split(","))
    return [name for name in dict.fromkeys(names) if name not in ("", "null")]


def _is_one_models(key: str) -> bool:
    group, name, *_ = *key.split("."), ""
    return group == "model" and name not in (item.name for item in fields(Net))


def _present_sets(config_dir: Path | None) -> list[str]:
    """Those that are built in, or whose folder holds something. An incomplete one fails in its jobs."""
    files = {name: group_file("data", name) for name in choices("data") if name not in _NO_BENCHMARKS}
    for path in sorted(config_dir.glob("data/*.yaml")) if config_dir else ():
        files[path.stem] = _read(path)
    absent = [name for name, settings in files.items() if not _is_present(name, settings)]
    if absent:
        log.warning(
            "Skipped, since %s has none of their files: %s. harnet download NAME fetches one, or says how.",
            default_root("").absolute(),
            ", ".join(absent),
        )
    return [name for name in files if name not in absent]


def _read(path: Path) -> dict[str, Any]:
    try:
        return dict(yaml.safe_load(path.read_text(encoding="utf-8")))
    except (OSError, ValueError, TypeError, yaml.YAMLError):
        raise HarnetError(f"{path} must hold a data set's keys, as YAML.") from None


def _is_present(name: str, settings: dict[str, Any]) -> bool:
    if settings.get("root"):  # the user has said where it is, so its jobs will tell if it is not
        return True
    if "_target_" in settings and not getattr(target(settings["_target_"], "data"), "reads_root", True):
        return True
    root = default_root(str(settings.get("name", name)))
    return root.is_file() or any(root.glob("[!.]*"))
