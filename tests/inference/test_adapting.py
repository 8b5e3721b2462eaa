"""Model.adapt, harnet adapt, and the evaluation of what they gain."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from paces import LAST_IS_TESTED, WALKERS, walker
from studies import write
from support import metrics, person, refused, walk

import harnet
from harnet.cli.main import main
from harnet.datasets.synthetic import Synthetic
from harnet.evaluation.comparison import compare_runs
from harnet.inference.adaptation_gain import first_seconds
from harnet.methods.adapted import Adapted
from harnet.storage.serialisation import to_bytes

EVALUATED = ("adapt.seconds=[3,6]", "adapt.gap_s=2", "model.classifier.trees=10")


def odd(bout_s):
    """Somebody whose walking looks like everybody's stairs, and the other way round."""
    usual = Synthetic(bout_s=bout_s).person(20)  # the same pace and tilt, in other samples for each length
    return replace(usual, subject="odd", labels=np.array([0, 3, 2, 1])[usual.labels])


def only(recording, *names):
    kept = np.isin(recording.labels, [recording.classes.index(name) for name in names])
    return replace(recording, labels=np.where(kept, recording.labels, -1))


def recall(model, recording):
    table = model.predict(recording)
    true = pd.Series(np.array(recording.classes)[recording.labels[(table["start_s"] * 50 + 64).astype(int)]])
    return (table["predicted"] == true).groupby(true).mean()


@pytest.fixture
def model(trained):
    return harnet.load_model(trained("handcrafted_rf", *EVALUATED))


@pytest.mark.parametrize("name", ["motion_kernel", "cnn", "ensemble"])
def test_a_saved_model_learns_a_persons_ways_and_the_original_stays(trained, name):
    model = harnet.load_model(trained(name))
    before, later = to_bytes(model.method), odd(11)
    model.adapt(odd(8)).save("personal")
    personal = harnet.load_model("personal")
    assert recall(personal, later).min() > 0.7 and to_bytes(model.method) == before
    assert "odd" in personal.people and "odd" not in model.people
    stream = personal.stream(smooth=True)
    parts = [*map(stream.push, np.array_split(later.signals, 5)), stream.flush()]
    pd.testing.assert_frame_equal(
        pd.concat(parts, ignore_index=True), personal.predict(later, True), atol=1e-4
    )


def test_classes_that_were_not_shown_keep_working(model):
    before, after = (recall(own, odd(11)) for own in (model, model.adapt(only(odd(8), "walking", "stairs"))))
    assert before[["walking", "stairs"]].max() < 0.3 < 0.7 < after[["walking", "stairs"]].min()
    assert (after - before)[["rest", "running"]].min() > -0.05


def test_a_new_class_is_added_from_another_rate_and_the_old_ones_stay(model):
    def cycling(seconds, rate_hz, seed):
        moving = walk([(seconds, True)], rate_hz, cadence_hz=0.9, size=4).signals[:, [2, 0, 1]]
        signals = np.hstack([moving, np.zeros_like(moving)])
        signals += np.random.default_rng(seed).normal(0, 0.06, signals.shape)
        return harnet.Recording(signals, rate_hz, model.channels, labels=["cycling"] * len(signals))

    with pytest.warns(UserWarning, match="Added as new: 'cycling'"):
        personal = model.adapt([cycling(15, 100, 0)])
    assert personal.classes == (*model.classes, "cycling")
    table = personal.predict(cycling(30, 100, 1), smooth=True)
    assert (table["smoothed"] == "cycling").mean() > 0.9
    assert table.filter(like="p_").sum(axis=1).to_numpy() == pytest.approx(1)
    assert (recall(personal, person()) - recall(model, person())).min() > -0.03


def test_a_regression_learns_a_persons_offset():
    model = harnet.train(
        "handcrafted_rf", WALKERS, task="regression", classifier__trees=10, overrides=LAST_IS_TESTED
    ).model
    first, later = (replace(own, subject="tall", targets=own.targets + 0.5) for own in (walker(8), walker(9)))
    errors = [
        own.predict(later)["predicted"].mean() - later.targets.mean() for own in (model, model.adapt(first))
    ]
    assert errors == pytest.approx([-0.5, 0], abs=0.12)


def test_what_cannot_be_adapted_is_refused(trained, model):
    for other in (harnet.load_model(trained("hmm_body")), harnet.load_model("pretrained")):
        with pytest.raises(harnet.HarnetError, match="cannot adapt to a person"):
            other.adapt(person())
    brief = replace(person(), labels=["hop"] * 20 + ["rest"] * (len(person()) - 20), classes=())
    for given, message in (
        ([], "no recordings"),
        ([person(1), person(2)], "one person"),
        (replace(person(), labels=None), "no labels"),
        (np.zeros((100, 6)), "harnet.Recording"),
        (brief, "new class 'hop' is too brief"),
    ):
        with pytest.raises(harnet.HarnetError, match=message):
            model.adapt(given)


def test_the_command_reads_a_folder_with_a_diary(trained, capsys):
    run, recording = trained("handcrafted_rf", *EVALUATED), odd(8)
    write("ann/morning.csv", recording.to_frame().drop(columns=["label", "subject"]))
    runs = recording.label_runs
    rows = zip(
        runs.edges[:-1] / 50, runs.edges[1:] / 50, np.array(recording.classes)[runs.values], strict=True
    )
    write("ann/labels.csv", [("start", "end", "label"), *rows])
    assert main(["adapt", str(run), "ann", "data.gyro_unit=rad/s", "--out", "personal"]) == 0
    assert recall(harnet.load_model("personal"), odd(11)).min() > 0.7
    assert "is a run" in refused(capsys, "adapt", run, "ann", "--out", run)
    assert "would be ignored" in refused(capsys, "adapt", run, "ann", "data.window_s=4", "--out", "other")


def test_the_first_seconds_run_on_over_bouts_and_recordings():
    def labelled(labels):
        return harnet.Recording(np.zeros((len(labels), 1)), 1, ["acc_x"], labels=labels, classes=["a", "b"])

    recordings = [labelled([-1, 0, 0, 1, 0, 0, 0]), labelled([0, 1, 1, 1])]
    assert first_seconds(recordings, 3) == [(0, 1, 3), (0, 3, 4), (0, 4, 5), (1, 1, 3)]


@pytest.mark.drawn
def test_adapting_never_sees_a_window_that_it_is_scored_on(monkeypatch):
    given, fit = [], Adapted.fit

    def watched(self, windows):
        given.append(
            pd.DataFrame({"subject": windows.subjects, "start_s": windows.start_s, "label": windows.labels})
        )
        fit(self, windows)

    monkeypatch.setattr(Adapted, "fit", watched)
    people = [person(1), person(2), person(3), odd(8)]
    run = harnet.train(
        "handcrafted_rf", people, overrides=[*EVALUATED, "split.test_subjects=[odd,synthetic03]"]
    )
    scored = pd.read_csv(run.path / "adapted.csv")
    assert len(given) == 4 and set(scored["subject"]) == {"odd", "synthetic03"}
    for own, seconds in zip(given, (3, 6, 3, 6), strict=True):
        (name,) = set(own["subject"])
        starts = scored.loc[scored["subject"] == name, "start_s"].to_numpy()
        assert np.abs(starts[:, None] - own["start_s"].to_numpy()).min() >= 2.56 + 2 - 0.02
        assert own.groupby("label")["start_s"].agg(np.ptp).max() + 2.56 <= seconds
    points = run.metrics["adaptation"]["points"]
    assert [own["accuracy"] for own in points] == pytest.approx(
        [(scored[f"after_{s}s"] == scored["label"]).mean() for s in (0, 3, 6)]
    )
    assert points[0]["per_subject"]["odd"]["accuracy"] < 0.7 < points[2]["per_subject"]["odd"]["accuracy"]
    # The table has only the scores on unseen people.
    unseen = (run.predictions["predicted"] == run.predictions["label"]).mean()
    assert compare_runs([run.path]).leaderboard()["accuracy"].tolist() == pytest.approx([unseen])
    assert "The gain against the seconds given" in (run.path / "report.html").read_text()


def test_an_evaluation_of_a_saved_model_gives_the_same_gain_as_its_run(trained, capsys):
    run = trained("handcrafted_rf", *EVALUATED)
    data = ["data=synthetic", "data.people=5", "data.bout_s=8"]
    assert main(["evaluate", str(run), *data, *EVALUATED[:2], "--out", "scored"]) == 0
    ours, theirs = (pd.read_csv(Path(folder, "adapted.csv")) for folder in (run, "scored"))
    pd.testing.assert_frame_equal(
        theirs[theirs["subject"].isin(ours["subject"])].reset_index(drop=True), ours
    )
    assert len(metrics("scored")["adaptation"]["points"]) == 3
    for words, message in (
        (["adapt.seconds=500"], "leaves nothing to score"),
        (["adapt.seconds=5", "split=random"], "this split leaks"),
        (["adapt.gap_s=1"], "would be ignored"),
    ):
        assert message in refused(capsys, "train", *data, *words)


def test_labels_that_the_model_mostly_disputes_get_a_warning(model, recwarn):
    model.adapt(person())
    assert not [own for own in recwarn if "agreed" in str(own.message)]
    with pytest.warns(UserWarning, match="agreed with only"):
        model.adapt(replace(person(), labels=np.roll(person().labels, 400)))  # 8 s late
