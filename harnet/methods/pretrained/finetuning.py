"""The shipped network, trained further on a data set's own classes."""

from collections.abc import Sequence
from dataclasses import dataclass

import torch
from torch import Tensor, nn
from torch.nn import functional

from harnet.core.channels import Channel, housings
from harnet.core.errors import HarnetError
from harnet.core.recording import Recording
from harnet.core.windows import Windows
from harnet.methods.nets.base import Net
from harnet.methods.nets.heads import Encoded, replace_linear
from harnet.methods.nets.layers import Dropout
from harnet.methods.pretrained import network
from harnet.methods.pretrained.architecture import ENCODER, LAYERS, encode
from harnet.methods.pretrained.fingerprints import corpus_notes
from harnet.methods.pretrained.trainable import first_input, run_layer
from harnet.methods.pretrained.windows import Invariants

_ENCODED = 2 * sum(LAYERS[level[-1]].outputs for level in ENCODER)  # a mean and a maximum of each
_POSTURE_UNITS = 64
_MS2_PER_RAD_S = 2.0  # brings a walk's rotation to about the size of its acceleration


@dataclass
class FineTuned(Net):
    """Every accelerometer goes through the one pretrained encoder, and a new layer names the classes.

    A gyroscope goes through it too, as if its rotation were movement around its housing's gravity.
    The encoder cannot see how a sensor is turned, so each channel's mean and deviation join its output.
    It learns at `encoder_rate` times the learning rate, and weight decay draws it back to its start.
    """

    encoder_rate: float = 0.3
    dropout: float = 0.2

    def loaded_rate(self) -> float:
        return 1.0  # its encoder slows itself

    def accepts(self, channels: Sequence[Channel]) -> bool:
        return bool(housings(channels))

    def seen_before(self, recordings: Sequence[Recording]) -> list[str]:
        return corpus_notes(recordings)

    def learn_layout(self, windows: Windows, with_subjects: bool) -> None:
        self.housings_, self.rate_hz_ = housings(windows.channels), windows.rate_hz
        if not self.housings_:
            raise HarnetError(
                "The pretrained network needs a three-axis accelerometer with gravity, and these channels "
                "have none. Keep one (data.kinds, data.axes, preprocess), or use model=ensemble."
            )

    def build(self) -> nn.Sequential:
        scale = self.scaling_layer()
        return _ScaledBeside(scale, _Classifier(self, scale.n_outputs, *self.shape_[1:]))


class _ScaledBeside(nn.Sequential):
    """The encoder needs physical units, so the classifier gets each window both as it is and scaled."""

    def forward(self, x: Tensor) -> Tensor:
        scale, classifier = self
        return classifier(x, scale(x))

    def encode(self, x: Tensor) -> Tensor:
        scale, classifier = self
        return classifier.encode(x, scale(x))  # type: ignore[operator]


class _Classifier(Encoded):
    def __init__(self, net: FineTuned, n_channels: int, n_samples: int, n_classes: int) -> None:
        super().__init__()
        self.accelerometers = [columns[:3] for columns in net.housings_]
        self.with_gyroscope = [columns for columns in net.housings_ if len(columns) > 3]
        self.n_encoded = _ENCODED * (len(self.accelerometers) + len(self.with_gyroscope))
        self.invariants = Invariants(n_samples, net.rate_hz_)
        self.encoder = nn.ModuleDict(
            {name: _PretrainedLayer(name, net.encoder_rate) for level in ENCODER for name in level}
        )
        width = self.n_encoded + 2 * n_channels
        self.norm = _BatchNorm(width)
        self.head = nn.Sequential(Dropout(net.dropout), nn.Linear(width, n_classes))
        self.posture_head = nn.Sequential(
            nn.Linear(2 * n_channels, _POSTURE_UNITS), nn.ReLU(), nn.Linear(_POSTURE_UNITS, n_classes)
        )

    def encode(self, x: Tensor, scaled: Tensor) -> Tensor:  # type: ignore[override]
        posture = torch.cat([scaled.mean(dim=2), scaled.std(dim=2)], dim=1)
        return torch.cat([self._encoded(x), posture], dim=1)

    def classify(self, features: Tensor) -> Tensor:
        return self.head(self.norm(features)) + self.posture_head(features[:, self.n_encoded :].contiguous())

    def replace_head(self, n_classes: int) -> None:
        for name in ("head.1", "posture_head.2"):
            replace_linear(self, name, n_classes)

    def _encoded(self, x: Tensor) -> Tensor:
        signals = self.invariants(self._sensors(x).flatten(0, 1))
        levels = encode(first_input(signals), lambda name, x: self.encoder[name](x))
        pooled = [pool for level in levels for pool in (level.mean(dim=(2, 3)), level.amax(dim=(2, 3)))]
        return torch.cat(pooled, dim=1).view(-1, self.n_encoded)

    def _sensors(self, x: Tensor) -> Tensor:
        """(batch, sensors, 3, samples), each as an acceleration with gravity."""
        if not self.with_gyroscope:
            return x[:, self.accelerometers]
        acc, gyro = x[:, self.with_gyroscope].split(3, dim=2)
        rotations = acc.mean(dim=3, keepdim=True) + _MS2_PER_RAD_S * gyro
        return torch.cat([x[:, self.accelerometers], rotations], dim=1)


class _BatchNorm(nn.BatchNorm1d):
    """An epoch's last batch may be too small to have statistics of its own."""

    def forward(self, x: Tensor) -> Tensor:
        if self.training and len(x) >= 4:
            return super().forward(x)
        return functional.batch_norm(x, self.running_mean, self.running_var, self.weight, self.bias)


class _PretrainedLayer(nn.Module):
    """Its weights are their pretrained values plus `rate` times a learned change."""

    start_weight: Tensor
    start_bias: Tensor

    def __init__(self, name: str, rate: float) -> None:
        super().__init__()
        self.layer, self.rate = LAYERS[name], rate
        self.register_buffer("start_weight", torch.tensor(network.shipped_weights()[f"{name}.weight"]))
        self.register_buffer("start_bias", torch.tensor(network.shipped_weights()[f"{name}.bias"]))
        self.weight_change = nn.Parameter(torch.zeros(self.start_weight.shape))
        self.bias_change = nn.Parameter(torch.zeros(self.start_bias.shape))

    def forward(self, x: Tensor) -> Tensor:
        weight = self.start_weight + self.rate * self.weight_change
        bias = self.start_bias + self.rate * self.bias_change
        return run_layer(self.layer, x, weight, bias)
