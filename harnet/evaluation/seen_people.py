"""Whether a model has learned from the people that it is scored on."""

from collections.abc import Collection, Sequence
from typing import NamedTuple

from harnet.core.recording import Recording
from harnet.datasets.study.checks.people import may_be_one
from harnet.datasets.study.notes import Note, about
from harnet.datasets.study.spelling import find
from harnet.datasets.transfer import OWN, TRANSFER
from harnet.evaluation.traces import Traces


class People(NamedTuple):
    """Ids, and the public data set that they are of. That is None for any other study."""

    ids: Sequence[str]
    study: str | None

    def by_study(self) -> list[tuple[str | None, str]]:
        if self.study != TRANSFER:
            return [(self.study, person) for person in self.ids]
        pairs = (person.partition("/") for person in self.ids)
        return [(None if study.startswith(OWN) else study, person) for study, _, person in pairs]


class Verdict(NamedTuple):
    seen: list[str]
    namesakes: list[str]  # have the id of somebody who was seen, in what may be another study
    alike: list[str]


def judge(
    scored: People,
    recordings: Sequence[Recording],
    traces: Sequence[Traces],
    trained_on: People | None = None,
) -> Verdict:
    """Most studies number their people from 1, so an id counts only within one study.

    Two are one if they are the same public set, or have a recording in common under one id. `recordings` are
    all of the study that `scored` belong to. The people of `trained_on` count by their ids alone, unless
    one side is known to be of another study.
    """
    sources = [(People(own.people, own.study), own.found_in(recordings)) for own in traces if own.people]
    found = {ours for _, pairs in sources for _, ours in pairs}
    verdict = Verdict([], [], [])
    for name, (study, person) in zip(scored.ids, scored.by_study(), strict=True):
        same, unknown = list[str](), list[str]()
        for people, pairs in sources:
            is_same = _is_one_study(pairs)
            for theirs, other in people.by_study():
                if is_same or (study and theirs == study):
                    same.append(other)
                elif not (study or theirs):
                    unknown.append(other)
        for theirs, other in trained_on.by_study() if trained_on else ():
            if theirs == study or (not traces and None in (theirs, study)):
                same.append(other)
        if name in found or find(person, same) is not None:
            verdict.seen.append(name)
        elif alike := [other for other in same if may_be_one(person, other)]:
            verdict.alike.extend(f"'{name}' like '{other}'" for other in dict.fromkeys(alike))
        elif find(person, unknown) is not None:
            verdict.namesakes.append(name)
    return verdict


def _is_one_study(pairs: Collection[tuple[str, str]]) -> bool:
    return any(may_be_one(*(name.rpartition("/")[2] for name in pair)) for pair in pairs)


def leak_notes(verdict: Verdict, learner: str) -> list[Note]:
    """`learner` is such as "The model"."""
    seen = (
        f"{learner} was trained on {{}}. Their scores overstate what a new person would get. If these are "
        "other people with the same ids, tell them apart with data.rename_subjects."
    )
    alike = (
        f"Some ids look like those of people that {learner.lower()} was trained on: {{}}. That would leak."
    )
    namesakes = (
        f"{learner} learned from people called {{}}, in recordings of which none is in this study. They are "
        "taken for other people. If they are the same, these are not scores on unseen people."
    )
    return [
        *about(verdict.seen, seen, "warning", limit=20),
        *about(verdict.alike, alike, "warning"),
        *about(verdict.namesakes, namesakes, "warning"),
    ]
