"""`trainer.fit` under a Trainer of harnet's making, resumed if the fit has a checkpoint."""

import logging
import math
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from lightning import Callback, Trainer
from lightning.pytorch.callbacks import EarlyStopping, ModelCheckpoint
from lightning.pytorch.loggers import Logger
from lightning.pytorch.plugins import ClusterEnvironment
from lightning.pytorch.plugins.environments import LightningEnvironment
from lightning.pytorch.utilities.exceptions import MisconfigurationException

from harnet.config import build
from harnet.core.errors import HarnetError
from harnet.runtime.memory import keep_freed_memory
from harnet.training.accelerators import choose_accelerator
from harnet.training.callbacks import AfterEpoch, LeaveSigtermAlone, Progress, WithoutValidation
from harnet.training.checkpoints import (
    AtomicCheckpoints,
    FitRecord,
    RunCheckpoint,
    read_checkpoint,
    resumable,
)
from harnet.training.choices import waits_for_plateau
from harnet.training.context import BEST, CURVES, LAST, FitContext
from harnet.training.curves import CurveLogger
from harnet.training.datamodule import FoldDataModule
from harnet.training.isolation import interruptible, isolated
from harnet.training.module import Tracked, history_in
from harnet.training.objectives import broadcasts_refused
from harnet.training.processes import restarts_the_command, spawnable, spawning_strategy

log = logging.getLogger(__name__)
_MISTAKES = ("MisconfigurationException", "conditioned on metric", "`val_check_interval`")


def check_trainer(context: FitContext) -> None:
    """Refuse mistyped callbacks, and a precision that cannot train, before anything is fitted."""
    if str(_options(context)[0].get("precision")) == "16-true":
        raise HarnetError(
            "trainer.precision=16-true rounds an optimiser's small numbers to zero, so training diverges. "
            "Use 16-mixed, bf16-mixed or bf16-true."
        )


def follows_validation(context: FitContext) -> bool:
    """Whether one of the user's callbacks, or their scheduler, needs people to validate on."""
    return any(map(_watches_validation, _options(context)[1])) or waits_for_plateau(
        context.choices.get("scheduler")
    )


def fit_module(module: Tracked, data: FoldDataModule, patience: int | None, context: FitContext) -> None:
    """Leaves `module` with the weights of its best validated epoch, or else of its last."""
    began = time.perf_counter()
    with TemporaryDirectory(prefix="harnet-") as scratch, isolated():  # a direct call leaves no file behind
        files = replace(
            context, checkpoints=context.checkpoints or Path(scratch), logs=context.logs or Path(scratch)
        )
        _fit(module, data, patience, files)
        record = _keep_best(module, files)
    context.add(record, time.perf_counter() - began)
    if not all(values.isfinite().all() for values in module.parameters()):
        raise HarnetError("Training diverged. Lower the learning rate.")


def _fit(module: Tracked, data: FoldDataModule, patience: int | None, context: FitContext) -> None:
    last = resumable(context.path(LAST), context.path(BEST), context.name)
    curves = CurveLogger(context.logger, context.name, context.path(CURVES))
    if last and last[FitRecord.KEY]["is_over"]:
        return curves.deliver()
    options, theirs = _options(context)
    options["max_epochs"] = module.harnet_plan.epochs
    ours: list[Callback] = [LeaveSigtermAlone(), Progress(context.name), AfterEpoch(context.after_epoch)]
    if data.val_windows:
        module.trainer = _trainer(options, [], curves, context)  # its configure_callbacks may look at one
        present = [*theirs, *_as_list(module.configure_callbacks())]
        ours += _selection(patience, present, options, context)
    else:
        theirs = [callback for callback in theirs if not _watches_validation(callback)]
        options["limit_val_batches"] = 0
        ours.append(WithoutValidation())
    # The last checkpoint comes after the best one, since it records which that is.
    ours += [
        FitRecord(last, context.stop_after),
        RunCheckpoint(context.path(LAST), save_on_train_epoch_end=True),
    ]
    trainer = _trainer(options, [*theirs, *ours], curves, context)
    keep_freed_memory()
    try:
        with interruptible(), spawnable(trainer, module), _settings_explained(), broadcasts_refused():
            trainer.fit(
                module, datamodule=data, ckpt_path=context.path(LAST) if last else None, weights_only=True
            )
    finally:
        curves.deliver()
    for callback in theirs:
        if (monitor := getattr(callback, "monitor", None)) and monitor not in trainer.callback_metrics:
            log.warning("%s monitors %s, which was never logged.", type(callback).__name__, monitor)
    for profile in sorted(_profile_folder(context).glob("fit-profile*.txt")):
        log.info("%s\nThis profile is in %s", profile.read_text(encoding="utf-8"), profile)


def _keep_best(module: Tracked, context: FitContext) -> dict[str, Any]:
    """Loads the epoch to keep, and gives the fit's record. A spawned process leaves only its checkpoints."""
    if not context.path(LAST).exists():  # fast_dev_run saves none
        return {"history": module.harnet_plan.history, "best_epoch": len(module.harnet_plan.history)}
    last = read_checkpoint(context.path(LAST))
    kept = read_checkpoint(context.path(BEST)) if context.path(BEST).exists() else last
    module.load_state_dict(kept["state_dict"])
    return {
        "history": history_in(last),
        "best_epoch": kept["epoch"] + 1,
        "fit_s": last[FitRecord.KEY]["fit_s"],
    }


def _options(context: FitContext) -> tuple[dict[str, Any], list[Callback]]:
    """The Trainer's arguments, and the user's callbacks: new ones, since callbacks remember a fit."""
    options = build(context.trainer, "trainer")
    given = []
    for node in (build(context.callbacks, "callbacks"), options.pop("callbacks", None)):
        given += _as_list(list(node.values()) if isinstance(node, dict) else node)
    callbacks = [callback for callback in given if callback is not None]
    for callback in callbacks:
        if not isinstance(callback, Callback):
            raise HarnetError(
                f"{callback!r} is no Lightning callback. Write one as "
                "{_target_: lightning.pytorch.callbacks.LearningRateMonitor}."
            )
    return options, callbacks


def _as_list(value: Any) -> list[Any]:
    return list(value) if isinstance(value, list | tuple) else [] if value is None else [value]


def _watches_validation(callback: Callback) -> bool:
    return "val" in str(getattr(callback, "monitor", ""))


def _selection(
    patience: int | None, theirs: list[Callback], options: dict[str, Any], context: FitContext
) -> list[Callback]:
    """Early stopping and the best checkpoint, by the validation loss unless the user's callbacks differ."""
    watching = [callback for callback in theirs if _watches_validation(callback)]
    leaders: list[Any] = [
        c for kind in (ModelCheckpoint, EarlyStopping) for c in watching if isinstance(c, kind)
    ]
    if not (patience or watching):
        return []  # validation is for a scheduler or the module's own step, and the last epoch is kept
    monitor, mode = (leaders[0].monitor, leaders[0].mode) if leaders else ("val/loss", "min")
    # Not of weights alone: that passes over the callbacks, and so over the average that was validated.
    chosen: list[Callback] = [RunCheckpoint(context.path(BEST), monitor=monitor, mode=mode)]
    if patience and not any(isinstance(callback, EarlyStopping) for callback in theirs):
        checks = math.ceil(patience / (options.get("check_val_every_n_epoch") or 1))
        chosen.append(EarlyStopping(monitor, mode=mode, patience=checks, strict=False))
    return chosen


def _trainer(
    options: dict[str, Any], callbacks: list[Callback], curves: Logger, context: FitContext
) -> Trainer:
    assert context.checkpoints and context.logs
    plugins = _as_list(options.get("plugins"))
    if not any(isinstance(plugin, ClusterEnvironment) for plugin in plugins):
        # A job is one node, even under Slurm: the launcher, not Lightning, owns the allocation.
        plugins.append(LightningEnvironment())
    devices = options.get("devices", 1)
    defaults: dict[str, Any] = {
        "logger": curves,
        "default_root_dir": context.logs,
        "devices": 1,
        "enable_progress_bar": False,
        "enable_model_summary": False,
        "num_sanity_val_steps": 0,
        "use_distributed_sampler": False,  # every process validates on all windows, so none is padded
    }
    fixed: dict[str, Any] = {
        "accelerator": choose_accelerator(
            str(options.get("accelerator", "auto")), devices if isinstance(devices, int) else 1
        ),
        "strategy": spawning_strategy(options.get("strategy", "auto")),
        "callbacks": callbacks,
        "plugins": [*plugins, AtomicCheckpoints(context.checkpoints)],
        "enable_checkpointing": True,
    }
    try:
        trainer = Trainer(**defaults | options | fixed)
    except Exception as error:  # Lightning refuses bad settings with several types of its own
        raise HarnetError(f"The trainer's settings do not work here: {error}") from None
    if restarts_the_command(trainer) and fixed["strategy"] == "auto":
        return _trainer(options | {"strategy": "ddp"}, callbacks, curves, context)
    if restarts_the_command(trainer):
        raise HarnetError(
            "trainer.strategy would start the whole command again in each process. Use trainer=ddp."
        )
    if isinstance(options.get("profiler"), str):  # it would write to Lightning's log, which is not shown
        profiler: Any = trainer.profiler  # type: ignore[attr-defined]
        profiler.dirpath, profiler.filename = _profile_folder(context), "profile"
    return trainer


def _profile_folder(context: FitContext) -> Path:
    assert context.logs
    return context.logs / context.path("").name


@contextmanager
def _settings_explained() -> Iterator[None]:
    """Lightning finds some mistakes, such as a score that nobody logs, only once the fit is under way."""
    try:
        yield
    except Exception as error:  # from a spawned process, it comes as a traceback in another exception's text
        is_mistake = isinstance(error, MisconfigurationException)
        cause = str(error) if is_mistake else str(error).strip().rpartition("\n")[2]
        if is_mistake or any(sign in cause for sign in _MISTAKES):
            raise HarnetError(f"The trainer's settings do not work: {cause}") from None
        raise
