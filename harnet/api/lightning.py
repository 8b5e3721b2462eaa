"""`harnet.DataModule` and `harnet.module`, for a Trainer of the user's own."""

import logging
from collections.abc import Sequence
from typing import Any

import numpy as np
from lightning import LightningDataModule
from torch.utils.data import DataLoader

from harnet.api.arguments import (
    DataLike,
    ModelLike,
    configure,
    lightning_seed,
    take_groups,
    with_data_settings,
    with_model_settings,
)
from harnet.api.modules.base import MethodModule
from harnet.api.modules.classical import ClassicalModule
from harnet.api.modules.net import ModelNet
from harnet.config import check_type
from harnet.config.trees import describe
from harnet.core.errors import HarnetError
from harnet.evaluation.ignored import refuse_ignored
from harnet.evaluation.protocol import Protocol
from harnet.evaluation.results import LEAK_WARNING
from harnet.evaluation.traces import Traces
from harnet.harness.description import describe_data
from harnet.harness.job import build_method, check_settings, choices_in
from harnet.training.context import GROUPS
from harnet.training.datamodule import FoldDataModule

log = logging.getLogger(__name__)


class DataModule(FoldDataModule):
    """One fold of a data set, for a Trainer of your own.

    The loaders give (x, y): x is (batch, channels, samples) in m/s², rad/s and µT, and y indexes `classes`.
    With `with_subjects=True` they give (x, y, subject), where subject indexes `subjects`.

    Args:
        data: A `data=` name, a Dataset, a DataFrame, or a list of Recordings, DataFrames or paths.
        split: A split's name, such as "loso". By default the data set's official one, or else "holdout".
        fold: Which of the split's `n_folds` folds, from 0.
        batch_size: Windows in a batch. By default training takes the module's.
        preprocess: A `preprocess=` name, such as "median".
        overrides: Any other keys as on the command line, such as ["split.test_share=0.3"].
        settings: The `data.*` keys, such as window_s=4 (seconds), with_subjects=True or num_workers=2.

    Example:
        >>> import harnet
        >>> data = harnet.DataModule("synthetic", batch_size=16, window_s=2)
        >>> x, y = next(iter(data.train_dataloader()))
        >>> tuple(x.shape), data.rate_hz
        ((16, 6, 100), 50.0)
    """

    def __init__(
        self,
        data: DataLike,
        split: str | None = None,
        fold: int = 0,
        batch_size: int | None = None,
        *,
        preprocess: str | None = None,
        overrides: Sequence[str] = (),
        **settings: Any,
    ) -> None:
        fold, batch_size = describe([fold, batch_size])
        check_type("fold", fold, int)
        check_type("batch_size", batch_size, int | None)
        if data is None:
            raise HarnetError("data must be a name, a harnet.Dataset or a list of Recordings, not None.")
        if batch_size is not None and batch_size < 1:
            raise HarnetError(f"batch_size={batch_size} must be at least 1.")
        config, dataset = configure(
            None, data, {"split": split, "preprocess": preprocess}, overrides, settings
        )
        config = with_data_settings(config, dataset, settings)
        check_settings(config)
        protocol = Protocol.from_config(config, dataset)
        refuse_ignored(protocol, [*overrides, *(f"data.{key}" for key in settings)])
        prepared = protocol.prepare()
        folds = protocol.folds(prepared, fold)
        for note in prepared.notes + [LEAK_WARNING] * (not protocol.split.subject_independent):
            log.warning("%s: %s", protocol.data.name, note)

        windows = prepared.windows
        train, validation, test = (windows.restricted_to(rows) if len(rows) else None for rows in folds[fold])
        assert train is not None
        description = describe_data(config, protocol, prepared, train)
        seen = np.union1d(folds[fold].train, folds[fold].validation)
        description.people = people = windows.take(seen).people
        description.traces = (
            Traces.of((r for r in prepared.as_read if r.subject in people), description.study),
        )
        super().__init__(
            train,
            validation,
            test,
            batch_size=batch_size,
            seed=config["seed"] or lightning_seed(0),
            with_subjects=bool(protocol.data.with_subjects),
            num_workers=protocol.data.num_workers or 0,
            description=description,
        )
        self.n_folds = len(folds)
        self.classes, self.channels, self.rate_hz = windows.classes, windows.channels, windows.rate_hz


def module(
    model: ModelLike, data: FoldDataModule | DataLoader | None = None, **settings: Any
) -> MethodModule:
    """A LightningModule for `model`, for a Trainer of your own.

    Args:
        model: A `model=` name, a Method, or a class or function that builds a network or a LightningModule.
        data: The DataModule, or a DataLoader, that it will be trained on. With it, a network is complete at
            once, with its parameters and scaling. Without it, that happens as the fit starts.
        settings: The `model.*` keys, `seed`, `loss`, `optimizer`, `scheduler` and `augment`.

    Example:
        >>> import harnet, lightning
        >>> data = harnet.DataModule("synthetic", people=4)
        >>> module = harnet.module("lstm", data=data, units=8)
        >>> sum(weights.numel() for weights in module.parameters())
        9708
        >>> trainer = lightning.Trainer(max_epochs=1, barebones=True)
        >>> trainer.fit(module, datamodule=data)
        >>> module.to_model().classes
        ('rest', 'walking', 'running', 'stairs')
    """
    if model is None:
        raise HarnetError("model must be a name, a harnet.Method or a function, not None.")
    if not isinstance(data, LightningDataModule | DataLoader | None):
        raise HarnetError(f"data must be a harnet.DataModule or a DataLoader, not {type(data).__name__}.")
    config, _ = configure(model, groups=take_groups(settings, GROUPS, model))
    config = with_model_settings(config, {"seed": config["seed"] or lightning_seed(0), **settings})
    check_settings(config)
    method = build_method(config)
    kind = ModelNet if method.learns_by_gradient else ClassicalModule
    built = kind(method, config["model"]["name"])
    built.choices, built.typed = choices_in(config), [f"model.{key}" for key in settings]
    if data is not None and isinstance(built, ModelNet):
        built.learn_shape(data.train_dataloader() if isinstance(data, LightningDataModule) else data)
    return built
