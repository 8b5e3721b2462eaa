"""Parsed recordings on disk, keyed on the files and on the code that read them.

An entry is a folder with a file of samples for each recording. Its index holds all else, and is written last.
"""

import hashlib
import json
import logging
import os
import shutil
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import astuple
from datetime import datetime
from pathlib import Path
from typing import Any

import numpy as np
from filelock import FileLock, Timeout

from harnet.core.channels import Channel
from harnet.core.label_runs import LabelRuns
from harnet.core.recording import Recording
from harnet.core.samples import DiskSamples
from harnet.core.target_runs import TargetRuns
from harnet.datasets.study.notes import Note, as_note
from harnet.io.archives import DAMAGE
from harnet.io.file import stamp
from harnet.runtime.progress import tracked
from harnet.storage.disk import atomic, cache_dir, plugin_digest, source_digest
from harnet.storage.sample_files import on_disk, verified, warn_of_cache

log = logging.getLogger(__name__)
Items = list[Recording | str]
_INDEX = "index.npz"
_UNUSABLE = (*DAMAGE, KeyError, ValueError)


def items_on_disk(items: Iterable[Recording | str]) -> Items:
    """Each recording goes to the cache before the next is asked for."""

    def moved(item: Recording | str) -> Recording | str:
        return on_disk(item) if isinstance(item, Recording) else item

    # A loop's variable would keep each recording in memory while the next is made.
    return list(tracked(map(moved, items), "Loading recordings"))


def cached(reader: object, files: Sequence[Path], parse: Callable[[], Items], settings: str = "") -> Items:
    """`settings` is whatever else bears on the result, beside the reader's fields.

    Of parallel runs, one parses and the others wait for it.
    """
    # A link's own path says whose recording it is, and its target what it holds.
    stamps = [(str(path.absolute()), os.path.realpath(path), stamp(path)) for path in files]
    plugin = plugin_digest(type(reader))
    if plugin is None:
        return parse()
    code = source_digest("datasets", "io", "signal") + plugin
    key = repr((type(reader), sorted(vars(reader).items()), settings, stamps, code))
    folder = cache_dir().absolute() / "datasets" / hashlib.sha256(key.encode()).hexdigest()[:32]
    with suppress(*_UNUSABLE):  # without the lock, since the cache may be read-only
        return _load(folder)
    with _locked(folder) as may_write:
        with suppress(*_UNUSABLE):
            return _load(folder)
        items = parse()
        try:
            if may_write:
                _save(folder, items)
        except OSError as error:
            warn_of_cache(error)
        return items


@contextmanager
def _locked(folder: Path) -> Iterator[bool]:
    """Gives whether the lock could be made."""
    lock = FileLock(folder.with_suffix(".lock"))
    try:
        folder.parent.mkdir(parents=True, exist_ok=True)
        try:
            lock.acquire(blocking=False)
        except Timeout:
            log.info("Waiting for another job, which is reading the same data.")
            lock.acquire()
    except (OSError, NotImplementedError) as error:
        warn_of_cache(error)
    try:
        yield lock.is_locked
    finally:
        lock.release()


def _save(folder: Path, items: Items) -> None:
    """Moves the recordings' files into `folder`."""
    recordings = [item for item in items if isinstance(item, Recording)]
    files = [own.samples.file for own in recordings if isinstance(own.samples, DiskSamples)]
    if len(files) < len(recordings):  # the cache is full
        return
    shutil.rmtree(folder, ignore_errors=True)
    folder.mkdir(exist_ok=True)
    for file in files:
        file.path = file.path.replace(folder / file.path.name)
    arrays: dict[str, Any] = {}
    index: list[object] = []
    for number, item in enumerate(items):
        if isinstance(item, str):
            index.append([item, as_note(item).kind, as_note(item).details])
            continue
        entry: dict[str, Any] = dict(vars(item), channels=[astuple(channel) for channel in item.channels])
        entry["start"] = item.start and item.start.isoformat()
        samples, runs = entry.pop("signals"), entry.pop("labels")
        assert samples.columns is None and samples.signs is None  # as a reader gives them
        entry["file"] = [samples.file.path.name, samples.shape, samples.file.digest]
        if runs is not None:
            arrays |= {f"edges{number}": runs.edges, f"labels{number}": runs.values}
        if (targets := entry.pop("targets")) is not None:
            arrays |= {f"target_edges{number}": targets.edges, f"targets{number}": targets.values}
        index.append(entry)
    with atomic(folder / _INDEX) as partial:
        np.savez(partial, allow_pickle=False, index=json.dumps(index), **arrays)


def _load(folder: Path) -> Items:
    with (folder / _INDEX).open("rb") as handle, np.load(handle) as arrays:
        items = json.loads(str(arrays["index"]))
        for number, entry in enumerate(tracked(items, "Checking the cached recordings")):
            if isinstance(entry, list):
                items[number] = Note(*entry)
                continue
            name, shape, digest = entry.pop("file")
            entry["signals"] = verified(folder / name, tuple(shape), digest)
            if f"labels{number}" in arrays:
                entry["labels"] = LabelRuns(arrays[f"edges{number}"], arrays[f"labels{number}"])
            if f"targets{number}" in arrays:
                entry["targets"] = TargetRuns(arrays[f"target_edges{number}"], arrays[f"targets{number}"])
            entry["channels"] = [Channel(*channel) for channel in entry["channels"]]
            entry["start"] = entry["start"] and datetime.fromisoformat(entry["start"])
            entry["warnings"] = tuple(entry["warnings"])
            items[number] = Recording(**entry)
    return items
