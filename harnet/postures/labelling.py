"""From tilt, walks and transfers to a posture for each cell.

The body is either seated (sitting or lying) or on its feet. A hidden Markov model with these two states
weighs the evidence before and after each moment, and where it stays unsure the label says so.
"""

import numpy as np

from harnet.postures.evidence import LYING_DEG, THIGH_DEG, thigh_evidence, trunk_evidence
from harnet.postures.motion import Motion
from harnet.postures.transfers import Transfers
from harnet.runtime.jit import jit
from harnet.signal.intervals import true_runs

UNKNOWN, LYING, SITTING, SEDENTARY, STAND_TO_SIT, UPRIGHT, STANDING, WALKING, SIT_TO_STAND = range(9)
_RECLINED_DEG = 50.0
_PEDALLING_MS2, _PEDALLING_CELLS = 1.5, 12
_CERTAIN, _SURE, _LONGEST_DOUBT_CELLS = 20.0, 0.8, 20


def label_cells(
    motion: Motion,
    site: str,
    tilts_deg: np.ndarray,
    transfers: Transfers,
    walking: np.ndarray,
    fresh: np.ndarray,
) -> np.ndarray:
    """Indices into `totals.LABELS`. `walking` marks cells, as `fresh` does those after a gap or non-wear."""
    known = np.isfinite(tilts_deg) & motion.directions.any(axis=1)
    tilts_deg = np.nan_to_num(tilts_deg)
    walking = _upright_walks(walking, tilts_deg)
    transfers = _with_upright_tops(transfers, motion, tilts_deg)
    if site == "thigh":
        for first, stop in true_runs(
            (tilts_deg > THIGH_DEG) & (motion.activity_ms2 > _PEDALLING_MS2) & ~walking
        ):
            known[first:stop] &= stop - first < _PEDALLING_CELLS
        evidence, changes = thigh_evidence(tilts_deg)
    else:
        for first, last in motion.cell_at(transfers.spans_s):
            walking[first : last + 1] = False
        evidence, changes = trunk_evidence(motion, tilts_deg, transfers, walking)
    evidence[walking], evidence[~known] = _CERTAIN, 0
    on_feet = _chance_on_feet(evidence, changes, fresh)
    on_feet[~known] = 0.5
    states, changed = _decide(on_feet, fresh | ~known)

    if site == "thigh":
        labels = np.array([SEDENTARY, UNKNOWN, STANDING], np.int8)[states + 1]
    else:
        labels = np.array([SITTING, UPRIGHT, STANDING], np.int8)[states + 1]
        labels[(states < 0) & (tilts_deg > _RECLINED_DEG)] = SEDENTARY
        labels[(states < 0) & (tilts_deg > LYING_DEG)] = LYING
        labels[(states == 0) & (tilts_deg > _RECLINED_DEG)] = UNKNOWN
    labels[walking] = WALKING
    labels[~known] = UNKNOWN
    _mark_transfers(labels, motion, transfers, changed, states)
    return labels


def _upright_walks(walking: np.ndarray, tilts_deg: np.ndarray) -> np.ndarray:
    """Without the bouts in which the body was level, such as a leg that jiggles under a desk."""
    walking = walking.copy()
    for first, stop in true_runs(walking):
        walking[first:stop] = tilts_deg[first:stop].mean() < LYING_DEG
    return walking


def _with_upright_tops(transfers: Transfers, motion: Motion, tilts_deg: np.ndarray) -> Transfers:
    """Those at whose higher end the body was upright, and so no turn in bed."""
    first, last = motion.cell_at(transfers.spans_s).T
    tops = np.where(transfers.heights_m > 0, last, first - 3)[:, None] + np.arange(4)
    kept = tilts_deg.take(tops, mode="clip").min(axis=1) < _RECLINED_DEG
    return Transfers(*(values[kept] for values in transfers))


@jit(nogil=True)
def _chance_on_feet(evidence: np.ndarray, changes: np.ndarray, fresh: np.ndarray) -> np.ndarray:
    """The forward and backward passes, in odds. Nothing is carried into a `fresh` cell."""
    chances, odds = np.empty(len(evidence), np.float32), 1.0
    for cell in range(len(evidence)):
        down, up = np.exp(changes[cell, 0]), np.exp(changes[cell, 1])
        odds = (1.0 if fresh[cell] else (odds + up) / (1 + odds * down)) * np.exp(evidence[cell])
        chances[cell] = odds
    odds = 1.0
    for cell in range(len(evidence) - 1, -1, -1):
        chances[cell] = 1 - 1 / (1 + chances[cell] * odds)
        down, up = np.exp(changes[cell, 0]), np.exp(changes[cell, 1])
        odds *= np.exp(evidence[cell])
        odds = 1.0 if fresh[cell] else (odds + down) / (1 + odds * up)
    return chances


def _decide(on_feet: np.ndarray, fresh: np.ndarray) -> tuple[np.ndarray, list[int]]:
    """Each cell's state (-1 seated, 0 unsure, 1 on the feet), and the cells that begin a changed one."""
    states = (on_feet > _SURE).astype(np.int8) - (on_feet < 1 - _SURE)
    sure, changed = np.flatnonzero(states), []
    for at in np.flatnonzero(np.diff(states[sure])):
        last, following = sure[at], sure[at + 1]
        steps = states[following] * np.diff(on_feet[last : following + 1])
        is_timed = len(steps) <= _LONGEST_DOUBT_CELLS or steps.max() > 0.5
        if is_timed and not fresh[last + 1 : following + 1].any():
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
