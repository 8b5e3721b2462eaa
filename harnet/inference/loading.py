"""From a saved model's two files back to a Model. Nothing in either can run."""

import hashlib
from collections.abc import Callable
from dataclasses import fields
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
from safetensors import SafetensorError
from safetensors import numpy as safetensors

from harnet.core.channels import Channel
from harnet.core.errors import HarnetError
from harnet.core.tasks import NEWEST_FORMAT, PRETRAINING
from harnet.inference.model import Model
from harnet.inference.saving import model_folder
from harnet.methods.base import Method
from harnet.storage.disk import as_path, check_format, read_json
from harnet.storage.serialisation import decode, nested


def model_from_parts(parts: dict[str, Any]) -> Model:
    tuples = {name: tuple(part) for name, part in parts.items() if isinstance(part, list) and name != "steps"}
    channels = tuple(Channel(*channel) for channel in parts["channels"])
    settings: dict[str, Any] = parts | tuples | {"channels": channels}
    return Model(**settings)


def load_model(run: str | PathLike[str], network: Callable[..., Any] | None = None) -> Model:
    """A saved model, ready to predict.

    Args:
        run: A run's folder, its `model` folder alone, or "pretrained" for the model that ships with harnet
            (unless a folder has that name).
        network: For a network of your own, the class or function that builds it: a saved model holds no
            code. Arguments that are plain values come from the saved model.

    Example:
        >>> import harnet
        >>> run = harnet.train("elm", "synthetic", run_dir="first")
        >>> harnet.load_model("first").classes
        ('rest', 'walking', 'running', 'stairs')
    """
    return _opened(run, lambda folder: _tried(_decoded(folder), network))


def read_model(run: Path) -> Model:
    """For its weights and what it says of itself. It is not tried, so a user's code need not be at hand."""
    return _opened(run, _decoded)


def _opened(run: str | PathLike[str], load: Callable[[Path], Model]) -> Model:
    path = as_path(run, "A model's folder")
    folder = model_folder(path)
    if not (folder / "model.json").is_file():
        if str(path) == "pretrained":
            from harnet.inference.shipped import pretrained_model

            return pretrained_model()
        raise HarnetError(
            f"{run} holds no saved model (model/model.json). Give the folder of a finished run."
        )
    try:
        return load(folder)
    except HarnetError as error:
        raise HarnetError(f"Cannot load {folder}: {str(error).rstrip('.')}.") from None
    except (
        OSError,
        ValueError,
        LookupError,
        TypeError,
        AttributeError,
        RuntimeError,
        ArithmeticError,
        MemoryError,
        SafetensorError,
    ) as error:
        cause = (str(error).splitlines() or [type(error).__name__])[0]
        raise HarnetError(
            f"The model in {folder} is damaged ({cause}). Restore it from a copy, or train it again."
        ) from None


def _decoded(folder: Path) -> Model:
    manifest = read_json(folder / "model.json")
    check_format(manifest, NEWEST_FORMAT)
    weights = (folder / "weights.safetensors").read_bytes()
    if hashlib.sha256(weights).hexdigest() != manifest["weights_sha256"]:
        raise ValueError("its weights do not match their checksum")
    arrays = safetensors.load(weights)
    # A field that was added later is absent from older files, and takes its default.
    parts = {
        item.name: decode(manifest[item.name], arrays) for item in fields(Model) if item.name in manifest
    }
    model = model_from_parts(parts)
    if not isinstance(model.method, Method) or not 0 < model.rate_hz < 1e6:
        raise ValueError("it lacks a method or a rate")
    return model


def _tried(model: Model, network: Callable[..., Any] | None) -> Model:
    if network is not None:
        _offer(model.method, network)
    # Whatever does not fit together shows now, and not halfway through a user's file.
    stream = (model.as_encoder() if model.task is PRETRAINING else model).stream()
    stream.push(np.zeros((model.windowing.length, len(model.channels))))
    stream.flush()
    return model


def _offer(method: Method, network: Callable[..., Any]) -> None:
    """`network` stands for whichever function the model names, so that may have been moved or renamed."""
    if not callable(network):
        raise HarnetError(f"network must be the function that builds it, not {type(network).__name__}")
    for part in nested(method):
        if hasattr(part, "offer"):
            part.offer(network)
