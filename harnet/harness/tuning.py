"""A search before a fit: how its trials are scored, and what is kept of it."""

import logging
import shutil
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from harnet.config import build, check_type
from harnet.core.errors import HarnetError, unknown
from harnet.core.recording import UNLABELLED
from harnet.core.windows import Windows
from harnet.datasets.study.notes import Note
from harnet.evaluation.scoring import scoring_of
from harnet.evaluation.splits import Fold, Split, natural
from harnet.harness.fits import fold_windows, usual_last_epoch
from harnet.harness.job import Job
from harnet.harness.variants import SearchedKeys, Variants
from harnet.methods.base import Method
from harnet.methods.fitting import fit_copy, predict
from harnet.training.context import FitContext
from harnet.tuning.search import Problem, Report, Search, Trial
from harnet.tuning.space import as_overrides

log = logging.getLogger(__name__)
_HELD_OUT_SHARE = 1 / 3  # with tune.folds=1
_WARM_UP_SHARE = 1 / 3  # of a net's epochs. Before that, a score says little about the last one.


class Tuning:
    """Checks a job's `tune`, and searches before each of its fits. `folder` keeps the searches."""

    def __init__(self, job: Job, windows: Windows, folder: Path) -> None:
        settings = dict(job.given["tune"])
        written, fixed = settings.pop("space", None), settings.pop("fixed", None)
        self._task, self._folds = windows.task, settings.pop("folds", 3)
        self._metric = settings.pop("metric", None) or self._task.ranked_by[0]
        check_type("tune.fixed", fixed, list | None)
        check_type("tune.folds", self._folds, int)
        if self._metric not in self._task.ranked_by:
            raise unknown("tune.metric", self._metric, self._task.ranked_by)
        if self._folds < 1:
            raise HarnetError("tune.folds must be at least 1.")
        self._search = build(settings, "tune")
        if not isinstance(self._search, Search):
            raise HarnetError("tune must be a search, such as tune=optuna.")
        self._keys = SearchedKeys(job, windows, written, fixed or ())
        self._job, self._variants, self._folder = job, Variants(job), folder
        self.examples = self._keys.examples
        # Which keys were typed is no part of the settings, and yet it decides what is searched.
        self.config = job.config | {"tune": job.config["tune"] | {"fixed": self._keys.fixed or None}}

    @property
    def notes(self) -> list[str]:
        return [f"{key} stays as you set it, and is not tuned." for key in self._keys.fixed]

    @property
    def summary(self) -> dict[str, Any]:
        return {"metric": self._metric, "space": {key: str(own) for key, own in self._keys.space.items()}}

    def inner_folds(self, windows: Windows) -> list[Fold]:
        """Of the people in `windows`, which are all that a fit may learn from."""
        if (people := len(windows.labelled().people)) < 2:
            raise HarnetError(
                "tune scores its trials on people held out from training, so it needs two training people."
            )
        outer = self._job.protocol.split
        name, folds = "group_kfold" if self._folds > 1 else "holdout", min(self._folds, people)
        split = Split(
            name, folds, _HELD_OUT_SHARE, outer.validation_share, seed=outer.seed, people_by="windows"
        )
        try:
            return split.make(windows)
        except HarnetError:
            raise HarnetError(
                "tune holds out some training people, and the others then have under two classes. Use more "
                "people, or another tune.folds."
            ) from None

    def trials(self, name: str, windows: Windows) -> list[Trial]:
        """Does what the search for the fit `name` still lacks. Several processes may do so at once."""
        folds = self.inner_folds(windows)
        surroundings = replace(self._job.context, name=name, trainer={}, callbacks={}, choices={})
        objective = _Objective(self._variants, surroundings, windows, folds, self._metric)
        space, untuned, seed = self._keys.space, self._keys.untuned, self._job.config["seed"]
        trials = self._search.run(Problem(name, space, untuned, objective, self._folder / name, seed))
        if not any(trial.state == "complete" for trial in trials):
            shutil.rmtree(self._folder / name)  # it has no result, and would repeat the failure once mended
            raise HarnetError(
                f"Every trial of {name} failed. The untuned one failed with: {trials[0].remark}"
            )
        return trials

    def choose(
        self, windows: Windows, context: FitContext
    ) -> tuple[Method, FitContext, dict[str, Any], int | None]:
        """The winner and its surroundings, the search's record, and where its inner fits stopped."""
        trials = self.trials(context.name, windows)
        best = max((t for t in trials if t.score is not None), key=lambda t: (t.score, -t.number))
        log.info("%s chose trial %d: %s", context.name, best.number, as_overrides(best.values))
        record = {
            "chosen": best.values,
            "chosen_trial": best.number,
            "held_out": [sorted(windows.take(f.test).people, key=natural) for f in self.inner_folds(windows)],
            "trials": [
                {key: getattr(trial, key) for key in ("number", "state", "values", "remark")}
                | {"score": trial.score and self._task.sign * trial.score}
                for trial in trials
            ],
            "search_s": sum(trial.spent_s for trial in trials),
        }
        return *self._variants.build(best.values if best.number else {}, context), record, best.result


def failure_notes(records: list[dict[str, Any]]) -> list[Note]:
    """A warning about the failed trials in the records of a run's fits."""
    searches = [record["tuning"]["trials"] for record in records if "tuning" in record]
    failed = [trial for trials in searches for trial in trials if trial["state"] == "failed"]
    if not failed:
        return []
    text = f"{len(failed)} of {sum(map(len, searches))} trials failed"
    if all(trial["state"] == "failed" for trials in searches for trial in trials[1:]):
        text += ", so only the untuned setting was scored"
    return [Note(f"{text}. The first cause: {failed[0]['remark']}", "warning")]


@dataclass
class _Objective:
    """A trial's score, pooled over the held-out people of the inner folds. An error is negated."""

    variants: Variants
    context: FitContext
    windows: Windows
    folds: list[Fold]
    metric: str

    def __call__(self, values: dict[str, Any], folder: Path, report: Report) -> tuple[float, Any]:
        task = self.windows.task

        def after_epoch(epoch: int, planned: int, scores: dict[str, float]) -> None:
            score = scores.get(f"val/{self.metric}", scores.get(f"val/{task.ranked_by[0]}"))
            if score is not None and epoch >= _WARM_UP_SHARE * planned:
                report("epoch", epoch, task.sign * score)

        method, context = self.variants.build(values, self.context)
        truths, outputs, records = [], [], []
        for index, fold in enumerate(self.folds):
            name = f"{context.name}/{folder.name}/inner{index}"
            own = replace(context, name=name, checkpoints=folder, logs=folder, record={}, parts=[])
            own.after_epoch = None if index else after_epoch
            held_out = self.windows.restricted_to(fold.test)
            probabilities = predict(fit_copy(method, fold_windows(self.windows, fold), own), held_out)
            if not np.isfinite(probabilities).all():
                raise HarnetError("Its probabilities are not all numbers.")
            scored = held_out.labels != UNLABELLED
            truths.append(held_out.truth[scored])
            outputs.append(probabilities[scored])
            scores = scoring_of(task).of_outputs(np.concatenate(truths), np.concatenate(outputs))
            score = task.sign * scores[self.metric]
            records.append(own.record)
            if index + 1 < len(self.folds):
                report("fold", index + 1, score)
        return score, usual_last_epoch(records)
