"""A search inside each fold of a run."""

import html
import importlib
import json
import os
import sys
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

import optuna
import pytest
from optuna.storages.journal import JournalFileBackend, JournalStorage
from support import SMALL, metrics, person, tiny_network
from tuned_methods import Guess, OwnSteps

import harnet
from harnet.cli.main import main
from harnet.evaluation.comparison import compare_runs
from harnet.evaluation.results import read_config
from harnet.report.run import write_run_report
from harnet.training.callbacks import Progress

PEOPLE = [person(number) for number in range(1, 6)]
HOLDOUT = ["split.test_subjects=[synthetic03]"]


@pytest.fixture(autouse=True)
def _no_page(monkeypatch):
    monkeypatch.setattr("harnet.api.runs.write_run_report", lambda *_: None)


def tune(model, folder, people=PEOPLE, overrides=HOLDOUT, **settings):
    if isinstance(model, Guess):
        settings = {"tune__space": {"model.noise": "0..1"}, "tune__trials": 8} | settings
    return harnet.train(model, people, run_dir=folder, overrides=overrides, tune="optuna", **settings)


def search(run, fold=0):
    return run.metrics["folds"][fold]["tuning"]


def saved(run):
    return [(run.path / "model" / name).read_bytes() for name in ("model.json", "weights.safetensors")]


def fits():
    return [line.split() for line in Path("fits.txt").read_text().splitlines()]


@pytest.mark.parametrize(
    ("model", "settings"),
    [("elm", {"tune__trials": 8}), (OwnSteps, {"tune__trials": 3, "tune__folds": 1, "epochs": 2})],
)
def test_a_test_person_cannot_change_a_tuned_model(model, settings):
    def tampered(number):
        own = PEOPLE[number]
        changed = replace(own, signals=own.signals[::-1, [2, 0, 1, 3, 4, 5]], labels=(own.labels + 1) % 4)
        return [changed if other is own else other for other in PEOPLE]

    run, again = tune(model, "run", **settings), tune(model, "again", tampered(2), **settings)
    assert not again.predictions.equals(run.predictions)
    assert search(again)["trials"] == search(run)["trials"]
    assert saved(again) == saved(run)
    trainee = int(search(run)["held_out"][0][0][-2:]) - 1
    assert search(tune(model, "other", tampered(trainee), **settings))["trials"] != search(run)["trials"]


def test_the_winner_is_fitted_as_an_untuned_run_with_its_values_would_be():
    run = tune(Guess(notes="."), "run", tune__trials=12)
    found, trials = search(run), search(run)["trials"]
    assert trials[0]["values"] == {"model.noise": 0.5} and len(trials) == 12
    assert found["chosen"] == run.model.tuned == trials[found["chosen_trial"]]["values"]
    assert trials[found["chosen_trial"]]["score"] == max(trial["score"] or 0 for trial in trials)
    assert run.model.method.noise == found["chosen"]["model.noise"] < 0.25

    # Each trial's fit leaves out the test person and those who score it. A pruned trial has fewer fits.
    training = {"synthetic01", "synthetic02", "synthetic04", "synthetic05"}
    assert [training - set(fit[2:]) for fit in fits()[:3]] == [set(own) for own in found["held_out"]]
    assert all(set(fit[2:]) < training for fit in fits()[:-1]) and set(fits()[-1][2:]) == training
    pruned = [trial for trial in trials if trial["state"] == "pruned"]
    assert pruned and all(
        [float(fit[1]) for fit in fits()].count(trial["values"]["model.noise"]) < 3 for trial in pruned
    )

    plain = harnet.train(Guess(run.model.method.noise), PEOPLE, overrides=HOLDOUT)
    assert plain.predictions.equals(run.predictions)
    assert plain.model.tuned is plain.metrics["tuning"] is None
    assert [path.name for path in (run.path / "tuning/fold0").glob("[!.]*")] == ["journal.log"]
    storage = JournalStorage(JournalFileBackend("run/tuning/fold0/journal.log"))
    assert optuna.load_study(study_name="fold0", storage=storage).best_trial.number == found["chosen_trial"]


def test_a_stopped_search_resumes_to_the_same_result():
    whole = tune(Guess(notes="."), "whole", tune__trials=10)
    expected = fits()
    Path("fits.txt").unlink()
    for stop in (5, len(expected) - 2):
        Path("stop.txt").write_text(str(stop))
        with pytest.raises(KeyboardInterrupt):
            tune(Guess(notes="."), "run", tune__trials=10)
    with pytest.raises(harnet.HarnetError, match="The data has changed"):
        tune(Guess(notes="."), "run", [*PEOPLE[:4], person(7)], tune__trials=10)
    with Path("run/tuning/fold0/journal.log").open("a") as journal:
        journal.write('{"op_code":')
    run = tune(Guess(notes="."), "run", tune__trials=10)
    assert search(run)["trials"] == search(whole)["trials"] and saved(run) == saved(whole)
    assert len(fits()) == len(expected) + 2  # only the two fits that were cut short ran again
    assert search(tune(Guess(), "seeded", tune__trials=10, seed=1))["trials"] != search(run)["trials"]


@pytest.mark.drawn
def test_a_net_is_pruned_between_epochs_and_resumes_between_them(monkeypatch):
    space = {"optimizer.lr": [1e-7, 1e-6, 1e-5], "model.network.activation": [None]}
    words = [*HOLDOUT, "tune.pruner={_target_:optuna.pruners.MedianPruner,n_startup_trials:1}"]
    settings = {
        "optimizer": "sgd",
        "epochs": 6,
        "patience": 6,
        "batch_size": 16,
        "tune__space": space,
        "tune__folds": 1,
    }
    train = partial(tune, tiny_network, overrides=words, tune__trials=2, **settings)
    whole, epochs = train("whole"), []
    assert [trial["remark"] for trial in search(whole)["trials"]] == [None, "Stopped after 2 epochs."]

    def count(self, trainer, module):
        epochs.append(trainer.current_epoch)
        if len(epochs) == 4:
            raise KeyboardInterrupt

    monkeypatch.setattr(Progress, "on_train_epoch_start", count)
    with pytest.raises(KeyboardInterrupt):
        train("run")
    run = train("run")
    assert epochs == [0, 1, 2, 3, 3, 4, 5, 0, 1, *range(6)]
    assert search(run)["trials"] == search(whole)["trials"] and saved(run) == saved(whole)


def test_a_modules_own_argument_is_tuned_and_saved():
    settings = {"tune__space": {"model.network.lr": [0.03]}, "tune__trials": 2, "tune__folds": 1}
    run = tune(partial(OwnSteps, lr=1e-7), "run", epochs=3, batch_size=16, **settings)
    assert [trial["values"]["model.network.lr"] for trial in search(run)["trials"]] == [1e-7, 0.03]
    assert harnet.load_model("run", network=OwnSteps).method.torch_module()[1].lr == 0.03


def test_a_failed_trial_does_not_end_the_search_but_all_failing_does():
    run = tune(Guess(notes="."), "run", tune__space={"model.noise": [0.0, 2.0]}, tune__trials=5)
    by_value = {trial["values"]["model.noise"]: trial for trial in search(run)["trials"][:3]}
    assert by_value[2.0]["state"] == "failed" and run.model.tuned == {"model.noise": 0.0}
    assert all(trial["remark"].startswith("Repeats") for trial in search(run)["trials"][3:])
    assert len(fits()) == 3 + 3 + 1 + 1
    write_run_report(run.metrics, run.path)
    page = (run.path / "report.html").read_text(encoding="utf-8")
    assert html.escape("ValueError: <b>2.0</b> is no share") in page and "<b>2.0" not in page

    with pytest.raises(harnet.HarnetError, match=r"Every trial of fold0 failed.*3\.0</b> is no share"):
        tune(Guess(3.0), "none", tune__space={"model.noise": "2..3"}, tune__trials=2)
    alone = tune(Guess(), "alone", tune__space={"model.noise": "2..3"}, tune__trials=2)
    assert any("only the untuned" in note["text"] for note in alone.metrics["study"]["notes"])


def test_a_choice_that_has_seen_the_test_people_marks_the_run_as_leaky(monkeypatch):
    monkeypatch.setattr(Guess, "seen_before", lambda self, _: ["It knows them."] * (self.noise == 0))
    run = tune(Guess(), "run", tune__space={"model.noise": [0]}, tune__trials=2)
    assert not run.metrics["subject_independent"]


def test_workers_share_one_study(monkeypatch):
    monkeypatch.syspath_prepend(Path(__file__).parents[1])

    @dataclass
    class Local(Guess):  # like a notebook's, a worker cannot import it
        more: int = 1

    run = tune(Local(notes=str(Path.cwd())), "run", tune__workers=2, tune__pruner="none", tune__trials=6)
    assert [trial["state"] for trial in search(run)["trials"]] == ["complete"] * 6
    assert len(fits()) == 6 * 3 + 1 and str(os.getpid()) not in {fit[0] for fit in fits()[:-1]}
    assert read_config(run.path)["tune"]["workers"] is None  # so it resumes with any number


def test_a_later_runs_workers_use_the_code_and_the_folder_of_its_time(monkeypatch):
    monkeypatch.syspath_prepend(Path(__file__).parents[1])
    monkeypatch.syspath_prepend(code := Path.cwd())
    for edition in ("first", "second"):  # as in a notebook, whose user edits a module between two runs
        (code / "edited_guess.py").write_text(
            "from pathlib import Path\nfrom tuned_methods import Guess\n"
            "class Edited(Guess):\n    def fit(self, windows):\n"
            f"        Path('{edition}.txt').touch()\n        super().fit(windows)\n"
        )
        module = importlib.reload(importlib.import_module("edited_guess"))
        (code / edition).mkdir()
        monkeypatch.chdir(code / edition)
        tune(module.Edited(notes="."), "run", tune__workers=2, tune__pruner="none", tune__trials=2)
        assert [path.name for path in Path().glob("*.txt") if path.name != "fits.txt"] == [f"{edition}.txt"]
        assert len(fits()) == 2 * 3 + 1 and str(os.getpid()) not in {fit[0] for fit in fits()[:-1]}


def test_each_fold_and_the_saved_model_have_a_search_of_their_own(capsys):
    Path("conf/experiment").mkdir(parents=True)
    Path("conf/experiment/mine.yaml").write_text(
        "# @package _global_\n"
        "defaults: [{override /tune: optuna}, {override /model: elm}, {override /split: group_kfold}]\n"
        "split: {folds: 2}\n"
        "tune:\n  trials: 3\n  space:\n    model.units: log:2..50\n    model.variables: [deviation, paper]\n"
    )
    words = ["experiment=mine", "tune.space.model.variables=null", *SMALL, "run_dir=run"]
    assert main(["train", "--config-dir", "conf", *words]) == 0
    assert read_config(Path("run"))["tune"]["space"] == {"model.units": "log:2..50"}
    result = metrics("run")
    for fold in result["folds"]:
        held_out = {name for people in fold["tuning"]["held_out"] for name in people}
        assert held_out == {*fold["people"]["train"], *fold["people"]["validation"]}
    refit, model = result["tuning"]["refit"], harnet.load_model("run")
    assert sum(map(len, refit["held_out"])) == 5 and result["format_version"] == 1
    assert model.tuned == refit["chosen"] and model.method.units == refit["chosen"]["model.units"]
    assert f"tuned to: model.units={model.method.units}\n" in capsys.readouterr().out
    write_run_report(result, Path("run"))
    page = Path("run/report.html").read_text(encoding="utf-8")
    assert all(f"{title}: 3 trials" in page for title in ("Fold 0", "Fold 1", "All people"))
    assert "model.units=log:2..50" in page and "units=200" not in page


def test_tuned_and_untuned_runs_are_told_apart():
    words = ["train", *SMALL, "model=elm", "model.units=200"]
    assert main([*words, "tune=optuna", "tune.trials=2", "run_dir=runs/tuned"]) == 0
    assert main([*words, "tune=none", "run_dir=runs/plain"]) == 0
    assert main([*words, "run_dir=runs/plain"]) == 0
    assert main([*words, "run_dir=runs/tuned"]) == 2
    # 200 is the default, but without that word the key is searched.
    assert main([*words[:-1], "tune=optuna", "tune.trials=2", "run_dir=runs/tuned"]) == 2
    assert sorted(compare_runs([Path("runs")]).leaderboard()["settings"]) == ["", "tune=optuna"]

    assert main(["train", "--config-path", "runs/tuned", "run_dir=again"]) == 0
    first, again = (metrics(run)["folds"][0]["tuning"] for run in ("runs/tuned", "again"))
    assert first["trials"] == again["trials"] and list(first["chosen"]) == ["model.regularisation"]


def test_wandb_gets_the_trials():
    tune(
        Guess(),
        "run",
        logger="wandb",
        tune__space={"model.noise": [0, 0.25], "model.notes": ["."]},
        tune__trials=3,
    )
    (path,) = Path("run/wandb").glob("offline-run-*/files/media/table/fold0/tuning/trials*")
    table = json.loads(path.read_text())
    rows = [dict(zip(table["columns"], row, strict=True)) for row in table["data"]]
    assert sorted(row["model.noise"] for row in rows) == [0, 0.25, 0.5]
    assert [row["model.noise"] for row in rows if row["chosen"]] == [0]


def test_an_untuned_run_does_not_load_the_search(monkeypatch):
    """That no import statement leads to Optuna is one of `make lint`'s contracts."""
    monkeypatch.delitem(sys.modules, "harnet.tuning.study", raising=False)
    harnet.train(Guess(), PEOPLE)
    assert "harnet.tuning.study" not in sys.modules
