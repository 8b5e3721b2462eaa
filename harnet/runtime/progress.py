"""Showing how far long work has come: a bar in a terminal or a notebook, and otherwise a line in the log."""

import logging
import sys
import time
from collections.abc import Callable, Iterable, Iterator, Sized
from contextlib import contextmanager
from typing import TypeVar

from tqdm import tqdm

log = logging.getLogger(__name__)
Item = TypeVar("Item")
_BAR_EVERY_S, _LINE_EVERY_S = 0.5, 30.0


@contextmanager
def progress(task: str, total: float | None) -> Iterator[Callable[[float], None]]:
    """Gives a function to call with how much of `total` is done. Brief work shows nothing."""
    with tqdm(
        total=total,
        desc=task,
        bar_format="{desc}: " + ("{percentage:3.0f}%|{bar}| {elapsed}<{remaining}" if total else "{n} done"),
        delay=_BAR_EVERY_S,
        mininterval=_BAR_EVERY_S,
        leave=False,
        disable=not shows_bars(),
    ) as bar:
        logged_s = time.monotonic()

        def report(done: float) -> None:
            nonlocal logged_s
            if not bar.disable:
                bar.update(done - bar.n)
            elif time.monotonic() - logged_s >= _LINE_EVERY_S:
                log.info("%s: %s done", task, f"{done / total:.0%}" if total else done)
                logged_s = time.monotonic()

        yield report


def tracked(items: Iterable[Item], task: str) -> Iterator[Item]:
    """`items`, with the progress of the loop over them."""
    with progress(task, len(items) if isinstance(items, Sized) else None) as report:
        for done, item in enumerate(items, 1):
            yield item
            report(done)


def shows_bars() -> bool:
    """Whether this process runs in a notebook's kernel, or has a terminal."""
    ipython = sys.modules.get("IPython")  # a plain script may import it too
    if ipython and hasattr(ipython.get_ipython(), "kernel"):
        return True
    return hasattr(sys.stderr, "isatty") and sys.stderr.isatty()
