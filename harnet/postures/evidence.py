"""What each cell says about being on the feet, and about sitting down or rising. All is in log odds."""

import numpy as np

from harnet.postures.motion import Motion
from harnet.postures.transfers import Transfers
from harnet.runtime.jit import jit
from harnet.signal.intervals import true_runs

THIGH_DEG = 36.0  # from its mean in walking, which is itself a little flexed
_ERECT_DEG, _LEANING_DEG, LYING_DEG = 10.0, 30.0, 60.0
_TILTING_COSINE = np.cos(np.radians(8))  # within a second and a half
_QUIET_MS2, _IN_BED_CELLS = 0.5, 30

# For being on the feet, in one cell.
_BUSY_EVIDENCE, _ERECT_EVIDENCE, _LEANING_EVIDENCE, _LYING_EVIDENCE = 0.03, 0.007, -0.2, -0.6
_FADING_CELLS, _LASTING_SHARE = 60, 0.06
_THIGH_EVIDENCE, _THIGH_SPREAD_DEG = 2.5, 20.0
# For a change of state.
_TRANSFER_M, _TRANSFER_EVIDENCE = (0.1, 0.15, 0.25), (-2.0, 1.5, 8.0)
_UNSEEN_AT_BED, _THIGH_CHANGE, _UNSEEN_TRANSFER, _NEVER = -2.0, -4.0, -6.0, -30.0


def thigh_evidence(tilts_deg: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """For being on the feet; and (cells, 2) for sitting down and for rising, as each cell begins."""
    evidence = _THIGH_EVIDENCE * ((THIGH_DEG - tilts_deg) / _THIGH_SPREAD_DEG).clip(-1, 1)
    return evidence, np.full((len(tilts_deg), 2), _THIGH_CHANGE, np.float32)


def trunk_evidence(
    motion: Motion, tilts_deg: np.ndarray, transfers: Transfers, walking: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """As for the thigh. The trunk's tilt says little, so most rests on the transfers."""
    tilting, evidence = _tilt_evidence(motion.directions, tilts_deg, motion.activity_ms2, walking)
    changes = np.full((len(tilting), 2), _NEVER, np.float32)
    changes[tilting] = _UNSEEN_TRANSFER
    for first, stop in true_runs(tilts_deg > LYING_DEG):
        if stop - first >= _IN_BED_CELLS:  # the height cannot be followed while the body rolls
            changes[first, 0] = changes[min(stop, len(changes) - 1), 1] = _UNSEEN_AT_BED
    spans = motion.cell_at(transfers.spans_s)
    for first, last in spans:
        changes[max(first - 4, 0) : last + 5] = _NEVER
    seen = np.interp(np.abs(transfers.heights_m), _TRANSFER_M, _TRANSFER_EVIDENCE)
    changes[(spans.sum(axis=1) + 1) // 2, (transfers.heights_m > 0).astype(int)] = seen
    return evidence, changes


@jit(nogil=True)
def _tilt_evidence(
    directions: np.ndarray, tilts_deg: np.ndarray, activity_ms2: np.ndarray, walking: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Where the trunk moves enough to hide a transfer; and the evidence of its tilt and activity.

    A tilt that is held says little more after a minute than it did at first. Lying does.
    """
    count, weight = len(tilts_deg), 1.0
    tilting, evidence = np.empty(count, np.bool_), np.zeros(count, np.float32)
    for cell in range(count):
        cosine = 0.0
        for axis in range(3):
            cosine += directions[max(cell - 2, 0), axis] * directions[min(cell + 1, count - 1), axis]
        tilting[cell] = cosine < _TILTING_COSINE or walking[cell] != walking[max(cell - 1, 0)]
        weight = 1.0 if tilting[cell] else max(weight * (1 - 1 / _FADING_CELLS), 1e-9)
        if activity_ms2[cell] >= _QUIET_MS2:
            evidence[cell] = _BUSY_EVIDENCE if tilts_deg[cell] < _LEANING_DEG else 0.0
        elif tilts_deg[cell] > LYING_DEG:
            evidence[cell] = _LYING_EVIDENCE
        elif tilts_deg[cell] > _ERECT_DEG:
            share = min((tilts_deg[cell] - _ERECT_DEG) / (_LEANING_DEG - _ERECT_DEG), 1.0)
            evidence[cell] = _LEANING_EVIDENCE * share * (weight + _LASTING_SHARE)
        else:
            evidence[cell] = _ERECT_EVIDENCE * weight
    return tilting, evidence
