"""Noticing when two like sensors were worn in each other's places."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from itertools import combinations
from typing import Any

import numpy as np

from harnet.core.channels import placements
from harnet.core.recording import UNLABELLED, Recording, changed
from harnet.core.samples import with_columns
from harnet.core.windows import Windows
from harnet.features.motion import sketch
from harnet.methods.folds import inner_folds
from harnet.methods.pooling import floored_log
from harnet.methods.shallow.classifiers import Context
from harnet.methods.shallow.ridge import Ridge
from harnet.storage.serialisation import Stored

_RELIABLE = 0.75  # the share of a typical unseen person's signals that must be placed rightly


@dataclass
class SwapCheck(Stored):
    """Learns what each placement's signals look like, and undoes a clear swap of two like sensors.

    `odds` is how much likelier the swapped reading must be. Where placements cannot be told apart
    on held-out training people, it turns itself off.
    """

    odds: float = 20.0

    def fit(self, windows: Windows) -> Windows:
        """Returns the windows, with each recording in the order that most of its windows favour."""
        kinds: dict[object, list[list[int]]] = {}
        for columns in placements(windows.channels).values():
            kinds.setdefault(tuple(replace(windows.channels[i], placement="") for i in columns), []).append(
                columns
            )
        self.alike_ = max(kinds.values(), key=len)
        if len(self.alike_) < 2:
            return windows
        # A recogniser that had learned from a swapped person would excuse them, so each is held out.
        recordings, rows = list(windows.recordings), np.flatnonzero(windows.labels != UNLABELLED)
        recognised = []
        for train, held in inner_folds(windows.subjects[rows], 5):
            self._fit_recogniser(windows.take(rows[train]))
            held_out = windows.take(rows[held])
            guesses = [self.judge_.predict_proba(x).argmax(axis=1) for x in self._sketches(held_out)]
            right = np.mean([guess == place for place, guess in enumerate(guesses)], axis=0)
            recognised += [right[held_out.subjects == person].mean() for person in set(held_out.subjects)]
            choices = self.choose(held_out, odds=np.sqrt(self.odds))
            for recording, own in held_out.by_recording():
                recordings[held_out.source[own.start]] = self.reorder(
                    recording, np.bincount(choices[own]).argmax()
                )
        if np.median(recognised) < _RELIABLE:
            self.alike_ = []
            return windows
        windows = replace(windows, recordings=tuple(recordings))
        self._fit_recogniser(windows.labelled())
        return windows

    def _fit_recogniser(self, windows: Windows) -> None:
        count, self.judge_ = len(self.alike_), Ridge(regularisation=0.1)
        context = Context(np.tile(windows.subjects, count), count)
        self.judge_.fit(
            np.concatenate(self._sketches(windows)), np.repeat(np.arange(count), len(windows)), context
        )

    def choose(self, windows: Windows, odds: float | None = None) -> np.ndarray:
        """For each window alone: 0 for as it is, else which pair to swap, counted from 1."""
        if len(self.alike_) < 2:
            return np.zeros(len(windows), int)
        logs = [floored_log(self.judge_.predict_proba(x)) for x in self._sketches(windows)]
        gains = [
            logs[a][:, b] + logs[b][:, a] - logs[a][:, a] - logs[b][:, b]
            for a, b in combinations(range(len(logs)), 2)
        ]
        return np.argmax([np.full(len(windows), np.log(odds or self.odds)), *gains], axis=0)

    def reorder(self, recording: Recording, choice: np.integer) -> Recording:
        if not choice:
            return recording
        first, second = list(combinations(self.alike_, 2))[choice - 1]
        columns = np.arange(len(recording.channels))
        columns[first + second] = second + first
        return changed(recording, signals=with_columns(recording.samples, columns.tolist()))

    def _sketches(self, windows: Windows) -> list[np.ndarray]:
        parts = [[sketch(batch[:, columns]) for columns in self.alike_] for batch in windows.batches()]
        return list(np.concatenate(parts, axis=1))


def score_unswapped(
    check: SwapCheck | None, windows: Windows, score: Callable[[Windows], np.ndarray]
) -> tuple[np.ndarray, dict[str, Any]]:
    """`score`, which gives (..., windows, classes), with each window's sensors in their places.

    It also gives the details that tell whose sensors were swapped.
    """
    if check is None or not (choices := check.choose(windows)).any():
        return score(windows), {}
    parts = []
    for choice in np.unique(choices):
        part = windows.take(choices == choice)
        parts.append(
            score(replace(part, recordings=tuple(check.reorder(r, choice) for r in part.recordings)))
        )
    scores = np.concatenate(parts, axis=-2)[..., np.argsort(np.argsort(choices, kind="stable")), :]
    swapped, subjects = choices > 0, windows.subjects
    shares = {name: swapped[subjects == name].mean() for name in np.unique(subjects[swapped])}
    return scores, {"share_of_windows_with_sensors_swapped": shares}
