import logging
from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import minimize
from sklearn.ensemble import RandomForestClassifier
from support import person, python

from harnet.methods.nets.models import Cnn, Lstm
from harnet.methods.shallow import classifiers
from harnet.methods.shallow.classifiers import Boosted, Context, LinearSvm, Neighbours
from harnet.methods.shallow.classifiers.oversampling import adasyn
from harnet.methods.shallow.codebook import Codebook, encode_locally
from harnet.methods.shallow.forest import Forest
from harnet.methods.shallow.selection import SwarmSelection
from harnet.methods.shallow.stacking import Stack
from harnet.signal.windowing import Windowing

RNG = np.random.default_rng(0)
LABELS = RNG.choice(3, 300, p=[0.6, 0.3, 0.1])
X = (RNG.normal(size=(300, 8)) + np.outer(LABELS, [2, 2, 0, 0, 0, 0, 0, 0])).astype(np.float32)
SUBJECTS = np.arange(300) % 6


@pytest.mark.parametrize(("net", "count"), [(Lstm(), 56_508), (Cnn(), 56_516)])
def test_the_papers_parameter_counts(net, count):
    assert sum(values.numel() for values in net.layers(12, 256, 8).parameters()) == count


def test_the_flat_forest_is_scikit_learns():
    forest = Forest(trees=20, min_leaf=3)
    forest.fit(X[:200], LABELS[:200], Context(SUBJECTS[:200], 3, seed=4))
    theirs = RandomForestClassifier(20, min_samples_leaf=3, random_state=4).fit(X[:200], LABELS[:200])
    np.testing.assert_allclose(forest.predict_proba(X[200:]), theirs.predict_proba(X[200:]), atol=1e-6)


@pytest.mark.parametrize(
    "classifier", [Forest(10), Boosted(10), LinearSvm(), Neighbours(), Stack({"knn": Neighbours()})]
)
def test_a_class_absent_from_training_gets_nothing(classifier):
    labels = 2 * (LABELS > 0)
    classifier.fit(X, labels, Context(SUBJECTS, 4))
    probabilities = classifier.predict_proba(X)
    assert not probabilities[:, [1, 3]].any()
    assert (probabilities.argmax(axis=1) == labels).mean() > 0.85


def test_an_svms_probabilities_part_the_classes_though_held_out_people_disagree():
    labels, subjects = np.arange(300) % 2, np.arange(300) // 100
    x = ((2 * labels - 1) * np.array([1, 1, -1])[subjects] + 0.1 * X[:, 2])[:, None].astype(np.float32)
    svm = LinearSvm()
    svm.fit(x, labels, Context(subjects, 2))
    low, high = svm.predict_proba(np.array([[-1], [1]], np.float32))[:, 1]
    assert high - low > 0.05


def test_local_coding_solves_its_constrained_problem():
    words, point = RNG.normal(size=(12, 6)), RNG.normal(size=6)
    code = encode_locally(point[None], words, 5, 0.01)[0]
    nearest = np.argsort(((words - point) ** 2).sum(axis=1))[:5]
    ridge = 0.01 * ((words[nearest] - point) ** 2).sum()
    best = minimize(
        lambda w: ((w @ words[nearest] - point) ** 2).sum() + ridge * w @ w,
        np.full(5, 0.2),
        constraints={"type": "eq", "fun": lambda w: w.sum() - 1},
        tol=1e-12,
    )
    assert code[nearest] == pytest.approx(best.x, abs=1e-5)
    assert np.count_nonzero(code) == 5


def test_the_swarm_keeps_the_telling_feature_with_all_its_columns():
    selection = SwarmSelection()
    selection.fit(X, LABELS, ["good", "good", *"abcdef"], Context(SUBJECTS, 3))
    assert "good" in selection.selected_ and len(selection.selected_) < 5
    assert selection.columns_[:2].tolist() == [0, 1]
    assert (np.diff(selection.curve_) <= 0).all()


def test_adasyn_balances():
    grown, labels, left = adasyn(X, LABELS, 0)
    assert np.array_equal(grown[:300], X) and np.bincount(labels).min() > 0.8 * np.bincount(LABELS).max()
    assert len(grown) == len(labels) > 300 and not left


def test_a_class_that_adasyn_cannot_grow_is_named_once_with_the_reason(caplog, monkeypatch):
    labels = np.repeat([1, 2, 3, 4], [120, 119, 30, 3])
    x = np.random.default_rng(0).normal(size=(len(labels), 2)) + 100 * (labels == 3)[:, None]
    names = ["absent", "sit", "stand", "run", "fall"]
    stack = Stack({"one": Neighbours(oversample=True), "two": Neighbours(oversample=True)})
    monkeypatch.setattr(classifiers.base.log, "handlers", [caplog.handler])
    monkeypatch.setattr(classifiers.base.log, "propagate", False)
    with caplog.at_level(logging.INFO, "harnet"):
        stack.fit(x, labels, Context(np.arange(len(labels)) % 3, 5, names=names))
    assert sorted(caplog.messages) == [
        "ADASYN added no windows to fall: it has too few windows.",
        "ADASYN added no windows to run: none of its windows lies near another class.",
        "ADASYN added no windows to stand: it is nearly as large as the largest class.",
    ]


def test_the_stack_oversamples_only_after_splitting_by_person(monkeypatch):
    seen = []
    monkeypatch.setattr(
        classifiers.base, "adasyn", lambda x, y, seed: seen.append(set(x[:, -1])) or (x, y, {})
    )
    Stack({"knn": Neighbours(oversample=True)}).fit(
        np.column_stack([X, SUBJECTS]), LABELS, Context(SUBJECTS, 3)
    )
    assert seen == [{1, 2, 4, 5}, {0, 2, 3, 5}, {0, 1, 3, 4}, {0, 1, 2, 3, 4, 5}]


def test_pyswarms_leaves_no_trace(tmp_path):
    script = """
import logging, numpy as np
from harnet.methods.swarm import best_point
handler = logging.StreamHandler()
logging.root.addHandler(handler)
np.random.seed(1)
search = lambda: best_point(lambda x: ((x - 0.3) ** 2).sum(axis=1), np.array([[0, 1.0]] * 2), 20, 40, 0)[0]
first = search()
assert np.random.random() == np.random.RandomState(1).random()
assert (search() == first).all() and abs(first - 0.3).max() < 0.01
assert logging.root.handlers == [handler] and logging.root.level == logging.WARNING
"""
    python("-c", script)
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("rate_hz", "settings", "samples"), [(20, {}, 16), (50, {}, 40), (20, {"length": 64}, 64)]
)
def test_a_codebooks_pieces_last_as_long_at_any_rate(rate_hz, settings, samples):
    codebook = Codebook(starts=1, **settings)
    codebook.fit(Windowing(128, 64).cut([replace(person(), rate_hz=rate_hz)]), seed=0)
    assert codebook.words_[0].shape == (32, 3 * samples)
