"""What the shipped network sees in a window, as features for the methods that have no network."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import torch
from torch import Tensor

from harnet.core.channels import housings
from harnet.core.recording import Recording
from harnet.core.windows import Windows
from harnet.methods.pretrained import network
from harnet.methods.pretrained.architecture import ENCODER, LAYERS, forward
from harnet.methods.pretrained.fingerprints import corpus_notes
from harnet.methods.pretrained.trainable import first_input, run_layer
from harnet.methods.pretrained.windows import Invariants
from harnet.methods.shallow.motion import MotionFeatures

_ANSWER_COPIES = 12  # so that five columns count among hundreds, in a distance and in a tree's draw


@dataclass
class ShippedFeatures(MotionFeatures):
    """Motion features, and for each accelerometer the means of the network's levels and of its answers.

    The answers are its logits of walking, stairs, running and stepping, and the cadence. Nothing in the
    network learns, so a few people cannot make it forget the many that it knows.
    """

    cached_as = "motion and shipped"

    def seen_before(self, recordings: Sequence[Recording]) -> list[str]:
        return corpus_notes(recordings)

    def _features(self, x: np.ndarray, windows: Windows) -> np.ndarray:
        seen = [_described(x[:, columns[:3]], windows.rate_hz) for columns in housings(windows.channels)]
        return np.concatenate([super()._features(x, windows), *seen], axis=1)


@torch.no_grad()
def _described(acc: np.ndarray, rate_hz: float) -> np.ndarray:
    """(windows, 3, samples) -> (windows, columns)."""
    weights, outputs = network.shipped_weights(), {}

    def apply(name: str, x: Tensor) -> Tensor:
        weight, bias = (torch.from_numpy(weights[f"{name}.{part}"]) for part in ("weight", "bias"))
        outputs[name] = run_layer(LAYERS[name], x, weight, bias)
        return outputs[name]

    signals = Invariants(acc.shape[2], rate_hz)(torch.from_numpy(acc))
    found = forward(first_input(signals), apply, lambda x, n: x.repeat_interleave(n, 3))
    levels = [outputs[names[-1]].mean(dim=(2, 3)).sqrt() for names in ENCODER]
    answers = [found.gait.mean(dim=(2, 3)), found.stepping[:, :2].mean(dim=(2, 3))]
    return torch.cat(levels + answers * _ANSWER_COPIES, dim=1).numpy()
