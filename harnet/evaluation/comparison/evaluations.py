"""The folders of `harnet evaluate`, which stand beside whatever was scored on the same windows and labels."""

import copy
import hashlib
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from harnet.config.trees import flatten, key_of
from harnet.core.errors import HarnetError
from harnet.evaluation.comparison.entries import NOT_SETTINGS, Entry, data_label, without
from harnet.evaluation.comparison.truth import read_scored, windows_digest


def read_evaluation(folder: Path, metrics: dict[str, Any]) -> Entry:
    """An entry of this one evaluation. Its settings are its model's, and its own under `evaluated`."""
    predictions = read_scored(folder)
    if predictions is None:
        raise HarnetError(f"{folder} has no sound predictions.csv to tell its windows by. Evaluate again.")
    evaluated, training = metrics["evaluated"], metrics.get("training") or {}
    if training:
        config = flatten(training["config"])
        trained_on = data_label(config["data.name"], config.get("data.root"))
        # Seeds are averaged only if they learned from the same people and samples.
        source = repr((training["people"], training["study_sha256"]))
    else:
        config, trained_on = {"model.name": metrics["model"]}, f"unrecorded data ({evaluated['run']})"
        source = predictions.to_csv()
    own = {
        f"evaluated.{key_of(word)}": word.partition("=")[2]
        for word in evaluated["overrides"]
        if not word.startswith("adapt.")
    }
    as_run = {key: training.get(key) for key in ("code_sha256", "timings", "model_bytes")}
    digest = windows_digest(predictions)
    return Entry(
        without(config, NOT_SETTINGS) | own,
        runs={folder: metrics | as_run | {"split": "evaluation", "scored_on": "test"}},
        seeds={config.get("seed"): folder},
        truth={"windows": digest},
        samples=hashlib.sha256(source.encode()).hexdigest(),
        windows=digest,
        trained_on=trained_on,
    )


def place_evaluations(evaluations: Sequence[Entry], groups: list[list[Entry]]) -> list[str]:
    """Adds each to every group that was scored alike, or else to a new one. Says why any stands apart."""
    of_runs = len(groups)
    for entry in evaluations:
        alike = [group for group in groups if any(not _obstacle(entry, other) for other in group)]
        for group in alike:
            group.append(copy.copy(entry))  # its label depends on the group
        if not alike:
            groups.append([entry])
    notes = []
    for group in groups[of_runs:]:
        others = [other[0] for other in groups if other is not group]
        same_data = [other for other in others if other.first["data"] == group[0].first["data"]]
        reasons = dict.fromkeys(f"{other.path.name} {_obstacle(group[0], other)}" for other in same_data)
        if reasons or (others and len(group) == 1):
            names = ", ".join(str(path) for entry in group for path in entry.runs)
            why = "; ".join(reasons) or f"nothing else was scored on {group[0].scored_data}"
            notes.append(f"{names}: {why}.")
    return notes


def _obstacle(evaluation: Entry, other: Entry) -> str | None:
    """What keeps the two off one board, said of `other`."""
    own, theirs = evaluation.first, other.first
    if not _is_same_data(evaluation, other):
        return f"was scored on other recordings ({other.root or theirs['data']})"
    if own["subject_independent"] != theirs["subject_independent"]:
        whose = "this model" if theirs["subject_independent"] else "its model"
        return f"differs in whether the test people were unseen: {whose} was trained on some"
    if theirs["scored_on"] != "test":
        return "was scored on validation people"
    if set(evaluation.people) != set(other.people):
        return f"was scored on other people ({len(other.people)} against {len(evaluation.people)})"
    if other.windows is None:
        return "has no sound predictions.csv to tell its windows by"
    if evaluation.windows != other.windows:
        counts = f"{theirs['windows']:,} windows against {own['windows']:,}"
        return f"was scored on other windows or labels ({counts})"
    return None


def _is_same_data(one: Entry, other: Entry) -> bool:
    """By their samples, or else by name and place, since a model reads only its own channels."""
    samples = [entry.first.get("study_sha256", {}).get("samples") for entry in (one, other)]
    places = {
        (entry.first["data"], entry.root and Path(str(entry.root)).expanduser().resolve())
        for entry in (one, other)
    }
    return len(places) == 1 or (samples[0] is not None and samples[0] == samples[1])
