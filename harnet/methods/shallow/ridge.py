"""Least squares: linear for many features, and with a Gaussian kernel for fewer."""

from dataclasses import dataclass, replace
from itertools import product
from typing import NamedTuple

import numpy as np
from scipy import linalg
from scipy.special import softmax

from harnet.methods.base import class_weights
from harnet.methods.calibration import fit_scale
from harnet.methods.folds import inner_folds
from harnet.methods.shallow.classifiers import Classifier, Context
from harnet.methods.standardiser import Standardiser

_ROWS = 4096
_DIRECTIONS = 500
# A regression chooses among these on held-out people: factors on `regularisation`, and the number of windows
# after which half of a person's mean error counts as their own offset.
_FACTORS = (0.1, 0.3, 1.0, 3.0, 10.0, 100.0)
_OFFSET_WINDOWS = (0.1, 10.0, np.inf)


class _Moments(NamedTuple):
    """Of some people's rows of the design, with the target as a last column."""

    gram: np.ndarray
    sums: np.ndarray  # for each person
    counts: np.ndarray

    def without_offsets(self, windows: float) -> np.ndarray:
        return self.gram - (self.sums.T / (self.counts + windows)) @ self.sums


@dataclass
class Ridge(Classifier):
    """Regresses on the classes' indicators. A third of the training people sets the softmax's scale.

    The normal equations add up over rows, so leaving those people out costs only one more solve.
    """

    regularisation: float = 0.3
    class_weight: float = 0.5

    def _fit(self, x: np.ndarray, labels: np.ndarray, context: Context) -> None:
        weights = class_weights(labels, len(self.seen_), self.class_weight)[labels]
        penalty = self._prepare(x, weights, context.seed)
        gram = np.pad(self.regularisation * penalty, (0, 1))
        gram[-1, -1] = 1e-6  # the intercept is all but free
        moments = np.zeros((len(gram), len(self.seen_)))
        train, held = self._inner_folds(context, 3)[0]
        for rows in (train, held):
            for part in np.split(rows, range(_ROWS, len(rows), _ROWS)):
                roots = np.sqrt(weights[part, None]).astype(gram.dtype)
                design = self._design(x[part]).astype(gram.dtype, copy=False) * roots
                gram += design.T @ design
                moments += design.T @ (roots * np.eye(len(self.seen_), dtype=gram.dtype)[labels[part]])
            self.weights_ = linalg.cho_solve(
                linalg.cho_factor(gram.T, check_finite=False), moments.astype(gram.dtype)
            )
            if rows is train:
                self.scale_ = fit_scale(self._scores(x[held]), labels[held])

    def _fit_values(self, x: np.ndarray, targets: np.ndarray, context: Context) -> None:
        """A mixed model: each training person has an offset of their own, which is dropped afterwards.

        Otherwise the fit would learn to recognise people in order to explain their offsets.
        """
        penalty = np.pad(self.regularisation * self._prepare_values(x, context.seed), (0, 1))
        penalty[-1, -1] = 1e-6
        folds = [held for _, held in inner_folds(context.subjects, 4)]
        moments = [self._moments(x[rows], targets[rows], context.subjects[rows]) for rows in folds]

        def solved(parts: list[_Moments], factor: float, windows: float) -> np.ndarray:
            gram = np.sum([part.without_offsets(windows) for part in parts], axis=0)
            return linalg.cho_solve(linalg.cho_factor(gram[:-1, :-1] + factor * penalty), gram[:-1, -1])

        choices = list(product(_FACTORS, _OFFSET_WINDOWS))
        squares = np.zeros(len(choices))
        for held in moments if len(moments) > 1 else ():
            others = [part for part in moments if part is not held]
            for index, choice in enumerate(choices):
                errors = np.r_[solved(others, *choice), -1]
                squares[index] += errors @ held.gram @ errors
        self.weights_ = solved(moments, *choices[squares.argmin()])

    def _moments(self, x: np.ndarray, targets: np.ndarray, subjects: np.ndarray) -> "_Moments":
        people, person = np.unique(subjects, return_inverse=True)
        gram, sums = 0.0, 0.0
        for part in np.split(np.arange(len(x)), range(_ROWS, len(x), _ROWS)):
            rows = np.column_stack([self._design(x[part]), targets[part]]).astype(float)
            gram, sums = gram + rows.T @ rows, sums + (person[part] == np.arange(len(people))[:, None]) @ rows
        return _Moments(np.asarray(gram), np.asarray(sums), np.bincount(person))

    def _predict_values(self, x: np.ndarray) -> np.ndarray:
        return self._scores(x)

    def _prepare_values(self, x: np.ndarray, seed: int) -> np.ndarray:
        """The search above solves many systems, so thousands of features are cut to their main directions."""
        from sklearn.utils.extmath import randomized_svd

        self.standardiser_ = Standardiser().fit(x)
        sample = self.standardiser_(x[:: len(x) // _ROWS + 1])
        self.directions_ = randomized_svd(sample, _DIRECTIONS, n_iter=2, random_state=seed % 2**32)[
            2
        ].T.copy()
        return x.shape[1] * np.eye(self.directions_.shape[1])

    def _prepare(self, x: np.ndarray, weights: np.ndarray, seed: int) -> np.ndarray:
        """Fix the basis, and give the matrix that penalises its coefficients."""
        self.standardiser_ = Standardiser().fit(x)
        return x.shape[1] * np.eye(x.shape[1], dtype=np.float32)

    def _basis(self, x: np.ndarray) -> np.ndarray:
        z = self.standardiser_(x)
        return z @ self.directions_ if hasattr(self, "directions_") else z

    def _design(self, x: np.ndarray) -> np.ndarray:
        return np.pad(self._basis(x), ((0, 0), (0, 1)), constant_values=1)

    def _scores(self, x: np.ndarray) -> np.ndarray:
        return np.concatenate(
            [self._design(part) @ self.weights_ for part in np.split(x, range(_ROWS, len(x), _ROWS))]
        )

    def _predict(self, x: np.ndarray) -> np.ndarray:
        return softmax(self.scale_ * self._scores(x).astype(float), axis=1)


@dataclass
class KernelRidge(Ridge):
    """For features on one scale. The saved model holds those of up to `centres` training windows."""

    regularisation: float = 0.05
    centres: int = 3000
    sharpness: float = 0.4

    def _prepare(self, x: np.ndarray, weights: np.ndarray, seed: int) -> np.ndarray:
        rows = np.random.default_rng(seed).choice(
            len(x), min(self.centres, len(x)), False, weights / weights.sum()
        )
        self.centres_, self.gamma_ = x[np.sort(rows)], self.sharpness / max(float(x.var(axis=0).sum()), 1e-9)
        return self._basis(self.centres_) + 0.01 * np.eye(len(rows))

    def _prepare_values(self, x: np.ndarray, seed: int) -> np.ndarray:
        """A quantity changes more smoothly than a class, so its kernel is wider and needs fewer centres."""
        wider = replace(self, centres=max(self.centres // 4, 1), sharpness=self.sharpness / 8)
        wider._prepare(x, np.ones(len(x)), seed)
        self.centres_, self.gamma_ = wider.centres_.astype(float), wider.gamma_
        return self._basis(self.centres_) + 1e-4 * np.eye(len(self.centres_))

    def _basis(self, x: np.ndarray) -> np.ndarray:
        squares = (x * x).sum(axis=1)[:, None] + (self.centres_**2).sum(axis=1) - 2 * x @ self.centres_.T
        return np.exp(-self.gamma_ * squares)
