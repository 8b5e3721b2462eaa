"""A model on disk: model.json and weights.safetensors. Nothing in either can run."""

import hashlib
import json
from contextlib import ExitStack
from dataclasses import astuple, fields
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from safetensors import numpy as safetensors

from harnet import __version__
from harnet.core.errors import HarnetError
from harnet.storage.disk import atomic, read_json
from harnet.storage.ownership import set_aside
from harnet.storage.serialisation import encode

if TYPE_CHECKING:
    from harnet.inference.model import Model


def save_model(model: "Model", folder: Path) -> None:
    """A new folder appears whole. In one that exists, nothing but the model's two files is touched."""
    arrays: dict[str, np.ndarray] = {}
    content = {name: encode(part, arrays) for name, part in model_parts(model).items()}
    weights = safetensors.save(arrays)
    manifest = {
        "format_version": model.task.format_version,
        "harnet_version": __version__,
        "weights_sha256": hashlib.sha256(weights).hexdigest(),
        **content,
    }
    manifest["sha256"] = _checksum(manifest)
    files = {"weights.safetensors": weights, "model.json": json.dumps(manifest, indent=1).encode()}
    if folder.is_file():
        raise HarnetError(f"{folder} is a file. A model is saved as a folder.")
    _make_room(folder)
    with ExitStack() as renames:  # both are written before either replaces an older file
        target = folder if folder.is_dir() else renames.enter_context(atomic(folder))
        for name, data in files.items():
            renames.enter_context(atomic(target / name)).write_bytes(data)


def model_folder(path: Path) -> Path:
    """Where the model of a run, or of a model's own folder, is. A run's own is never shadowed."""
    is_run = (path / "config.yaml").is_file() and (path / "model" / "model.json").is_file()
    return path if (path / "model.json").is_file() and not is_run else path / "model"


def refuse_run_folder(folder: Path) -> None:
    """A run's scores are those of its own model, so no other may take its place."""
    run = folder.parent if folder.name == "model" else folder
    if (run / "config.yaml").is_file() and (run / "folds").is_dir():
        raise HarnetError(f"{run} is a run, which has a model of its own. Save this one in another folder.")


def _make_room(folder: Path) -> None:
    """A model that harnet saved may be replaced. An edited one is kept, and other files are refused."""
    paths = [folder / name for name in ("model.json", "weights.safetensors") if (folder / name).exists()]
    if not paths:
        return
    try:
        manifest = dict(read_json(folder / "model.json"))
        expected = manifest["weights_sha256"]
    except (OSError, ValueError, TypeError, KeyError):
        raise HarnetError(
            f"{paths[0]} is not harnet's, and would be overwritten. Choose another folder."
        ) from None
    has_its_weights = len(paths) < 2 or hashlib.sha256(paths[1].read_bytes()).hexdigest() == expected
    stated = manifest.pop("sha256", None)  # an older model has none
    if not has_its_weights or stated not in (None, _checksum(manifest)):
        for path in paths:
            set_aside(path)


def _checksum(manifest: dict[str, Any]) -> str:
    return hashlib.sha256(json.dumps(manifest).encode()).hexdigest()[:16]


def model_parts(model: "Model") -> dict[str, Any]:
    """The model's fields, in forms that can be encoded."""
    parts = {item.name: getattr(model, item.name) for item in fields(model)}
    return parts | {"channels": [astuple(channel) for channel in model.channels]}
