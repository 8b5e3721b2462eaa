"""A linear support vector machine."""

import warnings
from dataclasses import dataclass, field

import numpy as np
from scipy.special import softmax

from harnet.methods.calibration import fit_scale
from harnet.methods.shallow.classifiers.base import Classifier, Context
from harnet.methods.standardiser import Standardiser

# One odd held-out person can drive the scale to 0, and then no threshold can part the classes.
_LEAST_SCALE = 0.5


@dataclass
class LinearSvm(Classifier):
    """One against the rest. C and the softmax's scale are chosen on held-out training people."""

    costs: list[float] = field(default_factory=lambda: [0.003, 0.03, 0.3])
    folds: int = 3

    def _fit(self, x: np.ndarray, labels: np.ndarray, context: Context) -> None:
        folds = self._inner_folds(context, self.folds)
        self.standardiser_ = Standardiser().fit(x)
        z = self.standardiser_(x).astype(float)
        scores = np.zeros((len(self.costs), len(z), len(self.seen_)))
        for index, cost in enumerate(self.costs):
            for train, held in folds:
                weights, bias = self._solve(z[train], labels[train], cost, context.seed)
                scores[index, held] = z[held] @ weights + bias
        best = int((scores.argmax(axis=2) == labels).mean(axis=1).argmax())
        self.cost_, self.scale_ = self.costs[best], max(fit_scale(scores[best], labels), _LEAST_SCALE)
        self.weights_, self.bias_ = self._solve(z, labels, self.cost_, context.seed)

    def _solve(
        self, z: np.ndarray, labels: np.ndarray, cost: float, seed: int
    ) -> tuple[np.ndarray, np.ndarray]:
        from sklearn.svm import LinearSVC

        weights, bias = np.zeros((z.shape[1], len(self.seen_))), np.full(len(self.seen_), -1.0)
        if len(present := np.unique(labels)) > 1:
            with warnings.catch_warnings(action="ignore"):
                svm = LinearSVC(C=cost, dual=False, tol=1e-3, random_state=seed % 2**32).fit(z, labels)
            sign = np.array([-1.0, 1.0]) if len(present) == 2 else 1.0
            weights[:, present], bias[present] = svm.coef_.T * sign, svm.intercept_ * sign
        return weights, bias

    def _predict(self, x: np.ndarray) -> np.ndarray:
        return softmax(self.scale_ * (self.standardiser_(x) @ self.weights_ + self.bias_), axis=1)
