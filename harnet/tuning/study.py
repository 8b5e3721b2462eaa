"""`tune=optuna`: runs a search's trials, in this process or in several."""

import logging
import pickle
import shutil
import time
import warnings
from collections.abc import Iterator
from concurrent.futures.process import BrokenProcessPool
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from typing import Any

import joblib
import optuna
from optuna.pruners import BasePruner, MedianPruner, NopPruner
from optuna.samplers import BaseSampler, RandomSampler, TPESampler
from optuna.trial import FrozenTrial, TrialState

from harnet.core.errors import HarnetError, unknown
from harnet.runtime.calls import Call
from harnet.runtime.pools import end_idle_workers
from harnet.runtime.threads import thread_count
from harnet.tuning.drawing import next_trial
from harnet.tuning.journal import Journal
from harnet.tuning.search import Problem, Trial
from harnet.tuning.space import as_overrides

log = logging.getLogger(__name__)
# Optuna's own numbers of start-up trials would take half of a search of twenty.
_SAMPLERS = {"tpe": Call(TPESampler, {"n_startup_trials": 6}), "random": Call(RandomSampler)}
_PRUNERS = {"median": Call(MedianPruner, {"n_startup_trials": 3}), "none": Call(NopPruner)}
_STATES = {TrialState.COMPLETE: "complete", TrialState.PRUNED: "pruned", TrialState.FAIL: "failed"}


@dataclass
class OptunaSearch:
    """docs/tuning.md explains each setting."""

    trials: int = 20
    sampler: Any = "tpe"
    pruner: Any = "median"
    workers: int | None = None

    uncalled_settings = ("sampler", "pruner")  # each trial has a sampler with a seed of its own

    def __post_init__(self) -> None:
        if self.trials < 1 or (self.workers is not None and self.workers < 1):
            raise HarnetError("tune.trials and tune.workers must be at least 1.")
        with _quiet():
            self._sampler = _maker("tune.sampler", self.sampler, _SAMPLERS, BaseSampler)
            self._pruner = _maker("tune.pruner", self.pruner or "none", _PRUNERS, BasePruner)
        self._has_own_workers = False  # a run's folds share them

    def run(self, problem: Problem) -> list[Trial]:
        with _quiet():
            journal = self._journal(problem)
            left = self.trials - sum(trial.state.is_finished() for trial in journal.study.trials)
            if 0 < left < self.trials:
                log.info(
                    "Resuming the search of %s: %d of %d trials are left.", problem.name, left, self.trials
                )
            for trial in self._in_workers(problem, left):
                _announce(problem, trial)
            while (trial := self._run_next(problem, journal)) or journal.wait():
                _announce(problem, trial)
            return [_as_trial(trial) for trial in journal.study.trials]

    def _journal(self, problem: Problem) -> Journal:
        space = {key: str(own) for key, own in problem.space.items()}
        return Journal(problem.folder, problem.name, self._pruner(), space)

    def _in_workers(self, problem: Problem, count: int) -> Iterator[Trial | None]:
        """A task is one trial, so the workers stop soon if this process is killed."""
        if (workers := min(self.workers or 1, count)) < 2:
            return
        if not self._has_own_workers:
            end_idle_workers()
            self._has_own_workers = True
        try:
            with joblib.parallel_config("loky", inner_max_num_threads=max(thread_count() // workers, 1)):
                pool = joblib.Parallel(
                    workers, return_as="generator_unordered", batch_size=1, max_nbytes=None
                )
                yield from pool(joblib.delayed(self._run_in_worker)(problem) for _ in range(count))
        except (pickle.PicklingError, BrokenProcessPool) as error:
            raise HarnetError(
                f"A worker of the search failed: {' '.join(str(error).split())} Start the run again with "
                "fewer tune.workers, or without that key. It keeps the finished trials."
            ) from error

    def _run_in_worker(self, problem: Problem) -> Trial | None:
        with _quiet():
            return self._run_next(problem, self._journal(problem))

    def _run_next(self, problem: Problem, journal: Journal) -> Trial | None:
        if not (claimed := journal.claim(self.trials, partial(next_trial, problem, self._sampler))):
            return None
        trial, lock = claimed
        folder, began = problem.folder / f"trial{trial.number}", time.perf_counter()
        score, state = None, TrialState.COMPLETE
        try:
            try:
                _prune_if_due(trial)  # it may have been killed between its last score and the verdict
                changes = trial.user_attrs["values"] if trial.number else {}
                score, result = problem.objective(changes, folder, partial(_report, trial))
                trial.set_user_attr("result", result)
            except optuna.TrialPruned as ending:
                state = TrialState.PRUNED
                trial.set_user_attr("remark", str(ending))
            except Exception as error:  # a user's code may raise anything
                state = TrialState.FAIL
                cause = str(error) if isinstance(error, HarnetError) else f"{type(error).__name__}: {error}"
                trial.set_user_attr("remark", cause)
            trial.set_user_attr("spent_s", time.perf_counter() - began)
            finished = journal.finish(trial, score, state)
            shutil.rmtree(folder, ignore_errors=True)
        finally:
            lock.release()
        return _as_trial(finished)


def _report(trial: optuna.Trial, unit: str, count: int, score: float) -> None:
    """A trial counts in the unit that it reports first. A resumed one repeats counts that it has reported."""
    counted, last = trial.user_attrs.get("progress", (unit, 0))
    if counted == unit and count > last:
        trial.report(score, count)
        trial.set_user_attr("progress", (unit, count))
        _prune_if_due(trial)


def _prune_if_due(trial: optuna.Trial) -> None:
    """The untuned trial always ends, since the others are measured against it."""
    if trial.number and "progress" in trial.user_attrs and trial.should_prune():
        unit, count = trial.user_attrs["progress"]
        raise optuna.TrialPruned(f"Stopped after {count} {unit}{'s' * (count > 1)}.")


def _as_trial(trial: FrozenTrial) -> Trial:
    told = {key: trial.user_attrs[key] for key in ("remark", "result", "spent_s") if key in trial.user_attrs}
    score = trial.value if trial.state == TrialState.COMPLETE else None
    return Trial(trial.number, _STATES[trial.state], trial.user_attrs["values"], score, **told)


def _announce(problem: Problem, trial: Trial | None) -> None:
    if trial:
        outcome = trial.state if trial.score is None else f"{trial.score:.3f}"
        text = f"{problem.name}, trial {trial.number}: {outcome} with {as_overrides(trial.values)}"
        level = logging.WARNING if trial.state == "failed" else logging.INFO
        log.log(level, "%s", f"{text}. {trial.remark}" if trial.remark else text)


def _maker(key: str, given: Any, named: dict[str, Call], kind: type) -> Call:
    if not isinstance(given, Call):
        if str(given) not in named:
            raise unknown(key, given, named)
        return named[given]
    try:
        made = given()
    except (TypeError, ValueError, ImportError) as error:
        raise HarnetError(f"{key}: {error}") from None
    if not isinstance(made, kind):
        raise HarnetError(f"{key} must give one of Optuna's {kind.__name__}s, not a {type(made).__name__}.")
    return given


@contextmanager
def _quiet() -> Iterator[None]:
    """Optuna's messages are about studies that the user cannot see."""
    verbosity = optuna.logging.get_verbosity()
    optuna.logging.set_verbosity(optuna.logging.ERROR)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", optuna.exceptions.ExperimentalWarning)
            yield
    finally:
        optuna.logging.set_verbosity(verbosity)
