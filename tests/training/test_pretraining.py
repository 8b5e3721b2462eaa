"""harnet pretrain, init_from, and the limits on training."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from own_methods import Mine
from studies import write
from support import SMALL, metrics, person, refused, walk

import harnet
from harnet.cli.main import main
from harnet.config import choices
from harnet.datasets.synthetic import Synthetic
from harnet.evaluation.comparison import compare_runs
from harnet.evaluation.limits import limited
from harnet.evaluation.splits import Split
from harnet.evaluation.traces import Traces
from harnet.methods.nets.pretraining import chances
from harnet.signal.resample import resample
from harnet.signal.windowing import Windowing
from harnet.training.pretraining import PretextModule

PEOPLE = [person(number) for number in range(1, 6)]
NARROW = {"filters": [8, 8], "epochs": 2, "mirror": False}
TESTED = ["split.test_subjects=[synthetic05]"]


@pytest.fixture(autouse=True)
def _no_page(monkeypatch, request):
    if "command" not in request.node.name:
        monkeypatch.setattr("harnet.api.runs.write_run_report", lambda *_: None)


def bare(recording, **changes):
    return replace(recording, labels=None, classes=(), **changes)


def pretrain(people, model="resnet", **settings):
    return harnet.train(model, [*map(bare, people)], task="pretraining", **NARROW | settings)


def train(encoder, people=PEOPLE, **settings):
    return harnet.train("resnet", people, init_from=encoder, overrides=TESTED, **NARROW | settings)


@pytest.fixture(scope="module")
def encoder(tmp_path_factory):
    return pretrain(PEOPLE[:3], run_dir=tmp_path_factory.mktemp("encoder"))


@pytest.mark.parametrize("pretext", choices("pretext"))
def test_each_pretext_is_learned(pretext):
    run = pretrain(PEOPLE[:2], pretext=pretext, epochs=8, batch_size=16, learning_rate=0.01)
    losses = [epoch["train/loss"] for epoch in run.metrics["history"]]
    assert np.mean(losses[-2:]) < 0.97 * losses[0]


def test_the_command_needs_neither_labels_nor_names_and_skips_non_wear(capsys):
    worn = walk([(60, True), (60, False)], rate_hz=10)
    write("unlabelled/a.csv", worn.to_frame())
    write("unlabelled/b.csv", walk([(30, True), (2 * 3600, False)], rate_hz=10).to_frame())
    words = [
        "pretrain",
        "model=resnet",
        "model.epochs=1",
        "data=folder",
        "data.root=unlabelled",
        "run_dir=encoder",
    ]
    assert main(words) == 0
    assert "of non-wear is left out" in Path("encoder/report.html").read_text()
    assert 100 < metrics("encoder")["windows"] < 100 + 15 * 60 / 1.3  # of 5,600
    assert "pretrain/train/loss" in next(Path("encoder/logs").glob("*/metrics.csv")).read_text()
    model = harnet.load_model("encoder")
    assert model.embed(worn).shape == (91, 2 + 192)
    with pytest.raises(harnet.HarnetError, match="init_from"):
        model.predict(worn)
    assert "is an encoder" in refused(capsys, "compare", "encoder", "--out", "table")
    assert "is an encoder" in refused(capsys, "predict", "encoder", "unlabelled", "--out", "labelled")
    assert not Path("labelled").exists()
    for extra, message in (
        ("model=rocket", "not a single neural network"),
        ("loss=focal", "loss would be ignored"),
        ("split=loso", "pretraining has no folds"),
        ("data.label_column=x", "reads no labels"),
    ):
        assert message in refused(capsys, "pretrain", "data=folder", "data.root=unlabelled", extra)
    assert "for harnet pretrain" in refused(capsys, "train", *SMALL, "pretext=masked")


def test_movement_is_drawn_twenty_times_as_often_as_rest():
    recording = walk([(20, True), (20, False)], labels=["usable"] * 1900 + [None] * 100)
    odds = chances(Windowing(100, 100).cut([recording]))
    assert odds[:10].mean() / odds[10:19].mean() == pytest.approx(20, rel=0.5) and odds[19] == 0


def test_it_resumes_to_the_same_weights_and_is_blind_to_labels_and_to_those_held_out(encoder, monkeypatch):
    step = PretextModule.training_step

    def failing(self, *args):
        if self.current_epoch == 1:
            raise RuntimeError("power cut")
        return step(self, *args)

    def again():
        overrides = ["split.test_subjects=[synthetic04]"]
        return harnet.train("resnet", PEOPLE[:4], None, "again", overrides, task="pretraining", **NARROW)

    with monkeypatch.context() as patch, pytest.raises(RuntimeError, match="power cut"):
        patch.setattr(PretextModule, "training_step", failing)
        again()
    assert Path("again/checkpoints/pretrain.ckpt").exists()
    for name, values in again().model.method.weights_.items():
        np.testing.assert_array_equal(values, encoder.model.method.weights_[name])


def test_the_encoder_is_frozen_or_slowed_and_the_head_is_named(encoder):
    start, moved = encoder.model.method.weights_, {}
    for rate in (0, 0.1, None):
        run = train(encoder.path, encoder_rate=rate)
        weights = run.model.method.weights_
        moved[rate] = np.abs(weights["1.stem.0.0.weight"] - start["1.stem.0.0.weight"]).mean()
        if rate == 0:
            assert all(np.array_equal(weights[name], start[name]) for name in start if "head" not in name)
    assert moved[None] / moved[0.1] == pytest.approx(10, rel=0.4)
    assert run.metrics["subject_independent"] and any(
        "Rebuilt: head.1 " in note for note in run.metrics["notes"]
    )


def test_an_earlier_run_keeps_its_head_only_for_the_same_classes_and_its_stem_for_the_same_channels():
    first = harnet.train("resnet", PEOPLE, overrides=TESTED, **NARROW).path

    def rebuilt(**settings):
        notes = train(first, epochs=1, **settings).metrics["notes"]
        return next(note for note in notes if "Rebuilt" in note).partition("Rebuilt: ")[2]

    assert rebuilt() == "none."
    assert (
        rebuilt(kinds=["acc"], rename_labels={"rest": "idle"})
        == "the scaling, stem.0.0 (other channels); head.1 (other classes)."
    )


def test_a_users_module_is_pretrained_and_trained_on():
    encoder = harnet.train(Mine, [*map(bare, PEOPLE[:2])], task="pretraining", epochs=1, learning_rate=0.01)
    settings = {"init_from": encoder.path, "overrides": TESTED, "epochs": 1}
    before, after = (
        encoder.model.method.weights_,
        harnet.train(Mine, PEOPLE, encoder_rate=0, **settings).model.method.weights_,
    )
    assert (
        np.array_equal(before["1.encoder.0.weight"], after["1.encoder.0.weight"])
        and len(after["1.out.bias"]) == 4
    )
    with pytest.raises(harnet.HarnetError, match="its own configure_optimizers"):
        harnet.train(Mine, PEOPLE, encoder_rate=0.5, **settings)


def test_weights_that_have_seen_a_test_person_mark_the_run_and_all_that_follow_from_it():
    piece = replace(bare(PEOPLE[4]), signals=PEOPLE[4].signals[500:2500], subject="somebody", name="day2")
    marked = train(pretrain([piece], epochs=1).path, epochs=1)
    assert (
        not marked.metrics["subject_independent"] and "trained on synthetic05" in marked.metrics["notes"][0]
    )
    assert not train(marked.path, epochs=1).metrics["subject_independent"]


def test_an_id_counts_only_within_one_study():
    others = [Synthetic(bout_s=8, seed=1).person(number) for number in (1, 5)]
    apart = train(pretrain(others, epochs=1).path, epochs=1).metrics
    assert apart["subject_independent"] and "called synthetic05" in apart["notes"][0]
    # With a recording of person 1 in common, the other recording of person 5 is of this study too.
    assert not train(pretrain([PEOPLE[0], others[1]], epochs=1).path, epochs=1).metrics["subject_independent"]


def test_a_recording_is_known_again_at_another_rate_in_other_axes():
    rng = np.random.default_rng(0)
    one, other = (
        harnet.Recording(
            resample(rng.normal([0, 0, 9.81], 1, (600, 3)), 5, 50), 50, ["acc_x", "acc_y", "acc_z"], name
        )
        for name in "ab"
    )
    copy = replace(one, signals=resample(one.signals[777:, ::-1], 50, 30), rate_hz=30, subject="c")
    assert Traces.of([one], None).found_in([copy, other]) == {("a", "c")}


def test_an_older_model_is_judged_by_its_ids_and_what_fits_nothing_is_refused(encoder):
    replace(encoder.model, traces=None, people=("synthetic05",)).save("older")
    run = train("older", epochs=1)
    assert not run.metrics["subject_independent"]
    for model, settings, message in (
        ("cnn", {"init_from": encoder.path}, "would be ignored: it holds resnet"),
        ("resnet", {"init_from": "nowhere"}, "holds no saved model"),
        ("resnet", {"init_from": encoder.path, "filters": [4]}, "no layer of it fits"),
        ("resnet", {"encoder_rate": 0.5}, "ignored without init_from"),
    ):
        with pytest.raises(harnet.HarnetError, match=message):
            harnet.train(model, PEOPLE, **settings)


@pytest.mark.parametrize(("key", "amounts"), [("train_people", (1, 3, 7)), ("train_minutes", (0.5, 2, 5))])
def test_a_limit_keeps_the_test_and_a_part_of_what_a_larger_one_keeps(key, amounts):
    windows = Windowing(128, 64).cut([person(number) for number in range(1, 10)])
    (whole,), smaller = Split().make(windows), set()
    for amount in amounts:
        fold = limited(whole, windows, Split(**{key: amount}), seed=3)
        rows = np.union1d(fold.train, fold.validation)
        assert np.array_equal(fold.test, whole.test) and smaller < set(rows) <= {
            *whole.train,
            *whole.validation,
        }
        samples = {(windows.source[row], windows.starts[row] + at) for row in rows for at in range(128)}
        used = len(windows.take(rows).people) if key == "train_people" else len(samples) / 50 / 60
        assert amount - 0.2 < used <= amount and len(set(windows.labels[fold.train])) == 4
        smaller = set(rows)
    with pytest.raises(harnet.HarnetError, match="all that this split leaves"):
        limited(whole, windows, Split(**{key: 99}), seed=0)


@pytest.mark.drawn
def test_the_command_sweeps_a_limit_into_one_table_with_a_learning_curve():
    assert main(["train", "-m", *SMALL, "model=elm", "split.train_people=1,3", "run_dir=sweep"]) == 0
    (board,) = compare_runs([Path("sweep")]).boards
    assert [
        len(entry.first["folds"][0]["people"]["train"])
        for entry in board.learning_curves("split.train_people")["elm"]
    ] == [1, 3]
    assert "Learning curves" in Path("sweep/report.html").read_text()
