"""What a model keeps of the recordings that it learned from, to know them again under any name.

Both kinds of fingerprint are checksums, from which no signal can be rebuilt. The exact kind finds any cut
of the same samples. The other finds an accelerometer's movement after resampling, or in other axes.
"""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from weakref import WeakKeyDictionary

import numpy as np

from harnet.core.channels import housings, sensors
from harnet.core.recording import Recording
from harnet.datasets.study.checks.people import exact_fingerprints
from harnet.methods.pretrained.fingerprints import fingerprint, matching_sets
from harnet.methods.pretrained.inputs import RATE_HZ
from harnet.signal.resample import resample
from harnet.storage.serialisation import Stored

_ONE_IN, _AT_LEAST = 64, 24  # of a sensor's exact fingerprints are kept
_AGREEING = 2  # exact ones; a single one may be chance
_STRETCH_S, _MOST_STRETCHES = 20.0, 16  # each gives one fingerprint of movement
_SEARCHED_S = 1800.0  # at a time
_KNOWN: WeakKeyDictionary[Recording, tuple[np.ndarray, np.ndarray]] = WeakKeyDictionary()


@dataclass
class Traces(Stored):
    """For each person of one study. `study` names it if it is a public data set."""

    study: str | None
    exact: dict[str, np.ndarray]
    movement: dict[str, np.ndarray]

    @classmethod
    def of(cls, recordings: Iterable[Recording], study: str | None) -> "Traces":
        found: dict[str, list[tuple[np.ndarray, np.ndarray]]] = {}
        for recording in recordings:
            if recording not in _KNOWN:  # every fold asks
                _KNOWN[recording] = _kept_exact(recording), _of_movement(recording)
            found.setdefault(recording.subject, []).append(_KNOWN[recording])
        exact, movement = (
            {person: np.concatenate([pair[kind] for pair in own]) for person, own in found.items()}
            for kind in (0, 1)
        )
        return cls(study, exact, movement)

    @classmethod
    def of_ids(cls, people: Sequence[str], study: str | None) -> "Traces":
        nothing = np.empty(0, np.uint64), np.empty((0, 4), np.uint32)
        return cls(study, dict.fromkeys(people, nothing[0]), dict.fromkeys(people, nothing[1]))

    @property
    def people(self) -> list[str]:
        return list(self.exact)

    def found_in(self, recordings: Sequence[Recording]) -> set[tuple[str, str]]:
        """Pairs of one of these people and a subject of `recordings`, who have some signal in common."""
        exact, exact_owners = _joined(self.exact)
        movement, movement_owners = _joined(self.movement)
        pairs = set()
        for recording in recordings:
            own = np.concatenate(_exact(recording))
            people, counts = np.unique(exact_owners[np.isin(exact, own)], return_counts=True)
            found = set(people[counts >= _AGREEING].tolist())
            for acc in _accelerations(recording) if len(movement) and not found else ():
                found |= matching_sets(acc, movement, movement_owners)
            pairs |= {(person, recording.subject) for person in found}
        return pairs


def _joined(by_person: dict[str, np.ndarray]) -> tuple[np.ndarray, np.ndarray]:
    owners = np.repeat(list(by_person), [len(own) for own in by_person.values()])
    return np.concatenate(list(by_person.values())), owners


def _exact(recording: Recording) -> list[np.ndarray]:
    """Sensor by sensor, since another run may choose other sensors."""
    return [exact_fingerprints(recording, columns[:3]) for columns in sensors(recording.channels).values()]


def _kept_exact(recording: Recording) -> np.ndarray:
    return np.concatenate([own[: max(len(own) // _ONE_IN, _AT_LEAST)] for own in _exact(recording)])


def _of_movement(recording: Recording) -> np.ndarray:
    size = round(_STRETCH_S * recording.rate_hz)
    count = min(max(len(recording) // (2 * size), 1), _MOST_STRETCHES)
    starts = np.linspace(0, max(len(recording) - size, 0), count + 2)[1:-1].astype(int)
    found = (fingerprint(acc) for start in starts for acc in _at_25_hz(recording, start, size))
    return np.array([words for words in found if words is not None], np.uint32).reshape(-1, 4)


def _accelerations(recording: Recording) -> Iterator[np.ndarray]:
    size, overlap = (round(seconds * recording.rate_hz) for seconds in (_SEARCHED_S, _STRETCH_S))
    for start in range(0, len(recording), size):
        yield from _at_25_hz(recording, start, size + overlap)


def _at_25_hz(recording: Recording, start: int, size: int) -> Iterator[np.ndarray]:
    samples = recording.samples[start : start + size]
    for columns in housings(recording.channels) if len(samples) > _STRETCH_S / 2 * recording.rate_hz else ():
        yield resample(samples[:, columns[:3]], recording.rate_hz, RATE_HZ)
