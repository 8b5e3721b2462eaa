"""Reading a run's result files."""

from pathlib import Path
from typing import Any

import pandas as pd
import yaml

from harnet.core.errors import HarnetError
from harnet.core.tasks import NEWEST_FORMAT, REGRESSION, Task, task_named
from harnet.storage.disk import check_format, read_json
from harnet.storage.safe_csv import read_csv

LEAK_WARNING = (
    "LEAKY SPLIT: the test people were also trained on. These scores overstate what a new person would get."
)
_NEEDED = ("subject_independent", "per_subject", "per_class")


def read_metrics(run: Path) -> dict[str, Any]:
    path = run / "metrics.json"
    try:
        metrics = read_json(path)
        check_format(metrics, NEWEST_FORMAT)
        scores = task_in(metrics).ranked_by
        needed = (*scores, *_NEEDED * bool(scores), *["timings"] * ("evaluated" not in metrics))
        if absent := [key for key in needed if key not in metrics]:
            raise KeyError(absent[0])
    except HarnetError as error:
        raise HarnetError(f"Cannot read {path}: {error}.") from None
    except (OSError, ValueError, KeyError, TypeError) as error:
        raise HarnetError(f"{path} is damaged ({error}). Delete it and start the run again.") from None
    return metrics


def task_in(metrics: dict[str, Any]) -> Task:
    return task_named(metrics.get("task"))


def read_config(run: Path) -> dict[str, Any]:
    """As plain values: nothing that the file names is built."""
    try:
        return dict(yaml.safe_load((run / "config.yaml").read_text(encoding="utf-8")))
    except (OSError, ValueError, TypeError, yaml.YAMLError):
        raise HarnetError(f"{run / 'config.yaml'} is missing or damaged. Restore it from a copy.") from None


def read_predictions(run: Path) -> pd.DataFrame:
    table = read_csv(run / "predictions.csv", ("subject", "recording", "label", "predicted", "smoothed"))
    return table.astype({"predicted": float}) if REGRESSION.truth in table else table


def scored_people(metrics: dict[str, Any]) -> str:
    """Such as "9 held-out people"."""
    who = "held-out" if metrics["subject_independent"] else "already seen"
    who = "validation" if metrics["scored_on"] == "validation" else who
    count = len(metrics["per_subject"])
    return f"{count} {who} {'person' if count == 1 else 'people'}"
