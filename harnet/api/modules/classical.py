"""A method without gradients as a LightningModule."""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import torch
from torch import Tensor, nn

from harnet.api.modules.base import MethodModule, Shape, built_shape
from harnet.api.modules.data import training_data
from harnet.core.errors import HarnetError
from harnet.core.recording import UNLABELLED
from harnet.core.tasks import REGRESSION
from harnet.core.windows import Windows
from harnet.harness.clashes import refuse_clashes
from harnet.methods.base import Method, check_task
from harnet.methods.fitting import fit_copy, predict
from harnet.signal.preprocess import output_channels
from harnet.training.context import FitContext
from harnet.training.loaders import WindowDataset
from harnet.training.module import Batch
from harnet.training.objectives import objective_of
from harnet.training.scores import Scoreboard

_SMALLEST = 1e-12  # of a probability, so that its logarithm is finite


class ClassicalModule(MethodModule):
    """Fits on all training windows as the Trainer sets up, and ends the fit after one validation.

    So the sanity check, callbacks and checkpoints all see a fitted method.
    """

    def __init__(self, method: Method | str, name: str = "model", **settings: Any) -> None:
        super().__init__(method, name, **settings)
        # Lightning checkpoints only after an optimiser has taken a step, which needs a parameter.
        self.placeholder = nn.Parameter(torch.zeros(()))
        self._waiting = np.empty((0, 0))  # a bout detector's answers for the batches still to come
        self._has_fitted = False

    def forward(self, x: Tensor) -> Tensor:
        """Log-probabilities of (batch, channels, samples), which serve as logits. Or else numbers."""
        model = built_shape(self).model
        if model.method.needs_stream:
            raise HarnetError("A bout detector needs whole recordings. Use to_model().predict(recording).")
        channels = output_channels(model.steps, model.channels)
        windows = Windows.from_array(x.detach().float().cpu().numpy(), model.rate_hz, channels, model.classes)
        with torch.autocast("cpu", enabled=False):
            return self._logits(predict(model.method, windows))

    def configure_model(self) -> None:
        """Each call of `fit` fits afresh, as in scikit-learn."""
        if not self.is_fitting() or self._has_fitted:
            return
        data, name = training_data(self.training_loader()), self.hparams["name"]
        if not data.is_described:
            raise HarnetError(
                f"{name} needs the windows' rate and channels, which a plain DataLoader does "
                "not state. Use a harnet.DataModule, or harnet.Classifier for arrays."
            )
        check_task(self.method, name, data.windows)
        refuse_clashes(self.method, data.windows, self.choices, self.typed)
        context = FitContext(name, choices=self.choices, with_subjects=data.with_subjects)
        method = fit_copy(self.method, data.windows, context)
        self.restore_shape(Shape(replace(data.description, method=method), is_described=True))
        self._has_fitted = True

    def restore_shape(self, shape: Shape) -> None:
        shape.model.name = self.hparams["name"]
        self._objective = objective_of(shape.model.task)
        self.harnet_shape, self._scores = (
            shape,
            Scoreboard(partial(self._objective.scores, len(shape.model.classes))),
        )

    def teardown(self, stage: str) -> None:
        self._has_fitted = False

    def training_step(self, batch: Batch, batch_idx: int) -> Tensor:
        self.trainer.should_stop = True
        return 0 * self.placeholder

    def configure_optimizers(self) -> torch.optim.Optimizer:
        return torch.optim.SGD([self.placeholder], lr=0.0)

    def validation_step(self, batch: Batch, batch_idx: int, dataloader_idx: int = 0) -> None:
        self._score("val", batch, batch_idx, self.trainer.val_dataloaders)

    def test_step(self, batch: Batch, batch_idx: int, dataloader_idx: int = 0) -> None:
        self._score("test", batch, batch_idx, self.trainer.test_dataloaders)

    def predict_step(self, batch: Batch | Tensor, batch_idx: int, dataloader_idx: int = 0) -> Tensor:
        """Probabilities: (batch, classes)."""
        x = batch if isinstance(batch, Tensor) else batch[0]
        return self._objective.answers(self._batch_logits(x, batch_idx, self.trainer.predict_dataloaders))

    def on_validation_epoch_end(self) -> None:
        self.log_dict(self._scores.results("val"), prog_bar=True, sync_dist=True)

    def on_test_epoch_end(self) -> None:
        self.log_dict(self._scores.results("test"), sync_dist=True)

    def _score(self, part: str, batch: Batch, batch_idx: int, loader: Any) -> None:
        logits = self._objective.estimates(self._batch_logits(batch[0], batch_idx, loader))
        labels = self._objective.truth(batch[1])
        self._scores.add(part, self._objective.plain_loss(logits, labels), len(labels), logits, labels)

    def _batch_logits(self, x: Tensor, batch_idx: int, loader: Any) -> Tensor:
        """A bout detector remembers what came before a window, so it sees the whole streams first."""
        method = built_shape(self).model.method
        if not method.needs_stream:
            return self(x)
        if batch_idx == 0:
            dataset = getattr(loader, "dataset", None)
            if not isinstance(dataset, WindowDataset) or self.trainer.world_size > 1:
                raise HarnetError(
                    "A bout detector is scored on one device, on a harnet.DataModule's own loader."
                )
            self._waiting = predict(method, dataset.streams)[dataset.streams.labels != UNLABELLED]
        probabilities, self._waiting = np.split(self._waiting, [len(x)])
        return self._logits(probabilities)

    def _logits(self, probabilities: np.ndarray) -> Tensor:
        are_numbers = built_shape(self).model.task is REGRESSION
        logs = probabilities if are_numbers else np.log(np.maximum(probabilities, _SMALLEST))
        return torch.tensor(logs, dtype=torch.float32, device=self.device)
