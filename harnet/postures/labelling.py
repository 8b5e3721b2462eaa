"""From tilt, walks and transfers to a posture for each cell.

The body is either seated (sitting or lying) or on its feet. A hidden Markov model with these two states
weighs the evidence before and after each moment, and where it stays unsure the label says so.
"""

import numpy as np

from harnet.postures.motion import Motion, angle_deg
from harnet.postures.totals import LABELS
from harnet.postures.transfers import Transfers
from harnet.runtime.jit import jit
from harnet.signal.intervals import true_runs

UNKNOWN, LYING, SITTING, SEDENTARY, STAND_TO_SIT, UPRIGHT, STANDING, WALKING, SIT_TO_STAND = range(
    len(LABELS)
)
_THIGH_DEG = 36.0  # from its mean in walking, which is itself a little flexed
_RECLINED_DEG, _LYING_DEG = 50.0, 60.0
_QUIET_MS2, _VIGOROUS_MS2 = 0.5, 1.5
_PEDALLING_CELLS = 12
_SURE = 0.8
# Evidence is a natural logarithm of odds, for each cell.
_CERTAIN, _NEVER = 20.0, -30.0
_TRANSFER_M, _TRANSFER_EVIDENCE = (0.1, 0.15, 0.25), (-2.0, 1.5, 8.0)
_UNSEEN_TRANSFER, _TILTING_DEG = -6.0, 8.0
_UNSEEN_AT_BED, _IN_BED_CELLS = -2.0, 30
_LEANING_DEG, _LEANING_EVIDENCE, _FADING_CELLS = (5, 10, 30), (0.01, 0, -0.2), 60
_LASTING_SHARE, _LYING_EVIDENCE = 0.06, -0.6
_LONGEST_DOUBT_CELLS = 20


def label_cells(
    motion: Motion,
    site: str,
    tilts_deg: np.ndarray,
    transfers: Transfers,
    walking: np.ndarray,
    fresh: np.ndarray,
) -> np.ndarray:
    """Indices into `LABELS`. `walking` marks cells, as `fresh` does those that follow a gap or non-wear."""
    known = np.isfinite(tilts_deg) & motion.directions.any(axis=1)
    tilts_deg = np.nan_to_num(tilts_deg)
    walking = _upright_walks(walking, tilts_deg)
    transfers = _with_upright_tops(transfers, motion, tilts_deg)
    if site == "thigh":
        evidence, changes = _thigh_evidence(tilts_deg)
    else:
        for first, last in motion.cell_at(transfers.spans_s):
            walking[first : last + 1] = False
        evidence, changes = _trunk_evidence(motion, tilts_deg, transfers, walking)
    evidence[walking], evidence[~known] = _CERTAIN, 0
    on_feet = _chance_on_feet(evidence, changes, fresh)
    states, rises_and_falls = _decide(np.where(known, on_feet, 0.5), fresh)

    if site == "thigh":
        labels = np.array([SEDENTARY, UNKNOWN, STANDING], np.int8)[states + 1]
        for first, stop in true_runs((labels == SEDENTARY) & (motion.activity_ms2 > _VIGOROUS_MS2)):
            if stop - first > _PEDALLING_CELLS:
                labels[first:stop] = UNKNOWN
    else:
        labels = np.array([SITTING, UPRIGHT, STANDING], np.int8)[states + 1]
        labels[(states < 0) & (tilts_deg > _RECLINED_DEG)] = SEDENTARY
        labels[(states < 0) & (tilts_deg > _LYING_DEG)] = LYING
        labels[(states == 0) & (tilts_deg > _RECLINED_DEG)] = UNKNOWN
    labels[walking] = WALKING
    labels[~known] = UNKNOWN
    _mark_transfers(labels, motion, transfers, rises_and_falls, states)
    return labels


def _upright_walks(walking: np.ndarray, tilts_deg: np.ndarray) -> np.ndarray:
    """Without the bouts in which the body was level, such as a leg that jiggles under a desk."""
    walking = walking.copy()
    for first, stop in true_runs(walking):
        walking[first:stop] = tilts_deg[first:stop].mean() < _LYING_DEG
    return walking


def _thigh_evidence(tilts_deg: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """For being on the feet; and (cells, 2) for sitting down and for rising, as each cell begins."""
    return ((_THIGH_DEG - tilts_deg) / 8).clip(-2.5, 2.5), np.full((len(tilts_deg), 2), -4.0, np.float32)


def _trunk_evidence(
    motion: Motion, tilts_deg: np.ndarray, transfers: Transfers, walking: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """As for the thigh. The trunk's tilt says little, so most rests on the transfers."""
    cells = np.arange(len(tilts_deg))
    before, after = (motion.directions.take(cells + step, 0, mode="clip") for step in (-2, 1))
    tilting = (angle_deg(before, after) > _TILTING_DEG) | (walking != np.roll(walking, 1))
    changes = np.full((len(cells), 2), _NEVER, np.float32)
    changes[tilting] = _UNSEEN_TRANSFER
    for first, stop in true_runs(tilts_deg > _LYING_DEG):
        if stop - first >= _IN_BED_CELLS:  # the height cannot be followed while the body rolls
            changes[first, 0] = changes[min(stop, len(cells) - 1), 1] = _UNSEEN_AT_BED
    spans = motion.cell_at(transfers.spans_s)
    for first, last in spans:
        changes[max(first - 4, 0) : last + 5] = _NEVER
    evidence = np.interp(np.abs(transfers.heights_m), _TRANSFER_M, _TRANSFER_EVIDENCE)
    changes[(spans.sum(axis=1) + 1) // 2, (transfers.heights_m > 0).astype(int)] = evidence

    # A tilt that is held says little more after a minute than it did at first. Lying does.
    held = cells - np.maximum.accumulate(np.where(tilting, cells, 0))
    leaning = np.interp(tilts_deg, _LEANING_DEG, _LEANING_EVIDENCE)
    leaning *= np.exp(-held / _FADING_CELLS) + _LASTING_SHARE * (leaning < 0)
    evidence = np.where(tilts_deg > _LYING_DEG, _LYING_EVIDENCE, leaning) * (motion.activity_ms2 < _QUIET_MS2)
    return evidence.astype(np.float32), changes


def _with_upright_tops(transfers: Transfers, motion: Motion, tilts_deg: np.ndarray) -> Transfers:
    """Those at whose higher end the body was upright, and so no turn in bed."""
    first, last = motion.cell_at(transfers.spans_s).T
    tops = np.where(transfers.heights_m > 0, last, first - 3)[:, None] + np.arange(4)
    kept = tilts_deg.take(tops, mode="clip").min(axis=1) < _RECLINED_DEG
    return Transfers(*(values[kept] for values in transfers))


@jit(nogil=True)
def _chance_on_feet(evidence: np.ndarray, changes: np.ndarray, fresh: np.ndarray) -> np.ndarray:
    """The forward and backward passes, in odds. Nothing is carried into a `fresh` cell."""
    chances, odds = np.empty(len(evidence)), 1.0
    likelihoods, weights = np.exp(evidence), np.exp(changes)
    for cell in range(len(evidence)):
        down, up = weights[cell, 0], weights[cell, 1]
        odds = (1.0 if fresh[cell] else (odds + up) / (1 + odds * down)) * likelihoods[cell]
        chances[cell] = odds
    odds = 1.0
    for cell in range(len(evidence) - 1, -1, -1):
        chances[cell] = 1 - 1 / (1 + chances[cell] * odds)
        odds *= likelihoods[cell]
        odds = 1.0 if fresh[cell] else (odds + weights[cell, 0]) / (1 + odds * weights[cell, 1])
    return chances


def _decide(on_feet: np.ndarray, fresh: np.ndarray) -> tuple[np.ndarray, list[int]]:
    """Each cell's state (-1 seated, 0 unsure, 1 on the feet), and the cells that begin a changed one."""
    states = (on_feet > _SURE).astype(np.int8) - (on_feet < 1 - _SURE)
    sure, changed = np.flatnonzero(states), []
    for at in np.flatnonzero(np.diff(states[sure])):
        last, following = sure[at], sure[at + 1]
        steps = states[following] * np.diff(on_feet[last : following + 1])
        if not fresh[last + 1 : following + 1].any() and (
            len(steps) <= _LONGEST_DOUBT_CELLS or steps.max() > 0.5
        ):
            cell = last + 1 + int(steps.argmax())
            states[last:cell], states[cell:following] = states[last], states[following]
            changed.append(cell)
    return states, changed


def _mark_transfers(
    labels: np.ndarray, motion: Motion, transfers: Transfers, changed: list[int], states: np.ndarray
) -> None:
    """A change of state lasts as long as its transfer, or else for a second either side."""
    spans = motion.cell_at(transfers.spans_s)
    halfway = [0, *((np.add(changed[1:], changed[:-1]) + 1) // 2).astype(int), len(labels)]
    for number, cell in enumerate(changed):
        first, stop = cell - 2, cell + 2
        at = np.searchsorted(spans[:, 1], cell)
        if at < len(spans) and spans[at, 0] <= cell and transfers.heights_m[at] * states[cell] > 0:
            first, stop = min(first, spans[at, 0]), max(stop, spans[at, 1] + 1)
        rows = slice(max(first, halfway[number]), min(stop, halfway[number + 1]))
        labels[rows] = SIT_TO_STAND if states[cell] > 0 else STAND_TO_SIT
