"""Features on disk, one file a recording, so that folds and runs share them.

Features learn nothing, so sharing them cannot leak. They are kept for recordings that are themselves on
disk, as those of a data set are, and not for a stream or a file that a model labels.
"""

import hashlib
import os
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from functools import cache
from importlib.metadata import version

import numpy as np

from harnet.core.errors import HarnetError
from harnet.core.samples import DiskSamples
from harnet.core.windows import Windows
from harnet.storage.disk import atomic, cache_dir, source_digest

_DEFAULT_GB = 5.0
_LIBRARIES = ("numba", "numpy", "pywavelets", "scipy", "tsfel")


def cached_features(windows: Windows, name: str, compute: Callable[[np.ndarray], np.ndarray]) -> np.ndarray:
    """`compute` on (n, channels, samples), for all `windows`, as float32. `name` stands for it."""

    def fresh(part: Windows) -> np.ndarray:
        return _stacked(map(compute, part.batches()), len(part))

    def by_recording(limit_bytes: float) -> Iterator[np.ndarray]:
        has_written = False
        for recording, rows in windows.by_recording():
            if not isinstance(recording.samples, DiskSamples):
                yield fresh(windows.take(rows))
                continue
            key = (name, windows.length, windows.rate_hz, windows.channels, recording.samples.key)
            digest = hashlib.sha256(repr((key, _code_version())).encode() + windows.starts[rows].tobytes())
            path = cache_dir() / "features" / f"{digest.hexdigest()[:32]}.npy"
            try:
                features = np.load(path)
                with suppress(OSError):
                    os.utime(path)  # marks it as used
            except (OSError, ValueError, EOFError):
                features, has_written = fresh(windows.take(rows)), True
                with suppress(OSError), atomic(path) as partial:  # a full cache only costs time
                    np.save(partial, features)
            yield features
        if has_written:
            _prune(limit_bytes)

    any_on_disk = any(isinstance(recording.samples, DiskSamples) for recording in windows.recordings)
    if any_on_disk and (limit_bytes := _limit_bytes()):
        return _stacked(by_recording(limit_bytes), len(windows))
    return fresh(windows)


def _stacked(parts: Iterable[np.ndarray], count: int) -> np.ndarray:
    """The `count` rows of `parts` as float32. Concatenating would hold them all twice."""
    out, done = np.empty(0, np.float32), 0
    for part in parts:
        if not done:
            out = np.empty((count, *part.shape[1:]), np.float32)
        out[done : done + len(part)] = part
        done += len(part)
    return out


@cache
def _code_version() -> tuple[str, ...]:
    """The methods decide what is computed from a batch, so their code counts too."""
    return source_digest("features", "methods", "signal"), *map(version, _LIBRARIES)


def _limit_bytes() -> float:
    given = os.environ.get("HARNET_CACHE_GB") or _DEFAULT_GB
    with suppress(ValueError):
        if float(given) >= 0:
            return float(given) * 1e9
    raise HarnetError(
        f"HARNET_CACHE_GB={given} must be a number of gigabytes, or 0 for no cache of features."
    )


def _prune(limit_bytes: float) -> None:
    """The least recently used go first."""
    files = []
    for path in (cache_dir() / "features").glob("[!.]*.npy"):
        with suppress(OSError):  # another job may be pruning too
            facts = path.stat()
            files.append((facts.st_mtime, facts.st_size, path))
    kept_bytes = 0
    for _, size, path in sorted(files, reverse=True):
        kept_bytes += size
        if kept_bytes > limit_bytes:
            with suppress(OSError):
                path.unlink()
