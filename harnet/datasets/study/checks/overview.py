"""What a data set holds once it is read, as plain values for the console, the pages and metrics.json."""

import logging
from collections import Counter
from collections.abc import Sequence
from typing import Any

import numpy as np

from harnet.core.channels import sensors
from harnet.core.recording import Recording
from harnet.datasets.study.notes import as_note, counted, lasting, listed
from harnet.datasets.study.spelling import natural_order

log = logging.getLogger(__name__)
Overview = dict[str, Any]
_KINDS = ("warning", "left_out", "info")  # the order in which they are shown


def overview(recordings: Sequence[Recording], notes: Sequence[str]) -> Overview:
    """The recordings share their channels and classes. Times are in minutes."""
    classes = recordings[0].classes
    minutes: dict[str, np.ndarray] = {}
    for recording in sorted(recordings, key=lambda recording: natural_order(recording.subject)):
        own = minutes.setdefault(recording.subject, np.zeros(len(classes) + 1))
        own += recording.label_runs.counts(len(classes)) / recording.rate_hz / 60
    counts = Counter(recording.subject for recording in recordings)
    people = {
        subject: {
            "recordings": counts[subject],
            "minutes": dict(zip(classes, own[1:].round(4).tolist(), strict=True)),
            "unlabelled_minutes": round(float(own[0]), 4),
        }
        for subject, own in minutes.items()
    }
    channels = recordings[0].channels
    return {
        "recordings": len(recordings),
        "classes": list(classes),
        "minutes": dict(
            zip(classes, np.sum(list(minutes.values()), axis=0)[1:].round(4).tolist(), strict=True)
        ),
        "people": people,
        "sensors": [
            f"{place} {'gravity-free ' * free}{kind} ({', '.join(channels[c].axis for c in columns)})"
            for (place, kind, free), columns in sensors(channels).items()
        ],
        "channels": [channel.name for channel in channels],
        "source_rates_hz": sorted({round(recording.rate_hz, 2) for recording in recordings}),
        "notes": described(notes),
    }


def described(notes: Sequence[str]) -> list[dict[str, Any]]:
    """Notes as plain values, warnings first."""
    ordered = sorted(map(as_note, notes), key=lambda note: _KINDS.index(note.kind))
    return [{"kind": note.kind, "text": str(note), "details": list(note.details)} for note in ordered]


def rates(study: Overview) -> str:
    low, *others = study["source_rates_hz"]
    return f"{low:g} to {others[-1]:g} Hz" if others else f"{low:g} Hz"


def short_form(study: Overview) -> list[str]:
    """Three lines: who, what they did, and what they wore."""
    people, minutes = study["people"], study["minutes"]
    labelled = sum(any(person["minutes"].values()) for person in people.values())
    unlabelled_min = sum(person["unlabelled_minutes"] for person in people.values())
    who = counted(len(people), "person", "people") + (f" ({labelled} with labels)" * (labelled < len(people)))
    return [
        f"{counted(study['recordings'], 'recording')} of {who}: "
        f"{lasting(60 * sum(minutes.values()))} labelled, {lasting(60 * unlabelled_min)} unlabelled",
        "Classes: " + listed((f"{name} {own:,.1f} min" for name, own in minutes.items()), 12),
        f"Sensors: {listed(study['sensors'], 6)} at {rates(study)}",
    ]


def log_overview(name: str, study: Overview, lines: Sequence[str] = ()) -> None:
    """`lines` or the short form, and every note. The warnings come last, where they are seen."""
    log.info("%s: %s", name, "\n  ".join(lines or short_form(study)))
    for note in sorted(study["notes"], key=lambda note: -_KINDS.index(note["kind"])):
        if note["kind"] == "warning":
            log.warning("%s", note["text"], extra={"prefix": "Warning"})
        else:
            log.warning("%s", note["text"])
