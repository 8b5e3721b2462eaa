"""Checks on who is who. One person under two ids would be both trained on and tested on."""

import re
from collections import Counter
from collections.abc import Iterable, Sequence

import numpy as np

from harnet.core.recording import Recording
from harnet.datasets.study.notes import Note, about, quoted
from harnet.datasets.study.spelling import folded, id_parts, look_alike, natural_order
from harnet.runtime.progress import tracked

_OCCASION = re.compile(
    r"((?<=\d)|[-_ .(]+)"
    r"((visit|session|ses|trial|day|week|run|rep|test|retest|copy|pre|post|baseline|follow-?up|new|old"
    r"|wrist|ankle|thigh|waist|hip|back|chest|left|right)[-_ ]?\d*|[vt]\d+|(?<=\()\d+|(?<=\d)[a-c])\)?$"
)
_RUN_SAMPLES = 32  # of a fingerprint
_ONE_IN = 32  # about one sample in this many starts a fingerprint
_RESOLUTION = 0.01  # in the channels' units; a copy in another unit still agrees to this
_SHARED_RUNS = 3
_SORTED_AT_ONCE = 1 << 18  # fingerprints


def without_occasion(name: str) -> str:
    """P01 for P01_visit2, P01b or "P01 (2)"."""
    return _OCCASION.sub("", folded(name)) or name


def may_be_one(one: str, other: str) -> bool:
    return look_alike(without_occasion(one), without_occasion(other))


def look_alike_ids(subjects: Iterable[str]) -> list[Note]:
    by_number: dict[str, list[str]] = {}
    for subject in sorted(set(subjects), key=lambda name: (natural_order(name), name)):
        by_number.setdefault(id_parts(without_occasion(subject))[1], []).append(subject)
    notes = []
    for group in by_number.values():
        alike = [name for name in group if any(may_be_one(name, other) for other in group if other != name)]
        if alike:
            *others, usual = sorted(
                alike, key=lambda name: (without_occasion(name) == folded(name), len(name))
            )
            merging = ",".join(f"{other}:{usual}" for other in others)
            text = (
                f"The ids {quoted(alike)} may be one person. That would leak: the model would be tested on "
                f"somebody it was trained on. If so, merge them with 'data.rename_subjects={{{merging}}}'"
            )
            notes.append(text)
    if len(notes) > 3:
        more = f", or set data.pattern. Likewise for {len(notes) - 1} more people."
        return [Note(notes[0] + more, "warning", notes)]
    return [Note(f"{text}.", "warning") for text in notes]


def shared_signals(recordings: Sequence[Recording]) -> list[Note]:
    """Finds a recording, or a part of one, that is filed under two people."""
    prints = [
        exact_fingerprints(recording) for recording in tracked(recordings, "Looking for copied signals")
    ]
    shared = Counter[tuple[int, int]]()
    # Sorting all of a long study's at once would take several times their memory.
    ranges = sum(map(len, prints)) // _SORTED_AT_ONCE + 1
    limits = np.array([(part << 64) // ranges for part in range(1, ranges)], np.uint64)
    for parts in zip(*(np.split(own, np.searchsorted(own, limits)) for own in prints), strict=True):
        shared.update(_copies(parts))
    pairs = [
        (recordings[one], recordings[other])
        for (one, other), count in sorted(shared.items())
        if count >= min(_SHARED_RUNS, len(prints[one]), len(prints[other]))
    ]
    texts = [f"{_named(one)} = {_named(other)}" for one, other in pairs if one.subject != other.subject]
    sentence = (
        "The same signal is filed under two people, which would leak: {}. Remove the copy, or merge the "
        "ids with data.rename_subjects."
    )
    return about(texts, sentence, "warning", limit=3)


def _copies(prints: Sequence[np.ndarray]) -> Iterable[tuple[int, int]]:
    """For each fingerprint that an earlier recording has too: the first that has it, and its own."""
    owners = np.repeat(np.arange(len(prints)), [len(own) for own in prints])
    _, first, group = np.unique(np.concatenate(prints), return_index=True, return_inverse=True)
    originals = owners[first][group]
    copies = originals != owners
    return zip(originals[copies].tolist(), owners[copies].tolist(), strict=True)


def _named(recording: Recording) -> str:
    return f"{recording.name} of {recording.subject}" if recording.name else recording.subject


def exact_fingerprints(recording: Recording, columns: Sequence[int] | slice = slice(3)) -> np.ndarray:
    """Hashes of short runs of samples. Their values decide where runs start, so a cut copy has the same."""
    weights = np.random.default_rng(0).integers(1 << 62, size=_RUN_SAMPLES + 3, dtype=np.uint64) * 2 + 1
    found = [np.empty(0, np.uint64)]
    for signals, _ in recording.blocks():
        if len(signals) < _RUN_SAMPLES:
            continue
        # The odd offset keeps values with few decimals away from where the rounding turns.
        levels = np.floor(signals[:, columns] / _RESOLUTION + 0.3719).astype(np.int64).view(np.uint64)
        samples = levels @ weights[: levels.shape[1]]
        runs = np.lib.stride_tricks.sliding_window_view(samples, _RUN_SAMPLES)
        runs = runs[(runs[:, 0] >> np.uint64(40)) % _ONE_IN == 0]
        distinct = np.count_nonzero(np.diff(np.sort(runs, axis=1), axis=1), axis=1)
        found.append(runs[distinct > _RUN_SAMPLES // 2] @ weights[3:])  # two still sensors may well agree
    return np.unique(np.concatenate(found))
