"""What a fold's fit and a trial's have in common."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from harnet.core.windows import Windows
from harnet.evaluation.splits import Fold


def fold_windows(windows: Windows, fold: Fold) -> Windows:
    """All that the fold may learn from, with its validation windows marked."""
    return windows.holding_out(fold.validation).restricted_to(np.union1d(fold.train, fold.validation))


def usual_last_epoch(records: Sequence[dict[str, Any]]) -> int | None:
    """Where a fit without validation should stop, going by the records of fits that had it."""
    epochs = [record["best_epoch"] for record in records if "best_epoch" in record]
    stopped_early = any(record.get("best_epoch", 0) < len(record.get("history", [])) for record in records)
    return round(float(np.median(epochs))) if stopped_early else None
