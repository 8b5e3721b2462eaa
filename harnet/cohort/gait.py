"""What `--gait` asks for, and what it adds to an input's result."""

import hashlib
from bisect import bisect_right
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import compress
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from harnet.io.source import Source
from harnet.methods.gait.bouts import Bout, Bouts
from harnet.methods.gait.mounting import Mounting
from harnet.outcomes.analysis import check_height
from harnet.outcomes.base import GaitOutcome
from harnet.outcomes.pipeline import Pipeline, built_changes
from harnet.outcomes.stream import Excerpt, GaitFinder, Part
from harnet.outcomes.tables import GaitTables, gait_tables
from harnet.signal.intervals import covered
from harnet.storage.disk import plugin_digest


@dataclass(frozen=True)
class GaitSettings:
    height_m: float | None = None
    outcomes: Path | None = None

    def check(self) -> None:
        check_height(self.height_m, "--height-m")
        self.pipeline("lower_back")

    def pipeline(self, site: str | None) -> Pipeline:
        return Pipeline(site, self._changes)

    def for_height(self, height_m: float | None) -> "GaitSettings":
        own = replace(self, height_m=height_m or self.height_m)
        vars(own)["_changes"] = self._changes  # built once
        return own

    def identity(self, detector: str | None) -> dict[str, Any]:
        """All but the height that the outcomes depend on. A user's own count by their code."""
        digest = None
        if self.outcomes:
            code = "".join(plugin_digest(type(own)) or "" for own in self._changes.values() if own)
            digest = hashlib.sha256(self.outcomes.read_bytes() + code.encode()).hexdigest()
        return {"detector": detector, "outcomes": digest}

    @cached_property
    def _changes(self) -> dict[str, GaitOutcome | None]:
        return built_changes(self.outcomes)

    def __getstate__(self) -> dict[str, Any]:
        """A worker builds the outcomes for itself."""
        return {"height_m": self.height_m, "outcomes": self.outcomes}


class GaitFindings(NamedTuple):
    tables: GaitTables
    excerpt: Excerpt | None
    about: dict[str, Any]  # as summary.json stores it


def gait_findings(
    finder: GaitFinder, bouts: Bouts, mounting: Mounting, source: Source, again: GaitFinder | None = None
) -> GaitFindings:
    """A bout has no outcomes if any sensor that they come from failed in it, though its steps may count.

    `again` has measured the bouts that were corrected. What `finder` found in those is dropped.
    """
    parts = [part for part in finder.parts if _lies_in(part, bouts.found)]
    if again:
        parts = [part for part in parts if not _lies_in(part, again.bouts)] + again.parts
        parts.sort(key=lambda part: part.start_s)
    spans = np.reshape([part[:2] for part in parts], (-1, 2))
    lost_s = covered(source.monitor.faulty(mounting.columns), *spans.T)
    tables = gait_tables(bouts, list(compress(parts, lost_s == 0)), finder.pipeline)
    checked_on = {
        name: outcome.checked_on
        for name, outcome in finder.pipeline.outcomes.items()
        if name not in tables.reasons
        and (outcome.checked_on or not type(outcome).__module__.startswith("harnet."))
    }
    about = {"site": mounting.site, "reasons": tables.reasons, "checked_on": checked_on}
    return GaitFindings(tables, finder.excerpt or (again.excerpt if again else None), about)


def why_not_measured(about: dict[str, Any]) -> str:
    """From what summary.json stores of gait."""
    return " ".join(dict.fromkeys(about["reasons"].values()))


def _lies_in(part: Part, bouts: list[Bout]) -> bool:
    before = bisect_right(bouts, part.start_s, key=lambda bout: bout.start_s)
    return before > 0 and part.end_s <= bouts[before - 1].end_s
