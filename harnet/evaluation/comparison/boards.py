"""Entries that were scored alike, ranked and tested against each other."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations

import numpy as np
import pandas as pd

from harnet.core.tasks import Task
from harnet.datasets.study.notes import counted
from harnet.evaluation import statistics
from harnet.evaluation.arena import ARENA
from harnet.evaluation.comparison.entries import Entry, differences
from harnet.evaluation.results import scored_people, task_in

BOARD_KEYS = ("data.name", "data.root", "data.task", "data.target", "data.classes", "data.walking", "split.")
LIMITS = ("split.train_people", "split.train_minutes")


@dataclass
class Board:
    title: str
    entries: list[Entry]  # best first
    table: pd.DataFrame
    pairs: pd.DataFrame
    metric: str

    @property
    def task(self) -> Task:
        return task_in(self.entries[0].first)

    @property
    def honest(self) -> bool:
        return bool(self.entries[0].first["subject_independent"])

    @property
    def data(self) -> str:
        return self.entries[0].first["data"]

    @property
    def n_classes(self) -> int:
        return len(self.entries[0].scored_classes)

    @property
    def follows_arena(self) -> bool:
        return any(entry.first["split"] == ARENA for entry in self.entries)

    def learning_curves(self, limit: str) -> dict[str, list[Entry]]:
        """The entries that differ in this one of LIMITS alone, smallest first, by their shared label."""
        curves: dict[str, list[Entry]] = {}
        for entry in sorted(
            (e for e in self.entries if limit in e.settings), key=lambda e: e.settings[limit]
        ):
            name = " ".join(word for word in entry.label.split(" ") if not word.startswith(limit))
            curves.setdefault(name, []).append(entry)
        return {name: entries for name, entries in curves.items() if len(entries) > 1}

    @property
    def power_note(self) -> str | None:
        """Says so if no difference from the best could be significant, however large."""
        rivals, people = len(self.entries) - 1, int(self.table["people"].min())
        needed = statistics.people_needed(rivals) if rivals else 0
        if people >= needed:
            return None
        return (
            f"With {counted(people, 'scored person', 'scored people')}, no difference from the best can "
            f"reach p < {statistics.ALPHA}: {counted(rivals, 'comparison needs', 'comparisons need')} "
            f"at least {needed}."
        )


def _parts_boards(key: str) -> bool:
    """A limit on training leaves the test as it is."""
    return key.startswith(BOARD_KEYS) and not key.startswith(LIMITS)


def board_key(entry: Entry) -> str:
    """Equal for entries that may be ranked together."""
    shared = {key: value for key, value in entry.settings.items() if _parts_boards(key)}
    return repr(
        (sorted(shared.items()), entry.first["subject_independent"], entry.people, entry.scored_classes)
    )


def board_titles(leaders: Sequence[Entry]) -> list[str]:
    """A title for the board of each of `leaders`, that no other board has."""
    titles = [_title(entry, leaders) for entry in leaders]
    distinct: list[str] = []
    for entry, title in zip(leaders, titles, strict=True):
        alike = [set(other.people) for other, its in zip(leaders, titles, strict=True) if its == title]
        own_people = [person for person in entry.people if not all(person in people for people in alike)]
        if len(own_people) == len(entry.people):
            title += f" ({', '.join(own_people)})"
        elif own_people:
            title += f" (with {', '.join(own_people)})"
        twins = sum(earlier.startswith(title) for earlier in distinct) if title in distinct else 0
        distinct.append(f"{title}, table {twins + 1}" if twins else title)
    return distinct


def _title(entry: Entry, others: Sequence[Entry]) -> str:
    first = entry.first
    if entry.trained_on:
        return f"{entry.scored_data}, saved models on {first['windows']:,} windows, {scored_people(first)}"
    others = [other for other in others if not other.trained_on]
    alike = [other for other in others if other.first["data"] == first["data"]]
    varied = [text for text in differences(entry, alike) if _parts_boards(text)]
    if any(other is not entry and board_key(other) == board_key(entry) for other in others):
        varied.append(f"labels={next(iter(entry.truth.values()), '')[:6]}")  # all else is the same
    task = entry.settings.get("data.task")
    parts = [first["data"], *[f"data.task={task}"] * (task != "activity"), f"split={first['split']}"]
    parts += [text for text in varied if not text.startswith(("data.task", "split="))]
    if lost := [name for name in first["per_class"] if name not in entry.scored_classes]:
        parts.append(f"no window of {' or '.join(lost)}")
    return ", ".join([*parts, scored_people(first)])


def rank_entries(entries: list[Entry], title: str, wanted: str | None) -> Board:
    """By the `wanted` score if their task has it, or else by its usual one."""
    task = task_in(entries[0].first)
    metric = wanted if wanted in task.ranked_by else task.ranked_by[0]
    entries.sort(key=lambda entry: -task.sign * np.nan_to_num(entry.mean(metric)))
    varied = [" ".join(differences(entry, entries)) for entry in entries]
    names = [(entry.first["model"], text) for entry, text in zip(entries, varied, strict=True)]
    for index, entry in enumerate(entries):
        twins = [other for other, name in zip(entries, names, strict=True) if name == names[index]]
        for key, own in _checksums(entry).items():  # the same settings, on other code or other samples
            if own and any(_checksums(other)[key] != own for other in twins):
                varied[index] = f"{varied[index]} {key}={own[:6]}".strip()
    for entry, text in zip(entries, varied, strict=True):
        entry.label = f"{entry.first['model']} {text}".strip()
    # People who have no such score take no part in the intervals and tests.
    people = pd.DataFrame([entry.by_person(metric) for entry in entries]).dropna(axis=1).to_numpy(float)
    pairs = _paired_tests(people)
    # The reader asks only which entries the best one beats, so only those tests are corrected together.
    against_best = [np.nan, *statistics.holm(pairs["p"][pairs["first"] == 0].to_numpy(float))]
    rows = [
        {
            "board": title,
            "subject_independent": entry.first["subject_independent"],
            "rank": rank + 1,
            "model": entry.first["model"],
            "settings": varied[rank],
            "data": entry.first["data"],
            "split": entry.first["split"],
            "seeds": len(entry.runs),
            **{name: entry.mean(name) for name in task.tabled},
            "seed_sd": pd.Series([run[metric] for run in entry.runs.values()], dtype=float).std(),
            "smoothed": entry.mean("smoothed", metric),
            "people": len(people[rank]),
            "person_mean": pd.Series(people[rank]).mean(),
            **dict(
                zip(
                    ("ci_low", "ci_high"),
                    statistics.mean_interval(people[rank], *task.score_range),
                    strict=True,
                )
            ),
            "p_vs_best": against_best[rank],
            "fit_s": entry.mean("timings", "fit_s"),
            "latency_ms": entry.mean("timings", "latency_ms"),
            "model_mb": entry.mean("model_bytes") / 1e6,
            "runs": " ".join(run.name for run in entry.runs),
            "parameters": entry.mean("parameters"),
            "macs": entry.mean("macs"),
            "person_sd": pd.Series(people[rank]).std(),
            "arena_f1": entry.mean("arena_f1"),
            "trained_on": entry.trained_on or entry.scored_data,
        }
        for rank, entry in enumerate(entries)
    ]
    counts = ("parameters", "macs")
    table = pd.DataFrame(rows).round(dict.fromkeys(counts, 0)).astype(dict.fromkeys(counts, "Int64"))
    return Board(title, entries, table, pairs, metric)


def _checksums(entry: Entry) -> dict[str, str | None]:
    return {"code": entry.first.get("code_sha256"), "samples": entry.samples}


def _paired_tests(people: np.ndarray) -> pd.DataFrame:
    """For (entries, people): every pair's test, and that test corrected over all pairs."""
    rows = [
        (i, j, pd.Series(people[i] - people[j]).mean(), statistics.paired_p(people[i], people[j]))
        for i, j in combinations(range(len(people)), 2)
    ]
    pairs = pd.DataFrame(rows, columns=["first", "second", "difference", "p"])
    return pairs.assign(p_holm=statistics.holm(pairs["p"].to_numpy(float)))
