"""What follows a sweep's jobs: a finer search, if one was asked for, and the leaderboard."""

import traceback
from concurrent.futures.process import BrokenProcessPool
from pathlib import Path

import numpy as np
from submitit.core.utils import UncompletedJobError

from harnet.config.trees import key_of
from harnet.core.errors import HarnetError, unknown
from harnet.core.tasks import PRETRAINING
from harnet.evaluation.comparison import compare_runs
from harnet.evaluation.results import read_config
from harnet.report.comparison import print_comparison, write_comparison
from harnet.storage.disk import write_text


def conclude(sweep: Path, launch: str) -> bool:
    """Write and print the leaderboard. Returns whether a job has failed under the mark `launch`."""
    failed = any(launch.encode() in record.read_bytes() for record in sweep.glob("*/error*.txt"))
    runs = [path.parent for path in sweep.glob("*/config.yaml")]
    if runs and all(read_config(run)["data"]["task"] == PRETRAINING.name for run in runs) and not failed:
        print(f"The encoders are in {sweep}. Compare them by sweeping init_from.")
    elif failed or any(sweep.glob("*/metrics.json")):
        comparison = compare_runs([sweep])
        write_comparison(comparison, sweep)
        print_comparison(comparison, sweep)
    return failed


def lost_jobs(error: Exception) -> list[str]:
    """If `error` means that jobs were killed: wait for the others, and give a line on each that was lost."""
    if isinstance(error, BrokenProcessPool):
        return ["A worker was killed, perhaps for lack of memory, and the sweep stopped."]
    if not isinstance(error, UncompletedJobError):
        return []
    # Hydra's launcher gives up at the first such job, and its list of jobs is nowhere but in its frame.
    lists = (frame.f_locals.get("jobs") for frame, _ in traceback.walk_tb(error.__traceback__))
    jobs = next((found for found in lists if isinstance(found, list)), [])
    lost = [job for job in jobs if job.exception()]  # this waits for each
    lines = [f"Job {job.job_id} was killed or timed out; see {job.paths.stderr}." for job in lost]
    return lines or [str(error).splitlines()[0]]


def finer_search(sweep: Path, overrides: list[str]) -> list[str] | None:
    """With `refine=KEY`: overrides that try the values halfway between the best and its neighbours."""
    runs = sorted(sweep.glob("*/metrics.json"))
    key = read_config(runs[0].parent).get("refine") if runs else None
    if not key:
        return None
    # The first leaderboard has the most classes. A value that lost classes, as a long window can, is on
    # another. It cannot be the best, but still counts as a neighbour of the best.
    board, *others = compare_runs([sweep]).boards
    entries = [entry for own in (board, *others) for entry in own.entries]
    is_one_contest = all(
        other.data == board.data
        and set(other.entries[0].scored_classes) < set(board.entries[0].scored_classes)
        for other in others
    )
    if not is_one_contest or board.entries[0].first["scored_on"] != "validation":
        raise HarnetError(
            "refine chooses a setting, so it needs one data set and split.tuning_folds, which hides "
            "the test people."
        )
    if key not in board.entries[0].settings:
        raise unknown("key in refine", key, board.entries[0].settings)
    # Only the coarse values count, so that running the sweep again does not refine further.
    record = sweep / "coarse.txt"
    if not record.exists():
        write_text(record, "\n".join(run.parent.name for run in runs))
    coarse = record.read_text().splitlines()
    values = [e.settings[key] for e in entries if any(run.name in coarse for run in e.runs)]
    if not all(isinstance(value, int | float) and value > 0 for value in values):
        raise HarnetError(f"refine needs positive numbers, and {key} has {values}.")
    grid, best = sorted(set(values)), values[0]
    place = grid.index(best)
    halves = [float(np.sqrt(best * other)) for other in grid[max(place - 1, 0) : place + 2]]
    finer = {round(half) if isinstance(best, int) else float(f"{half:.3g}") for half in halves} - set(grid)
    if not finer:
        return None
    kept = [override for override in overrides if key_of(override) != key]
    return [*kept, f"++{key}={','.join(map(str, sorted(finer)))}"]
