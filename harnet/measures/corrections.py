"""What a user says happened, put in place of what harnet found."""

from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from harnet.core.activities import activity_of
from harnet.signal.intervals import SLACK_S, apply_bout_rules, covered, overlap, union, without

WORN, NON_WEAR, NOT_WALKING, WALKING = "worn", "non_wear", "not_walking", "walking"
_SPELLINGS = {"wear": WORN, "nonwear": NON_WEAR, "not_worn": NON_WEAR, "non_walking": NOT_WALKING}
# The step detectors count the steps of all these.
_STEPPING = (WALKING, "running", "stairs", "stairs_up", "stairs_down")
POSTURES = ("lying", "sitting", "standing", "sit_to_stand", "stand_to_sit", "sedentary", "upright", "unknown")
Labelled = Mapping[str, np.ndarray]  # each label's (n, 2) seconds


def meaning_of(label: str) -> str:
    """One spelling for each label: "Non-wear" is non_wear, and "walk" is walking."""
    name = activity_of(label)
    return _SPELLINGS.get(name, name)


def is_stepping(label: str) -> bool:
    return meaning_of(label) in _STEPPING


class Statement(NamedTuple):
    """What a label says of its interval. None leaves the question open, and so does an empty `activity`."""

    worn: bool | None
    walking: bool | None
    activity: str = ""

    @classmethod
    def of(cls, label: str, is_walking: Callable[[str], bool] = is_stepping) -> "Statement":
        name = meaning_of(label)
        special = {WORN: cls(True, None), NON_WEAR: cls(False, False), NOT_WALKING: cls(None, False)}
        return special.get(name) or cls(True, name == WALKING or is_walking(label), name)

    def contradicts(self, other: "Statement") -> bool:
        """Sitting contradicts standing, but reading does not."""
        activities = {self.activity, other.activity}
        differ = ({self.worn, other.worn}, {self.walking, other.walking})
        return {True, False} in differ or (len(activities) == 2 and activities <= set(POSTURES))


@dataclass(frozen=True)
class Corrections:
    """One recording's corrections, as the sorted and disjoint (n, 2) seconds of each statement.

    Where two disagree, non-wear outranks wear, and not walking outranks walking.
    """

    said: Mapping[Statement, np.ndarray] = field(default_factory=dict)

    @classmethod
    def of(cls, rows: Iterable[tuple[float, float, Statement]]) -> "Corrections":
        spans: dict[Statement, list[tuple[float, float]]] = {}
        for start_s, end_s, statement in rows:
            spans.setdefault(statement, []).append((start_s, end_s))
        return cls({statement: union(np.array(own)) for statement, own in spans.items()})

    def __bool__(self) -> bool:
        return bool(self.said)

    def where(self, **answers: object) -> np.ndarray:
        """The time of the statements that give these answers, as in `where(worn=False)`."""
        return union(*(own for said, own in self.said.items() if answers.items() <= said._asdict().items()))

    def naming(self, activities: Collection[str]) -> "Corrections":
        return Corrections({said: own for said, own in self.said.items() if said.activity in activities})

    def not_worn(self, found: np.ndarray) -> np.ndarray:
        return union(without(found, self.where(worn=True)), self.where(worn=False))

    def walks(self, found: np.ndarray, worn: np.ndarray, max_pause_s: float, min_bout_s: float) -> np.ndarray:
        """The walking bouts, within the `worn` time.

        Added walking joins a bout that is under `max_pause_s` away, and is kept however short it is. What a
        cut leaves of a bout must last `min_bout_s`. A bout that nothing touches stays as it is.
        """
        added = self.where(walking=True)
        pauses = union(found, added).ravel()[1:-1].reshape(-1, 2)
        is_short = pauses[:, 1] - pauses[:, 0] < max_pause_s - SLACK_S
        bridged = pauses[is_short & np.isin(pauses, added).any(axis=1)]
        allowed = without(worn, self.where(walking=False))
        bridged = bridged[covered(allowed, *bridged.T) >= np.diff(bridged).ravel() - SLACK_S]
        bouts = overlap(union(found, added, bridged), allowed)
        is_long = np.isin(bouts, apply_bout_rules(bouts, 0, min_bout_s)).all(axis=1)
        return bouts[is_long | np.isin(bouts, found).all(axis=1) | (covered(added, *bouts.T) > SLACK_S)]

    def relabelled(
        self, found: Labelled, worn: np.ndarray, is_walking: Callable[[str], bool] = is_stepping
    ) -> dict[str, np.ndarray]:
        """A model's classes or the postures, within the `worn` time.

        A row that names one of them sets it. Any other row only takes its time from those that it rules out.
        That time goes to the class "walking" or "other", where there is one.
        """
        named = {label: self.where(activity=meaning_of(label)) for label in found}
        taken, result = union(), {}
        for label, own in found.items():
            ruled_out = self.where(walking=not Statement.of(label, is_walking).walking)
            kept = without(own, union(ruled_out, *named.values()))
            result[label] = overlap(union(kept, without(named[label], taken)), worn)
            taken = union(taken, named[label])
        freed = without(overlap(union(*found.values()), worn), union(*result.values()))
        for label in (label for label in found if meaning_of(label) in (WALKING, "other")):
            own = overlap(freed, self.where(walking=meaning_of(label) == WALKING))
            result[label] = union(result[label], own)
        return result


def differing(before: np.ndarray, after: np.ndarray) -> np.ndarray:
    """The time that lies in only one of the two."""
    return union(without(after, before), without(before, after))
