from dataclasses import replace
from itertools import product

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from imblearn.metrics import geometric_mean_score, specificity_score
from scipy import stats
from sklearn import metrics as reference
from sklearn.model_selection import GroupKFold
from support import person, walk

from harnet import HarnetError
from harnet.evaluation import statistics
from harnet.evaluation.bouts import compare_bouts, score_bouts
from harnet.evaluation.events import count_events, score_events
from harnet.evaluation.metrics import positive_class, score
from harnet.evaluation.people import in_groups
from harnet.evaluation.splits import HONEST, LEAKY, Split
from harnet.methods.smoothing import Smoother, SmootherStream
from harnet.signal.windowing import Windowing

WINDOWS = Windowing(128, 64).cut([person(number) for number in range(1, 9)])
RNG = np.random.default_rng(0)


@given(st.sampled_from(HONEST), st.integers(0, 99), st.integers(2, 8))
def test_no_person_is_on_two_sides(name, seed, count):
    folds = Split(name, folds=count, seed=seed).make(WINDOWS, ["synthetic02", "synthetic05"])
    for fold in folds:
        people = [set(WINDOWS.subjects[rows]) for rows in fold]
        assert all(people) and sum(map(len, people)) == len(set.union(*people)) == 8
    if len(folds) > 1:
        assert np.array_equal(
            np.sort(np.concatenate([fold.test for fold in folds])), np.flatnonzero(WINDOWS.labels >= 0)
        )


@pytest.mark.parametrize("name", LEAKY)
def test_leaky_splits_share_people_but_not_windows(name):
    (fold,) = Split(name).make(WINDOWS)
    assert np.array_equal(np.sort(np.concatenate(fold)), np.flatnonzero(WINDOWS.labels >= 0))
    assert set(WINDOWS.subjects[fold.test]) == set(WINDOWS.subjects[fold.train])
    assert len(fold.test) / sum(map(len, fold)) == pytest.approx(0.2, abs=0.03)


def test_tuning_never_touches_the_test_people():
    hidden = Split().make(WINDOWS)[0].test
    assert not any(
        np.isin(np.concatenate(fold), hidden).any() for fold in Split(tuning_folds=3).make(WINDOWS)
    )
    with pytest.raises(HarnetError, match="two people"):
        Split().make(Windowing(128, 64).cut([person()]))


def test_scores_equal_scikit_learns_and_ignore_an_absent_class():
    classes, truth = np.array(["a", "b", "c", "absent"]), RNG.integers(3, size=300)
    p = RNG.dirichlet(np.ones(4), 300) + 0.4 * np.eye(4)[truth]
    table = pd.DataFrame(p / 1.4, columns=[f"p_{name}" for name in classes])
    table = table.assign(
        label=classes[truth], predicted=classes[p.argmax(axis=1)], subject=np.where(truth == 0, "1", "2")
    )
    result, pair, present = (
        score(table, classes),
        (table["label"], table["predicted"]),
        {"labels": classes[:3], "average": "macro"},
    )
    expected = {
        "accuracy": reference.accuracy_score(*pair),
        "macro_f1": reference.f1_score(*pair, **present),
        "precision": reference.precision_score(*pair, **present),
        "sensitivity": reference.recall_score(*pair, **present),
        "specificity": specificity_score(*pair, **present),
        "g_mean": geometric_mean_score(*pair, labels=classes[:3]),
        "roc_auc": np.mean([reference.roc_auc_score(truth == k, p[:, k]) for k in range(3)]),
    }
    assert {key: result[key] for key in expected} == pytest.approx(expected)
    assert np.array_equal(result["confusion"], reference.confusion_matrix(*pair, labels=classes))
    assert result["per_subject"]["1"]["sensitivity"] == result["per_class"]["a"]["sensitivity"]


def test_bout_scores_by_hand():
    labels = np.repeat([0, 1, 0, 1, 0, 1, -1], [100, 100, 100, 200, 100, 50, 150])
    recording = walk([(80, False)], 10, labels=labels, classes=["other", "walking"])
    result = score_bouts([compare_bouts(recording, np.array([[11, 20], [30, 53], [70, 78.0]]))])
    samples = result.pop("samples")
    assert (samples["sensitivity"], samples["specificity"]) == pytest.approx((29 / 35, 27 / 30))
    assert result == pytest.approx(
        {"true_bouts": 3, "found_bouts": 2, "matched_bouts": 2, "start_error_s": 0.5, "end_error_s": 1.5}
        | {"count_error": 1, "total_duration_error_s": 3, "duration_spearman": 1, "duration_mse_s2": 5}
    )


def test_statistics_against_scipy_and_known_cases():
    a, b = RNG.uniform(0.5, 0.8, (2, 12))
    assert statistics.mean_interval(a) == pytest.approx(tuple(stats.ttest_1samp(a, 0).confidence_interval()))
    assert statistics.paired_p(a, b) == pytest.approx(stats.wilcoxon(a, b).pvalue)
    assert statistics.paired_p(np.arange(1.0, 7), np.zeros(6)) == 2 / 2**6 and statistics.paired_p(a, a) == 1
    assert statistics.holm(np.array([0.01, 0.04, 0.03, 0.005])) == pytest.approx([0.03, 0.06, 0.06, 0.02])
    assert statistics.mean_ranks(np.array([[0.9, 0.8, 0.8], [0.7, 0.9, 0.1]])).tolist() == [1.5, 1.75, 2.75]
    assert statistics.critical_difference(4, 14) == pytest.approx(2.569 * np.sqrt(20 / 84), abs=1e-3)


def test_smoothing_equals_the_sum_over_all_paths_and_mends_a_blip():
    smoother = Smoother(lag=50)
    smoother.fit(WINDOWS)
    p = RNG.dirichlet(np.ones(4), 7)
    paths = np.array(list(product(range(4), repeat=7)))
    weights = (p + 1e-3)[np.arange(7), paths].prod(axis=1)
    weights *= smoother.transitions_[paths[:, :-1], paths[:, 1:]].prod(axis=1)
    likeliest = [np.bincount(classes, weights).argmax() for classes in paths.T]
    assert SmootherStream(smoother).push(p, final=True).tolist() == likeliest
    blip = 0.1 + 0.6 * np.eye(4)[[1, 1, 1, 2, 1, 1, 1]]
    assert SmootherStream(smoother).push(blip, final=True).tolist() == [1] * 7


def smoother_for(plan, classes):
    """Fitted on windows of one second, whose classes follow `plan`: pairs of (class, seconds)."""
    labels = np.repeat([label for label, _ in plan], [50 * seconds for _, seconds in plan])
    smoother = Smoother()
    recording = walk([(len(labels) / 50, False)], labels=labels, classes=classes)
    smoother.fit(Windowing(50, 50).cut([recording]))
    return lambda p: SmootherStream(smoother).push(np.array(p), final=True).tolist()


def test_smoothing_keeps_a_fall_that_the_method_only_just_found():
    smooth = smoother_for([(0, 100), (1, 2), (2, 100)] * 5, ("standing", "fall", "lying"))
    standing, fall, lying = [0.9, 0.02, 0.08], [0.25, 0.45, 0.3], [0.08, 0.02, 0.9]
    assert smooth([standing] * 9 + [fall] * 2 + [lying] * 9) == [0] * 9 + [1] * 2 + [2] * 9
    assert smooth([[0.3, 0.4, 0.3]] * 20)[5:15] == [1] * 10  # no share is counted again at each window
    assert smooth([[0.85, 0.1, 0.05]] * 20) == [0] * 20  # and a rare class does not win on leftover doubt


def test_smoothing_favours_a_class_only_if_it_is_brief():
    doubtful = [[0.9, 0.02, 0.08]] * 9 + [[0.32, 0.36, 0.32]] * 2 + [[0.08, 0.02, 0.9]] * 9
    for seconds, is_found in ((2, True), (30, False)):
        smooth = smoother_for([(0, 100), (1, seconds), (2, 100)] * 5, ("standing", "between", "lying"))
        assert (1 in smooth(doubtful)) == is_found


def test_smoothing_makes_no_fall_out_of_doubt():
    smooth = smoother_for([(0, 100), (1, 2), (2, 100)] * 5, ("standing", "fall", "lying"))
    assert smooth([[0.4, 0.38, 0.22]] * 30) == [0] * 30


def test_a_short_event_against_all_else_changes_only_where_it_is_in_doubt():
    freezing = np.full(30, 0.02)
    freezing[[3, 8]] = 0.55, 0.75
    freezing[12:17] = 0.9, 0.9, 0.45, 0.9, 0.9
    freezing[21:26] = 0.9, 0.9, 0.2, 0.9, 0.9
    p = np.column_stack([1 - freezing, freezing])
    smooth = smoother_for([(0, 100), (1, 5)] * 5, ("no_freeze", "freeze"))
    assert np.flatnonzero(smooth(p)).tolist() == [8, *range(12, 17), 21, 22, 24, 25]
    smooth = smoother_for([(0, 100), (1, 100)] * 5, ("rest", "walking"))
    assert smooth(p)[8] == 0 and smooth(p)[23] == 1


@pytest.mark.parametrize("classes", [("freeze", "no_freeze"), ("no_freeze", "freeze")])
def test_two_classes_are_scored_for_the_positive_one(classes):
    rows = [("ann", "freeze", "freeze")] * 3 + [("ann", "freeze", "no_freeze")] * 9
    rows += [("ann", "no_freeze", "freeze")] + [("ann", "no_freeze", "no_freeze")] * 4
    rows += [("bo", "no_freeze", "no_freeze")] * 5
    table = pd.DataFrame(rows, columns=["subject", "label", "predicted"]).assign(
        p_freeze=0.5, p_no_freeze=0.5
    )
    scores = score(table, classes)
    assert scores["positive_class"] == "freeze"
    assert [scores[key] for key in ("sensitivity", "specificity", "precision")] == [3 / 12, 9 / 10, 3 / 4]
    bo = scores["per_subject"]["bo"]
    assert np.isnan([bo["macro_f1"], bo["g_mean"], bo["sensitivity"]]).all() and bo["specificity"] == 1
    assert positive_class(("sit", "cough"), pd.Series(["sit", "sit", "cough"])) == "cough"


def test_events_by_hand():
    # Falls at 10-12, 30-30.5 and 50-52 s. The last 20 s have no label.
    labels = np.zeros(200 * 50, int)
    labels[500:600] = labels[1500:1525] = labels[2500:2600] = 1
    labels[180 * 50 :] = -1
    recording = walk([(200, False)], labels=labels, classes=("other", "fall"))
    table = pd.DataFrame({"start_s": np.arange(199.0), "end_s": np.arange(199.0) + 2, "predicted": "other"})
    # Two find a fall. One ends where a fall starts, one of 41 s counts twice, and one is not judged.
    table.loc[[11, 12, 13, 29, 48, *range(100, 140), 190], "predicted"] = "fall"
    falls = score_events([count_events(recording, table, "predicted")] * 2)["fall"]
    assert (falls["events"], falls["found"], falls["false_alarms"]) == (6, 4, 6)
    assert falls["false_alarms_per_h"] == pytest.approx(60) and falls["mean_duration_s"] == pytest.approx(1.5)


@pytest.mark.parametrize("split", [Split(), Split(seed=1), Split(seed=2), Split("group_kfold", folds=3)])
def test_the_held_out_people_do_not_change_with_the_window(split):
    recordings = []
    for number in range(9):
        labels = np.repeat([0, 1, 2], [500 + 140 * (number % 4), 100 * (number < 3), 500])
        recording = walk([(len(labels) / 50, False)], labels=labels, classes=("sit", "fall", "lie"))
        recordings.append(replace(recording, subject=f"P{number}"))

    def people(length):
        windows = Windowing(length, length // 2).cut(recordings)
        return [[set(windows.subjects[rows]) for rows in fold] for fold in split.make(windows)]

    assert people(50) == people(400)  # which has no window of a fall


def test_groups_of_people_equal_scikit_learns():
    sizes = pd.Series([5, 9, 9, 2, 7, 1, 4], list("abcdefg"))
    people = np.repeat(sizes.index, sizes)
    theirs = [set(people[test]) for _, test in GroupKFold(3).split(people, groups=people)]
    assert list(map(set, in_groups(sizes.to_frame(), 3, "folds"))) == theirs
