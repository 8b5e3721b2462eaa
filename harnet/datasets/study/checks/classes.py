"""Checks on the classes: mistyped ones, and those that too few people have."""

import difflib
import re
from collections.abc import Sequence
from itertools import combinations

from harnet.core.windows import Windows
from harnet.datasets.study.notes import Note, about, quoted
from harnet.datasets.study.spelling import folded


def look_alike_classes(classes: Sequence[str]) -> list[Note]:
    """Such as "stairs up" and "stairs_up", or "sit" and "sitting"."""
    stems = {name: _stem(name) for name in classes}
    pairs = [quoted(pair) for pair in combinations(classes, 2) if stems[pair[0]] == stems[pair[1]]]
    sentence = "Classes look alike: {}. If they are one, merge them with 'data.rename_labels={old:new}'."
    return about(pairs, sentence, "warning")


def _stem(name: str) -> str:
    words = re.findall(r"\d+(?:[.,]\d+)?|[^\W\d_]+|[+<>]|-(?=\d)", folded(name))
    return "".join(re.sub(r"(?<=\w\w)(?:(\w)\1|(\w))ing$", r"\1\2", word) for word in words) or name


def thin_classes(windows: Windows) -> list[Note]:
    """Classes without windows, people without windows, and classes that only one person has."""
    labelled = windows.labelled()
    owners = {
        name: labelled.take(labelled.labels == code).people for code, name in enumerate(windows.classes)
    }
    empty = [name for name, people in owners.items() if not len(people)]
    notes = about(empty, "No window has the class {}. A shorter data.window_s may find some.", "left_out", 20)
    scored = set(labelled.people)
    too_short = [r.subject for r in windows.recordings if r.subject not in scored]
    notes += about(too_short, "No labelled window, so neither trained on nor scored: {}.", "warning")
    common = {folded(name): name for name, people in owners.items() if len(people) > 1}
    lonely = []
    for name, people in owners.items() if len(scored) > 1 else ():
        if len(people) == 1:
            near = difflib.get_close_matches(folded(name), common, n=1, cutoff=0.8)
            lonely.append(f"'{name}' (only {people[0]}" + (f"; is it '{common[near[0]]}'?)" if near else ")"))
    sentence = (
        "Only one person has the class {}. A model that is tested on that person has never seen the class, "
        "so it scores 0 and lowers macro-F1; when that person is trained on, it is not scored. Record more "
        "people, merge it with data.rename_labels, or leave it out with data.classes."
    )
    return notes + about(lonely, sentence, "warning")
