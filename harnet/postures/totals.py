"""Sedentary and upright time, sedentary bouts and rises, for each day or hour."""

import numpy as np
import pandas as pd

from harnet.signal.intervals import apply_bout_rules, covered

LABELS = (
    *("unknown", "lying", "sitting", "sedentary", "stand_to_sit"),
    *("upright", "standing", "walking", "sit_to_stand"),
)
SEDENTARY = ("lying", "sitting", "sedentary", "stand_to_sit")
ON_FEET = ("standing", "walking", "sit_to_stand")
_TOUCHING_S = 1e-3
_PROLONGED_S = 1800.0


def posture_totals(postures: pd.DataFrame, starts_s: np.ndarray, ends_s: np.ndarray) -> dict[str, np.ndarray]:
    """A value for each period, from sorted and disjoint rows of `start_s`, `end_s` and `label`.

    The label `upright` means sitting or standing, so its time is unknown here. A bout or a rise counts in
    the period in which it starts. A change straight from a sedentary label to standing or walking is a rise.
    """
    spans_s, labels = postures[["start_s", "end_s"]].to_numpy(float), postures["label"].to_numpy(str)
    sedentary, on_feet = np.isin(labels, SEDENTARY), np.isin(labels, ON_FEET)
    bouts = apply_bout_rules(spans_s[sedentary], _TOUCHING_S, 0)
    touching = spans_s[1:, 0] - spans_s[:-1, 1] < _TOUCHING_S
    rises = labels == "sit_to_stand"
    rises[1:] = np.where(touching, (sedentary[:-1] & on_feet[1:]) | (rises[1:] & ~rises[:-1]), rises[1:])

    def count(times_s: np.ndarray) -> np.ndarray:
        return np.searchsorted(times_s, ends_s) - np.searchsorted(times_s, starts_s)

    return {
        "sedentary_s": covered(spans_s[sedentary], starts_s, ends_s),
        "upright_s": covered(spans_s[on_feet], starts_s, ends_s),
        "posture_unknown_s": covered(spans_s[~sedentary & ~on_feet], starts_s, ends_s),
        "sedentary_bouts": count(bouts[:, 0]),
        "sedentary_bouts_over_30min": count(bouts[bouts[:, 1] - bouts[:, 0] > _PROLONGED_S, 0]),
        "rises": count(spans_s[rises, 0]),
    }
