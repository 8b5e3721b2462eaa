"""Labels as users give them, turned into class numbers."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from harnet.core.errors import HarnetError, unknown

UNLABELLED = -1
RARE_SHARE = 0.25  # of two classes, one with under this share of the windows is rare
SHORT_EVENT_S = 15.0  # a class that lasts less on average is a short event, such as a fall or a freeze
_MAX_CLASSES = 1 << 24  # a regression's values are labels as they are read, and pass through float32


def number_labels(labels: Any, classes: Iterable[object]) -> tuple[np.ndarray | None, tuple[str, ...]]:
    """Each label's index into the classes, and the classes' names.

    Numbers that come with `classes` are indices already. Anything else is a name, and without
    `classes` the names that occur are sorted to make them. None, NaN, "" and -1 mean no label.
    """
    if not isinstance(classes, Iterable):
        raise HarnetError(f"classes must be a list of names, not {classes!r}.")
    names = tuple(map(str, classes))
    if labels is None:
        return None, names
    # A list of text with NaN in it would otherwise become text throughout.
    values = np.asarray(labels, dtype=object if isinstance(labels, list | tuple) else None)
    if values.ndim != 1:
        raise HarnetError(f"labels must hold one label per sample, not an array of shape {values.shape}.")
    if names and values.dtype.kind in "iub":
        return _indices(values), names

    import pandas as pd

    codes, found = pd.factorize(values, sort=True)
    are_numbers = all(isinstance(label, int | float | np.number) for label in found)
    if names and are_numbers:
        return _indices(np.append(np.asarray(found, float), UNLABELLED)[codes]), names
    texts = [_text(label) for label in found]
    names = names or tuple(dict.fromkeys(text for text in texts if text))
    if strangers := [text for text in texts if text and text not in names]:
        raise unknown("label", strangers[0], names)
    places = {name: index for index, name in enumerate(names)}
    table = np.array([*(places.get(text, UNLABELLED) for text in texts), UNLABELLED])
    return _indices(table[codes]), names


def _text(label: object) -> str:
    if isinstance(label, bytes):
        return label.decode(errors="replace").strip()
    if isinstance(label, float | np.floating) and float(label).is_integer():
        label = int(label)
    return "" if not isinstance(label, str) and label == UNLABELLED else str(label).strip()


def _indices(values: np.ndarray) -> np.ndarray:
    in_range = values.min(initial=0) >= UNLABELLED and values.max(initial=0) <= _MAX_CLASSES
    if not in_range or (values.dtype.kind == "f" and (values % 1).any()):
        raise HarnetError("labels must be text, or whole numbers from -1 (unlabelled) that index classes.")
    return compact(values)


def compact(labels: np.ndarray) -> np.ndarray:
    fits = labels.max(initial=0) <= np.iinfo(np.int16).max
    return labels.astype(np.int16 if fits else np.int32, copy=False)


def one_of_two_is_rare(labels: np.ndarray, n_classes: int) -> bool:
    counts = np.bincount(labels[labels != UNLABELLED], minlength=n_classes)
    return n_classes == 2 and bool(0 < counts.min() < RARE_SHARE * counts.sum())
