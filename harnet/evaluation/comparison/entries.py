"""Runs that differ only in their seed, and the settings that tell such entries apart."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

NOT_SETTINGS = (
    "seed",
    "run_dir",
    "fold",
    "refit",
    "refine",
    "smooth",
    "adapt.",  # its scores are never ranked
    "split.people_by",  # the people themselves are compared
    "logger.",
    "data.num_workers",
    "trainer.accelerator",
    "trainer.devices",
    "trainer.strategy",
)


@dataclass
class Entry:
    settings: dict[str, Any]
    runs: dict[Path, dict[str, Any]] = field(default_factory=dict)  # each seed's metrics
    seeds: dict[Any, Path] = field(default_factory=dict)
    label: str = ""
    truth: dict[str, str] = field(default_factory=dict)  # what tells its labels from others
    samples: str | None = None  # their checksum, which older runs lack
    windows: str | None = None  # the checksum of the scored windows and their labels
    trained_on: str | None = None  # only for an evaluation of a saved model

    @property
    def path(self) -> Path:
        return next(iter(self.runs))

    @property
    def root(self) -> str | None:
        """Of the data that was scored."""
        return self.first["evaluated"].get("root") if self.trained_on else self.settings.get("data.root")

    @property
    def scored_data(self) -> str:
        return data_label(self.first["data"], self.root)

    @property
    def first(self) -> dict[str, Any]:
        return next(iter(self.runs.values()))

    @property
    def people(self) -> list[str]:
        return list(self.first["per_subject"])

    @property
    def scored_classes(self) -> list[str]:
        """Those with test windows. A long window can lose a short class, and its errors with it."""
        return [name for name, row in self.first["per_class"].items() if row["windows"]]

    def mean(self, *keys: str) -> float:
        """Over the seeds in which the score exists."""
        values: list[Any] = list(self.runs.values())
        for key in keys:
            values = [value[key] for value in values if value.get(key) is not None]
        return float(np.mean(values)) if values else np.nan

    def by_person(self, metric: str) -> pd.Series:
        """Each person's score, averaged over seeds. NaN for somebody who has none."""
        return pd.Series({person: self.mean("per_subject", person, metric) for person in self.people})


def data_label(name: str, root: str | None) -> str:
    """Every study of the user's own is called `folder`, so its root tells which."""
    return f"{name} {root}" if name == "folder" and root else name


def without(settings: dict[str, Any], keys: Iterable[str]) -> dict[str, Any]:
    return {
        k: v
        for k, v in settings.items()
        if not any(k == key or (key.endswith(".") and k.startswith(key)) for key in keys)
    }


def differences(entry: Entry, others: Sequence[Entry]) -> list[str]:
    """The entry's settings that vary. A group's own keys count only among entries that chose the same."""
    found, others = [], [other for other in others if other.trained_on == entry.trained_on]
    for key, value in entry.settings.items():
        group = key.split(".")[0] + ".name"
        peers = [o for o in others if key == group or o.settings.get(group) == entry.settings.get(group)]
        if key != "model.name" and any(o.settings.get(key) != value for o in peers):
            shown = f"[{','.join(map(str, value))}]" if isinstance(value, list) else value
            owner, _, last = key.rpartition(".")
            if last in ("_target_", "_function_", "_object_"):
                found.append(f"{owner}={str(value).rpartition('.')[2]}")
            elif last != "_partial_":
                found.append(f"{key.removesuffix('.name')}={shown}")
    return [*found, f"trained on {entry.trained_on}"] if entry.trained_on else found
