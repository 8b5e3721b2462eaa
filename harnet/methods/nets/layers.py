"""The networks, as bare modules: (batch, channels, samples) in, logits out. Each is an encoder and a head.

Where a paper has ReLU and then max-pooling, they are swapped: the result is the same, for less work.
"""

from itertools import pairwise

import torch
from torch import Tensor, nn

from harnet.core.errors import HarnetError
from harnet.methods.nets.heads import Encoded

_LSTM_INPUTS = 64
_MOMENTUM = 0.1  # torch's


class Offset(nn.Module):
    """Adds a fixed number to each logit."""

    offsets: Tensor

    def __init__(self, offsets: list[float]) -> None:
        super().__init__()
        self.register_buffer("offsets", torch.tensor(offsets))

    def forward(self, logits: Tensor) -> Tensor:
        return logits + self.offsets


class Dropout(nn.Module):
    """nn.Dropout to the nearest 1/256, from one random number for every eight values.

    On a CPU, nn.Dropout's own draws take a quarter of a convolutional net's training time.
    """

    def __init__(self, share: float) -> None:
        super().__init__()
        if not 0 <= share < 1:
            raise HarnetError(f"model.dropout={share} must be at least 0 and under 1.")
        self._below = min(round(256 * share), 255)

    def forward(self, x: Tensor) -> Tensor:
        if not self.training or not self._below:
            return x
        if x.device.type != "cpu":
            return nn.functional.dropout(x, self._below / 256)
        bits = torch.empty(-(-x.numel() // 8), dtype=torch.int64, device=x.device).random_(-(2**63), None)
        kept = bits.view(torch.uint8)[: x.numel()].view(x.shape) >= self._below
        return x * kept.to(x.dtype).mul_(256 / (256 - self._below))


class BatchNorm(nn.BatchNorm1d):
    """Its running statistics begin as the plain mean of the first batches.

    torch's begin at a variance of 1, which still outweighs a small variance after the steps of a short fit.
    """

    _is_warm = False

    def forward(self, x: Tensor) -> Tensor:
        if self.training and not self._is_warm:
            self.momentum = max(1 / (int(self.num_batches_tracked or 0) + 1), _MOMENTUM)
            self._is_warm = self.momentum == _MOMENTUM
        return super().forward(x)


class Conv1dNet(Encoded, nn.Sequential):
    def __init__(
        self, n_channels: int, n_samples: int, n_classes: int, filters: list[int], units: int, dropout: float
    ) -> None:
        layers: list[nn.Module] = []
        for width in filters:
            layers += [nn.Conv1d(n_channels, width, 3), Dropout(dropout), nn.MaxPool1d(4), nn.ReLU()]
            n_channels, n_samples = width, _some((n_samples - 2) // 4)
        head = [nn.Linear(n_channels * n_samples, units), nn.ReLU(), nn.Linear(units, n_classes)]
        super().__init__(*layers, nn.Flatten(), *head)
        self.head_name = str(len(self) - 1)

    def encode(self, x: Tensor) -> Tensor:
        return _all_but_last(self, x)

    def classify(self, features: Tensor) -> Tensor:
        return self[-1](features)


class PooledConvNet(Encoded):
    """Normalised convolutions, pooled over time, so that a step may fall anywhere in a window."""

    def __init__(
        self,
        n_channels: int,
        n_samples: int,
        n_classes: int,
        filters: list[int],
        units: int,
        dropout: float,
        steps: int,
    ) -> None:
        super().__init__()
        layers = [_stem(n_channels, filters[0], n_samples, steps)]
        for before, after in pairwise(filters):
            layers += [nn.MaxPool1d(2, ceil_mode=True), _conv(before, after, 5, 1), nn.ReLU()]
        self.layers = nn.Sequential(*layers)
        self.head, self.head_name = _dense_head(2 * filters[-1], units, n_classes, dropout), "head.3"

    def encode(self, x: Tensor) -> Tensor:
        return _pooled(self.layers(x))


class Conv2dNet(Encoded):
    """Treats a window as a picture of time by channels."""

    def __init__(self, n_channels: int, n_samples: int, n_classes: int, filters: int, dropout: float) -> None:
        super().__init__()
        across = min(2, n_channels)
        height = _some(((n_samples - 2) // 2 - 1) // 2 - 1)
        self.layers = nn.Sequential(
            *(nn.Conv2d(1, filters, (3, across)), nn.MaxPool2d((2, 1)), nn.ReLU()),
            *(nn.Conv2d(filters, 2 * filters, (2, 1)), nn.MaxPool2d((2, 1)), nn.ReLU()),
            *(nn.Conv2d(2 * filters, 4 * filters, (2, 1)), nn.ReLU()),
            nn.Flatten(),
            Dropout(dropout),
            nn.Linear(4 * filters * height * (n_channels - across + 1), n_classes),
        ).to(memory_format=torch.channels_last)  # type: ignore[call-overload]
        self.head_name = f"layers.{len(self.layers) - 1}"

    def encode(self, x: Tensor) -> Tensor:
        return _all_but_last(self.layers, x.transpose(1, 2).unsqueeze(1))

    def classify(self, features: Tensor) -> Tensor:
        return self.layers[-1](features)


class LstmNet(Encoded):
    def __init__(self, n_channels: int, n_samples: int, n_classes: int, units: int, dropout: float) -> None:
        super().__init__()
        self.lstm = _lstm(n_channels, units, 1)
        self.head, self.head_name = _dense_head(units, units, n_classes, dropout), "head.3"

    def encode(self, x: Tensor) -> Tensor:
        return self.lstm(x.transpose(1, 2))[0][:, -1]


class PooledLstmNet(Encoded):
    """An LSTM that reads a few samples at each step, and whose outputs are pooled over time.

    Sample by sample it is slow, and by a long window's end has forgotten its start.
    """

    def __init__(
        self, n_channels: int, n_samples: int, n_classes: int, units: int, dropout: float, steps: int
    ) -> None:
        super().__init__()
        self.stem = _stem(n_channels, _LSTM_INPUTS, n_samples, steps)
        self.lstm = _lstm(_LSTM_INPUTS, units, 1)
        self.head, self.head_name = _dense_head(2 * units, units, n_classes, dropout), "head.3"

    def encode(self, x: Tensor) -> Tensor:
        return _pooled(self.lstm(self.stem(x).transpose(1, 2))[0].transpose(1, 2))


class StackedLstmNet(Encoded):
    def __init__(self, n_channels: int, n_samples: int, n_classes: int, units: int, layers: int) -> None:
        super().__init__()
        self.project = nn.Sequential(nn.Linear(n_channels, units), nn.ReLU())
        self.lstm = _lstm(units, units, layers)
        self.head = nn.Linear(units, n_classes)
        self.head_name = "head"

    def encode(self, x: Tensor) -> Tensor:
        return self.lstm(self.project(x.transpose(1, 2)))[0][:, -1]


class ResidualNet(Encoded):
    """Each block halves the length. Pooling over time lets it take a window of any length."""

    def __init__(
        self, n_channels: int, n_samples: int, n_classes: int, filters: list[int], dropout: float, steps: int
    ) -> None:
        super().__init__()
        self.stem = _stem(n_channels, filters[0], n_samples, steps)
        self.blocks = nn.Sequential(*map(_Residual, filters[:-1], filters[1:]))
        self.head = nn.Sequential(Dropout(dropout), nn.Linear(2 * filters[-1], n_classes))
        self.head_name = "head.1"

    def encode(self, x: Tensor) -> Tensor:
        return _pooled(self.blocks(self.stem(x)))


class _Residual(nn.Module):
    def __init__(self, before: int, after: int) -> None:
        super().__init__()
        self.path = nn.Sequential(_conv(before, after, 5, 2), nn.ReLU(), _conv(after, after, 5, 1))
        self.shortcut = _conv(before, after, 1, 2)

    def forward(self, x: Tensor) -> Tensor:
        return torch.relu(self.path(x) + self.shortcut(x))


def _stem(n_channels: int, width: int, n_samples: int, steps: int) -> nn.Module:
    """Cuts a window to between `steps` and twice as many time steps."""
    if steps < 1:
        raise HarnetError(f"model.steps={steps} must be at least 1.")
    stride = max(n_samples // steps, 1)
    return nn.Sequential(_conv(n_channels, width, 2 * stride + 3, stride), nn.ReLU())


def _pooled(x: Tensor) -> Tensor:
    return torch.cat([x.mean(dim=2), x.amax(dim=2)], dim=1)


def _dense_head(n_features: int, units: int, n_classes: int, dropout: float) -> nn.Module:
    return nn.Sequential(
        Dropout(dropout), nn.Linear(n_features, units), nn.ReLU(), nn.Linear(units, n_classes)
    )


def _all_but_last(layers: nn.Sequential, x: Tensor) -> Tensor:
    for layer in list(layers)[:-1]:
        x = layer(x)
    return x


def _conv(before: int, after: int, kernel: int, stride: int) -> nn.Module:
    return nn.Sequential(nn.Conv1d(before, after, kernel, stride, kernel // 2, bias=False), BatchNorm(after))


def _lstm(n_inputs: int, units: int, layers: int) -> nn.LSTM:
    """Initialised as in Keras, which both papers used: with a forget bias of 1.

    A layer's gates pass on about a quarter of its input, so a stack starts with larger weights.
    """
    if not 1 <= layers <= 64:
        raise HarnetError(f"model.depth={layers} must be from 1 to 64.")
    lstm = nn.LSTM(n_inputs, units, layers, batch_first=True)
    for name, values in lstm.named_parameters():
        if name.startswith("weight_ih"):
            nn.init.xavier_uniform_(values, gain=1.0 if layers == 1 else 4.0)
        elif name.startswith("weight_hh"):
            nn.init.orthogonal_(values)
        else:
            nn.init.zeros_(values)
            nn.init.constant_(values[units : 2 * units], float(name.startswith("bias_ih")))
    return lstm


def _some(n_samples: int) -> int:
    if n_samples < 1:
        raise HarnetError(
            "The window is too short for this network's pooling. Raise data.window_s or data.rate_hz."
        )
    return n_samples
