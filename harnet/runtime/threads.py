"""How many threads this process may use."""

import os
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from functools import cache
from typing import TypeVar

from threadpoolctl import ThreadpoolController

In = TypeVar("In")
Out = TypeVar("Out")


def thread_count() -> int:
    """OMP_NUM_THREADS, which launchers set for each job, or else the cores we may run on."""
    given = os.environ.get("OMP_NUM_THREADS", "")
    if given.isdigit() and int(given):
        return int(given)
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def thread_map(function: Callable[[In], Out], items: Iterable[In]) -> list[Out]:
    """`function` on each item, in order. It pays where the function releases the GIL."""
    items = list(items)
    workers = min(thread_count(), len(items))
    if workers <= 1:
        return [function(item) for item in items]
    with _pools().limit(limits=1, user_api="blas"), ThreadPoolExecutor(workers) as pool:
        return list(pool.map(function, items))


def alongside(listener: Callable[[In], object], items: Iterable[In]) -> Iterator[In]:
    """The same items. `listener` is given each in turn, in another thread, while the next is made."""
    if thread_count() == 1:
        for item in items:
            listener(item)
            yield item
        return
    with ThreadPoolExecutor(1) as pool:
        busy = pool.submit(object)
        for item in items:
            busy.result()
            busy = pool.submit(listener, item)
            yield item
        busy.result()


@cache
def _pools() -> ThreadpoolController:
    return ThreadpoolController()
