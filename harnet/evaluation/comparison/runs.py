"""From run folders to boards, and what can be said across boards."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import product
from pathlib import Path
from typing import Any

import pandas as pd

from harnet.config.trees import flatten
from harnet.core.errors import HarnetError, unknown
from harnet.evaluation.arena import arena_f1
from harnet.evaluation.comparison.boards import Board, board_key, board_titles, rank_entries
from harnet.evaluation.comparison.entries import NOT_SETTINGS, Entry, without
from harnet.evaluation.comparison.evaluations import place_evaluations, read_evaluation
from harnet.evaluation.comparison.ranks import Ranks, rank_across
from harnet.evaluation.comparison.truth import agree, read_scored, truth_of, windows_digest
from harnet.evaluation.results import read_config, read_metrics, task_in


@dataclass
class Comparison:
    boards: list[Board]
    problems: list[str]  # on what is left out
    apart: list[str]  # why an evaluation has a board of its own

    @property
    def metric(self) -> str:
        """That of most boards. Classes and numbers are never ranked by the same."""
        return Counter(board.metric for board in self.boards).most_common(1)[0][0]

    def leaderboard(self) -> pd.DataFrame:
        return pd.concat([board.table for board in self.boards], ignore_index=True)

    def leaks(self) -> pd.DataFrame:
        """What a leaky split adds, wherever the same settings were also run on an honest one."""
        honest_entries = [
            (entry, board.metric) for board in self.boards if board.honest for entry in board.entries
        ]
        leaky_entries = [entry for board in self.boards if not board.honest for entry in board.entries]
        rows = []
        for (honest, metric), leaky in product(honest_entries, leaky_entries):
            same_settings = without(honest.settings, ["split."]) == without(leaky.settings, ["split."])
            if (
                same_settings
                and not (honest.trained_on or leaky.trained_on)
                and honest.scored_classes == leaky.scored_classes
            ):
                low, high = honest.mean(metric), leaky.mean(metric)
                splits = honest.first["split"], leaky.first["split"]
                rows.append((honest.label, honest.first["data"], splits[0], low, splits[1], high, high - low))
        return pd.DataFrame(
            rows, columns=["method", "data", "honest_split", "honest", "leaky_split", "leaky", "leak"]
        )

    def ranks(self) -> Ranks | None:
        return rank_across(self.boards, self.metric)

    def why_no_ranks(self) -> str | None:
        """Only where there are several data sets, so that the reader may expect them."""
        if len({board.entries[0].scored_data for board in self.boards}) < 2 or self.ranks():
            return None
        return "No mean ranks: they need two methods that were scored on unseen people of every data set."


def compare_runs(paths: Sequence[Path], metric: str | None = None) -> Comparison:
    entries, problems = _read_entries(paths)
    if not entries:
        raise HarnetError("\n".join([f"No finished run in {', '.join(map(str, paths))}.", *problems]))
    groups: list[list[Entry]] = []
    for entry in (entry for entry in entries if not entry.trained_on):
        alike = (group for group in groups if board_key(group[0]) == board_key(entry))
        if group := next(
            (own for own in alike if all(agree(other.truth, entry.truth) for other in own)), None
        ):
            group.append(entry)
        else:
            groups.append([entry])
    apart = place_evaluations([entry for entry in entries if entry.trained_on], groups)
    titles = board_titles([group[0] for group in groups])
    boards = [rank_entries(group, title, metric) for group, title in zip(groups, titles, strict=True)]
    boards.sort(key=lambda board: (not board.honest, board.data, -board.n_classes, board.title))
    if metric and all(board.metric != metric for board in boards):
        raise unknown("score for these runs", metric, boards[0].task.ranked_by)
    return Comparison(boards, problems, apart)


def _read_entries(paths: Sequence[Path]) -> tuple[list[Entry], list[str]]:
    """The finished runs and evaluations as entries, and a line on each folder that is left out."""
    found = {path: list(_result_folders(path)) for path in paths}
    problems = [f"{path} holds no run and no evaluation." for path, own in found.items() if not own]
    entries: dict[str, list[Entry]] = {}
    for run in dict.fromkeys(run for own in found.values() for run in own):
        failures = [f"{run.name} failed: {failure(record)}" for record in sorted(run.glob("error*.txt"))]
        if failures or not (run / "metrics.json").exists():
            problems += failures or [f"{run.name} is not finished."]
            continue
        try:
            metrics = read_metrics(run)
            if not task_in(metrics).ranked_by:
                raise HarnetError(f"{run.name} is an encoder, which has no scores.")
            new = (read_evaluation if "evaluated" in metrics else _read_run)(run, metrics)
        except HarnetError as error:
            problems.append(str(error))
            continue
        what = (new.people, metrics["classes"], new.first.get("code_sha256"), new.trained_on)
        entry = _first_agreeing(entries.setdefault(repr((sorted(new.settings.items()), what)), []), new)
        seed = next(iter(new.seeds))
        if entry.seeds.setdefault(seed, run) == run:
            entry.runs |= new.runs
        else:
            problems.append(f"{run} repeats {entry.seeds[seed]}: the same settings and seed count once.")
    return [entry for alike in entries.values() for entry in alike], problems


def _read_run(run: Path, metrics: dict[str, Any]) -> Entry:
    """An entry of this one run."""
    config, predictions = flatten(read_config(run)), read_scored(run)
    settings = without(config, NOT_SETTINGS)
    if predictions is not None and {"fold", "label"} <= set(predictions):
        metrics = metrics | {"arena_f1": arena_f1(predictions, len(metrics["classes"]))}
    return Entry(
        settings,
        runs={run: metrics},
        seeds={config.get("seed"): run},
        truth=truth_of(predictions, metrics, settings),
        samples=metrics.get("study_sha256", {}).get("samples"),
        windows=None if predictions is None else windows_digest(predictions),
    )


def _first_agreeing(entries: list[Entry], new: Entry) -> Entry:
    """Of entries with the same settings: the one of the same labels and samples, or else `new`, now added."""
    for entry in entries:
        if agree(entry.truth, new.truth) and (
            entry.samples == new.samples or not (entry.samples and new.samples)
        ):
            entry.truth, entry.samples = entry.truth | new.truth, entry.samples or new.samples
            return entry
    entries.append(new)
    return new


def failure(record: Path) -> str:
    """A failed job's overrides and the first line of its cause."""
    return " - ".join(record.read_text(encoding="utf-8", errors="replace").splitlines()[:2])


def _result_folders(path: Path) -> Iterator[Path]:
    """Runs, finished or not, and evaluations. A run's folder is not searched further."""
    if not path.is_dir():
        raise HarnetError(f"{path} is not a folder. Give the folders of runs, sweeps or evaluations.")
    is_run = (path / "config.yaml").exists() or any(path.glob("error*.txt"))
    if is_run or (path / "metrics.json").exists():
        yield path.resolve()
    for child in () if is_run else sorted(path.iterdir()):
        if child.is_dir() and not child.is_symlink() and not child.name.startswith("."):
            yield from _result_folders(child)
