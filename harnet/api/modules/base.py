"""What every module of `harnet.module` shares: the model that it is building, and how that is stored."""

import copy
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import torch
from lightning import LightningModule
from torch import Tensor

from harnet.api.modules.data import refuse_other_data
from harnet.core.errors import HarnetError
from harnet.inference.loading import model_from_parts
from harnet.inference.model import Model
from harnet.inference.saving import model_parts
from harnet.methods.base import Method
from harnet.storage.serialisation import decode, encode, from_bytes, stored_class, to_bytes


@dataclass
class Shape:
    """What a module has learned about its data. `is_described`: the data told its rate and channels."""

    model: Model
    is_described: bool

    def __post_init__(self) -> None:
        stored = to_bytes({"model": model_parts(self.model), "described": self.is_described})
        self.as_tensor = torch.frombuffer(bytearray(stored), dtype=torch.uint8)  # loads without pickle

    @classmethod
    def from_tensor(cls, state: Tensor) -> "Shape":
        stored = from_bytes(state.cpu().numpy().tobytes())
        return cls(model_from_parts(stored["model"]), stored["described"])


class BecomesModel(LightningModule):
    """Has `to_model`, and refuses data that does not fit its shape."""

    harnet_shape: Shape | None = None

    def to_model(self) -> Model:
        """What has been learned, as a model that predicts from recordings, streams and saves."""
        shape = built_shape(self)
        if not shape.is_described:
            raise HarnetError(
                "This module was trained on a plain DataLoader, which states no rate, channels or class "
                "names. To get a Model, train on a harnet.DataModule of your Recordings."
            )
        method = copy.deepcopy(shape.model.method)
        if method.learns_by_gradient:
            method.adopt(self.harnet_plan.network.state_dict())  # type: ignore[union-attr]
        return replace(shape.model, method=method)

    def on_train_start(self) -> None:
        _check(self, loader := self.trainer.train_dataloader)
        # It may have been built for one fold, or fitted on it, and now meet another.
        model, described = (
            built_shape(self).model,
            getattr(getattr(loader, "dataset", None), "description", None),
        )
        if described and model.people is not None and not set(described.people) <= set(model.people):
            people = tuple(dict.fromkeys([*model.people, *described.people]))
            traces = model.traces and (*model.traces, *described.traces)
            self.harnet_shape = Shape(replace(model, people=people, traces=traces), is_described=True)
        super().on_train_start()

    def on_validation_start(self) -> None:
        _check(self, self.trainer.val_dataloaders)
        super().on_validation_start()

    def on_test_start(self) -> None:
        _check(self, self.trainer.test_dataloaders)
        super().on_test_start()

    def on_predict_start(self) -> None:
        _check(self, self.trainer.predict_dataloaders)
        super().on_predict_start()


def built_shape(module: BecomesModel) -> Shape:
    if module.harnet_shape is None:
        raise HarnetError("This module has not been fitted. Call trainer.fit, or load_from_checkpoint.")
    return module.harnet_shape


def _check(module: BecomesModel, loaders: Any) -> None:
    if (shape := built_shape(module)).is_described:
        refuse_other_data(shape.model, loaders)


class MethodModule(BecomesModel):
    """A method under any Trainer. Its state dict carries its shape, so every way to restore it works."""

    def __init__(self, method: Method | str, name: str = "model", **settings: Any) -> None:
        """From a checkpoint, `method` is the class's saved name and `settings` are its fields."""
        super().__init__()
        if isinstance(method, str):
            arrays = {key: values.numpy() for key, values in settings.pop("arrays", {}).items()}
            method = stored_class(method)(**{key: decode(item, arrays) for key, item in settings.items()})  # type: ignore[assignment]
        assert isinstance(method, Method)
        self.method = copy.deepcopy(method)
        self.choices: dict[str, Any] = {}  # the user's loss, optimiser, scheduler and augmentation
        self.typed: list[str] = []  # the keys that the user gave
        self.save_hyperparameters(_hyperparameters(self.method, name))

    def get_extra_state(self) -> Tensor:
        return self.harnet_shape.as_tensor if self.harnet_shape else torch.empty(0, dtype=torch.uint8)

    def set_extra_state(self, state: Tensor) -> None:
        """torch calls this before it fills the layers, so they can be made here."""
        if state.numel() and not torch.equal(state.cpu(), self.get_extra_state()):
            self.restore_shape(Shape.from_tensor(state))

    def restore_shape(self, shape: Shape) -> None:
        self.harnet_shape = shape

    def training_loader(self) -> Any:
        """The Trainer opens it only after the module has been built, unless it is asked to."""
        if (data := self.trainer.datamodule) is not None:  # type: ignore[attr-defined]
            return data.train_dataloader()
        self.trainer.fit_loop.setup_data()
        return self.trainer.train_dataloader

    def is_fitting(self) -> bool:
        try:
            return self.trainer.state.fn == "fit"
        except RuntimeError:  # it has no Trainer, as in load_from_checkpoint
            return False


def _hyperparameters(method: Method, name: str) -> dict[str, Any]:
    """The method's settings as plain values, from which `__init__` can make it again."""
    arrays: dict[str, np.ndarray] = {}
    settings = encode(method, arrays, with_learned=False)["settings"]
    tensors = {"arrays": {key: torch.tensor(values) for key, values in arrays.items()}} if arrays else {}
    return {"method": method.stored_name(), "name": name, **settings, **tensors}
