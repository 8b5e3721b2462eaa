"""`harnet.train`: one run, from its settings to its report."""

import logging
from collections.abc import Sequence
from dataclasses import dataclass, fields
from functools import cached_property
from os import PathLike
from pathlib import Path
from typing import Any

import pandas as pd

from harnet.api.arguments import (
    DataLike,
    ModelLike,
    configure,
    take_groups,
    with_data_settings,
    with_model_settings,
    with_tune_settings,
)
from harnet.config.older_defaults import began_under_older_defaults, with_older_defaults
from harnet.config.trees import describe, flatten
from harnet.core.errors import HarnetError, Terminated, unknown
from harnet.core.tasks import PRETRAINING
from harnet.datasets.base import Dataset
from harnet.evaluation.ignored import refuse_ignored
from harnet.evaluation.protocol import LOADER_KEYS
from harnet.evaluation.results import read_config, read_metrics, read_predictions
from harnet.harness.folder import RunFolder, lasting_folder, new_folder
from harnet.harness.job import Job, identity, method_class
from harnet.harness.pretraining import Pretraining
from harnet.harness.run import Run
from harnet.inference.loading import load_model
from harnet.inference.model import Model
from harnet.report.run import write_run_report
from harnet.storage.disk import as_path
from harnet.training.context import GROUPS

log = logging.getLogger(__name__)
_GROUPS = ("preprocess", "trainer", "callbacks", "logger", "experiment", "tune", "pretext", *GROUPS)
_RUN_KEYS = ("seed", "refit", "smooth", "fold", "init_from")


@dataclass(frozen=True)
class RunResult:
    """A run folder's content, read when it is first asked for."""

    path: Path

    @cached_property
    def metrics(self) -> dict[str, Any]:
        return read_metrics(self._finished())

    @cached_property
    def predictions(self) -> pd.DataFrame:
        return read_predictions(self._finished())

    @cached_property
    def model(self) -> Model:
        return load_model(self._finished())

    def _finished(self) -> Path:
        if not RunFolder(self.path).finished:
            raise HarnetError(f"{self.path} still lacks some folds. Run those too, or leave out `fold`.")
        return self.path


def train(
    model: ModelLike | None = None,
    data: DataLike | None = None,
    split: str | None = None,
    run_dir: str | PathLike[str] | None = None,
    overrides: Sequence[str] = (),
    **settings: Any,
) -> RunResult:
    """Train and score `model` on `data`, as `harnet train` does. The same `run_dir` resumes.

    Args:
        model: A `model=` name, a Method, or a class or function (n_channels, n_samples, n_classes) that
            builds a network or a LightningModule. Give its other arguments with functools.partial.
        data: A `data=` name, a Dataset, a DataFrame, or a list of Recordings, DataFrames or paths.
        split: A split's name, such as "loso". By default the data set's official one, or else "holdout".
        run_dir: The run's folder. By default a new one under runs/.
        overrides: Any keys as on the command line, such as ["split.folds=3"].
        settings: `seed`, `refit`, `smooth`, `fold` and `init_from`; a group's choice, such as
            preprocess="median"; or a `model.*` or `data.*` key, such as epochs=5, window_s=4 (seconds) or
            task="regression". task="pretraining" does what `harnet pretrain` does. `loss`, `optimizer`,
            `scheduler` and `augment` take a name, or an object of your own. tune="optuna" searches for
            settings inside each fold, and takes its keys as in tune__trials=10.

    Returns:
        The run, with its `metrics`, `predictions`, `model` and `path`.

    Example:
        >>> import harnet
        >>> run = harnet.train("cnn", "synthetic", people=4, epochs=2, loss="focal")
        >>> run.metrics["subject_independent"], run.model.classes
        (True, ('rest', 'walking', 'running', 'stairs'))
    """
    groups = {"split": split} | take_groups(settings, _GROUPS, model)
    config, dataset = configure(model, data, groups, overrides, settings)
    config = _with_keywords(config, dataset, settings)
    path = run_path(config, config["run_dir"] if run_dir is None else as_path(run_dir, "run_dir"))
    keys = [*settings, *flatten(settings), *(group for group in GROUPS if groups.get(group) is not None)]
    typed = [f"{owner}{key}" for key in keys for owner in ("", "data.", "model.")]
    execute(config, path, dataset, typed=[*overrides, *typed])
    return RunResult(path.absolute())


def run_path(config: dict[str, Any], run_dir: object) -> Path:
    """Folds that run apart must find one folder, so theirs is named after the settings."""
    if run_dir:
        return Path(str(run_dir)).expanduser()
    return (new_folder if config["fold"] is None else lasting_folder)(Path("runs"), identity(config))


def execute(
    config: dict[str, Any],
    path: Path,
    dataset: Dataset | None = None,
    group: str | None = None,
    typed: Sequence[str] = (),
) -> dict[str, Any] | None:
    """Do what the run in `path` still lacks. Gives its metrics, or None while other folds are missing.

    A run is refused if it would ignore one of the `typed` keys. `group` names the sweep that it is part of.
    """
    job = Job.from_config(config, dataset, group, typed)
    if not (path / "config.yaml").exists():
        refuse_ignored(job.protocol, () if group else typed)  # a sweep's other jobs may read the key
    elif began_under_older_defaults(stored := read_config(path), job.config, typed):
        log.info("The run in %s keeps the defaults that it began with.", path)
        job = Job.from_config(with_older_defaults(config, stored), dataset, group, typed)
    run = (Pretraining if job.protocol.data.learning is PRETRAINING else Run)(job, RunFolder(path))
    try:
        metrics = run.execute()
    except (KeyboardInterrupt, Terminated):
        if group is None:
            log.warning("To resume this run, start it again with the same settings and run_dir=%s", path)
        raise
    if metrics is None:
        log.info(
            "Fold %s is done, in %s. The job that finishes the last fold merges them.", config["fold"], path
        )
    else:
        write_run_report(metrics, path)
    return metrics


def _with_keywords(
    config: dict[str, Any], dataset: Dataset | None, settings: dict[str, Any]
) -> dict[str, Any]:
    """Each keyword goes to the run, the data or the model, whichever has a key of that name."""
    data_keys = [key for key in config["data"] if key != "_target_"]
    model_keys = [item.name for item in fields(method_class(config))]
    to_run, to_data, to_model, to_tune = {}, {}, {}, {}
    for key, value in settings.items():
        first = key.replace("__", ".").split(".")[0]
        if key in _RUN_KEYS:
            to_run[key] = describe(value)
        elif key.startswith("tune__") and first not in model_keys:
            to_tune[key] = value
        elif (first in GROUPS and first != key) or (first in LOADER_KEYS and first in model_keys):
            to_model[key] = value
        elif first in data_keys and first in model_keys:
            raise HarnetError(f"Both the data and the model have the key {key}. Set it in overrides.")
        elif first in data_keys:
            to_data[key] = value
        elif first in model_keys:
            to_model[key] = value
        else:
            raise unknown("keyword", key, dict.fromkeys([*_RUN_KEYS, *_GROUPS, *model_keys, *data_keys]))
    config = with_tune_settings(config | to_run, to_tune)
    return with_model_settings(with_data_settings(config, dataset, to_data), to_model)
