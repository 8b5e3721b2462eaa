"""Where viewed recordings are kept. They are patients' data, so it is private, and does not grow for ever."""

import hashlib
import os
import shutil
import time
import uuid
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from filelock import FileLock

from harnet.storage.disk import cache_dir

LARGEST_BYTES = 4 << 30  # five weeks of three axes at 100 Hz
LONGEST_UNUSED_S = 30 * 86400.0
_PRIVATE = 0o700


def digest(*parts: object) -> str:
    return hashlib.sha256(ascii(parts).encode()).hexdigest()[:32]


def lock(name: str) -> FileLock:
    """One that all of this user's viewers share."""
    return FileLock(_root() / f"{name}.lock", thread_local=False)


@contextmanager
def entry(key: str) -> Iterator[Path]:
    """A recording's folder, which no other viewer removes meanwhile."""
    folder = _root() / key
    with ExitStack() as stack:
        with lock("entries"):
            folder.mkdir(_PRIVATE, exist_ok=True)
            claim = folder / f"{uuid.uuid4().hex}.open"
            stack.callback(_remove, claim)
            stack.enter_context(FileLock(claim, thread_local=False))
            os.utime(folder)
        yield folder


def prune() -> None:
    """Removes the recordings that were opened longest ago, unless they are open now."""
    with lock("entries"):
        folders = sorted(filter(Path.is_dir, _root().iterdir()), key=lambda own: -own.stat().st_mtime)
        total = 0
        for folder in folders:
            with suppress(OSError):  # such as filelock's Timeout: it is open
                size = sum(path.stat().st_size for path in folder.iterdir())
                total += size
                if total > LARGEST_BYTES or time.time() - folder.stat().st_mtime > LONGEST_UNUSED_S:
                    for claim in folder.glob("*.open"):
                        with FileLock(claim, blocking=False):
                            pass
                    shutil.rmtree(folder)
                    total -= size


def _root() -> Path:
    root = cache_dir().absolute() / "viewer"
    root.mkdir(_PRIVATE, parents=True, exist_ok=True)
    root.chmod(_PRIVATE)
    return root


def _remove(path: Path) -> None:
    with suppress(OSError):
        path.unlink()
