"""More examples of a rare class, as other people might have given them."""

import numpy as np

from harnet.core.labels import one_of_two_is_rare
from harnet.core.windows import Windows

# Far wider than a net's augmentation: a few people's freezes say little about the next person's.
_ROTATE_DEG, _RESCALE, _TIME_WARP = 30.0, 0.5, 0.2
_ENOUGH = 800  # copies in all; a class with more windows of its own gains nothing


def varied_copies(windows: Windows, max_copies: int, seed: int) -> Windows | None:
    """If one of the labelled `windows`' two classes is rare: its windows turned, scaled and warped.

    With the copies it has at most half as many windows as the other. Among many classes, such as kinds
    of fall, changes this wide would turn one into another.
    """
    if not one_of_two_is_rare(windows.labels, len(windows.classes)):
        return None
    counts = np.bincount(windows.labels)
    copies = min(counts.max() // (2 * counts.min()) - 1, _ENOUGH // counts.min(), max_copies)
    if copies < 1:
        return None
    import torch

    from harnet.methods.nets.augment import Augment
    from harnet.training.seeding import seeded

    rare = windows.take(np.repeat(np.flatnonzero(windows.labels == counts.argmin()), copies))
    with seeded(seed):
        x = Augment(rare.channels, _ROTATE_DEG, _RESCALE, _TIME_WARP)(torch.from_numpy(rare.array())).numpy()
    return Windows.from_array(x, rare.rate_hz, rare.channels, rare.classes, rare.labels, rare.subjects)
