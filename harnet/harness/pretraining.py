"""The run of `harnet pretrain`: one fit, on all the worn time of all the people but those held out."""

import logging
import time
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np

from harnet.config import group_file
from harnet.config.trees import key_of
from harnet.core.errors import HarnetError, unknown
from harnet.core.labels import UNLABELLED
from harnet.core.recording import Recording
from harnet.core.tasks import PRETRAINING
from harnet.core.windows import Windows
from harnet.datasets.study.checks.overview import described, log_overview, short_form
from harnet.datasets.study.notes import Note, about, counted, lasting
from harnet.datasets.study.spelling import find
from harnet.evaluation.results import read_metrics
from harnet.harness.clashes import refuse_clashes
from harnet.harness.description import describe_data, versions
from harnet.harness.folder import RunFolder
from harnet.harness.init_from import start_of
from harnet.harness.job import Job
from harnet.harness.own_code import OwnCode
from harnet.harness.tracking import check_logger, open_logger
from harnet.inference.saving import save_model
from harnet.io.quality import Monitor
from harnet.methods.nets.base import Net
from harnet.methods.nets.pretraining import pretrained
from harnet.runtime.progress import tracked
from harnet.signal.intervals import covered
from harnet.storage.disk import plain, write_json
from harnet.training.trainer import check_trainer

log = logging.getLogger(__name__)
USUAL_PRETEXT = "contrast"
_OF_LABELS = (
    *("loss", "tune", "smooth", "fold", "refit", "adapt", "bouts", "data.with_subjects"),
    *(
        f"model.{key}"
        for key in ("patience", "max_windows", "class_weight", "label_smoothing", "operating_point")
    ),
)


class Pretraining:
    """Loads and checks everything before it touches the folder."""

    def __init__(self, job: Job, folder: RunFolder) -> None:
        if not isinstance(job.method, Net):
            raise HarnetError(
                f"model={job.config['model']['name']} is not a single neural network, so it has no encoder "
                "to pretrain. Choose a net such as resnet, or one of your own."
            )
        _refuse_keys_of_labels(job)
        self.job, self.folder, self.net = job, folder, job.method
        self.pretext = job.given.get("pretext") or group_file("pretext", USUAL_PRETEXT)
        self.context = replace(
            job.context, name="pretrain", checkpoints=folder.checkpoints, logs=folder.path / "logs"
        )
        check_trainer(self.context)
        check_logger(job.config["logger"])
        self.data, self.study_digests = job.protocol.prepare_with_digests()
        self.windows, notes = self._usable()
        refuse_clashes(_as_plain(job.method), self.windows, job.context.choices, job.typed)
        if hooks := sorted(self.net.own_hooks(self.windows)):
            notes.append(
                Note(f"Your module is pretrained as a plain network, without its {', '.join(hooks)}.")
            )
        self.init_from = start_of(job.config, job.method, self.windows)
        if self.init_from:
            self.context.start = self.init_from.start
            notes += self.init_from.notes
        self.code = OwnCode(
            job.method, job.context.choices | {"pretext": job.given.get("pretext")}, self.windows
        )
        self.study = self.data.overview | {"notes": described([*self.data.notes, *notes])}

    def _usable(self) -> tuple[Windows, list[Note]]:
        """Labelled where they may be learned from."""
        windows, held_out = self.data.windows, self._held_out()
        rows, unworn_s = np.zeros(len(windows), bool), 0.0
        for recording, own in tracked(list(windows.by_recording()), "Looking for non-wear"):
            if recording.subject not in held_out:
                unworn = _not_worn(self.data.as_read[windows.source[own.start]])
                starts_s = recording.times_s(windows.starts[own])
                rows[own] = covered(unworn, starts_s, starts_s + windows.length / windows.rate_hz) == 0
                unworn_s += np.diff(unworn).sum()
        if not (rows := rows & (windows.labels != UNLABELLED)).any():
            raise HarnetError("Nothing is left to learn from: all the time is non-wear, faulty or held out.")
        notes = about(held_out, "Held out, so that they can be tested on later: {}.", "left_out", 60)
        notes += [Note(f"{lasting(unworn_s)} of non-wear is left out.", "left_out")] * bool(unworn_s)
        return windows.restricted_to(np.flatnonzero(rows)), notes

    def _held_out(self) -> list[str]:
        split, people = self.job.protocol.split, self.data.windows.people
        if self.job.given["split"]["name"] == "official":
            if not self.job.protocol.dataset.official_test:
                raise HarnetError("This data set names no test people. Name them in split.test_subjects.")
            return [person for person in self.job.protocol.dataset.official_test if person in people]
        for name in split.test_subjects or ():
            if find(name, people) is None:
                raise unknown("entry in split.test_subjects", name, people)
        return [person for person in people if find(person, map(str, split.test_subjects or ()))]

    def execute(self) -> dict[str, Any]:
        job, folder = self.job, self.folder
        folder.claim(job.config)
        network = job.method.code_digest(self.windows) + (self.init_from.digest if self.init_from else "")
        folder.claim_inputs(self.data.digest(), network, self.code)
        folder.claim_study(self.study_digests, self.study)
        with folder.lock("merge"):
            if folder.finished:
                log.info("%s is already finished.", folder.path)
                return read_metrics(folder.path)
            usable_s = len(self.windows.labelled()) * self.windows.step / self.windows.rate_hz
            recordings = counted(len(self.windows.recordings), "recording")
            amount = f"{recordings}, with {lasting(usable_s)} to learn from"
            log_overview(job.protocol.data.name, self.study, [amount, short_form(self.study)[-1]])
            return self._fit()

    def _fit(self) -> dict[str, Any]:
        job, began = self.job, time.perf_counter()
        with open_logger(job.config, self.folder.path, job.group, None) as logger:
            context = replace(self.context, logger=logger)
            net = pretrained(self.net, self.windows, self.pretext, context)
        self.code.refuse_if_changed()
        model = describe_data(job.config, job.protocol, self.data, self.windows)
        inherited = self.init_from and self.init_from.traces
        model.name, model.method = job.config["model"]["name"], net
        model.traces = (*(model.traces or ()), *(inherited or ()))
        save_model(model, self.folder.path / "model")
        metrics = {
            "format_version": PRETRAINING.format_version,
            "task": PRETRAINING.name,
            "model": model.name,
            "data": job.protocol.data.name,
            "people": model.people,
            "windows": len(self.windows.labelled()),
            "history": context.record["history"],
            "timings": {"fit_s": context.earlier_s + time.perf_counter() - began},
            "study": self.study,
            "versions": versions(),
        }
        write_json(self.folder.path / "metrics.json", plain(metrics))  # last: it marks the run as finished
        context.clear_parts()
        with suppress(OSError):  # it holds files that are not the run's
            self.folder.checkpoints.rmdir()
        return plain(metrics)


def _refuse_keys_of_labels(job: Job) -> None:
    typed = {key_of(override) for override in job.typed} | set(job.context.choices)
    typed |= {"tune"} if job.config["tune"] else set()
    for key in sorted(typed):
        if key in _OF_LABELS or key.partition(".")[0] in _OF_LABELS:
            raise HarnetError(f"{key} would be ignored: pretraining has no labels, folds or scores.")
    of_split = [key for key in typed if key.startswith("split.") and key != "split.test_subjects"]
    if of_split or job.given["split"]["name"] not in (
        "default",
        "official",
        "holdout" * bool(job.protocol.split.test_subjects),
    ):
        raise HarnetError(
            f"{min(of_split, default='That split')} would be ignored: pretraining has no folds. To keep "
            "people out of it, set split.test_subjects, or split=official."
        )


def _as_plain(net: Net) -> Net:
    """A user's module is trained by harnet's optimiser here, so its hooks replace no key."""
    twin = Net()
    vars(twin).update(vars(net))
    return twin


def _not_worn(recording: Recording) -> np.ndarray:
    monitor = Monitor(recording.channels, recording.rate_hz)
    for block in recording.blocks():
        monitor.watch(block)
    return monitor.not_worn()
