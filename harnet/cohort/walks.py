"""After the pass over a recording: its walks and postures, with the corrections applied."""

from itertools import compress
from typing import TYPE_CHECKING

import numpy as np

from harnet.cohort.analysis import Analysis
from harnet.cohort.gait import gait_findings
from harnet.cohort.inputs import Input
from harnet.inference.labelling import bout_table, spans_of, timeline_bouts
from harnet.io.source import Source, open_source
from harnet.measures.corrections import differing
from harnet.methods.gait.bouts import BoutFinder, Bouts
from harnet.methods.gait.mounting import Mounting
from harnet.outcomes.analysis import site_warnings
from harnet.outcomes.stream import GaitFinder, KnownBouts
from harnet.postures.stream import PostureFinder
from harnet.postures.totals import LABELS
from harnet.runtime.memory import release_freed_memory, releasing
from harnet.signal.intervals import covered, inside, overlap, union, without

if TYPE_CHECKING:
    from harnet.cohort.findings import Findings
    from harnet.inference.model import Model


def take_walks(
    findings: "Findings",
    finder: BoutFinder | GaitFinder,
    mounting: Mounting,
    source: Source,
    analysis: Analysis,
    item: Input | None,
) -> None:
    monitor, (max_pause_s, min_bout_s) = source.monitor, analysis.detector_rules_s
    found = finder.finish()
    if len(faulty := monitor.faulty()):
        found = found.outside(faulty, min_bout_s)
    corrections = findings.corrections
    # The wear rule's edges are rough, so it takes a bout whole or not at all.
    unworn_s = covered(without(monitor.not_worn(), corrections.where(worn=False)), *found.spans.T)
    found = found._replace(found=list(compress(found.found, unworn_s < np.diff(found.spans).ravel() / 2)))
    bouts, worn = found, union(monitor.worn(), found.spans)
    if corrections:
        bouts = found.within(corrections.walks(found.spans, worn, max_pause_s, min_bout_s))
    settled = union(monitor.not_worn(), corrections.where(walking=False))
    bouts = bouts._replace(doubtful_s=bouts.doubtful_s[~inside(settled, bouts.doubtful_s)])
    findings.step_times_s, findings.longest_step_s = bouts.steps_s.round(4), bouts.longest_step_s
    findings.detector, findings.doubtful_s = analysis.detector_name(mounting), bouts.doubtful_s
    if doubt := bouts.doubt():
        findings.is_doubtful = True
        findings.warnings.append(doubt)
    is_new = _are_new(bouts.spans, found.spans)
    if isinstance(finder, GaitFinder):
        again = None
        if item and is_new.any():
            changed = bouts._replace(found=list(compress(bouts.found, is_new)))
            again = _measure_again(changed, finder, mounting, item, analysis)
        findings.gait = gait_findings(finder, bouts, mounting, source, again)
        findings.warnings += site_warnings(mounting)
    findings.walks = findings.gait.tables.bouts if findings.gait else bouts.table()
    if corrections:
        findings.walks = findings.walks.assign(corrected=is_new)
        findings.changes["walking"] = (found.spans, bouts.spans)
        stepless = (len(bout.steps_s) < 2 for bout in bouts.found)
        if seconds := np.diff(bouts.spans)[np.fromiter(stepless, bool) & is_new].sum():
            findings.warnings.append(
                f"No steps were found in {seconds:,.0f} s of corrected walking. It counts as walking time."
            )


def take_walks_from_model(findings: "Findings", model: "Model", source: Source) -> None:
    """The model says when the person walked, and only the steps in those bouts count."""
    groups = {"walking": list(model.walking)}
    findings.walks = timeline_bouts(findings.timeline, source, groups, model.max_pause_s, model.min_bout_s)
    if findings.corrections:
        found = spans_of(findings.walks, "walking")
        spans = findings.corrections.walks(found, source.monitor.worn(), model.max_pause_s, model.min_bout_s)
        findings.walks = bout_table({"walking": spans}).assign(corrected=_are_new(spans, found))
        findings.changes["walking"] = (found, spans)
    if findings.step_times_s is not None:
        findings.step_times_s = findings.step_times_s[
            inside(spans_of(findings.walks, "walking"), findings.step_times_s)
        ]


def take_postures(findings: "Findings", finder: PostureFinder, source: Source) -> None:
    """Corrected walking settles its own time and what was in doubt. It changes no posture elsewhere.

    On the trunk, a walk added amid sitting would otherwise make the hours after it standing.
    """
    worn, walks = source.monitor.worn(), spans_of(findings.walks, "walking")
    found_walks, corrected_walks = findings.changes.get("walking", (walks, walks))
    findings.postures = finder.finish(found_walks, worn)
    if not findings.corrections:
        return
    found = spans = {label: spans_of(findings.postures, label) for label in LABELS}
    if len(changed := differing(found_walks, corrected_walks)):
        release_freed_memory()
        informed = finder.finish(corrected_walks, worn)
        # Postures change on a grid, so a walk's reach a little beyond its bout.
        stale = without(found["walking"], spans_of(informed, "walking"))
        unsettled = union(changed, stale, found["unknown"], found["upright"])
        spans = {
            label: union(without(own, unsettled), overlap(spans_of(informed, label), unsettled))
            for label, own in found.items()
        }
    spans = findings.corrections.naming(LABELS).relabelled(spans, worn)
    findings.postures = bout_table(spans).drop(columns="duration_s")
    findings.changes |= {f"posture {label}": (found[label], spans[label]) for label in LABELS}


def _are_new(spans: np.ndarray, earlier: np.ndarray) -> np.ndarray:
    known = set(map(tuple, earlier.tolist()))
    return np.array([tuple(span) not in known for span in spans.tolist()], bool)


def _measure_again(
    bouts: Bouts, first: GaitFinder, mounting: Mounting, item: Input, analysis: Analysis
) -> GaitFinder:
    """A diary's times can be placed only once the recording's length is known, when its samples are gone."""
    source = open_source(item.found, analysis.reading)
    known = KnownBouts(bouts, source.rate_hz)
    finder = GaitFinder(known, mounting, source.rate_hz, first.pipeline, first.height_m)
    for block in releasing(source.blocks()):
        finder.push(block)
        if len(known.found) == len(bouts.found):
            break
    finder.finish()
    return finder
