"""A cohort's inputs: what each one's folder is called, and how it is known again."""

import hashlib
import os
from collections.abc import Mapping
from dataclasses import dataclass, field
from itertools import chain, count
from pathlib import Path
from typing import Any

import numpy as np

from harnet.cohort.diaries import DiaryRow
from harnet.cohort.people import Identity
from harnet.io.file import stamp
from harnet.io.find import Found
from harnet.storage.ownership import COHORT, REPLACED, SLURM_LOGS

TABLE, INDEX, PROBLEMS, LOCK = "cohort.csv", "index.html", "problems.json", ".lock"
DICTIONARY, STUDY = "dictionary.csv", "study.json"
_RESERVED = (*COHORT.signs, PROBLEMS, STUDY, LOCK, REPLACED, SLURM_LOGS)


@dataclass(frozen=True)
class Input:
    """`name` is its folder, and `earlier` the folders that held a result of it when the command began.

    `height_m` is from the participants table, and `diary_rows` are its corrections and its wear diary.
    """

    found: Found
    key: str  # its absolute path
    name: str
    earlier: tuple[str, ...] = ()
    identity: Identity = field(default_factory=Identity)
    height_m: float | None = None
    diary_rows: tuple[DiaryRow, ...] = ()

    def stamp(self) -> list[list[int]] | None:
        """Each file's size and its two times of change, of which a program can set back only the first."""
        try:
            return [list(stamp(path)) for path in self.found.files]
        except OSError:
            return None


def name_inputs(recordings: Mapping[Found, Identity], owners: Mapping[str, str]) -> list[Input]:
    """One Input for each distinct path. It is named after its identity, or else its file.

    Those that share a name are numbered: a, a-2. `owners` has the input of each folder that is there already.
    An input keeps its folder.
    """
    distinct: dict[str, Found] = {}
    for found in recordings:
        distinct.setdefault(absolute(found.path), found)
    kept = {key: name for name, key in owners.items()}
    stems = {key: "_".join(recordings[found].parts) or found.name for key, found in distinct.items()}
    stems = {key: stem if stem.strip(".") else "recording" for key, stem in stems.items()}
    taken = {name.lower() for name in (*_RESERVED, *owners)}  # some file systems ignore case
    wanted = {stem.lower() for stem in stems.values()}
    inputs = []
    for key, found in distinct.items():
        stem = stems[key]
        numbered = (name for number in count(2) if (name := f"{stem}-{number}").lower() not in wanted)
        name = kept.get(key) or next(name for name in chain([stem], numbered) if name.lower() not in taken)
        taken.add(name.lower())
        inputs.append(Input(found, key, name, identity=recordings[found]))
    return inputs


def absolute(path: Path) -> str:
    """A link keeps its own name, since that may be all that says whose recording it is."""
    if path.name in ("", ".."):
        return os.path.realpath(path)
    return str(Path(os.path.realpath(path.parent), path.name))


def tag(key: str) -> str:
    return hashlib.sha256(os.fsencode(key)).hexdigest()[:10]


def aside_name(name: str, key: str) -> str:
    """Where an input's result goes when another input takes its folder. Any job can work it out."""
    return f"{name[:60]}-{tag(key)}"


def same_recording(first: dict[str, Any], second: dict[str, Any], surely: bool = True) -> bool:
    """Whether two summaries describe the same samples of the same channels, on the same clock.

    An older summary has no checksum of its samples. Then the input's files must be unchanged or, without
    `surely`, the channels' means equal.
    """
    if any(first[name] != second[name] for name in ("n_samples", "start", "duration_s")):
        return False
    names, means = (
        [[own[key] for own in summary["channels"]] for summary in (first, second)] for key in ("name", "mean")
    )
    if names[0] != names[1] or not np.allclose(means[0], means[1], rtol=1e-5, atol=1e-7):
        return False
    if "samples_crc32" in first and "samples_crc32" in second:
        return first["samples_crc32"] == second["samples_crc32"]
    return not surely or same_files(
        *(summary.get("provenance", {}).get("files") for summary in (first, second))
    )


def same_files(first: list[list[int]] | None, second: list[list[int]] | None) -> bool:
    """Of two stamps. An older one lacks the second time."""
    if not first or not second or len(first) != len(second):
        return False
    return all(ours[: len(theirs)] == theirs[: len(ours)] for ours, theirs in zip(first, second, strict=True))
