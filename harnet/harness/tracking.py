"""One logger for a job, whatever its method and however many folds it has."""

import os
import uuid
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager
from pathlib import Path
from typing import Any

import pandas as pd
from lightning.pytorch.loggers import CSVLogger, Logger, TensorBoardLogger, WandbLogger

from harnet.config import choices
from harnet.core.errors import HarnetError, unknown
from harnet.core.tasks import TASKS
from harnet.runtime.patching import environment
from harnet.storage.disk import write_text
from harnet.tuning.space import shown

_WANDB_MODES = ("offline", "online", "disabled", "shared", "dryrun", "run")
_WANDB_TEXTS = ("project", "entity", "group", "name", "notes", "job_type")  # such as group=2024


def check_logger(settings: dict[str, Any]) -> None:
    if settings["name"] not in choices("logger"):
        raise unknown("logger", settings["name"], choices("logger"))
    if settings["name"] == "wandb" and settings["mode"] not in _WANDB_MODES:
        raise unknown("logger.mode", settings["mode"], _WANDB_MODES)


@contextmanager
def open_logger(
    config: dict[str, Any], folder: Path, group: str | None, fold: int | None
) -> Iterator[Logger]:
    """The logger that `config` asks for, closed on the way out even after a failure."""
    settings = dict(config["logger"])
    kind = settings.pop("name")
    logger: Logger
    if kind == "wandb":
        logger = _wandb(settings, config, folder, group, _wandb_id(folder, fold))
    elif kind == "tensorboard":
        try:
            logger = TensorBoardLogger(folder, "logs", _version(), default_hp_metric=False)
        except ModuleNotFoundError:
            raise HarnetError("logger=tensorboard needs TensorBoard: pip install tensorboard") from None
    else:
        logger = CSVLogger(folder, "logs", _version())
    failed = True
    try:
        yield logger
        failed = False
    finally:
        logger.finalize("failed" if failed else "success")
        if isinstance(logger, WandbLogger):
            logger.experiment.finish(exit_code=int(failed))


def log_scores(logger: Logger, prefix: str, scores: dict[str, Any]) -> None:
    names = [name for task in TASKS for name in task.summary if scores.get(name) is not None]
    logger.log_metrics({f"{prefix}/{name}": scores[name] for name in names})


def log_results(logger: Logger, metrics: dict[str, Any], predictions: pd.DataFrame, folder: Path) -> None:
    part = "val" if metrics["scored_on"] == "validation" else "test"
    log_scores(logger, part, metrics)
    logger.log_metrics({**metrics["timings"], "subject_independent": float(metrics["subject_independent"])})
    if isinstance(logger, WandbLogger):
        with _staged_in(folder):
            _log_tables_and_model(logger, part, metrics, predictions, folder)


def log_trials(logger: Logger, fit_name: str, search: dict[str, Any], folder: Path) -> None:
    """Each finished trial's score against its number, and for W&B a table of all trials."""
    for trial in search["trials"]:
        if trial["score"] is not None:
            logger.log_metrics({f"{fit_name}/tuning/score": trial["score"]}, trial["number"])
    if isinstance(logger, WandbLogger):
        import wandb

        columns = {
            key: [trial[key] for trial in search["trials"]] for key in ("number", "state", "score", "remark")
        }
        columns["chosen"] = [number == search["chosen_trial"] for number in columns["number"]]
        for key in search["chosen"]:
            values = [trial["values"][key] for trial in search["trials"]]
            are_numbers = all(type(value) in (int, float, type(None)) for value in values)
            columns[key] = values if are_numbers else list(map(shown, values))  # a column has one type
        table = wandb.Table(list(columns), [list(row) for row in zip(*columns.values(), strict=True)])
        with _staged_in(folder):
            logger.experiment.log({f"{fit_name}/tuning/trials": table})


def _staged_in(folder: Path) -> AbstractContextManager[None]:
    """W&B would stage artifacts in the user's home, and an offline run then syncs only from there."""
    return environment("WANDB_DATA_DIR", str((folder / "wandb").resolve()))


def _log_tables_and_model(
    logger: WandbLogger, part: str, metrics: dict[str, Any], predictions: pd.DataFrame, folder: Path
) -> None:
    import wandb

    subjects = pd.DataFrame(metrics["per_subject"]).T.astype(float).rename_axis("subject").reset_index()
    tables: dict[str, Any] = {f"{part}/subjects": wandb.Table(dataframe=subjects)}
    if "pairs" in metrics:
        pairs = wandb.Table(["target", "predicted"], [*map(list, zip(*metrics["pairs"], strict=True))])
        tables[f"{part}/agreement"] = wandb.plot.scatter(pairs, "target", "predicted")
    else:
        classes = pd.Index(metrics["classes"])
        true, predicted = (classes.get_indexer(predictions[name]).tolist() for name in ("label", "predicted"))
        tables[f"{part}/confusion"] = wandb.plot.confusion_matrix(
            y_true=true, preds=predicted, class_names=list(classes)
        )
    logger.experiment.log(tables)
    artifact = wandb.Artifact(f"model-{logger.experiment.id}", type="model")
    artifact.add_dir(str((folder / "model").resolve()), skip_cache=True, policy="immutable")
    logger.experiment.log_artifact(artifact)


def _version() -> str:
    """A folder of its own for each start, since folds may run side by side and runs may resume."""
    return f"{pd.Timestamp.now():%Y%m%d-%H%M%S}-{os.getpid()}"


def _wandb_id(folder: Path, fold: int | None) -> str:
    """Kept in the run's folder, so that a resumed job continues its W&B run."""
    path = folder / "wandb" / ("id.txt" if fold is None else f"id-fold{fold}.txt")
    if not path.exists():
        write_text(path, uuid.uuid4().hex[:8])
    return path.read_text(encoding="utf-8").strip()


def _wandb(
    settings: dict[str, Any], config: dict[str, Any], folder: Path, group: str | None, run_id: str
) -> WandbLogger:
    os.environ["WANDB_ERROR_REPORTING"] = "false"
    if settings["mode"] != "online":
        os.environ.setdefault("WANDB_SILENT", "true")
    import wandb

    given = {key: value for key, value in settings.items() if value is not None}
    given |= {key: str(given[key]) for key in _WANDB_TEXTS if key in given}
    ours: dict[str, Any] = {"name": folder.name, "group": group, "job_type": str(config["model"]["name"])}
    try:
        run = wandb.init(
            dir=str(folder),
            id=run_id,
            resume="allow" if settings["mode"] == "online" else None,
            reinit="create_new",  # a run that the user has open stays theirs, and stays open
            config=config,
            # Offline, nothing but the run itself is watched.
            settings=wandb.Settings(console="off", x_disable_stats=settings["mode"] != "online"),
            **ours | given,
        )
    except wandb.Error as error:
        raise HarnetError(
            f"W&B could not start: {error} Run `wandb login`, or use logger.mode=offline."
        ) from None
    except (TypeError, ValueError) as error:
        raise HarnetError(f"W&B refuses the logger's settings: {' '.join(str(error).split())}") from None
    run.define_metric("trainer/global_step")
    run.define_metric("*", step_metric="trainer/global_step", step_sync=True)
    return WandbLogger(experiment=run, save_dir=folder)
