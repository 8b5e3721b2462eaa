"""A network as a method: its settings, how it is trained, and its weights.

Lightning is imported only to train, so a saved network predicts without it.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np
import torch
from torch import nn

from harnet.core.channels import Channel, housings
from harnet.core.errors import HarnetError
from harnet.core.tasks import REGRESSION
from harnet.core.windows import Windows
from harnet.methods.base import Method
from harnet.methods.fitting import note_task, task_of
from harnet.methods.mirrors import find_mirror
from harnet.methods.nets import layers
from harnet.methods.nets.augment import Augment, RandomMirror
from harnet.methods.nets.heads import embedding
from harnet.methods.nets.losses import ScaledError, Weighted, check_loss
from harnet.methods.nets.remounting import RandomRemount
from harnet.methods.nets.scaling import Scale, Unscale, centre_and_spread
from harnet.methods.nets.starting import Start
from harnet.training.context import FitContext
from harnet.training.seeding import seeded

if TYPE_CHECKING:
    from harnet.training.module import Tracked
    from harnet.training.plan import Plan

_MIN_EPOCHS = 5
_PREDICTED_AT_ONCE = 256


@dataclass
class Net(Method):
    """Settings shared by all networks; docs/configuration.md explains each."""

    epochs: int = 20
    max_windows: int | None = None
    batch_size: int = 64
    learning_rate: float = 1e-3
    weight_decay: float = 0.0
    one_cycle: bool = False
    patience: int | None = 10
    class_weight: float = 0.0
    label_smoothing: float = 0.0
    scaling: str = "standard"
    average: float = 0.0
    rotate_deg: float = 0.0
    rescale: float = 0.0
    time_warp: float = 0.0
    remount: float = 0.0
    body_frame: bool | None = None
    encoder_rate: float | None = None
    local_warp: float = field(default=0.0, kw_only=True)

    learns_by_gradient = True

    def __post_init__(self) -> None:
        self._network: nn.Sequential | None = None

    def layers(self, n_channels: int, n_samples: int, n_classes: int) -> nn.Module:
        raise NotImplementedError

    def fit(self, windows: Windows, context: FitContext | None = None) -> None:
        from harnet.training.datamodule import FoldDataModule
        from harnet.training.trainer import fit_module, follows_validation

        context = self.context_or_default(context)
        validates = self.patience or follows_validation(context) or self.validates_itself(windows)
        train, validation = windows.split_validation() if validates else (windows, None)
        data = FoldDataModule(
            train,
            validation,
            seed=self.seed,
            with_subjects=context.with_subjects,
            num_workers=context.num_workers,
        )
        plan = self.plan(train, context.choices, context.with_subjects, start=context.start)
        plan.epochs = self.epochs_ = self.planned_epochs(
            len(train.labelled()), context.trainer.get("max_epochs")
        )
        fit_module(self.module(plan), data, self.patience, context)
        self.adopt(plan.network.state_dict())
        self.check_adopted(plan.network)

    def learn_shape(self, windows: Windows, with_subjects: bool) -> None:
        """All that `build` and the loss need to know of the labelled `windows`."""
        labelled = windows.labelled()
        self.class_counts_ = np.bincount(labelled.labels, minlength=len(windows.classes)).tolist()
        self.n_people_ = len(labelled.people)
        note_task(self, windows.task)
        vars(self).pop("target_scale_", None)
        if windows.task is REGRESSION:
            self.target_scale_ = [float(labelled.targets.mean()), float(labelled.targets.std()) or 1.0]
        self.shape_ = [len(windows.channels), windows.length, len(windows.classes)]
        if self.body_frame:
            self.housings_ = housings(windows.channels)
        self.learn_layout(windows, with_subjects)

    def plan(
        self,
        windows: Windows,
        choices: Mapping[str, Any],
        with_subjects: bool = False,
        mirrors: bool = False,
        start: Start | None = None,
    ) -> "Plan":
        """A fresh network and its training, fitted to the labelled `windows`.

        With `mirrors`, half of each batch is mirrored. `fit` has the mirror images among its windows already.
        """
        labelled = windows.labelled()
        self.learn_shape(windows, with_subjects)
        plan = self.unfitted_plan(windows.channels, windows.rate_hz, choices, mirrors)
        plan.network[0].set(*centre_and_spread(labelled, self.scaling))  # type: ignore[operator]
        if choices.get("augment") is None:
            plan.remount.fit(labelled, self.remount)  # type: ignore[operator]
        if mirrors and (signs := find_mirror(labelled)) is not None:
            plan.mirror.signs = torch.from_numpy(signs).unsqueeze(1)
        if start and start.suits(self):
            plan.slow_down(start.load(self, plan.network, windows), self.loaded_rate())
        return plan

    def loaded_rate(self) -> float:
        """The share of the learning rate at which the layers from `init_from` learn."""
        return 1.0 if self.encoder_rate is None else self.encoder_rate

    def unfitted_plan(
        self, channels: Sequence[Channel], rate_hz: float, choices: Mapping[str, Any], mirrors: bool
    ) -> "Plan":
        """For the shape that `plan` found. Its scaling is still to be set, or loaded from a checkpoint."""
        from harnet.training.choices import Augmentation, make_augmentation, make_loss
        from harnet.training.objectives import objective_of
        from harnet.training.plan import Plan

        facts: dict[str, Any] = dict(
            zip(("n_channels", "n_samples", "n_classes"), self.shape_, strict=True)
        ) | {
            "channels": tuple(channels),
            "rate_hz": rate_hz,
            "class_counts": torch.tensor(
                getattr(self, "class_counts_", [1] * self.shape_[2]), dtype=torch.float32
            ),
            "n_subjects": getattr(self, "n_people_", 1),  # an older checkpoint has neither
        }
        task = task_of(self)
        loss: nn.Module = Weighted(facts["class_counts"], self.class_weight, self.label_smoothing)
        if task is REGRESSION:
            loss = ScaledError(self.target_scale_[1])
        pace = self.in_use("rescale"), self.in_use("time_warp"), self.in_use("local_warp")
        augment = Augmentation([Augment(channels, self.rotate_deg, *pace, rate_hz)])
        with seeded(self.seed):
            network = self.build()
            if choices.get("loss") is not None:
                loss = make_loss(choices["loss"], facts)
                check_loss(loss.function, task)
            if choices.get("augment") is not None:
                augment = make_augmentation(choices["augment"], facts)
        return Plan(
            network=network,
            mirror=RandomMirror(len(channels)),
            augment=augment,
            remount=RandomRemount(channels),
            loss=loss,
            n_classes=self.shape_[2],
            seed=self.seed,
            epochs=self.epochs,
            batch_size=self.batch_size,
            mirrors=mirrors,
            average=self.average,
            optimizer=choices.get("optimizer"),
            learning_rate=self.learning_rate,
            weight_decay=self.weight_decay,
            scheduler=choices.get("scheduler"),
            one_cycle=self.one_cycle,
            objective=objective_of(task),
            output=self.output_layer(),
        )

    def in_use(self, setting: str) -> float:
        """Its value, or 0 in a task that has no use for it."""
        return 0.0 if setting in task_of(self).unused_settings else getattr(self, setting)

    def output_layer(self) -> nn.Module:
        """In a regression the layers learn the target standardised, and this gives it its unit back."""
        return Unscale(*self.target_scale_) if hasattr(self, "target_scale_") else nn.Identity()

    def module(self, plan: "Plan") -> "Tracked":
        from harnet.training.module import NetModule

        return NetModule(plan)

    def learn_layout(self, windows: Windows, with_subjects: bool) -> None:
        """Notes whatever `build` needs to know about the data, beside its shape."""

    def own_hooks(self, windows: Windows) -> set[str]:
        """The Lightning hooks of a user's module, such as training_step."""
        return set()

    def validates_itself(self, windows: Windows) -> bool:
        return bool(self.own_hooks(windows) & {"validation_step", "configure_callbacks"})

    def build(self) -> nn.Sequential:
        """An untrained network of the shape that `plan` found."""
        scale = self.scaling_layer()
        return nn.Sequential(scale, self.layers(scale.n_outputs, *self.shape_[1:]))

    def scaling_layer(self) -> Scale:
        return Scale(self.shape_[0], self.scaling == "motion", self.housings_ if self.body_frame else ())

    def adopt(self, weights: Mapping[str, torch.Tensor]) -> None:
        """Keep a trained network's weights, in single precision whatever it was trained in."""
        single = {
            name: values.float() if values.is_floating_point() else values for name, values in weights.items()
        }
        self.weights_ = {name: values.detach().cpu().numpy().copy() for name, values in single.items()}
        self._network = None

    def check_adopted(self, trained: nn.Sequential) -> None:
        """Refuses a network that has learned something which its weights do not hold."""

    def predict_proba(self, windows: Windows) -> np.ndarray:
        return self._outputs(windows).softmax(dim=1).numpy()

    def predict_values(self, windows: Windows) -> np.ndarray:
        return self.output_layer()(self._outputs(windows)).numpy().ravel()

    def trained_rarity_power(self, context: FitContext) -> float:
        return self.class_weight if context.choices.get("loss") is None else 0.0

    def adapts(self) -> bool:
        return True

    def _outputs(self, windows: Windows) -> torch.Tensor:
        network = self._trained()
        with torch.inference_mode():
            outputs = [network(torch.from_numpy(batch)) for batch in windows.batches(_PREDICTED_AT_ONCE)]
            return torch.cat(outputs).double()

    def window_embeddings(self, windows: Windows) -> np.ndarray:
        network = self._trained()
        with torch.inference_mode():
            batches = windows.batches(_PREDICTED_AT_ONCE)
            return torch.cat([embedding(network, torch.from_numpy(batch)) for batch in batches]).numpy()

    def torch_module(self) -> nn.Module:
        if task_of(self) is REGRESSION:
            return nn.Sequential(self._trained(), self.output_layer()).eval()
        if self.operating_weights is None:
            return self._trained()
        return nn.Sequential(self._trained(), layers.Offset(np.log(self.operating_weights).tolist())).eval()

    def planned_epochs(self, n_windows: int, given: int | None) -> int:
        """The Trainer's if it is `given`, or else `epochs`, cut so that about `max_windows` are seen."""
        if min(self.epochs if given is None else given, self.batch_size) < 1:
            raise HarnetError("trainer.max_epochs, model.epochs and model.batch_size must be at least 1.")
        if given or not (self.max_windows and n_windows):
            return given or self.epochs
        return min(self.epochs, max(self.max_windows // n_windows, _MIN_EPOCHS))

    def _trained(self) -> nn.Sequential:
        """The trained network, built from its weights when it is first needed."""
        if self._network is None:
            self._network = self._restored().eval()
        return self._network

    def _restored(self) -> nn.Sequential:
        with torch.device("meta"):  # sizes from a file must match its weights before they cost memory
            network = self.build()
        network.load_state_dict(self._tensors(), assign=True)
        return network

    def _tensors(self) -> dict[str, torch.Tensor]:
        return {name: torch.tensor(values) for name, values in self.weights_.items()}
