import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from imblearn.metrics import geometric_mean_score, specificity_score
from scipy import stats
from sklearn import metrics as reference
from support import person, walk

from harnet import HarnetError
from harnet.evaluation import statistics
from harnet.evaluation.bouts import compare_bouts, score_bouts
from harnet.evaluation.metrics import score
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


def test_smoothing_equals_the_hmm_posterior_and_mends_a_blip():
    from hmmlearn.base import BaseHMM

    smoother = Smoother(lag=50)
    smoother.fit(WINDOWS)
    p = RNG.dirichlet(np.ones(4), 40)

    class Known(BaseHMM):
        def _compute_log_likelihood(self, x):
            return np.log(x + 1e-3)

    theirs = Known(4)
    theirs.startprob_, theirs.transmat_ = smoother.shares_, smoother.transitions_
    assert np.array_equal(
        SmootherStream(smoother).push(p, final=True), theirs.predict_proba(p).argmax(axis=1)
    )
    blip = 0.1 + 0.6 * np.eye(4)[[1, 1, 1, 2, 1, 1, 1]]
    assert SmootherStream(smoother).push(blip, final=True).tolist() == [1] * 7


def test_a_rare_class_does_not_win_on_leftover_doubt():
    smoother = Smoother()
    smoother.transitions_, smoother.shares_ = np.array([[0.99, 0.01], [0.3, 0.7]]), np.array([0.99, 0.01])
    assert not SmootherStream(smoother).push(np.tile([0.9, 0.1], (30, 1)), final=True).any()
