"""Writing files so that a reader sees all of one or none of it."""

import hashlib
import json
import math
import os
import shutil
import sys
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from typing import Any

import platformdirs

from harnet.core.errors import HarnetError


def cache_dir() -> Path:
    """Where parsed data and features are kept. Anything in it may be deleted."""
    return Path(os.environ.get("HARNET_CACHE") or platformdirs.user_cache_dir("harnet"))


@cache
def source_digest(*packages: str) -> str:
    """A hash of harnet's `packages` and of those that they all use, so no cache outlives its code."""
    root = Path(__file__).parents[1]
    digest = hashlib.sha256()
    names = ("core", "runtime", "storage", *packages)
    for path in sorted(path for name in names for path in (root / name).rglob("*.py")):
        digest.update(path.read_bytes())
    return digest.hexdigest()


def plugin_digest(plugin: type) -> str | None:
    """A hash of the packages, other than harnet, that define `plugin` and its bases.

    None if one has no source file, as in a notebook: an edit to it could not be seen.
    """
    packages = {kind.__module__.partition(".")[0] for kind in plugin.__mro__ if kind is not object}
    digests = []
    for package in sorted(packages - {"harnet"}):
        module = sys.modules.get(package)
        paths = [path for folder in getattr(module, "__path__", ()) for path in Path(folder).rglob("*.py")]
        try:
            paths = paths or [Path(getattr(module, "__file__", None) or "")]
            digests += [hashlib.sha256(path.read_bytes()).hexdigest() for path in sorted(paths)]
        except OSError:
            return None
    return "".join(digests)


def as_path(given: object, what: str) -> Path:
    """A path from a Python caller, with `~` expanded."""
    if not isinstance(given, str | os.PathLike):
        raise HarnetError(f"{what} must be a path, not {type(given).__name__}.")
    return Path(given).expanduser()


@contextmanager
def atomic(path: Path) -> Iterator[Path]:
    """Yield a temporary name for a file or folder, and rename it to `path` on success."""
    path.parent.mkdir(parents=True, exist_ok=True)
    partial = path.with_name(f".partial-{uuid.uuid4().hex[:8]}-{path.name}")
    try:
        yield partial
        if partial.is_dir() and path.is_dir():
            shutil.rmtree(path)
        partial.replace(path)
    finally:
        if partial.is_dir():
            shutil.rmtree(partial)
        partial.unlink(missing_ok=True)


def write_text(path: Path, text: str) -> None:
    with atomic(path) as partial:
        partial.write_text(text, encoding="utf-8")


def as_bytes(text: str) -> bytes:
    """A file's name may hold bytes that are not UTF-8."""
    return text.encode("utf-8", "backslashreplace")


def as_json(content: Any) -> bytes:
    return as_bytes(json.dumps(plain(content), indent=1, ensure_ascii=False) + "\n")


def write_json(path: Path, content: Any) -> None:
    with atomic(path) as partial:
        partial.write_bytes(as_json(content))


def read_json(path: Path) -> Any:
    return json.loads(path.read_text(encoding="utf-8"))


def plain(value: Any) -> Any:
    """`value` in JSON's types: arrays become lists, and NaN becomes null."""
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, dict):
        return {str(key): plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    if isinstance(value, float) and not math.isfinite(value):
        return None
    return value


def check_format(content: dict[str, Any], newest: int) -> None:
    version = content["format_version"]
    if type(version) is not int or version < 1:
        raise ValueError(f"format_version is {version!r}")
    if version > newest:
        raise HarnetError(
            f"its format version {version} is newer than this harnet's {newest}. Upgrade harnet"
        )
