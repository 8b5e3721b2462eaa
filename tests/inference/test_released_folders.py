"""The folders of the release that brought tuning, regression, pretraining and studies."""

import shutil
from pathlib import Path

import pandas as pd
import pytest
from support import ROOT, as_table, metrics, train, walk

import harnet
from harnet.cli.main import main
from harnet.evaluation.comparison import compare_runs

RELEASED = ROOT / "tests/released"


@pytest.mark.parametrize(
    ("name", "metric"), [("format_2/cnn", "mae"), ("format_1_baselines/tuned", "macro_f1")]
)
def test_a_run_is_ranked(name, metric):
    (score,) = compare_runs([RELEASED / name]).leaderboard()[metric]
    assert score == pytest.approx(metrics(RELEASED / name)[metric], abs=1e-4)


def test_a_tuned_model_knows_its_choices():
    tuned = harnet.load_model(RELEASED / "format_1_baselines/tuned").tuned
    assert sorted(tuned) == ["model.regularisation", "model.units"]


def test_an_encoder_starts_a_net_and_knows_its_people():
    words = "model.filters=[8,8]", f"init_from={RELEASED / 'format_2/encoder'}"
    assert metrics(train("others", "resnet", *words))["subject_independent"]
    same = "data.seed=1", "data.bout_s=15", "split.test_subjects=[synthetic01]"
    assert not metrics(train("same", "resnet", *words, *same))["subject_independent"]


def test_a_studys_results_keep_their_rows_when_another_input_joins():
    shutil.copytree(RELEASED / "format_1_results/results", "results")
    before = {name: pd.read_csv(f"results/{name}.csv") for name in ("cohort", "daily", "bouts", "strides")}
    as_table(walk([(4, False), (10, True), (4, False)], 25)).to_csv("new.csv", index=False)
    assert main(["bouts", "new.csv", "--out", "results"]) == 0
    assert not Path("results/replaced").exists()
    for name, old in before.items():
        kept = old.dropna(axis=1).drop(columns="flags", errors="ignore")
        now = pd.read_csv(f"results/{name}.csv").query("name == '001_pre_back'").reset_index(drop=True)
        pd.testing.assert_frame_equal(now[kept.columns], kept, check_dtype=False)


def test_the_viewers_diary_still_corrects():
    study = str(RELEASED / "format_1_results/study")
    assert main(["bouts", study, "--out", "out", "--corrections", study]) == 0
    assert pd.read_csv("out/bouts.csv")["end_s"].tolist() == [14]
