"""Postures from a stream of blocks."""

import numpy as np
import pandas as pd

from harnet.core.errors import HarnetError
from harnet.core.recording import Block
from harnet.core.sites import TRUNK
from harnet.methods.gait.mounting import Mounting
from harnet.postures.labelling import UNKNOWN, label_cells
from harnet.postures.motion import MotionCollector
from harnet.postures.totals import LABELS
from harnet.postures.transfers import Transfers, find_transfers
from harnet.postures.upright import Sightings, tilt_deg, walk_sightings
from harnet.runtime.memory import release_freed_memory
from harnet.signal.intervals import SLACK_S, inside, overlap

SITES = ("thigh", *TRUNK)
_ARM = "an arm points any way, whether its owner lies, sits or stands"
_LOWER_LEG = "the lower leg is upright both in sitting and in standing"
_REASONS = {
    **dict.fromkeys(("wrist", "hand", "upper_arm"), _ARM),
    **dict.fromkeys(("foot", "shank"), _LOWER_LEG),
    **dict.fromkeys(("pocket", "bag"), "a loose sensor turns while the body keeps its posture"),
    "head": "the head tilts freely in every posture",
}
_CLEAR_TRANSFER_M, _THIGH_TURN_DEG = 0.13, 45.0


def refusal(site: str | None) -> str | None:
    """Why a sensor at `site` gives no postures, or None if it does."""
    if site in SITES:
        return None
    if site is None:
        return (
            "Postures depend on where the sensor was worn, and the recording does not say. Give the "
            "placement: thigh, lower_back, waist or chest."
        )
    return (
        f"A sensor at the {site.replace('_', ' ')} gives no postures: {_REASONS[site]}. They need one that "
        "is fixed to the thigh, lower back, waist or chest."
    )


class PostureFinder:
    """Push a recording's blocks, then call `finish`."""

    def __init__(self, mounting: Mounting, rate_hz: float) -> None:
        if reason := refusal(mounting.site):
            raise HarnetError(reason)
        self._site = str(mounting.site)
        self._collector = MotionCollector(rate_hz, mounting.housings[0].acc)

    def push(self, block: Block) -> None:
        self._collector.push(block)

    def finish(self, walking: np.ndarray, worn: np.ndarray) -> pd.DataFrame:
        """`start_s`, `end_s` and `label` of all the `worn` time. Both arguments are sorted (n, 2) seconds."""
        motion = self._collector.finish()
        if not len(motion.spans_s):
            return _table(motion.spans_s, np.empty(0, int), worn)
        release_freed_memory()
        middles_s, walking = motion.spans_s.mean(axis=1), overlap(walking, worn)
        is_worn, is_walking = inside(worn, middles_s), inside(walking, middles_s)
        del middles_s
        put_on = is_worn & ~np.r_[True, is_worn[:-1]]
        fresh = put_on | ~is_worn | np.r_[True, motion.spans_s[1:, 0] - motion.spans_s[:-1, 1] > SLACK_S]
        motion = motion._replace(moves=motion.moves[inside(worn, motion.moves[:, :2]).all(axis=1)])
        transfers = find_transfers(motion, self._site, walking)
        walks, stands = walk_sightings(motion, walking), self._stands(transfers)
        tilts_deg = tilt_deg(motion, walks, stands, motion.spans_s[put_on, 0])
        release_freed_memory()
        labels = label_cells(motion, self._site, tilts_deg, transfers, is_walking, fresh)
        return _table(motion.spans_s, labels, worn)

    def _stands(self, transfers: Transfers) -> Sightings:
        clear = np.abs(transfers.heights_m) > _CLEAR_TRANSFER_M
        if self._site == "thigh":
            clear &= transfers.turned_deg > _THIGH_TURN_DEG
        stands = Sightings(transfers.spans_s.mean(axis=1), transfers.tops, np.abs(transfers.heights_m))
        return stands.take(clear)


def _table(spans_s: np.ndarray, labels: np.ndarray, worn: np.ndarray) -> pd.DataFrame:
    """The runs of like cells, cut to the `worn` time."""
    firsts = np.flatnonzero(np.diff(labels, prepend=-1))
    starts_s = np.r_[-np.inf, spans_s[firsts[1:], 0]]
    codes = labels[firsts] if len(firsts) else np.array([UNKNOWN])
    rows = overlap(np.column_stack([starts_s, np.r_[starts_s[1:], np.inf]]), worn)
    names = np.array(LABELS)[codes[np.searchsorted(starts_s, rows.mean(axis=1)) - 1]]
    return pd.DataFrame({"start_s": rows[:, 0].round(4), "end_s": rows[:, 1].round(4), "label": names})
