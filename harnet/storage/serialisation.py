"""Objects that can be saved as JSON and plain arrays, and loaded without running what a file names."""

import json
from collections.abc import Iterator
from dataclasses import fields, is_dataclass
from importlib import import_module
from typing import Any, ClassVar

import numpy as np
from safetensors import numpy as safetensors

from harnet.core.errors import HarnetError

# Where harnet's own Stored classes live, cheapest first: torch is imported only for a net.
_HOMES = (
    "signal.windowing",
    "signal.orientation",
    "methods.smoothing",
    "methods.gait.method",
    "methods.gait.martingale",
    "methods.gait.elm",
    "methods.shallow.models",
    "methods.shallow.forest",
    "methods.shallow.codebook",
    "methods.shallow.stacking",
    "methods.shallow.ridge",
    "methods.shallow.motion",
    "methods.hmm.body",
    "methods.hmm.codeword",
    "methods.ensemble",
    "methods.adapted",
    "methods.gait.activities",
    "methods.nets.models",
    "methods.pretrained.finetuning",
    "methods.pretrained.features",
    "methods.nets.own",
    "methods.nets.baselines",
)


class Stored:
    """A dataclass of settings whose learned attributes end in an underscore.

    Both may hold JSON values, arrays, other Stored objects, and lists and dicts of those. The
    class's name and its attributes' names are the saved format: renaming one needs a migration.
    """

    known: ClassVar[dict[str, type["Stored"]]] = {}

    def __init_subclass__(cls) -> None:
        Stored.known[cls.stored_name()] = cls

    @classmethod
    def stored_name(cls) -> str:
        built_in = cls.__module__.startswith("harnet.")
        return cls.__name__ if built_in else f"{cls.__module__}.{cls.__name__}"

    def check(self) -> None:
        """Called on loading. Raise ValueError if the learned attributes are unsafe to use."""


def encode(value: Any, arrays: dict[str, np.ndarray], with_learned: bool = True) -> Any:
    """`value` as JSON. Its arrays are moved into `arrays`."""
    if isinstance(value, Stored):
        names: list[str] = [item.name for item in fields(value)] if is_dataclass(value) else []
        return {
            "object": value.stored_name(),
            "settings": {name: encode(getattr(value, name), arrays, with_learned) for name in names},
            "learned": {
                name: encode(item, arrays, with_learned)
                for name, item in learned(value).items()
                if with_learned
            },
        }
    if isinstance(value, np.ndarray):
        key = str(len(arrays))
        arrays[key] = np.asarray(value, order="C")
        return {"array": key}
    if isinstance(value, dict):
        return {"dict": {str(key): encode(item, arrays, with_learned) for key, item in value.items()}}
    if isinstance(value, list | tuple):
        return [encode(item, arrays, with_learned) for item in value]
    if isinstance(value, np.generic):
        return value.item()
    if value is None or isinstance(value, str | int | float):
        return value
    raise HarnetError(
        f"A {type(value).__name__} cannot be saved. Keep what a method learns in numbers, text, "
        "NumPy arrays, lists and dicts."
    )


def decode(node: Any, arrays: dict[str, np.ndarray]) -> Any:
    """Undo `encode`. Only harnet's own Stored classes, and those already imported, can be built."""
    if isinstance(node, list):
        return [decode(item, arrays) for item in node]
    if not isinstance(node, dict):
        return node
    if "array" in node:
        return arrays[node["array"]]
    if "dict" in node:
        return {key: decode(item, arrays) for key, item in node["dict"].items()}
    kind = stored_class(node["object"])
    settings = {name: decode(item, arrays) for name, item in node["settings"].items()}
    value = kind(**settings)
    for name, item in node["learned"].items():
        if not _is_learned(name):
            raise ValueError(f"'{name}' is not a learned attribute")
        setattr(value, name, decode(item, arrays))
    if node["learned"]:
        value.check()
    return value


def stored_class(name: str) -> type[Stored]:
    for home in _HOMES:
        if name in Stored.known:
            break
        import_module(f"harnet.{home}")
    if name not in Stored.known:
        raise HarnetError(
            f"it holds a '{name}', which is not part of this harnet. If you trust that "
            "method, import its module first (on the command line: --plugin MODULE)"
        )
    return Stored.known[name]


def to_bytes(value: Any) -> bytes:
    """`value` as one safetensors file, for checkpoints."""
    arrays: dict[str, np.ndarray] = {}
    structure = json.dumps(encode(value, arrays)).encode()
    return safetensors.save(arrays | {"structure": np.frombuffer(structure, np.uint8)})


def from_bytes(data: bytes) -> Any:
    arrays = safetensors.load(data)
    return decode(json.loads(arrays.pop("structure").tobytes()), arrays)


def learned(value: Stored) -> dict[str, Any]:
    return {name: item for name, item in sorted(vars(value).items()) if _is_learned(name)}


def nested(value: Any) -> Iterator[Stored]:
    """Every Stored object in `value`, among settings and learned attributes alike, and `value` itself."""
    if isinstance(value, Stored):
        yield value
        value = {name: item for name, item in vars(value).items() if not name.startswith("_")}
    if isinstance(value, dict | list | tuple):
        for item in value.values() if isinstance(value, dict) else value:
            yield from nested(item)


def _is_learned(name: str) -> bool:
    return name.endswith("_") and not name.startswith("_")
