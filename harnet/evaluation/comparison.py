"""Many runs, side by side.

Runs that differ only in their seed make one *entry*. Entries are ranked together, on one *board*,
only if they share data set, task, classes, split and test people: so leaky never meets honest.
"""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import combinations
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from harnet.errors import HarnetError
from harnet.evaluation import statistics
from harnet.evaluation.results import read_config, read_metrics, scored_people

METRICS = ("macro_f1", "accuracy", "g_mean")
_NOT_SETTINGS = (
    "seed",
    "run_dir",
    "fold",
    "refit",
    "refine",
    "smooth",
    "logger.",
    "trainer.accelerator",
    "trainer.devices",
    "trainer.strategy",
)
_BOARD_KEYS = ("data.name", "data.root", "data.task", "data.classes", "data.walking", "split.")


@dataclass
class Entry:
    settings: dict[str, Any]
    runs: dict[Path, dict[str, Any]]  # each seed's metrics
    label: str = ""

    @property
    def first(self) -> dict[str, Any]:
        return next(iter(self.runs.values()))

    def mean(self, *keys: str) -> float:
        values = list(self.runs.values())
        for key in keys:
            values = [value[key] for value in values if value]
        return float(np.mean(values)) if values else np.nan  # type: ignore[arg-type]

    def by_person(self, metric: str) -> pd.Series:
        """Each person's score, averaged over seeds."""
        return pd.Series(
            {person: self.mean("per_subject", person, metric) for person in self.first["per_subject"]}
        )


@dataclass
class Board:
    title: str
    entries: list[Entry]  # best first
    table: pd.DataFrame
    pairs: pd.DataFrame

    @property
    def honest(self) -> bool:
        return bool(self.entries[0].first["subject_independent"])


@dataclass
class Comparison:
    metric: str
    boards: list[Board]
    problems: list[str]

    def leaderboard(self) -> pd.DataFrame:
        return pd.concat([board.table for board in self.boards], ignore_index=True)

    def leaks(self) -> pd.DataFrame:
        """What a leaky split adds, wherever the same settings were also run on an honest one."""
        rows = []
        for honest_board, leaky_board in (
            (a, b) for a in self.boards for b in self.boards if a.honest and not b.honest
        ):
            for honest, leaky in ((a, b) for a in honest_board.entries for b in leaky_board.entries):
                if _without(honest.settings, ("split.",)) == _without(leaky.settings, ("split.",)):
                    low, high = honest.mean(self.metric), leaky.mean(self.metric)
                    rows.append(
                        (
                            honest.label,
                            honest.first["data"],
                            honest.first["split"],
                            low,
                            leaky.first["split"],
                            high,
                            high - low,
                        )
                    )
        return pd.DataFrame(
            rows, columns=["method", "data", "honest_split", "honest", "leaky_split", "leaky", "leak"]
        )

    def ranks(self) -> tuple[pd.Series, list[str], float] | None:
        """Mean ranks of the methods that every data set has, the boards used, and the critical difference."""
        fullest: dict[str, Board] = {}
        for board in sorted(self.boards, key=lambda board: len(board.entries)):
            if board.honest and board.entries[0].first["scored_on"] == "test" and len(board.entries) > 1:
                fullest[board.entries[0].first["data"]] = board
        scores = pd.DataFrame(
            [{e.label: e.mean(self.metric) for e in board.entries} for board in fullest.values()]
        ).dropna(axis=1)
        if min(scores.shape) < 2:
            return None
        ranks = pd.Series(statistics.mean_ranks(scores.to_numpy()), scores.columns).sort_values()
        return (
            ranks,
            [board.title for board in fullest.values()],
            statistics.critical_difference(*scores.shape[::-1]),
        )


def compare_runs(paths: Sequence[Path], metric: str = "macro_f1") -> Comparison:
    problems: list[str] = []
    entries: dict[str, Entry] = {}
    for run in dict.fromkeys(run for path in paths for run in _run_folders(path)):
        problems += [f"{run.name} failed: {failure(record)}" for record in sorted(run.glob("error*.txt"))]
        try:
            if not (run / "metrics.json").exists():
                problems += [] if any(run.glob("error*.txt")) else [f"{run.name} is not finished."]
                continue
            metrics, settings = (read_metrics(run), _without(flatten(read_config(run)), _NOT_SETTINGS))
        except HarnetError as error:
            problems.append(str(error))
            continue
        key = repr((sorted(settings.items()), list(metrics["per_subject"]), metrics["classes"]))
        entries.setdefault(key, Entry(settings, {})).runs[run] = metrics
    if not entries:
        raise HarnetError("\n".join([f"No finished run in {', '.join(map(str, paths))}.", *problems]))
    groups: dict[str, list[Entry]] = {}
    for entry in entries.values():
        shared = {key: value for key, value in entry.settings.items() if key.startswith(_BOARD_KEYS)}
        key = repr(
            (sorted(shared.items()), entry.first["subject_independent"], list(entry.first["per_subject"]))
        )
        groups.setdefault(key, []).append(entry)
    boards = [
        _board(group, _title(group[0], [g[0] for g in groups.values()]), metric) for group in groups.values()
    ]
    return Comparison(metric, sorted(boards, key=lambda board: (not board.honest, board.title)), problems)


def failure(record: Path) -> str:
    """A failed job's overrides and the first line of its cause."""
    return " - ".join(record.read_text(encoding="utf-8", errors="replace").splitlines()[:2])


def flatten(config: dict[str, Any], prefix: str = "") -> dict[str, Any]:
    flat: dict[str, Any] = {}
    for key, value in config.items():
        if isinstance(value, dict):
            flat |= flatten(value, f"{prefix}{key}.")
        elif value is not None:  # so a run from before a key existed equals one that leaves it unset
            flat[f"{prefix}{key}"] = value
    return flat


def _run_folders(path: Path) -> Iterator[Path]:
    if not path.is_dir():
        raise HarnetError(f"{path} is not a folder. Give run or sweep folders.")
    if (path / "config.yaml").exists() or any(path.glob("error*.txt")):
        yield path.resolve()
    else:
        for child in sorted(path.iterdir()):
            if child.is_dir() and not child.is_symlink() and not child.name.startswith("."):
                yield from _run_folders(child)


def _without(settings: dict[str, Any], keys: Iterable[str]) -> dict[str, Any]:
    return {
        k: v
        for k, v in settings.items()
        if not any(k == key or (key.endswith(".") and k.startswith(key)) for key in keys)
    }


def _differences(entry: Entry, others: Sequence[Entry]) -> list[str]:
    """The entry's settings that vary. A group's own keys count only among entries that chose the same."""
    found = []
    for key, value in entry.settings.items():
        group = key.split(".")[0] + ".name"
        peers = [o for o in others if key == group or o.settings.get(group) == entry.settings.get(group)]
        if (
            key != "model.name"
            and not key.endswith("_target_")
            and any(o.settings.get(key) != value for o in peers)
        ):
            shown = f"[{','.join(map(str, value))}]" if isinstance(value, list) else value
            found.append(f"{key.removesuffix('.name')}={shown}")
    return found


def _title(entry: Entry, others: Sequence[Entry]) -> str:
    first = entry.first
    alike = [o for o in others if o.first["data"] == first["data"]]
    extra = [
        text
        for text in _differences(entry, alike)
        if text.startswith(_BOARD_KEYS) and not text.startswith("data.task")
    ]
    task = (
        []
        if entry.settings.get("data.task") == "activity"
        else [f"data.task={entry.settings.get('data.task')}"]
    )
    return ", ".join([first["data"], *task, f"split={first['split']}", *extra, scored_people(first)])


def _board(entries: list[Entry], title: str, metric: str) -> Board:
    entries.sort(key=lambda entry: -entry.mean(metric))
    differences = [" ".join(_differences(entry, entries)) for entry in entries]
    for entry, text in zip(entries, differences, strict=True):
        entry.label = f"{entry.first['model']} {text}".strip()
    people = [entry.by_person(metric).to_numpy() for entry in entries]
    pairs = pd.DataFrame(
        [
            (i, j, (people[i] - people[j]).mean(), statistics.paired_p(people[i], people[j]))
            for i, j in combinations(range(len(entries)), 2)
        ],
        columns=["first", "second", "difference", "p"],
    )
    pairs["p_holm"] = statistics.holm(pairs["p"].to_numpy(float))
    against_best = pairs[pairs["first"] == 0].set_index("second")["p_holm"]
    rows = [
        {
            "board": title,
            "subject_independent": entry.first["subject_independent"],
            "rank": rank + 1,
            "model": entry.first["model"],
            "settings": differences[rank],
            "data": entry.first["data"],
            "split": entry.first["split"],
            "seeds": len(entry.runs),
            **{name: entry.mean(name) for name in METRICS},
            "seed_sd": pd.Series([run[metric] for run in entry.runs.values()]).std(),
            "smoothed": entry.mean("smoothed", metric),
            "people": len(people[rank]),
            "person_mean": people[rank].mean(),
            **dict(zip(("ci_low", "ci_high"), statistics.mean_interval(people[rank]), strict=True)),
            "p_vs_best": against_best.get(rank, np.nan),
            "fit_s": entry.mean("timings", "fit_s"),
            "latency_ms": entry.mean("timings", "latency_ms"),
            "model_mb": entry.mean("model_bytes") / 1e6,
            "runs": " ".join(run.name for run in entry.runs),
        }
        for rank, entry in enumerate(entries)
    ]
    return Board(title, entries, pd.DataFrame(rows), pairs)
