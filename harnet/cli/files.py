"""`harnet bouts` and `predict`."""

import sys
from argparse import Namespace
from collections import defaultdict
from collections.abc import Callable, Generator
from contextlib import closing, suppress
from dataclasses import fields

from harnet.cli.console import BAD_INPUT, complain
from harnet.cli.reading import read_options, with_progress
from harnet.cohort.analysis import Analysis
from harnet.cohort.gait import GaitSettings
from harnet.cohort.inputs import INDEX, TABLE, Input
from harnet.cohort.output import OutputFolder
from harnet.cohort.planning import plan
from harnet.cohort.processing import Outcome, process
from harnet.cohort.study import Study
from harnet.cohort.table import write_table
from harnet.cohort.workers import run_in_workers
from harnet.core.errors import HarnetError
from harnet.measures.settings import MeasureSettings
from harnet.storage.disk import as_bytes

Outcomes = Generator[Outcome, None, None]
Runner = Callable[[list[Input]], Outcomes]


def bouts(args: Namespace) -> int:
    return _run(args)


def predict(args: Namespace) -> int:
    return _run(args)


def _run(args: Namespace) -> int:
    analysis, out = _job(args), OutputFolder(args.out)
    runner = _runner(args, analysis, out)
    analysis.check()
    study = Study(args.pattern, args.participants, args.corrections, args.wear_diary)
    work = plan(args.files, study, analysis, out, args.resume)
    total = len(work.waiting) + len(work.finished)
    for item in work.skipped:
        _note(f"Skipped {item.path}: {item.reason}.")
    for note in work.notes:
        _note(f"Note: {note}")
    if work.finished:
        _note(f"Resuming: {len(work.finished):,} of {total:,} inputs are finished already.")

    try:
        with closing(runner(work.waiting)) as outcomes:
            failures = _report(outcomes, out)
    except BaseException:
        with suppress(HarnetError):  # the first cause is the one to tell
            write_table(out)
        raise
    rows, notes = write_table(out)
    for note in notes:
        _note(f"Note: {note}")
    if failures and total > 1:
        _note(f"{failures} of {total} inputs failed.")
    lacking = sum(row["status"] == "ok" and row["reason"] is not None for row in rows)
    remark = f"; {lacking:,} without daily averages, see its column 'reason'" if lacking else ""
    size = f"{len(rows):,} row{'s' * (len(rows) != 1)}"
    _say(f"Table: {out.path / TABLE} ({size}{remark}). Index: {out.path / INDEX}")
    return BAD_INPUT if failures else 0


def _job(args: Namespace) -> Analysis:
    for flag, value in (("--height-m", args.height_m), ("--outcomes", args.outcomes)):
        if value is not None and not args.gait:
            raise HarnetError(f"{flag} applies to gait outcomes. Add --gait.")
    return analysis_of(args, args.command, GaitSettings(args.height_m, args.outcomes) if args.gait else None)


def analysis_of(args: Namespace, command: str, gait: GaitSettings | None = None) -> Analysis:
    """A measure's setting that has no flag in this command keeps its default."""
    given = {item.name: vars(args).get(item.name) for item in fields(MeasureSettings)}
    return Analysis(
        command,
        args.model,
        args.smooth,
        args.max_pause_s,
        args.min_bout_s,
        args.placement,
        args.detector,
        reading=read_options(args),
        measures=MeasureSettings(**{name: value for name, value in given.items() if value is not None}),
        plugins=tuple(args.plugin),
        thresholds=dict(args.thresholds),
        gait=gait,
    )


def _runner(args: Namespace, analysis: Analysis, out: OutputFolder) -> Runner:
    """Where the inputs are processed: here, in workers, or on a cluster."""
    if args.jobs is not None and args.jobs < 1:
        raise HarnetError(f"--jobs must be 1 or more, not {args.jobs}.")
    if args.slurm_option and not args.slurm:
        raise HarnetError("--slurm-option applies to a Slurm array. Add --slurm.")

    def locally(items: list[Input]) -> Outcomes:
        workers = min(args.jobs or 1, len(items))
        if workers > 1:
            yield from run_in_workers(items, analysis, out, workers)
        else:
            yield from (process(item, analysis, out, with_progress) for item in items)

    if not args.slurm:
        return locally
    from harnet.cohort import slurm

    executor = slurm.open_executor(out, slurm.sbatch_options(args.slurm_option))

    def on_cluster(items: list[Input]) -> Outcomes:
        if tasks := min(args.jobs or slurm.DEFAULT_TASKS, len(items)):
            yield from slurm.run_as_array(items, analysis, out, tasks, executor)

    return on_cluster


def _report(outcomes: Outcomes, out: OutputFolder) -> int:
    """Tell each outcome as it comes, but a cause of failure only once. Returns how many failed."""
    paths_by_cause: dict[str, list[str]] = defaultdict(list)
    for outcome in outcomes:
        path = str(outcome.item.found.path)
        if outcome.error is None:
            for note in outcome.notes:
                _note(f"Note: {path}: {note}")
            _say(f"{path}: {outcome.totals}. Report: {out.path / outcome.item.name / 'report.html'}")
            continue
        paths = paths_by_cause[outcome.error.removeprefix(path)]
        paths.append(path)
        if len(paths) == 1:
            complain(HarnetError(as_bytes(outcome.error).decode()))
    for first, *others in paths_by_cause.values():
        if others:
            _note(f"Failed for the same cause as {first}: {', '.join(others)}")
    return sum(map(len, paths_by_cause.values()))


def _say(text: str) -> None:
    print(as_bytes(text).decode(), flush=True)


def _note(text: str) -> None:
    print(as_bytes(text).decode(), file=sys.stderr)
