"""The one pass over a recording, which feeds the model, the step detector and the epochs together."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from itertools import compress
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from harnet.cohort.analysis import Analysis
from harnet.cohort.corrections import PlacedRows, place_rows
from harnet.cohort.gait import GaitFindings, gait_findings
from harnet.cohort.inputs import Input
from harnet.core.channels import lead_sensor
from harnet.core.errors import HarnetError
from harnet.core.recording import Block
from harnet.inference.channels import match_channels
from harnet.inference.labelling import bout_table, spans_of, timeline_bouts
from harnet.io.source import Source, open_source
from harnet.measures.calibration import Calibration, Calibrator
from harnet.measures.corrections import Corrections, differing
from harnet.measures.days import minute_phase_s
from harnet.measures.enmo import epoch_enmo_mg
from harnet.measures.epochs import EpochCollector, Epochs
from harnet.methods.gait.bouts import BoutFinder, Bouts
from harnet.methods.gait.detector import detector_columns, open_finder
from harnet.methods.gait.mounting import Mounting, find_mounting
from harnet.outcomes.analysis import site_warnings
from harnet.outcomes.stream import GaitFinder, KnownBouts
from harnet.postures.stream import PostureFinder, refusal
from harnet.postures.totals import LABELS
from harnet.runtime.memory import release_freed_memory
from harnet.signal.intervals import covered, inside, overlap, union, without

if TYPE_CHECKING:
    from harnet.inference.model import Model

_BLOCKS_BETWEEN_RELEASES = 32
_NO_STEPS = "Postures need walking to show which way is up, and no steps can be found in this recording."
_NO_ACCELEROMETER = Calibration(reason="there is no three-axis accelerometer with gravity")


@dataclass
class Findings:
    """None stands for what this recording, or this command, cannot give."""

    walks: pd.DataFrame | None = None
    step_times_s: np.ndarray | None = None
    detector: str | None = None
    longest_step_s: float = np.inf
    doubtful_s: np.ndarray | None = None  # the steps that fell just short
    is_doubtful: bool = False
    gait: GaitFindings | None = None
    postures: pd.DataFrame | None = None
    posture_reason: str | None = None  # why there are none
    timeline: pd.DataFrame | None = None
    enmo: np.ndarray | None = None  # (epochs, 2): the start in seconds, and the mean in mg
    calibration: Calibration = _NO_ACCELEROMETER
    warnings: list[str] = field(default_factory=list)
    rows: PlacedRows = field(default_factory=PlacedRows)
    # For each answer that the corrections changed, such as "walking": its (n, 2) seconds before and after.
    changes: dict[str, tuple[np.ndarray, np.ndarray]] = field(default_factory=dict)

    @property
    def corrections(self) -> Corrections:
        return self.rows.corrections


def label(source: Source, blocks: Iterable[Block], analysis: Analysis, item: Input | None = None) -> Findings:
    """With `item`, its corrections are applied. Gait outcomes in a corrected bout take a second pass."""
    findings = Findings()
    columns = lead_sensor(source.channels, analysis.placement)
    minutes = analysis.measures.non_wear_minutes
    source.monitor.judge_wear(columns, minutes and 60 * minutes, analysis.measures.wear_rule)
    mounting = _mounting(source, analysis, findings.warnings)
    finder = mounting and _open_finder(source, analysis, mounting)
    collector = _open_collector(source, columns)
    findings.posture_reason = refusal(mounting.site) if mounting else _NO_STEPS
    postures = PostureFinder(mounting, source.rate_hz) if mounting and not findings.posture_reason else None

    def shared() -> Iterator[Block]:
        for block in _releasing(blocks):
            for listener in (finder, collector, postures):
                if listener:
                    listener.push(block)
            yield block

    if analysis.model:
        findings.timeline = _run_model(analysis.model, source, shared(), analysis.smooth, findings.warnings)
    else:
        for _ in shared():
            pass
    release_freed_memory()
    if item and item.diary_rows:
        _correct_wear(findings, item, source, analysis)
    faulty = source.monitor.faulty()
    if len(faulty):
        findings.warnings.append(f"The {np.diff(faulty).sum():,.0f} s of sensor fault count in no measure.")
    if collector:
        _take_enmo(findings, collector.finish().outside(faulty), analysis.measures.calibrate)
    collector = None  # each step frees its memory for the next, which keeps a week under 500 MB
    release_freed_memory()
    if finder and mounting:
        _take_walks(findings, finder, mounting, source, analysis, item)
    finder = None
    release_freed_memory()
    if analysis.model and analysis.command == "bouts":
        _take_walks_from_model(findings, analysis.model, source)
    if postures:
        _take_postures(findings, postures, source)
    return findings


def _releasing(blocks: Iterable[Block]) -> Iterator[Block]:
    for number, block in enumerate(blocks, 1):
        yield block
        if number % _BLOCKS_BETWEEN_RELEASES == 0:
            release_freed_memory()


def _mounting(source: Source, analysis: Analysis, warnings: list[str]) -> Mounting | None:
    """A model can label a recording in which steps cannot be found."""
    try:
        return find_mounting(source.channels, source.rate_hz, analysis.placement)
    except HarnetError as error:
        if not analysis.model:
            raise
        warnings.append(str(error))
        return None


def _open_finder(source: Source, analysis: Analysis, mounting: Mounting) -> BoutFinder | GaitFinder:
    detector = analysis.open_detector(mounting)
    source.monitor.rely_on(detector_columns(detector, mounting))
    finder = open_finder(mounting, source.rate_hz, *analysis.detector_rules_s, detector)
    if not analysis.gait:
        return finder
    pipeline = analysis.gait.pipeline(mounting.site)
    return GaitFinder(finder, mounting, source.rate_hz, pipeline, analysis.gait.height_m)


def _correct_wear(findings: Findings, item: Input, source: Source, analysis: Analysis) -> None:
    monitor, classes = source.monitor, analysis.model.classes if analysis.model else ()
    findings.rows = place_rows(item, source, analysis.reading, analysis.is_walking, classes)
    findings.warnings += findings.rows.notes
    before = monitor.worn()
    if len(differing(not_worn := findings.corrections.not_worn(monitor.not_worn()), monitor.not_worn())):
        monitor.set_not_worn(not_worn)
    findings.changes["wear"] = (before, monitor.worn())
    if seconds := np.diff(overlap(findings.corrections.where(walking=True), monitor.faulty())).sum():
        findings.warnings.append(
            f"{seconds:,.0f} s of corrected walking lie in a sensor fault, and do not count."
        )


def _take_enmo(findings: Findings, epochs: Epochs, calibrate: bool) -> None:
    findings.calibration = Calibrator().fit(epochs, calibrate)
    findings.enmo = np.column_stack([epochs.start_s, epoch_enmo_mg(epochs, findings.calibration)])


def _take_walks(
    findings: Findings,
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
    for block in _releasing(source.blocks()):
        finder.push(block)
        if len(known.found) == len(bouts.found):
            break
    finder.finish()
    return finder


def _take_postures(findings: Findings, finder: PostureFinder, source: Source) -> None:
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


def _open_collector(source: Source, columns: list[int]) -> EpochCollector | None:
    lead = source.channels[columns[0]]
    if lead.kind != "acc" or lead.gravity_free or len(columns) != 3:
        return None
    return EpochCollector(source.rate_hz, columns, minute_phase_s(source.start))


def _run_model(
    model: "Model", source: Source, blocks: Iterable[Block], smooth: bool | None, warnings: list[str]
) -> pd.DataFrame:
    stream = model.stream(source.rate_hz, source.channels, smooth)
    own = model.method.own_columns(source.channels, source.rate_hz)
    source.monitor.rely_on(own or match_channels(model.channels, source.channels).columns)
    timeline = pd.concat(stream.run(blocks), ignore_index=True)
    timeline = timeline.round({f"p_{name}": 5 for name in model.classes})
    warnings += stream.warnings
    if timeline.empty:
        warnings.append(f"No stretch is as long as the model's window of {model.window_s:g} s.")
    if not model.subject_independent:
        warnings.append(
            "This model was scored on a leaky split, so its score overstates how it does on new people."
        )
    return timeline


def _take_walks_from_model(findings: Findings, model: "Model", source: Source) -> None:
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
