"""What a module learns about its data from a training loader."""

from typing import Any, NamedTuple

import torch

from harnet.core.channels import unnamed_channels
from harnet.core.errors import HarnetError
from harnet.core.windows import Windows
from harnet.datasets.targets import USUAL_NAME
from harnet.inference.model import Model
from harnet.methods.base import Method
from harnet.signal.windowing import Windowing
from harnet.training.loaders import WindowDataset

_NO_RATE = 1.0  # stands in where a user's own loader does not say


class TrainingData(NamedTuple):
    windows: Windows
    description: Model  # still without a method
    is_described: bool  # whether the loader told its rate, channels and classes
    with_subjects: bool


def training_data(loader: Any) -> TrainingData:
    dataset = getattr(loader, "dataset", None)
    if isinstance(dataset, WindowDataset):
        return TrainingData(dataset.streams, dataset.description, True, dataset.people is not None)
    batches = list(loader)
    if getattr(loader, "persistent_workers", False):
        iter(loader)  # the Trainer holds the one iterator that such a loader has, and this rewinds it
    is_pair = batches and isinstance(batches[0], list | tuple) and len(batches[0]) >= 2
    if not is_pair or batches[0][0].ndim != 3 or batches[0][1].ndim != 1:
        raise HarnetError(
            "A loader must give (x, y): x is (batch, channels, samples), and y class numbers or targets."
        )
    x, labels = (torch.cat([batch[side] for batch in batches]) for side in (0, 1))
    targets = labels.double().numpy() if (labels % 1).any() else None  # a fraction is no class's number
    classes = tuple(map(str, range(int(labels.max()) + 1))) if targets is None else (USUAL_NAME,)
    channels = unnamed_channels(x.shape[1])
    windows = Windows.from_array(
        x.float().numpy(), _NO_RATE, channels, classes, labels.long().numpy(), targets=targets
    )
    windowing = Windowing(windows.length, windows.step)
    description = Model("model", classes, channels, _NO_RATE, [], windowing, Method(), None)
    return TrainingData(windows, description, False, len(batches[0]) > 2)


def refuse_other_data(model: Model, loaders: Any) -> None:
    """Windows that mean something else than those the module was built for."""
    for loader in loaders if isinstance(loaders, list | tuple) else [loaders]:
        dataset = getattr(loader, "dataset", None)
        if not isinstance(dataset, WindowDataset):
            continue
        for key in ("classes", "channels", "rate_hz", "window_s", "steps"):
            if getattr(dataset.description, key) != getattr(model, key):
                raise HarnetError(
                    f"This module was fitted with {key} {getattr(model, key)}, and this data has "
                    f"{getattr(dataset.description, key)}. Make a new module, or use to_model().predict."
                )
