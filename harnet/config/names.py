"""The keys that hold names. A name is text, although Hydra and YAML read 1_1 as 11, and 1.10 as 1.1.

Only what would change is quoted. A number that spells its own name, such as 3, stays a number in the
config, since stored runs are recognised by their settings. It becomes text where it is used.
"""

import re
from contextlib import suppress
from typing import Any

_PAIRS = r"data\.(rename_labels|rename_subjects|intervals_columns)"
_WEIGHTS = r"model\.(.+\.)?operating_point"
_AS_KEYS = re.compile(rf"{_PAIRS}|{_WEIGHTS}|data\.(intervals|sensor)_shift_s")
_IN_PAIRS = re.compile(rf"{_PAIRS}\..+")
_AS_VALUES = re.compile(
    r"data\.(sensors|kinds|axes|classes|walking|unlabelled|label_column|target|subject_column|columns)"
    r"|data\.(root|pattern|intervals|intervals_tier)|split\.test_subjects|init_from"
    r"|model\.(.+\.)?(placement|static_classes)"
)


def holds_names(key: str) -> bool:
    """Whether the value of a dotted key is a name, or a list of names."""
    return bool(_AS_VALUES.fullmatch(key)) or is_in_pairs(key)


def maps_names(key: str) -> bool:
    """Whether its value may be a dict whose keys are names."""
    return bool(_AS_KEYS.fullmatch(key))


def is_in_pairs(key: str) -> bool:
    """Whether its value is the second name of a pair, such as the new one in data.rename_labels.old."""
    return bool(_IN_PAIRS.fullmatch(key))


def is_lost(text: str, value: Any) -> bool:
    """Whether the `value` that was read from `text` is another name. Names match in any case."""
    if isinstance(value, str):
        return False
    return value is None or value != value or str(value).lower() != text.lower()


def with_plain_names(node: Any, key: str = "") -> Any:
    """A composed config, without what it took to get the names in its dicts past Hydra's grammar."""
    if isinstance(node, str) and node.startswith("{") and re.fullmatch(_WEIGHTS, key):
        with suppress(ValueError):  # the method tells what weights look like
            pairs = (item.rsplit(":", 1) for item in node.strip("{} ").split(","))
            return {name.strip(" '\""): float(weight) for name, weight in pairs}
    if not isinstance(node, dict):
        return node
    if maps_names(key):
        return {name.strip() if isinstance(name, str) else name: item for name, item in node.items()}
    return {name: with_plain_names(item, f"{key}.{name}".lstrip(".")) for name, item in node.items()}
