"""The fold loop: one job, from its data to its metrics."""

import copy
import logging
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from harnet.config import construct
from harnet.core.errors import HarnetError
from harnet.core.recording import UNLABELLED, without_labels
from harnet.core.tasks import CLASSIFICATION
from harnet.core.windows import Windows
from harnet.datasets.study.checks.overview import described, log_overview
from harnet.datasets.study.notes import Note, counted
from harnet.evaluation.bouts import score_bouts
from harnet.evaluation.events import score_events
from harnet.evaluation.ignored import ignored_notes
from harnet.evaluation.results import read_metrics, read_predictions
from harnet.evaluation.scoring import scoring_of
from harnet.evaluation.seen_people import People
from harnet.evaluation.splits import Fold, natural
from harnet.harness.clashes import refuse_clashes, takes_subjects
from harnet.harness.description import describe_data, versions
from harnet.harness.fits import fold_windows, usual_last_epoch
from harnet.harness.folder import RunFolder
from harnet.harness.init_from import start_of
from harnet.harness.job import Job
from harnet.harness.own_code import OwnCode
from harnet.harness.scoring import event_counts, latency_ms, prediction_table, walking_results
from harnet.harness.tracking import Logger, check_logger, log_results, log_scores, log_trials, open_logger
from harnet.harness.tuning import Tuning, failure_notes
from harnet.inference.adaptation_gain import Adaptation
from harnet.inference.adapting import check_adapts
from harnet.inference.costs import mean_costs, network_costs
from harnet.inference.model import Model
from harnet.inference.saving import save_model
from harnet.methods.base import check_task
from harnet.methods.fitting import fit_copy, predict_with_details
from harnet.storage.disk import atomic, plain, read_json, write_json
from harnet.storage.ownership import set_aside
from harnet.storage.safe_csv import as_csv, write_csv
from harnet.training.context import FITTED
from harnet.training.trainer import check_trainer

log = logging.getLogger(__name__)


class Run:
    """Loads and checks everything before it touches the folder."""

    def __init__(self, job: Job, folder: RunFolder) -> None:
        self.job, self.folder, self.name = job, folder, job.config["model"]["name"]
        self.split, self.data_name = job.protocol.split, job.protocol.data.name
        if job.method.needs_stream and job.protocol.data.task != "walking":
            raise HarnetError(f"model={self.name} detects walking. Add data.task=walking.")
        self.task = job.protocol.data.learning
        _refuse_keys_of_other_tasks(job)
        self.scoring = scoring_of(self.task)
        self.context = replace(job.context, checkpoints=folder.checkpoints, logs=folder.path / "logs")
        check_trainer(self.context)
        check_logger(job.config["logger"])
        self.data, self.study_digests = job.protocol.prepare_with_digests()
        check_task(job.method, self.name, self.data.windows)
        self.folds = job.protocol.folds(self.data, job.fold)
        tested = self.data.windows.restricted_to(np.concatenate([fold.test for fold in self.folds]))
        self.adaptation = self._adaptation(tested)
        self.unused_keys = refuse_clashes(job.method, self.data.windows, job.context.choices, job.typed)
        self.init_from = start_of(job.config, job.method, self.data.windows)
        self.context.start = self.init_from and self.init_from.start
        self.code = OwnCode(job.method, job.context.choices, self.data.windows)
        started = replace(job, context=replace(job.context, start=self.context.start))
        self.tuning = Tuning(started, self.data.windows, folder.searches) if job.config["tune"] else None
        if self.tuning:
            self.job = replace(job, config=self.tuning.config)
            for fold in self.folds:
                self.tuning.inner_folds(fold_windows(self.data.windows, fold))
        methods = [job.method, *(self.tuning.examples if self.tuning else ())]  # any of them may be chosen
        unlabelled = [*map(without_labels, tested.recordings)]
        known = (text for method in methods for text in copy.deepcopy(method).seen_before(unlabelled))
        self.known_before = list(dict.fromkeys(known))
        people = People(tested.people, job.protocol.dataset.study)
        self.seen_before, leaks = (
            self.init_from.leaks(people, self.data.as_read) if self.init_from else ([], [])
        )
        self.notes = [*leaks, *self._notes()]
        self.study = self.data.overview | {"notes": described(self.notes)}
        # A refit would learn from people who were put away, while settings are tuned or by a limit.
        puts_away = self.split.tuning_folds or self.split.is_limited
        self.refits = job.config["refit"] and len(self.folds) > 1 and not puts_away

    def _adaptation(self, tested: Windows) -> Adaptation:
        adaptation = construct(Adaptation, self.job.config.get("adapt") or {}, "adapt")
        if adaptation:
            if not self.split.subject_independent:
                raise HarnetError(
                    "adapt.seconds needs people who are unseen until then, and this split leaks."
                )
            check_adapts(self.job.method, self.name, tested.length)
            adaptation.check(tested)
        return adaptation

    def _notes(self) -> list[str]:
        job = self.job
        notes = [
            *(self.init_from.notes if self.init_from else ()),
            *(Note(text, "warning") for text in self.known_before),
            *self.data.notes,
            *self.split.cautions(self.data.windows, self.folds),
            *ignored_notes(job.protocol),
            *(self.tuning.notes if self.tuning else ()),
        ]
        if self.data.precut and job.config["smooth"]:
            notes.append("Ready-cut windows have no order in time, so they are not smoothed.")
        if self.code.unreadable:
            text = f"Your method's {self.code.unreadable} cannot be recorded, so this run cannot resume."
            notes.append(Note(text, "warning"))
        if job.context.with_subjects and not takes_subjects(
            job.method, self.data.windows, job.context.choices
        ):
            notes.append("data.with_subjects has no effect: no loss or module of yours takes the person.")
        return notes

    def execute(self) -> dict[str, Any] | None:
        """Do what is not yet done. Returns the metrics, or None while folds are still missing."""
        job, folder = self.job, self.folder
        folder.claim(job.config)
        network = job.method.code_digest(self.data.windows) + (
            self.init_from.digest if self.init_from else ""
        )
        folder.claim_inputs(self.data.digest(), network, self.code)
        folder.claim_study(self.study_digests, self.study)
        if folder.finished:
            log.info("%s is already finished.", folder.path)
            return read_metrics(folder.path)
        log_overview(self.data_name, self.study)
        if job.fold is None and folder.started:
            done = sum(folder.fold(index).exists() for index in range(len(self.folds)))
            log.info("Resuming the run in %s: %d of %d folds are done.", folder.path, done, len(self.folds))
        with open_logger(job.config, folder.path, job.group, job.fold) as logger:
            for index in range(len(self.folds)) if job.fold is None else [job.fold]:
                if self.tuning and not folder.fold(index).exists():  # unlocked, so that other jobs can help
                    self.tuning.trials(f"fold{index}", fold_windows(self.data.windows, self.folds[index]))
                with folder.lock(f"fold{index}"):
                    if not folder.has_sound_fold(index):
                        self._fold(index, self.folds[index], logger)
            if not all(folder.has_sound_fold(index) for index in range(len(self.folds))):
                return None
            with folder.lock("merge"):
                return read_metrics(folder.path) if folder.finished else self._merge(logger)

    def _fit(
        self, name: str, windows: Windows, logger: Logger, stop_after: int | None = None
    ) -> tuple[Model, dict[str, Any]]:
        context = replace(self.context, name=name, logger=logger, stop_after=stop_after, record={}, parts=[])
        method, model = self.job.method, describe_data(self.job.config, self.job.protocol, self.data, windows)
        if self.tuning:
            method, context, search, last_epoch = self.tuning.choose(windows, context)
            log_trials(logger, name, search, self.folder.path)
            model.tuned = search["chosen"]
            if name == "refit":  # the folds' epochs were those of other settings
                context.stop_after = last_epoch
        method = fit_copy(method, windows, context)
        self.code.refuse_if_changed()
        if self.init_from:
            model.traces = (*(model.traces or ()), *self.init_from.traces)
        record = context.record | ({"tuning": search} if self.tuning else {})
        return replace(model, name=self.name, method=method), record

    def _fold(self, index: int, fold: Fold, logger: Logger) -> None:
        windows = self.data.windows
        people = {
            part: sorted(windows.take(rows).people, key=natural) for part, rows in fold._asdict().items()
        }
        # Folds are numbered from 0 here as in the report, the folder and the `fold` key.
        which = f", fold {index} (0 to {len(self.folds) - 1})" if len(self.folds) > 1 else ""
        seen = np.union1d(fold.train, fold.validation)
        who = counted(len(people["test"]), "person", "people")
        is_unseen = self.split.subject_independent and not set(people["test"]) & set(self.seen_before)
        who += " it has not seen" if is_unseen else " it has seen (leaky)"
        log.info(
            f"{self.name} on {self.data_name}{which}: learning from {len(seen):,} windows, "
            f"testing on {len(fold.test):,} of {who}"
        )
        model, record = self._fit(f"fold{index}", fold_windows(windows, fold), logger)
        test = windows.restricted_to(fold.test)
        probabilities, details = predict_with_details(model.method, test)
        if (weights := model.method.operating_weights) is not None:
            details["operating_point"] = dict(zip(model.classes, weights, strict=True))
        table = prediction_table(model, test, probabilities)
        record |= {"people": people, "details": details} | network_costs(model)
        record["latency_ms"] = latency_ms(model, test)
        if self.job.protocol.data.task == "walking" and not self.data.precut:
            record |= walking_results(model, test, table)
        if model.smoother and self.split.subject_independent:  # classes, in windows that are not scattered
            record["events"] = event_counts(test, table)
        if self.adaptation:
            record["adapted"] = self.adaptation.table(model, test).to_dict("list")
        table = table[test.labels != UNLABELLED]
        table.insert(0, "fold", index)
        log_scores(logger, f"fold{index}/test", plain(self.scoring.scores(table, model.classes)))
        if index == 0 and not self.refits:
            save_model(model, self.folder.path / "model")
        with atomic(self.folder.fold(index)) as partial:
            write_csv(partial / "predictions.csv", table)
            write_json(partial / "result.json", record)
        replace(self.context, name=f"fold{index}").path(FITTED).unlink()

    def _merge(self, logger: Logger) -> dict[str, Any]:
        path, windows = self.folder.path, self.data.windows
        folders = [self.folder.fold(index) for index in range(len(self.folds))]
        records = [read_json(folder / "result.json") for folder in folders]
        table = pd.concat(map(read_predictions, folders), ignore_index=True)
        refit: dict[str, Any] = {}
        if self.refits:
            log.info("Fitting the saved model on all people")
            everyone = windows.restricted_to(np.flatnonzero(windows.labels != UNLABELLED))
            model, refit = self._fit("refit", everyone, logger, usual_last_epoch(records))
            save_model(model, path / "model")
        notes = [*self.notes, *failure_notes([*records, refit])]
        comparisons = [item for record in records for item in record.pop("comparisons", [])]
        traces = [record.pop("trace") for record in records if "trace" in record]
        events = [record.pop("events", None) for record in records]  # the first release counted none
        adapted = pd.concat(
            [pd.DataFrame(record.pop("adapted", {})) for record in records], ignore_index=True
        )

        def scored(column: str) -> dict[str, Any]:
            by_event = score_events([own[column] for own in events]) if all(events) else None
            return self.scoring.scores(table, windows.classes, column) | {"events": by_event}

        metrics = {
            "format_version": self.task.format_version,
            "task": self.task.name,
            "subject_independent": self.split.subject_independent
            and not (self.known_before or self.seen_before),
            **scored("predicted"),
            "model": self.name,
            "code_sha256": self.code.digest or None,
            "study_sha256": self.study_digests,
            "unused_keys": self.unused_keys,
            "tuning": self.tuning and self.tuning.summary | {"refit": refit.get("tuning")},
            "data": self.data_name,
            "split": self.split.name,
            "scored_on": "validation" if self.split.tuning_folds else "test",
            "classes": windows.classes,
            "smoothed": scored("smoothed") if "smoothed" in table else None,
            "bouts": score_bouts(comparisons) if comparisons else None,
            "timings": {key: np.mean([record[key] for record in records]) for key in ("fit_s", "latency_ms")},
            **mean_costs(records),
            "model_bytes": sum(file.stat().st_size for file in (path / "model").iterdir()),
            "model_fitted_on": "all people"
            if self.refits
            else "the first fold's training and validation windows",
            "versions": versions(),
            "notes": notes,
            "study": self.study | {"notes": described(notes)},
            "folds": records,
            **self.scoring.curves(table, windows.classes),
            "trace": traces[0] if traces else None,
        }
        if self.adaptation:
            metrics["adaptation"] = self.adaptation.scores(adapted, self.task, windows.classes)
            _write_table(path / "adapted.csv", adapted)
        metrics = plain(metrics)
        _write_table(path / "predictions.csv", table)
        log_results(logger, metrics, table, path)
        write_json(path / "metrics.json", metrics)  # last: it marks the run as finished
        replace(self.context, name="refit").path(FITTED).unlink(missing_ok=True)
        with suppress(OSError):  # it holds files that are not the run's
            self.folder.checkpoints.rmdir()
        return metrics


def _refuse_keys_of_other_tasks(job: Job) -> None:
    if job.config.get("pretext"):
        raise HarnetError("pretext would be ignored: it is for harnet pretrain.")
    if job.config["smooth"] and job.protocol.data.learning is not CLASSIFICATION:
        raise HarnetError("smooth would be ignored: only classes are smoothed over time.")


def _write_table(path: Path, table: pd.DataFrame) -> None:
    if path.exists() and path.read_bytes() != as_csv(table):
        set_aside(path)
    write_csv(path, table)
