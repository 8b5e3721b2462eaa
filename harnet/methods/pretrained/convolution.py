"""One layer of the network, compiled.

It is not left to BLAS for two reasons. It skips still frames. And each frame's sums run in the same order
wherever a chunk begins, so a stream equals the whole file.
"""

import numpy as np

from harnet.methods.pretrained.architecture import Layer
from harnet.methods.pretrained.simd import WIDTH, add, add_product, load, rectify, store
from harnet.runtime.jit import jit

_TILE = 6  # frames at a time. The sums of more do not fit in the registers of AVX2 or NEON.


def convolve(
    layer: Layer, x: np.ndarray, weight: np.ndarray, bias: np.ndarray, frames: np.ndarray
) -> np.ndarray:
    """(frames, inputs) -> (frames, outputs), zero but for `frames`, whose taps must all lie within `x`.

    A residual layer must have a multiple of `WIDTH` channels.
    """
    x, weight, bias = (np.ascontiguousarray(part, np.float32) for part in (x, weight, bias))
    taps = (-layer.padding, layer.dilation * layer.taps - layer.padding, layer.dilation)
    out = _convolve(x, weight, bias, frames, layer.stride, taps, layer.rectified, layer.residual)
    return out[:, : layer.outputs]


@jit(nogil=True)
def _convolve(
    x: np.ndarray,
    weight: np.ndarray,
    bias: np.ndarray,
    frames: np.ndarray,
    stride: int,
    taps: tuple[int, int, int],
    rectified: bool,
    residual: bool,
) -> np.ndarray:
    """`taps` is the range of a frame's inputs, in frames from its own."""
    by_input = _by_input(weight, bias)
    inputs, outputs = x.shape[1], by_input.shape[1]
    out = np.zeros((len(x) // stride, outputs), np.float32)
    hop, last = stride * inputs, len(frames) - 1
    for n in range(0, len(frames), _TILE):
        a, b, c = frames[n], frames[min(n + 1, last)], frames[min(n + 2, last)]
        d, e, f = frames[min(n + 3, last)], frames[min(n + 4, last)], frames[min(n + 5, last)]
        for first_output in range(0, outputs, WIDTH):
            sum_a = sum_b = sum_c = sum_d = sum_e = sum_f = load(by_input, first_output)
            at = outputs + first_output
            for offset in range(taps[0], taps[1], taps[2]):
                for i in range(offset * inputs, (offset + 1) * inputs):
                    weights = load(by_input, at)
                    sum_a = add_product(sum_a, weights, x, a * hop + i)
                    sum_b = add_product(sum_b, weights, x, b * hop + i)
                    sum_c = add_product(sum_c, weights, x, c * hop + i)
                    sum_d = add_product(sum_d, weights, x, d * hop + i)
                    sum_e = add_product(sum_e, weights, x, e * hop + i)
                    sum_f = add_product(sum_f, weights, x, f * hop + i)
                    at += outputs
            for frame, total in ((a, sum_a), (b, sum_b), (c, sum_c), (d, sum_d), (e, sum_e), (f, sum_f)):
                value = rectify(total) if rectified else total
                if residual:
                    value = add(value, load(x, frame * inputs + first_output))
                store(out, frame * outputs + first_output, value)
    return out


@jit(nogil=True)
def _by_input(weight: np.ndarray, bias: np.ndarray) -> np.ndarray:
    """The bias, and then a row for each input. Zeros fill each row to a multiple of `WIDTH` outputs."""
    rows = np.zeros((1 + weight.shape[1], len(bias) + -len(bias) % WIDTH), np.float32)
    for output in range(len(bias)):
        rows[0, output] = bias[output]
        for i in range(weight.shape[1]):
            rows[1 + i, output] = weight[output, i]
    return rows
