"""The network without torch, run only where the sensor moves."""

from functools import cache
from pathlib import Path

import numpy as np
from safetensors import numpy as safetensors

from harnet.methods.pretrained import inputs
from harnet.methods.pretrained.architecture import (
    FRAME,
    GAITS,
    LAYERS,
    REACH_BLOCKS,
    STEPPING_OUTPUTS,
    Activations,
    forward,
)
from harnet.methods.pretrained.convolution import convolve
from harnet.methods.pretrained.inputs import BLOCK
from harnet.runtime.threads import thread_map
from harnet.signal.intervals import apply_bout_rules, true_runs

Weights = dict[str, np.ndarray]
WEIGHTS_FILE = Path(__file__).with_name("weights.safetensors")

_CONTEXT_BLOCKS = REACH_BLOCKS + -(-inputs.REACH // BLOCK)
_PIECE_BLOCKS = 1024
_STILL_BORDER = max(layer.padding for layer in LAYERS.values())  # blocks, so that no tap leaves its array
_STILL_LOGIT = -12.0


@cache
def shipped_weights(name: str = WEIGHTS_FILE.stem) -> Weights:
    return read_weights(WEIGHTS_FILE.with_stem(name))


def read_weights(path: Path) -> Weights:
    return {name: values.astype(np.float32) for name, values in safetensors.load_file(path).items()}


def check_weights(weights: Weights) -> None:
    """Compiled code checks no bounds, and weights may come from a file."""
    for name, layer in LAYERS.items():
        weight, bias = weights[f"{name}.weight"], weights[f"{name}.bias"]
        if weight.shape != (layer.outputs, layer.taps * layer.inputs) or bias.shape != (layer.outputs,):
            raise ValueError(f"the weights of layer '{name}' have the wrong shape")


def outputs(weights: Weights, acc: np.ndarray, still_ms2: float) -> tuple[np.ndarray, np.ndarray]:
    """For (samples, 3) at 25 Hz: (frames, `STEPPING_OUTPUTS`), and (blocks, `GAITS`) logits."""
    acc = np.asarray(acc, np.float32)
    moving = inputs.moving_blocks(acc, still_ms2)
    frames_per_block = BLOCK // FRAME
    stepping = np.zeros((len(moving) * frames_per_block, len(STEPPING_OUTPUTS)), np.float32)
    gait = np.zeros((len(moving), len(GAITS)), np.float32)

    def fill(piece: tuple[int, int]) -> None:
        start, stop = piece
        first, last = max(start - _CONTEXT_BLOCKS, 0), stop + _CONTEXT_BLOCKS
        activations = run(weights, inputs.invariants(acc[first * BLOCK : last * BLOCK]), moving[first:last])
        kept = activations.stepping[(start - first) * frames_per_block : (stop - first) * frames_per_block]
        stepping[start * frames_per_block : stop * frames_per_block] = kept
        gait[start:stop] = activations.gait[start - first : stop - first]

    thread_map(fill, _pieces(moving))
    stepping[~np.repeat(moving, frames_per_block), 0] = _STILL_LOGIT
    return stepping, gait


def _pieces(moving: np.ndarray) -> list[tuple[int, int]]:
    """Ranges of blocks that cover all movement, leave out long stillness, and fit the processor's cache."""
    stretches = apply_bout_rules(true_runs(moving), 2 * _CONTEXT_BLOCKS, 0).astype(int)
    return [
        (at, min(at + _PIECE_BLOCKS, stop))
        for start, stop in stretches
        for at in range(start, stop, _PIECE_BLOCKS)
    ]


def run(weights: Weights, signals: np.ndarray, moving: np.ndarray) -> Activations:
    """Takes (samples, signals) and a flag for each block; gives (frames, channels), zero where still."""
    moving = np.pad(moving, _STILL_BORDER)
    padded = np.zeros((len(moving) * BLOCK, signals.shape[1]), np.float32)
    padded[_STILL_BORDER * BLOCK :][: len(signals)] = signals
    padded.reshape(len(moving), -1)[~moving] = 0
    frames = {span: np.flatnonzero(np.repeat(moving, BLOCK // span)) for span in (2, 4, 8, 16)}

    def apply(name: str, x: np.ndarray) -> np.ndarray:
        layer = LAYERS[name]
        return convolve(layer, x, weights[f"{name}.weight"], weights[f"{name}.bias"], frames[layer.span])

    def without_border(x: np.ndarray) -> np.ndarray:
        border = _STILL_BORDER * len(x) // len(moving)
        return x[border:-border]

    return Activations(*map(without_border, forward(padded, apply, lambda x, n: np.repeat(x, n, axis=0))))
