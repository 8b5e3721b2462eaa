"""Random forests and extra trees: grown by scikit-learn, kept and walked as flat arrays."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from harnet.methods.base import class_weights
from harnet.methods.shallow.classifiers import Classifier, Context
from harnet.runtime.jit import jit
from harnet.runtime.threads import thread_count


@dataclass
class Forest(Classifier):
    trees: int = 200
    extra: bool = False
    min_leaf: int = 1
    class_weight: float = 0.0

    def _fit(self, x: np.ndarray, labels: np.ndarray, context: Context) -> None:
        from sklearn.ensemble import ExtraTreesClassifier, RandomForestClassifier

        # Weights on the windows would not show in a pure leaf, so the votes carry them.
        weights = class_weights(labels, len(self.seen_), self.class_weight)
        self._grow(
            ExtraTreesClassifier if self.extra else RandomForestClassifier, x, labels, weights, context
        )

    def _fit_values(self, x: np.ndarray, targets: np.ndarray, context: Context) -> None:
        from sklearn.ensemble import ExtraTreesRegressor, RandomForestRegressor

        kind = partial(ExtraTreesRegressor if self.extra else RandomForestRegressor, max_features=1 / 3)
        self._grow(kind, x, targets, np.ones(1), context)

    def _grow(
        self,
        kind: Callable[..., Any],
        x: np.ndarray,
        labels: np.ndarray,
        weights: np.ndarray,
        context: Context,
    ) -> None:
        forest = kind(
            self.trees,
            min_samples_leaf=self.min_leaf,
            n_jobs=thread_count(),
            random_state=context.seed % 2**32,
        )
        trees = [member.tree_ for member in forest.fit(np.asfortranarray(x), labels).estimators_]
        sizes = [tree.node_count for tree in trees]
        self.roots_ = np.cumsum([0, *sizes[:-1]])
        children = np.concatenate(
            [np.column_stack([tree.children_left, tree.children_right]) for tree in trees]
        )
        leaf = children[:, 0] < 0
        children += np.repeat(self.roots_, sizes)[:, None]
        votes = np.concatenate([tree.value[tree.children_left < 0, 0] for tree in trees]).astype(np.float32)
        votes *= weights.astype(np.float32)
        # Most leaves are pure, so few rows of votes differ. A leaf's first child names its row.
        self.votes_, children[leaf, 0] = np.unique(votes, axis=0, return_inverse=True)
        self.children_ = children.astype(np.int32)
        self.features_ = np.concatenate([tree.feature for tree in trees]).astype(np.int32)
        self.thresholds_ = np.concatenate([tree.threshold for tree in trees])

    def check(self) -> None:
        if hasattr(self, "features_"):  # with one class, no tree was grown
            inner = np.flatnonzero(self.features_ >= 0)
            if (self.children_[inner] <= inner[:, None]).any():
                raise ValueError("a tree has a loop")

    def _predict(self, x: np.ndarray) -> np.ndarray:
        x = np.ascontiguousarray(x, dtype=np.float32)
        return _vote(x, self.roots_, self.children_, self.features_, self.thresholds_, self.votes_)

    def _predict_values(self, x: np.ndarray) -> np.ndarray:
        return self._predict(x)[:, 0] / len(self.roots_)


@jit(nogil=True, boundscheck=True)  # the indices may come from a file
def _vote(
    x: np.ndarray,
    roots: np.ndarray,
    children: np.ndarray,
    features: np.ndarray,
    thresholds: np.ndarray,
    votes: np.ndarray,
) -> np.ndarray:
    out = np.zeros((len(x), votes.shape[1]))
    for first in range(0, len(x), 64):  # a tree stays in cache while a few rows go down it
        for root in roots:
            for row in range(first, min(first + 64, len(x))):
                node = root
                while features[node] >= 0:
                    node = children[node, int(x[row, features[node]] > thresholds[node])]
                for label in range(votes.shape[1]):
                    out[row, label] += votes[children[node, 0], label]
    return out
