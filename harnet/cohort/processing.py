"""One input, from its file to its folder. Whatever goes wrong with it stops no other input."""

import zlib
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from harnet.cohort.analysis import Analysis
from harnet.cohort.findings import label
from harnet.cohort.gait import why_not_measured
from harnet.cohort.inputs import Input, same_files
from harnet.cohort.output import DiskFullError, OutputFolder
from harnet.cohort.results import Result, Timeline, build_result
from harnet.core.errors import HarnetError
from harnet.core.recording import Block
from harnet.inference.labelling import describe
from harnet.io.errors import naming
from harnet.io.source import Source, open_source
from harnet.runtime.memory import release_freed_memory

ReadBlocks = Callable[[Source], Iterable[Block]]


@dataclass(frozen=True)
class Outcome:
    """What the console says of an input."""

    item: Input
    error: str | None = None
    totals: str = ""
    notes: list[str] = field(default_factory=list)


def process(
    item: Input, analysis: Analysis, out: OutputFolder, read_blocks: ReadBlocks = Source.blocks
) -> Outcome:
    try:
        with naming(item.found.path):
            out.check_free(item)
            result = _analyse(item, analysis, out, read_blocks)
        dropped = _dropped_corrections(item, out)
        moves = out.publish(item, result)
    except DiskFullError:
        raise
    except HarnetError as error:
        return failed(item, out, str(error))
    except Exception as error:  # a fault of harnet's, a plugin's or the machine's
        return failed(item, out, f"{item.found.path}: unexpected {type(error).__name__}: {error}")
    summary = result.summary
    bouts = sum(total["bouts"] for total in summary["activities"].values())
    seconds = sum(total["duration_s"] for total in summary["activities"].values())
    totals = f"{bouts:,} bout{'s' * (bouts != 1)}, {seconds:,.0f} s of {summary['recorded_s']:,.0f} s"
    if (mean := summary["measures"].get("mean_predicted")) is not None:
        totals = f"a mean prediction of {mean:.4g}" + f", {totals}" * bool(summary["activities"])
    lacks = []
    if gait := summary.get("gait"):
        lacks = [why_not_measured(gait)] * bool(gait["reasons"])
        if speed_mps := gait["measures"]["speed_all_mps"]:
            totals += f", at {speed_mps:.2f} m/s"
    if item.diary_rows:
        totals += f", {summary['measures']['corrected_s']:,.0f} s corrected"
    return Outcome(item, None, totals, [*summary["warnings"], *lacks, *dropped, *moves])


def _dropped_corrections(item: Input, out: OutputFolder) -> list[str]:
    """It is easy to forget the flag when running again."""
    if item.diary_rows or not any(result.summary.get("corrections") for result in out.results_of(item)):
        return []
    return ["Its earlier result was corrected, and this one is not. See --corrections and --wear-diary."]


def failed(item: Input, out: OutputFolder, message: str) -> Outcome:
    out.record_failure(item, message)
    return Outcome(item, message)


def is_finished(item: Input, analysis: Analysis, out: OutputFolder) -> bool:
    """Whether `out` holds this job's result of the input as it is now."""
    results = out.results_of(item)
    # A job that was killed while it replaced a result leaves two, or leaves the old one aside.
    if len(results) != 1 or not results[0].is_whole():
        return False
    if not results[0].in_own_folder and not (out.path / item.name).exists():
        return False
    summary = results[0].summary
    if "sensor_faults" not in summary:  # from a release that could not tell a failed sensor
        return False
    return summary["settings"] == analysis.settings_of(item) and same_files(
        summary["provenance"]["files"], item.stamp()
    )


def _analyse(item: Input, analysis: Analysis, out: OutputFolder, read_blocks: ReadBlocks) -> Result:
    # The stamp is taken first, so that a file which grows while it is read does not count as finished.
    provenance = {"path": item.key, "stem": item.found.name, "name": item.name, "files": item.stamp()}
    source = open_source(item.found, analysis.reading)
    checksum = 0

    def checked(blocks: Iterable[Block]) -> Iterator[Block]:
        nonlocal checksum
        for block in blocks:
            checksum = zlib.crc32(np.ascontiguousarray(block.signals).data, checksum)
            yield block

    settings, analysis = analysis.settings_of(item), analysis.of(item)
    findings = label(source, checked(read_blocks(source)), analysis, item)
    release_freed_memory()
    origin: dict[str, Any] = {
        "settings": settings,
        "input": str(item.found.path),
        "provenance": provenance,
        "samples_crc32": checksum,
    }
    # `predict` makes a timeline, and `bouts` keeps the one that `predict` made of the same samples.
    timeline = None
    if analysis.command == "predict" and analysis.model:
        timeline = Timeline(findings.timeline, analysis.model.name)
    elif (earlier := out.earlier_result(item, describe(source) | origin)) and (
        timeline := earlier.timeline()
    ):
        origin["timeline_source"] = earlier.timeline_source
    return build_result(source, findings, timeline, analysis, origin)
