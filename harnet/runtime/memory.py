"""Hints to the C library's allocator."""

import ctypes
import sys
from collections.abc import Iterable, Iterator
from typing import TypeVar

import numpy as np

Item = TypeVar("Item")
_BLOCKS_BETWEEN_RELEASES = 32
_JUST_UNDER_THE_LIMIT = 31 << 20


def keep_freed_memory() -> None:
    """Call before a loop that makes and drops arrays of some megabytes.

    glibc hands such memory back to the system at once, and each step then faults it in again. Once it
    has freed one large block, it keeps up to twice that size for reuse. Elsewhere this does nothing.
    """
    np.empty(_JUST_UNDER_THE_LIMIT, np.uint8)


def release_freed_memory() -> None:
    """Call now and then in a long stream, and at its end.

    Small results that are kept come to lie between large arrays that were dropped, and glibc holds on to the
    gaps. Over a week's recording they grow to a hundred megabytes.
    """
    if arrow := sys.modules.get("pyarrow"):  # it has an allocator of its own
        arrow.default_memory_pool().release_unused()
    if sys.platform == "linux" and (trim := getattr(ctypes.CDLL(None), "malloc_trim", None)):
        trim(0)


def releasing(blocks: Iterable[Item]) -> Iterator[Item]:
    """The same blocks, with freed memory released now and then."""
    for number, block in enumerate(blocks, 1):
        yield block
        if number % _BLOCKS_BETWEEN_RELEASES == 0:
            release_freed_memory()
