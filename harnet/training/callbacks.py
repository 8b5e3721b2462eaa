"""The callbacks that a run adds to show its progress and to leave signals alone."""

import logging
import signal
import threading
import time
from collections.abc import Callable
from typing import Any

from lightning import Callback, LightningModule, Trainer
from tqdm import tqdm

from harnet.runtime.progress import shows_bars
from harnet.training.isolation import silence_lightning

log = logging.getLogger(__name__)
_LOG_EVERY_S = 60.0


class Progress(Callback):
    """A bar of epochs in a terminal or a notebook. In a log file, a line now and then."""

    def __init__(self, name: str) -> None:
        self._name = name

    def __setstate__(self, state: dict[str, Any]) -> None:
        """The first of harnet's code to run in a spawned process, which starts with default logging."""
        vars(self).update(state)
        silence_lightning()

    def on_train_start(self, trainer: Trainer, pl_module: LightningModule) -> None:
        shown = trainer.is_global_zero and shows_bars()
        self._bar = tqdm(
            desc=self._name,
            total=trainer.max_epochs,
            initial=trainer.current_epoch,
            unit="epoch",
            disable=not shown,
            leave=False,
        )
        self._logged = time.perf_counter()

    def on_train_epoch_end(self, trainer: Trainer, pl_module: LightningModule) -> None:
        scores = {
            name: float(value) for name, value in trainer.callback_metrics.items() if name.startswith("val/")
        }
        self._bar.set_postfix(scores, refresh=False)
        self._bar.update()
        if self._bar.disable and trainer.is_global_zero and time.perf_counter() - self._logged > _LOG_EVERY_S:
            log.info("%s: epoch %d of %d", self._name, trainer.current_epoch + 1, trainer.max_epochs)
            self._logged = time.perf_counter()

    def on_train_end(self, trainer: Trainer, pl_module: LightningModule) -> None:
        self._bar.close()


class AfterEpoch(Callback):
    """Calls `FitContext.after_epoch`, unless the fit is spread over several processes."""

    def __init__(self, function: Callable[[int, int, dict[str, float]], None] | None) -> None:
        self._function = function

    def __getstate__(self) -> dict[str, Any]:
        return {"_function": None}

    def on_train_epoch_end(self, trainer: Trainer, pl_module: LightningModule) -> None:
        if self._function and trainer.world_size == 1:
            scores = {name: float(value) for name, value in trainer.callback_metrics.items()}
            self._function(trainer.current_epoch + 1, trainer.max_epochs or 0, scores)


class LeaveSigtermAlone(Callback):
    """Gives SIGTERM back to whoever had it before the Trainer.

    Lightning answers it by exiting with code 0. A shell takes that for success, and submitit, which
    ignores SIGTERM and waits for its own signal to requeue the job, never gets to do so.
    """

    def setup(self, trainer: Trainer, pl_module: LightningModule, stage: str) -> None:
        self._handler = signal.getsignal(signal.SIGTERM)

    def on_train_start(self, trainer: Trainer, pl_module: LightningModule) -> None:
        if self._handler is not None and threading.current_thread() is threading.main_thread():
            signal.signal(signal.SIGTERM, self._handler)

    def on_sanity_check_start(self, trainer: Trainer, pl_module: LightningModule) -> None:
        self.on_train_start(trainer, pl_module)


class WithoutValidation(Callback):
    """For a fit with nobody to validate on, such as the last one, on all people.

    A module's own early stopping then lets it run, and a plateau scheduler follows the training loss.
    """

    def on_fit_start(self, trainer: Trainer, pl_module: LightningModule) -> None:
        for callback in trainer.early_stopping_callbacks:
            callback.strict = False
        for schedule in trainer.lr_scheduler_configs:
            if schedule.reduce_on_plateau and "train" not in str(schedule.monitor):
                schedule.monitor, schedule.strict = "train/loss", False
