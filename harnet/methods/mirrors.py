"""Doubling the training people with their mirror images, where the data shows that to be fair.

If a watch is worn on either wrist, or a phone in either pocket, each recording's mirror image is
one that somebody could have made. Whether that holds, and about which axis, is measured on the
training people: a fair image lies about as near to other people's windows as the original does.
"""

from collections.abc import Sequence
from dataclasses import replace
from itertools import product

import numpy as np

from harnet.core.channels import Channel, triads
from harnet.core.recording import changed
from harnet.core.samples import with_signs
from harnet.core.windows import Windows
from harnet.features.motion import sketch
from harnet.methods.standardiser import Standardiser

_SAMPLE = 1500
_FAIR = 1.25  # squared distance to other people, over the original's


def with_mirror(windows: Windows) -> Windows:
    signs = find_mirror(windows.labelled())
    if signs is None:
        return windows
    images = tuple(changed(own, signals=with_signs(own.samples, signs)) for own in windows.recordings)
    return replace(
        windows,
        recordings=windows.recordings + images,
        source=np.concatenate([windows.source, windows.source + len(images)]),
        starts=np.tile(windows.starts, 2),
        labels=np.tile(windows.labels, 2),
        validation=None if windows.validation is None else np.tile(windows.validation, 2),
    )


def find_mirror(windows: Windows) -> np.ndarray | None:
    """A sign for each channel: the fairest reversal of axes, if any is fair."""
    windows = windows.take(np.unique(np.linspace(0, len(windows) - 1, _SAMPLE).astype(int)))
    labels, subjects, x = windows.labels, windows.subjects, windows.array()
    comparable = (labels[:, None] == labels) & (subjects[:, None] != subjects)
    if not triads(windows.channels) or comparable.any(axis=1).mean() < 0.6:
        return None
    standardise = Standardiser().fit(sketch(x))
    originals = standardise(sketch(x))

    def distance(signs: np.ndarray) -> float:
        z = standardise(sketch(x * signs[:, None]))
        squares = (z * z).sum(axis=1)[:, None] + (originals * originals).sum(axis=1) - 2 * z @ originals.T
        return float(np.median(np.where(comparable, squares, np.inf).min(axis=1)))

    unchanged, *candidates = (_signs(windows.channels, axes) for axes in product((1, -1), repeat=3))
    best = min(candidates, key=distance)
    return best if distance(best) < _FAIR * distance(unchanged) else None


def _signs(channels: Sequence[Channel], axes: Sequence[int]) -> np.ndarray:
    signs = np.ones(len(channels), np.float32)
    for columns in triads(channels):
        # In a mirror, rotation and magnetic fields turn the other way.
        signs[columns] = np.multiply(axes, 1 if channels[columns[0]].kind == "acc" else np.prod(axes))
    return signs
