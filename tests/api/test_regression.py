"""data.task=regression, from files and from Python to the table."""

import json
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

import lightning
import numpy as np
import onnxruntime
import pandas as pd
import pytest
import torch
from hypothesis import given
from hypothesis import strategies as st
from paces import BOUT_S, LAST_IS_TESTED, NAMES, RATE_HZ, WALKERS, as_frame, walker
from sklearn import metrics as reference
from sklearn.base import clone
from sklearn.model_selection import GroupKFold, cross_val_score
from studies import write
from support import metrics, refused, tiny_network

import harnet
from harnet.cli.main import main
from harnet.core.target_runs import TargetRuns
from harnet.evaluation.comparison import compare_runs
from harnet.methods.shallow.classifiers import Context
from harnet.methods.shallow.ridge import Ridge
from harnet.signal.windowing import Windowing

FOLDER = ["data=folder", "data.root=study", "data.task=regression", "data.target=speed", "data.window_s=2"]
FOREST = ["model=handcrafted_rf", "model.classifier.trees=10", *LAST_IS_TESTED]


def train(model, people=WALKERS, overrides=(), **settings):
    return harnet.train(model, people, task="regression", overrides=[*LAST_IS_TESTED, *overrides], **settings)


@pytest.fixture
def no_page(monkeypatch):
    monkeypatch.setattr("harnet.api.runs.write_run_report", lambda *_: None)


def targets_of(**settings):
    data = harnet.DataModule(
        "folder", root="study", task="regression", window_s=2, overlap=0, overrides=LAST_IS_TESTED, **settings
    )
    return data.test_windows.targets


@given(st.lists(st.sampled_from([np.nan, -1.0, 0.0, 2.5]), min_size=6, max_size=30), st.integers(1, 6))
def test_a_windows_target_is_the_mean_of_what_is_known(values, length):
    starts = np.arange(len(values) - length + 1)
    expected = [pd.Series(values[start : start + length]).mean() for start in starts]
    np.testing.assert_allclose(TargetRuns.of(values).means(starts, starts + length), expected, atol=1e-12)
    np.testing.assert_array_equal(TargetRuns.of(values).array(), values)


@pytest.mark.usefixtures("no_page")
@pytest.mark.parametrize(
    ("model", "overrides"),
    [
        ("motion_kernel", []),
        ("tsfel_xgb", ["model.selection.iterations=2", "model.classifier.trees=20"]),
        ("tsfel_knn", ["model.selection=null"]),
        ("ensemble", ["model.members.resnet.epochs=15", "model.members.rocket.encoder.dilations=2"]),
        ("cnn", ["model.epochs=12", "model.batch_size=16"]),
    ],
)
def test_a_model_predicts_in_the_targets_unit_and_streams_and_is_blind_to_the_test_person(model, overrides):
    people = [walker(number, unit=1000) for number in range(1, 6)]
    run = train(model, people, overrides)
    assert run.metrics["mae"] < 150  # always answering the mean is 400 off
    whole, stream = run.model.predict(people[4]), run.model.stream()
    assert list(whole) == ["start_s", "end_s", "predicted"]
    np.testing.assert_allclose(whole["predicted"], run.predictions["predicted"], rtol=1e-3)
    parts = [*map(stream.push, np.array_split(people[4].signals, 7)), stream.flush()]
    pd.testing.assert_frame_equal(pd.concat(parts, ignore_index=True), whole, rtol=1e-3)
    if model == "motion_kernel":
        again = train(model, [*people[:4], replace(people[4], targets=-people[4].targets)])
        assert (again.path / "model/model.json").read_bytes() == (run.path / "model/model.json").read_bytes()
    if model == "cnn":
        run.model.to_onnx("net.onnx")
        x = Windowing(64, 32).cut([people[4]]).array()
        exported = onnxruntime.InferenceSession("net.onnx").run(["predicted"], {"windows": x})[0]
        np.testing.assert_allclose(exported[:, 0], whole["predicted"], rtol=1e-3)


@pytest.mark.drawn
def test_from_a_folder_to_the_scores_an_evaluation_and_the_table(capsys):
    for own in WALKERS:
        write(f"study/{own.subject}.csv", as_frame(own, "Speed (m/s)").assign(label="walking"))
    assert main(["train", *FOLDER, *FOREST[:2], "split=loso", "run_dir=runs/good"]) == 0
    table, scores = pd.read_csv("runs/good/predictions.csv"), metrics("runs/good")
    assert list(table) == ["fold", "subject", "recording", "start_s", "end_s", "target", "predicted"]
    for rows, found in ((table, scores), (table[table["subject"] == "P2"], scores["per_subject"]["P2"])):
        true, predicted = rows["target"], rows["predicted"]
        bias, deviation = (predicted - true).mean(), (predicted - true).std()
        assert [found[key] for key in ("mae", "rmse", "r2", "bias", "loa_low", "loa_high")] == pytest.approx(
            [
                reference.mean_absolute_error(true, predicted),
                reference.root_mean_squared_error(true, predicted),
                reference.r2_score(true, predicted),
                *(bias, bias - 1.96 * deviation, bias + 1.96 * deviation),
            ]
        )
    assert "Bland-Altman" in Path("runs/good/report.html").read_text() and "MAE" in capsys.readouterr().out
    assert (
        scores["format_version"]
        == json.loads(Path("runs/good/model/model.json").read_text())["format_version"]
        == 2
    )

    assert main(["evaluate", "runs/good", "data=folder", "data.root=study", "--out", "scored"]) == 0
    np.testing.assert_allclose(pd.read_csv("scored/predictions.csv")["target"], table["target"])
    assert not metrics("scored")["subject_independent"]

    poor = ["model.classifier.trees=2", "+model.classifier.min_leaf=100", "split=loso", "refit=false"]
    assert main(["train", *FOLDER, FOREST[0], *poor, "run_dir=runs/poor"]) == 0
    assert main(["compare", "runs", "--out", "table"]) == 0
    board = pd.read_csv("table/leaderboard.csv")
    assert board["runs"].tolist() == ["good", "poor"] and board["mae"][0] == pytest.approx(scores["mae"])
    assert "MAE" in Path("table/leaderboard.tex").read_text()
    with pytest.raises(harnet.HarnetError, match="mae"):
        compare_runs([Path("runs")], "accuracy")


@pytest.mark.parametrize("layout", ["holes", "sentinel", "slow", "diary", "angle", "decimal comma"])
def test_the_target_reaches_its_windows_however_it_is_written(layout):
    expected, settings, rows = WALKERS[4].targets[:: 2 * RATE_HZ].copy(), {"target": "speed"}, []
    for own in WALKERS:
        frame = as_frame(own)
        if layout in ("holes", "sentinel"):  # two fifths of the second window, and all of the third
            frame.loc[80:149, "speed"], expected[2] = np.nan if layout == "holes" else -999, np.nan
            settings["unlabelled"] = [-999] * (layout == "sentinel") or None
        elif layout == "slow":
            frame["speed"] = frame["speed"].where(frame.index % RATE_HZ == 0)
        elif layout == "angle":  # a name that a sensor's column could have
            frame, settings["target"] = frame.rename(columns={"speed": "knee_angle"}), "knee_angle"
        elif layout == "diary":
            speeds = frame.pop("speed")[:: BOUT_S * RATE_HZ]
            rows += [(own.subject, BOUT_S * i, BOUT_S * (i + 1), "walk", v) for i, v in enumerate(speeds)]
        is_german = layout == "decimal comma"
        write(
            f"study/{own.subject}.csv",
            frame.to_csv(index=False, sep=",;"[is_german], decimal=".,"[is_german]),
        )
    if rows:
        write("study/walks.csv", [("subject", "start", "end", "label", "speed"), *rows])
    for _ in range(2):  # the second time from the cache
        np.testing.assert_allclose(targets_of(**settings), expected, rtol=1e-6)


def test_a_target_with_more_values_than_any_list_of_classes_is_resampled_with_its_signal():
    ramp = np.arange(40_000) / 1000
    signals = np.random.default_rng(0).normal([0, 0, 9.81], 1, (len(ramp), 3))
    frames = [
        pd.DataFrame(signals[::step], columns=NAMES).assign(time=ramp * 10, y=ramp, subject=name)
        for name, step in (("a", 1), ("b", -1))
    ]
    windows = harnet.DataModule(frames, task="regression", target="y", rate_hz=20, window_s=2).test_windows
    np.testing.assert_allclose(windows.targets, (windows.start_s + 1) / 10, atol=0.003)


class Own(lightning.LightningModule):
    def __init__(self, n_channels, n_samples, n_classes, squeezes=True):
        super().__init__()
        self.layers, self.squeezes = tiny_network(n_channels, n_samples, n_classes), squeezes

    def forward(self, x):
        return self.layers(x)

    def training_step(self, batch, batch_idx):
        x, y = batch
        assert y.dtype == torch.float32 and 0.5 <= y.min() <= y.max() <= 1.9
        return torch.nn.functional.mse_loss(self(x).squeeze(-1) if self.squeezes else self(x), y)

    def configure_optimizers(self):
        return torch.optim.Adam(self.parameters(), 0.02)


@dataclass
class Mean(harnet.Method):
    def fit(self, windows):
        self.mean_ = float(np.nanmean(windows.targets))

    def predict_values(self, windows):
        assert all(recording.targets is None for recording in windows.recordings)
        return np.full(len(windows), self.mean_)


@pytest.mark.usefixtures("no_page")
def test_a_users_module_and_method_regress():
    run = train(Own, epochs=12, batch_size=16)
    assert run.metrics["mae"] < 0.15 and "val/mae" in run.metrics["folds"][0]["history"][0]
    means = np.concatenate([pd.Series(own.targets).rolling(64).mean()[63::32] for own in WALKERS[:4]])
    assert train(Mean()).predictions["predicted"].tolist() == pytest.approx([means.mean()] * 49)


def test_under_the_users_trainer():
    data = harnet.DataModule(WALKERS, task="regression", overrides=LAST_IS_TESTED)
    for name, settings in (
        ("handcrafted_rf", {"classifier__trees": 10}),
        ("resnet", {"loss": "mse", "augment": "mixup"}),
    ):
        module = harnet.module(name, **settings)
        trainer = lightning.Trainer(max_epochs=1, logger=False, enable_checkpointing=False)
        trainer.fit(module, data)
        predicted = torch.cat(trainer.predict(module, data)).numpy()
        np.testing.assert_allclose(module.to_model().predict(WALKERS[4])["predicted"], predicted, atol=1e-4)
        assert trainer.test(module, data)[0]["test/mae"] == pytest.approx(
            np.abs(predicted - data.test_windows.targets).mean(), abs=1e-4
        )


def test_tuning_looks_for_the_smallest_error():
    space = {"model.classifier.min_leaf": [200, 1]}
    run = train(
        "handcrafted_rf", classifier__trees=5, tune="optuna", tune__trials=4, tune__folds=2, tune__space=space
    )
    scores = {
        trial["values"]["model.classifier.min_leaf"]: trial["score"]
        for trial in run.metrics["folds"][0]["tuning"]["trials"]
        if trial["score"]
    }
    assert run.model.tuned == {"model.classifier.min_leaf": 1} and 0 < scores[1] < 0.15 < scores[200]


def test_the_regressor_is_a_scikit_learn_estimator():
    windows = Windowing(50, 50).cut(
        [replace(own, labels=np.zeros(len(own), int), classes=["y"]) for own in WALKERS]
    )
    x, y = windows.array(), windows.targets
    estimator = clone(harnet.Regressor("motion_trees", RATE_HZ, NAMES, classifier__trees=10))
    assert cross_val_score(estimator, x, y, groups=windows.subjects, cv=GroupKFold(2)).min() > 0.8
    with pytest.raises(harnet.HarnetError, match=r"harnet\.Regressor"):
        harnet.Classifier("elm", RATE_HZ).fit(x, y + np.arange(len(y)) / 1e4)


def test_least_squares_learns_the_slope_within_people_and_not_their_offsets():
    rng, people = np.random.default_rng(0), np.repeat(np.arange(8), 60)
    pace, quirks = rng.normal(size=len(people)), rng.normal(size=(8, 20))
    x = np.column_stack([pace, quirks[people]]).astype(np.float32)  # the quirks only tell who it is
    ridge = Ridge(regularisation=0.1)
    ridge.fit_values(x, 2 * pace + rng.normal(size=8)[people], Context(people, 1))
    strangers = np.column_stack([np.ones(200), rng.normal(size=(200, 20))]).astype(np.float32)
    faster = ridge.predict_values(strangers + np.eye(21, dtype=np.float32)[0]) - ridge.predict_values(
        strangers
    )
    assert faster == pytest.approx(2, abs=0.3) and ridge.predict_values(strangers).std() < 0.3


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["data.task=activity"], "data.target would be ignored"),
        (["data.target=sped"], "no recording or diary has such a column"),
        (["data.target=label"], "needs numbers, and it has 'walking'"),
        (["data.target=one"], "always 1"),
        (["data.classes=[a]"], "data.classes would be ignored"),
        (["data.task=activity", "data.target=null", "data.label_column=fine"], "set data.task=regression"),
        (["model=hmm_body"], "cannot predict a number"),
        (["model=handcrafted_svm"], "cannot predict a number"),
        (["loss=focal"], "loss is for classes"),
        (["model.time_warp=0.2"], "model.time_warp would be ignored"),
        (["model.operating_point=0.5"], "there are no classes"),
        (["smooth=true"], "smooth would be ignored"),
    ],
)
def test_what_cannot_be_honoured_is_refused(words, message, capsys):
    for own in WALKERS[:3]:
        frame = as_frame(own).assign(label="walking", one=1)[:400]
        write(
            f"study/{own.subject}.csv", frame.assign(fine=0.005 + frame.index % 100 / 100, speed=frame.index)
        )
    assert message in refused(capsys, "train", *FOLDER, *words)


def test_a_loss_that_broadcasts_is_refused():
    with pytest.raises(harnet.HarnetError, match="squeeze"):
        train(partial(Own, squeezes=False), epochs=1)
