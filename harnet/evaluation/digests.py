"""Checksums of a study as it was read, before any filter or window. They are the same on every machine."""

import hashlib
from collections.abc import Iterable, Sequence

import numpy as np

from harnet.core.recording import Recording
from harnet.core.samples import DiskSamples, blocks_of


def study_digests(recordings: Sequence[Recording]) -> dict[str, str]:
    """`labels`: who did what, and when. `samples`: what which sensor measured. `names`: of the recordings."""
    return {
        "labels": _digest(sorted(map(_labels, recordings))),
        "samples": _digest(sorted(map(_samples, recordings))),
        "names": _digest([recording.name for recording in recordings]),
    }


def _labels(recording: Recording) -> str:
    runs = recording.label_runs
    names = np.array([*recording.classes, ""])[runs.values].tolist()
    parts = [recording.subject, names, recording.times_s(runs.edges).round(3).tolist()]
    if targets := recording.target_runs:
        parts.append(hashlib.sha256(targets.edges.tobytes() + targets.values.tobytes()).hexdigest())
    return _digest(parts)


def _samples(recording: Recording) -> str:
    samples = recording.samples
    if isinstance(samples, DiskSamples) and samples.columns is None and samples.signs is None:
        values = samples.file.digest
    else:
        digest = hashlib.sha256()
        for block, _ in blocks_of(samples):
            digest.update(np.ascontiguousarray(block).data)
        values = digest.hexdigest()
    channels = [channel.name for channel in recording.channels]
    return _digest([recording.subject, channels, recording.rate_hz, recording.gaps, values])


def _digest(parts: Iterable[object]) -> str:
    return hashlib.sha256(repr(parts).encode(errors="replace")).hexdigest()[:16]
