"""Rare classes: weights, the tuned operating point, and varied copies."""

from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pytest
import torch
from support import metrics, person

import harnet
from harnet.config import build, compose
from harnet.methods.base import Method
from harnet.methods.operating_point import best_power, raised_if_none_found
from harnet.methods.shallow.classifiers import Context
from harnet.methods.shallow.forest import Forest
from harnet.methods.shallow.rare import varied_copies
from harnet.signal.windowing import Windowing
from harnet.storage.serialisation import from_bytes, to_bytes


def with_rare_class(number):
    """Its stairs are called freezes."""
    recording = person(number)
    labels = (recording.labels == recording.classes.index("stairs")).astype(int)
    return replace(recording, labels=labels, classes=("no_freeze", "freeze"))


PEOPLE = [with_rare_class(number) for number in range(1, 5)]
WINDOWS = Windowing(100, 100).cut(PEOPLE)
RARITY = np.divide(*np.bincount(WINDOWS.labelled().labels))


def is_freeze(windows):
    """A prediction is shown no labels, so these test doubles know each person's script."""
    labels = [with_rare_class(int(recording.subject[-2:])).labels for recording in windows.recordings]
    places = zip(windows.source, windows.starts, strict=True)
    return np.array([labels[source][start : start + windows.length].mean() > 0.5 for source, start in places])


@dataclass
class Timid(Method):
    """It is sure of the people whom it has seen. For others it ranks well, but never passes one half."""

    def fit(self, windows):
        self.people_ = sorted(set(windows.subjects.tolist()))

    def predict_proba(self, windows):
        freeze = np.where(
            is_freeze(windows), np.where(np.isin(windows.subjects, self.people_), 1, 0.35), 0.01
        )
        return np.column_stack([1 - freeze, freeze])


def found(method, windows):
    return method.predict_proba(windows).argmax(axis=1)[windows.labels == 1].mean()


@pytest.mark.parametrize(("setting", "weight"), [(None, 1), (0.5, RARITY**0.5), ({"FREEZE": 3}, 3)])
def test_weights_multiply_the_odds_once_and_are_saved(setting, weight):
    @dataclass
    class Heir(Timid):
        def predict_proba(self, windows):
            return super().predict_proba(windows)

    method, unseen = Heir(operating_point=setting), Windowing(100, 100).cut([with_rare_class(7)])
    method.fit(WINDOWS)
    p = from_bytes(to_bytes(method)).predict_proba(unseen)[unseen.labels == 1]
    assert p[:, 1] / p[:, 0] == pytest.approx(weight * 0.35 / 0.65)


def test_the_operating_point_is_set_on_held_out_people():
    unseen = Windowing(100, 100).cut([with_rare_class(7)])
    plain, tuned = Timid(), Timid(operating_point="auto")
    for method in (plain, tuned):
        method.fit(WINDOWS)
    assert (found(plain, unseen), found(tuned, unseen)) == (0, 1)
    assert not tuned.predict_proba(unseen).argmax(axis=1)[unseen.labels == 0].any()
    tuned.fit(Windowing(100, 100).cut([person(1), person(2)]))  # auto leaves several classes alone
    assert tuned.operating_weights is None


def test_the_best_power_lies_between_too_few_and_too_many_alarms():
    # With shares of 10 to 1, odds of 1 to 10 need a power over 1, and odds of 1 to 100 one under 2.
    odds = np.repeat([0.01, 0.1], [100, 10])
    labels, shares = np.repeat([0, 1], [100, 10]), np.array([10, 1]) / 11
    assert 1.2 < best_power(np.column_stack([1 + 0 * odds, odds]), labels, shares) < 1.8


@pytest.mark.parametrize(
    ("odds", "expected"),
    [
        (np.repeat([0.001, 0.01, 0.1], [100, 5, 5]), 1),  # five of ten pass at a weight of 10
        (np.repeat([0.001, 0.01, 0.1], [100, 6, 4]), 2),  # four are too few, so it takes 100
        (np.repeat([0.001, 0.01, 2], [100, 9, 1]), 0.25),  # one is found as it is
        (np.zeros(110), 0.25),  # no weight would help
    ],
)
def test_a_power_that_finds_none_of_the_rare_class_is_raised(odds, expected):
    labels, shares = np.repeat([0, 1], [100, 10]), np.array([10, 1]) / 11
    power = raised_if_none_found(0.25, np.column_stack([1 + 0 * odds, odds]), labels, shares)
    assert power == pytest.approx(expected, abs=0.011)


def test_a_method_whose_probabilities_hardly_vary_still_finds_the_rare_class():
    @dataclass
    class Faint(Timid):
        def predict_proba(self, windows):
            odds = RARITY ** np.where(is_freeze(windows), -1.5, -1.7)
            return np.column_stack([1 + 0 * odds, odds]) / (1 + odds[:, None])

    method, unseen = Faint(operating_point="auto"), Windowing(100, 100).cut([with_rare_class(7)]).labelled()
    method.fit(WINDOWS)
    assert (method.predict_proba(unseen).argmax(axis=1) == unseen.labels).all()


@pytest.mark.parametrize("setting", ["best", 7, {"fall": 2}, {"freeze": 0}])
def test_a_setting_without_meaning_is_refused(setting):
    with pytest.raises(harnet.HarnetError, match="operating_point"):
        Timid(operating_point=setting).fit(WINDOWS)


def test_a_forests_class_weight_shows_in_its_pure_leaves():
    x, labels = np.random.default_rng(0).normal(size=(200, 3)), np.repeat([0, 1], [180, 20])
    odds = []
    for power in (0, 1):
        forest = Forest(trees=50, extra=True, class_weight=power)
        forest.fit(x, labels, Context(np.zeros(200), 2))
        p = forest.predict_proba(x[:30] + 0.5)
        odds.append(p[:, 1] / p[:, 0])
    assert odds[1] == pytest.approx(9 * odds[0], rel=1e-4) and odds[0].any()


def test_only_a_rare_one_of_two_classes_gets_varied_copies():
    labelled = WINDOWS.labelled()
    few = labelled.take((labelled.labels == 0) | (np.arange(len(labelled)) % 4 == 0))
    copies = varied_copies(few, 3, seed=0)
    assert copies.labels.tolist() == [1] * 3 * few.labels.sum() and set(copies.subjects) <= set(few.subjects)
    assert len(np.unique(copies.array()[:, 0, 0])) == len(copies)
    assert varied_copies(Windowing(100, 100).cut([person()]).labelled(), 3, seed=0) is None


def test_a_nets_own_module_has_its_operating_point():
    words = ["model=cnn", "model.epochs=1", "model.operating_point={freeze:5}"]
    net = build(compose(words)["model"], "model")
    net.fit(WINDOWS)
    with torch.no_grad():
        logits = net.torch_module()(torch.from_numpy(WINDOWS.array()))
    np.testing.assert_allclose(logits.softmax(dim=1), net.predict_proba(WINDOWS), atol=1e-5)
    assert net.operating_weights.tolist() == [1, 5]


def test_a_test_person_cannot_move_the_operating_point_and_events_are_reported():
    def train(recordings, folder):
        overrides = ["split.test_subjects=[synthetic04]", "model.classifier.trees=10", "smooth=true"]
        return harnet.train("handcrafted_rf", recordings, run_dir=folder, overrides=overrides)

    run = train(PEOPLE, "run")
    tampered = train([*PEOPLE[:3], replace(PEOPLE[3], labels=0 * PEOPLE[3].labels)], "again")
    assert to_bytes(run.model.method) == to_bytes(tampered.model.method)
    assert run.metrics["folds"][0]["details"]["operating_point"]["no_freeze"] == 1
    events = (np.diff(PEOPLE[3].labels, prepend=0) == 1).sum()
    assert (
        run.metrics["events"]["freeze"]["events"]
        == run.metrics["smoothed"]["events"]["freeze"]["events"]
        == events
    )
    assert "False alarms per hour" in Path("run/report.html").read_text(encoding="utf-8")
    assert metrics("again")["macro_f1"] is None


def test_a_net_that_weights_its_classes_gets_no_default_power_on_top(monkeypatch):
    monkeypatch.setattr("harnet.methods.operating_point.best_power", lambda *_: 0.0)
    monkeypatch.setattr("harnet.methods.operating_point.raised_if_none_found", lambda power, *_: power)
    x, y = np.random.default_rng(0).normal(size=(60, 1, 16)), np.arange(60) % 10 == 0
    for class_weight, power in ((0.5, 0), (0.0, 0.125)):  # three people, and the default counts as three
        net = harnet.Classifier("cnn", 50, epochs=1, filters=[2], class_weight=class_weight)
        net.fit(x, y, groups=np.arange(60) // 20)
        assert net.method_.operating_weights == pytest.approx([1, 9**power])
