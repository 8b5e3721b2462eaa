"""The one pass over a recording, which feeds the model, the step detector and the epochs together."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from harnet.cohort.analysis import Analysis
from harnet.cohort.corrections import PlacedRows, place_rows
from harnet.cohort.gait import GaitFindings
from harnet.cohort.inputs import Input
from harnet.cohort.walks import take_postures, take_walks, take_walks_from_model
from harnet.core.channels import lead_sensor
from harnet.core.errors import HarnetError
from harnet.core.recording import Block
from harnet.inference.channels import match_channels
from harnet.io.source import Source
from harnet.measures.calibration import Calibration, Calibrator
from harnet.measures.corrections import Corrections, differing
from harnet.measures.days import minute_phase_s
from harnet.measures.enmo import epoch_enmo_mg
from harnet.measures.epochs import EpochCollector, Epochs
from harnet.methods.gait.bouts import BoutFinder
from harnet.methods.gait.detector import detector_columns, open_finder
from harnet.methods.gait.mounting import Mounting, find_mounting
from harnet.outcomes.stream import GaitFinder
from harnet.postures.stream import PostureFinder, refusal
from harnet.runtime.memory import release_freed_memory, releasing
from harnet.runtime.threads import alongside
from harnet.signal.intervals import overlap

if TYPE_CHECKING:
    from harnet.inference.model import Model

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

    listeners = [finder, collector, postures]
    if finder and not analysis.model:  # a model has threads of its own
        blocks, listeners = alongside(finder.push, blocks), listeners[1:]

    def shared() -> Iterator[Block]:
        for block in releasing(blocks):
            for listener in listeners:
                if listener:
                    listener.push(block)
            yield block

    if analysis.model:
        findings.timeline = _run_model(analysis.model, source, shared(), analysis.smooth, findings.warnings)
    else:
        for _ in shared():
            pass
    listeners.clear()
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
        take_walks(findings, finder, mounting, source, analysis, item)
    finder = None
    release_freed_memory()
    if analysis.model and analysis.command == "bouts":
        take_walks_from_model(findings, analysis.model, source)
    if postures:
        take_postures(findings, postures, source)
    return findings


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
    decimals = {f"p_{name}": 5 for name in model.classes}
    timeline = pd.concat((part.round(decimals) for part in stream.run(blocks)), ignore_index=True)
    warnings += stream.warnings
    if timeline.empty:
        warnings.append(f"No stretch is as long as the model's window of {model.window_s:g} s.")
    if not model.subject_independent:
        warnings.append(
            "This model was scored on a leaky split, so its score overstates how it does on new people."
        )
    return timeline
