"""The network's layers in torch, for pretraining and fine-tuning."""

from torch import Tensor, nn
from torch.nn import functional

from harnet.methods.pretrained.architecture import Layer
from harnet.methods.pretrained.inputs import BLOCK


def first_input(signals: Tensor) -> Tensor:
    """(batch, samples, signals) as `run_layer` takes them, padded to whole blocks."""
    return functional.pad(signals, (0, 0, 0, -signals.shape[1] % BLOCK))[:, None].permute(0, 3, 1, 2)


def run_layer(
    layer: Layer, x: Tensor, weight: Tensor, bias: Tensor | None, norm: nn.Module | None = None
) -> Tensor:
    """On (batch, channels, 1, frames), which is fastest with channels last in memory.

    `weight` is (outputs, taps x inputs), as the compiled network has it.
    """
    kernel = weight.view(layer.outputs, 1, layer.taps, layer.inputs).permute(0, 3, 1, 2)
    out = functional.conv2d(x, kernel, bias, (1, layer.stride), (0, layer.padding), (1, layer.dilation))
    if norm is not None:
        out = norm(out)
    if layer.rectified:
        out = out.relu()
    return x + out if layer.residual else out
