"""Which windows train, validate and test."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from harnet.core.errors import HarnetError, unknown
from harnet.core.recording import UNLABELLED
from harnet.core.windows import Windows
from harnet.datasets.base import CustomarySplit, Dataset
from harnet.datasets.study.notes import Note, listed
from harnet.datasets.study.spelling import find
from harnet.evaluation.people import in_groups, labelled_amounts, pick_people

HONEST = ("holdout", "official", "group_kfold", "loso")
LEAKY = ("random", "within_subject")
OFFICIAL_LEAKY = "official_leaky"  # what split=official becomes where a set is split by its recordings
FEW_TEST_PEOPLE = 2


class Fold(NamedTuple):
    """Rows of labelled windows."""

    train: np.ndarray
    validation: np.ndarray
    test: np.ndarray


@dataclass
class Split:
    """With `tuning_folds`, the first fold's test set is put away and the rest is cross-validated."""

    name: str = "holdout"
    folds: int = 1
    test_share: float = 0.2
    validation_share: float = 0.15
    test_subjects: list[str] | None = None
    tuning_folds: int = 0
    seed: int = 0
    people_by: str = "samples"  # or windows, as in the first release, so that its runs resume
    train_people: int | None = None  # see harnet.evaluation.limits
    train_minutes: float | None = None

    @property
    def is_limited(self) -> bool:
        return (self.train_people, self.train_minutes) != (None, None)

    @property
    def subject_independent(self) -> bool:
        return self.name in HONEST

    def settle(self, dataset: Dataset) -> None:
        """Gives `default` and `official` the name of what they are on this data set. No default leaks."""
        if self.name == "default":
            names_people = dataset.official_test or dataset.customary.named_when_read
            self.name = "official" if names_people and not self.test_subjects else "holdout"
        elif self.name == "official" and dataset.customary.test_recordings:
            self.name = OFFICIAL_LEAKY
        elif self.name == "official" and dataset.customary.loso:
            self.name = "loso"

    def make(
        self,
        windows: Windows,
        official_test: Sequence[str] = (),
        customary: CustomarySplit = Dataset.customary,
    ) -> list[Fold]:
        by_recording = self.name == OFFICIAL_LEAKY and customary.test_recordings
        if self.name not in HONEST + LEAKY and not by_recording:
            raise unknown("split", self.name, HONEST + LEAKY)
        if not (0 < self.test_share < 1 and 0 <= self.validation_share < 1):
            raise HarnetError("split.test_share and split.validation_share must lie between 0 and 1.")
        if self.test_subjects and self.name != "holdout":
            raise HarnetError(f"split.test_subjects needs split=holdout, not {self.name}.")
        if self.subject_independent and len(windows.labelled().people) < 2:
            raise HarnetError(
                "Scoring on unseen people needs at least two people with labelled windows. For one "
                "person use split=within_subject, whose score says nothing about others."
            )
        amounts = labelled_amounts(windows, self.people_by)
        if self.subject_independent:
            return self._of_people(windows, amounts, official_test, customary.validation)
        subjects, labels = windows.subjects, windows.labels
        rows = np.flatnonzero(labels != UNLABELLED)
        if by_recording:
            rows = np.setdiff1d(rows, _in_recordings(windows, customary.unused_recordings))
            tests = [np.intersect1d(rows, _in_recordings(windows, customary.test_recordings))]
            amounts = amounts[amounts.index.isin(windows.take(rows).people)]
        else:
            tests = self._leaky_tests(rows, subjects, labels)
        if self.tuning_folds:
            rows = np.setdiff1d(rows, tests[0])
            groups = in_groups(amounts, self.tuning_folds, "split.tuning_folds")
            tests = [rows[np.isin(subjects[rows], group)] for group in groups]
        folds = []
        for test in tests:
            rest = np.setdiff1d(rows, test)
            validation = self._leaky_share(rest, subjects, labels, self.validation_share)
            folds.append(self._checked(Fold(np.setdiff1d(rest, validation), validation, test), windows))
        return folds

    def cautions(self, windows: Windows, folds: Sequence[Fold]) -> list[Note]:
        tested = sorted(windows.take(folds[0].test).people, key=natural)
        if self.name != "holdout" or self.tuning_folds or len(tested) > FEW_TEST_PEOPLE:
            return []
        everybody = len(windows.labelled().people)
        text = (
            f"The holdout's score rests on only {'one person' if len(tested) == 1 else 'two people'} of "
            f"{everybody} ({listed(tested)}), and others might give quite another. split=loso tests on each "
            "person in turn."
        )
        return [Note(text, "info" if self.test_subjects else "warning")]

    def _checked(self, fold: Fold, windows: Windows) -> Fold:
        if not len(fold.test) or not _can_teach(windows, np.r_[fold.train, fold.validation]):
            raise HarnetError(
                f"split={self.name} leaves nothing to test, or under two classes to train on. "
                "Use more people or classes, a shorter data.window_s, or another split."
            )
        return fold

    def _of_people(
        self,
        windows: Windows,
        amounts: pd.DataFrame,
        official_test: Sequence[str],
        official_validation: Sequence[str],
    ) -> list[Fold]:
        labelled, owners = windows.labels != UNLABELLED, [own.subject for own in windows.recordings]

        def rows(people: Iterable[str]) -> np.ndarray:
            return np.flatnonzero(labelled & np.isin(owners, list(people))[windows.source])

        tests = self._test_people(amounts, set(windows.labelled().people), official_test)
        if self.tuning_folds:
            amounts = amounts.drop(tests[0], errors="ignore")
            tests = in_groups(amounts, self.tuning_folds, "split.tuning_folds")
        as_published = (
            self.name == "official"
            and not self.tuning_folds
            and self.validation_share == Split.validation_share
        )
        folds = []
        for test in tests:
            rest = amounts.drop(test, errors="ignore")
            validation = [person for person in official_validation if as_published and person in rest.index]
            validation = validation or pick_people(rest, self.validation_share, 0, self.seed)
            if not _can_teach(windows, rows(rest.index.difference(validation))):
                validation = []
            fold = Fold(rows(rest.index.difference(validation)), rows(validation), rows(test))
            folds.append(self._checked(fold, windows))
        return folds

    def _test_people(
        self, amounts: pd.DataFrame, with_windows: set[str], official_test: Sequence[str]
    ) -> list[list[str]]:
        if self.name == "official":
            if not official_test:
                raise HarnetError(
                    "This data set has no official split. Use split=holdout, group_kfold or loso."
                )
            return [list(official_test)]
        people = sorted(map(str, with_windows), key=natural)
        if self.name == "loso":
            return [[person] for person in people]
        if self.name == "group_kfold":
            return in_groups(amounts, self.folds, "split.folds")
        if not self.test_subjects:
            return [pick_people(amounts, self.test_share, 1, self.seed)]
        chosen = []
        for name in self.test_subjects:
            if (person := find(name, people)) is None:
                raise unknown("entry in split.test_subjects", name, people)
            chosen.append(person)
        return [chosen]

    def _leaky_tests(self, rows: np.ndarray, subjects: np.ndarray, labels: np.ndarray) -> list[np.ndarray]:
        if self.name == "random" and self.folds > 1:
            order = np.random.default_rng(self.seed).permutation(rows)
            order = order[np.argsort(labels[order], kind="stable")]
            return [np.sort(order[fold :: self.folds]) for fold in range(self.folds)]
        return [self._leaky_share(rows, subjects, labels, self.test_share)]

    def _leaky_share(
        self, rows: np.ndarray, subjects: np.ndarray, labels: np.ndarray, share: float
    ) -> np.ndarray:
        rng = np.random.default_rng(self.seed)
        if not share or not len(rows):
            return rows[:0]
        if self.name == "random":
            groups = [rng.permutation(rows[labels[rows] == label]) for label in np.unique(labels[rows])]
        else:  # the end of what each person did in each class
            pairs = sorted(set(zip(subjects[rows], labels[rows], strict=True)))
            groups = [rows[(subjects[rows] == s) & (labels[rows] == label)] for s, label in pairs]
        return np.sort(np.concatenate([group[max(round(len(group) * (1 - share)), 1) :] for group in groups]))


def _can_teach(windows: Windows, rows: np.ndarray) -> bool:
    return len(np.unique(windows.labels[rows])) >= windows.task.fewest_classes


def _in_recordings(windows: Windows, pattern: str | None) -> np.ndarray:
    """The rows of the recordings whose names match."""
    chosen = [bool(pattern and re.fullmatch(pattern, own.name, re.IGNORECASE)) for own in windows.recordings]
    return np.flatnonzero(np.array(chosen)[windows.source])


def natural(name: str) -> tuple[int, str]:
    """A sort key that puts 2 before 10."""
    return len(name), name
