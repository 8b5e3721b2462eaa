"""Inputs shared among the tasks of a Slurm array, through submitit."""

import logging
import math
import re
import shutil
import uuid
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path

import submitit
from submitit.core.utils import FailedSubmissionError, UncompletedJobError

from harnet.cohort.analysis import Analysis
from harnet.cohort.inputs import Input
from harnet.cohort.output import OutputFolder, writing
from harnet.cohort.processing import Outcome, process
from harnet.cohort.requeue import stoppable_by_submitit
from harnet.cohort.table import write_table
from harnet.cohort.workers import lost
from harnet.core.errors import HarnetError
from harnet.storage.disk import write_text
from harnet.storage.ownership import SLURM_LOGS

DEFAULT_TASKS = 50
_TIME_LIMIT_MIN = 240
_NO_LIMIT_MIN = 10**9  # submitit needs a number
_MEMORY = "4G"
_POLL_S = 2.0
log = logging.getLogger(__name__)


def sbatch_options(words: Sequence[str]) -> dict[str, str]:
    """The KEY=VALUE words of --slurm-option, over harnet's defaults."""
    options = {}
    for word in words:
        if not (match := re.fullmatch(r"([a-z][a-z_-]*)=([^\r\n]+)", word)):
            raise HarnetError(f"--slurm-option {word!r} must be KEY=VALUE, such as partition=short.")
        options[match[1].replace("-", "_")] = match[2]
    memory = {} if "mem_per_cpu" in options else {"mem": _MEMORY}
    return {"time": str(_TIME_LIMIT_MIN), **memory, **options}


def time_limit_min(text: str) -> int:
    """A time limit in any of sbatch's formats, rounded up to whole minutes as Slurm does."""
    if text.lower() in ("unlimited", "infinite", "-1"):
        return _NO_LIMIT_MIN
    if not (match := re.fullmatch(r"(?:([0-9]+)-)?([0-9]+(?::[0-9]+){0,2})", text)):
        raise HarnetError(
            f"--slurm-option time={text} is not a time limit. Give MINUTES, MINUTES:SECONDS, "
            f"HOURS:MINUTES:SECONDS, DAYS-HOURS, DAYS-HOURS:MINUTES, DAYS-HOURS:MINUTES:SECONDS or UNLIMITED."
        )
    days, parts = match[1], [int(part) for part in match[2].split(":")]
    units_s = (3600, 60, 1) if days or len(parts) == 3 else (60, 1)
    seconds = 86400 * int(days or 0) + sum(part * unit for part, unit in zip(parts, units_s, strict=False))
    return math.ceil(seconds / 60) or _NO_LIMIT_MIN  # to Slurm, 0 means no limit


def open_executor(out: OutputFolder, options: dict[str, str]) -> submitit.Executor:
    limit_min = time_limit_min(options["time"])
    if not (shutil.which("sbatch") and shutil.which("srun")):
        raise HarnetError(
            "--slurm needs sbatch and srun, which are not on the PATH. On one machine, use --jobs."
        )
    executor = submitit.SlurmExecutor(out.path / SLURM_LOGS)
    # sbatch gets the options as they were typed. submitit needs `time` to tell a timeout from a pre-emption.
    executor.update_parameters(job_name="harnet", time=limit_min, additional_parameters=options)
    return executor


def run_as_array(
    items: list[Input], analysis: Analysis, out: OutputFolder, tasks: int, executor: submitit.Executor
) -> Iterator[Outcome]:
    batches = [items[first::tasks] for first in range(tasks)]
    try:
        with writing(out.path / SLURM_LOGS):
            folder = out.path / SLURM_LOGS / f"finished-{uuid.uuid4().hex[:8]}"
            marks = [folder / str(number) for number in range(tasks)]
            submitted = executor.submit_array(
                [_Task(batch, analysis, out, mark, marks) for batch, mark in zip(batches, marks, strict=True)]
            )
    except (FailedSubmissionError, UncompletedJobError) as error:
        raise HarnetError(f"Slurm refused the array: {str(error).strip().splitlines()[-1]}") from None
    log.info(
        f"Submitted {submitted[0].job_id.split('_')[0]}, with {tasks} task{'s' * (tasks > 1)}. The array "
        f"finishes the table even if this command is stopped. Logs: {out.path / SLURM_LOGS}"
    )
    batch_of = {task.job_id: batch for task, batch in zip(submitted, batches, strict=True)}
    for task in submitit.helpers.as_completed(submitted, poll_frequency=_POLL_S):
        try:
            yield from task.result()
        except UncompletedJobError as error:
            timed_out = "timed-out too many times" in str(error)
            ending = "kept reaching the limit of --slurm-option time" if timed_out else "ended early"
            cause = f"its Slurm task {ending} (see {task.paths.stderr})"
            yield from (lost(item, analysis, out, cause) for item in batch_of[task.job_id])


@dataclass
class _Task(submitit.helpers.Checkpointable):
    """One task of the array. submitit saves it with its outcomes so far, so a requeued task skips those.

    It leaves its `mark` when it has finished. Stacking takes long, so it waits for all the array's `marks`.
    """

    items: list[Input]
    analysis: Analysis
    out: OutputFolder
    mark: Path
    marks: list[Path]
    outcomes: list[Outcome] = field(default_factory=list)

    def __call__(self) -> list[Outcome]:
        with stoppable_by_submitit():
            try:
                for item in self.items[len(self.outcomes) :]:
                    self.outcomes.append(process(item, self.analysis, self.out))
                with writing(self.mark):
                    write_text(self.mark, "")
            finally:  # the command that submitted the array may no longer be waiting
                write_table(self.out, stack=lambda: all(map(Path.exists, self.marks)))
        return self.outcomes
