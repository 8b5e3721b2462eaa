"""Settings that a run would ignore. Someone who sets one expects another result than they would get."""

from collections.abc import Sequence

from harnet.config.trees import key_of
from harnet.core.errors import HarnetError
from harnet.datasets.study.notes import Note
from harnet.evaluation.protocol import Protocol
from harnet.evaluation.splits import OFFICIAL_LEAKY, Split


def refuse_ignored(protocol: Protocol, typed: Sequence[str]) -> None:
    """`typed` are the user's own keys or overrides, and not a recipe's, a sweep's or a stored run's."""
    reasons = _ignored(protocol)
    for key in map(key_of, typed):
        if key in reasons:
            raise HarnetError(f"{key} would be ignored: {reasons[key]}.")


def ignored_notes(protocol: Protocol) -> list[Note]:
    return [Note(f"{key} has no effect: {reason}.") for key, reason in _ignored(protocol).items()]


def _ignored(protocol: Protocol) -> dict[str, str]:
    split, data, reasons = protocol.split, protocol.data, {}
    if split.folds != Split.folds and split.name not in ("group_kfold", "random", "arena"):
        reasons["split.folds"] = (
            f"split={split.name} does not read it. For folds of people, use split=group_kfold"
        )
    if split.test_share != Split.test_share:
        if split.test_subjects:
            reasons["split.test_share"] = "split.test_subjects already names the test people"
        elif split.name in ("official", OFFICIAL_LEAKY, "loso", "group_kfold"):
            reasons["split.test_share"] = f"split={split.name} sets its own test people. Use split=holdout"
        elif split.name in ("random", "arena") and split.folds > 1:
            reasons["split.test_share"] = "split.folds already sets the size of each test set"
    if data.peak_height is not None and not data.peak_distance_s:
        reasons["data.peak_height"] = "windows start at peaks only with data.peak_distance_s"
    return reasons
