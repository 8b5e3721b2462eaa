"""Runs that are stopped, and started again."""

import re
import shutil
import signal
from pathlib import Path

import pytest
import torch
from lightning import LightningModule
from support import ROOT, SMALL, metrics, train

from harnet.cli.main import main
from harnet.config import compose
from harnet.config.older_defaults import began_under_older_defaults
from harnet.evaluation.results import read_config
from harnet.methods.nets.base import Net
from harnet.methods.shallow.models import Shallow

FOUR_EPOCHS = ("cnn", "trainer.max_epochs=4")


def weights(run):
    return Path(run, "model", "weights.safetensors").read_bytes()


def power_cut():
    raise RuntimeError("power cut")


@pytest.fixture
def at_epoch(monkeypatch):
    """`at_epoch(n, act)` acts once, as epoch n begins, and gives the list of epochs begun."""

    def arrange(number, act):
        epochs, begin = [], LightningModule.on_train_epoch_start

        def interrupt(self):
            epochs.append(self.current_epoch)
            if epochs == list(range(number + 1)):
                act()
            begin(self)

        monkeypatch.setattr(LightningModule, "on_train_epoch_start", interrupt)
        return epochs

    return arrange


def test_a_net_resumes_to_the_same_weights_even_in_a_moved_folder(trained, at_epoch, capsys):
    alone = trained(*FOUR_EPOCHS)
    epochs = at_epoch(2, power_cut)
    with pytest.raises(RuntimeError, match="power cut"):
        train("cut", *FOUR_EPOCHS)
    Path("cut").rename("moved")
    assert weights(train("moved", *FOUR_EPOCHS)) == weights(alone)
    assert metrics("moved")["folds"][0]["history"] == metrics(alone)["folds"][0]["history"]
    assert epochs == [0, 1, 2, 2, 3] and "Resuming fold0 after epoch 2" in capsys.readouterr().err


def test_a_net_that_had_stopped_early_does_not_train_on(monkeypatch):
    settings = (
        "cnn",
        "trainer.max_epochs=30",
        "model.patience=1",
        "model.learning_rate=0.3",
        "model.average=0",
    )
    alone = metrics(train("alone", *settings))["folds"][0]
    with monkeypatch.context() as patch, pytest.raises(RuntimeError, match="power cut"):
        patch.setattr(Net, "adopt", lambda *_: power_cut())  # once the Trainer has ended
        train("cut", *settings)
    assert metrics(train("cut", *settings))["folds"][0]["history"] == alone["history"]
    assert len(alone["history"]) < 30


def test_an_ensembles_finished_members_are_not_fitted_again(at_epoch, monkeypatch):
    settings = (
        "ensemble",
        "model.weights.kernel=0",
        "model.weights.rocket=0",
        "model.members.trees.classifier.trees=5",
    )
    at_epoch(1, power_cut)
    with pytest.raises(RuntimeError, match="power cut"):
        train("run", *settings)
    monkeypatch.setattr(Shallow, "fit", lambda *_: pytest.fail("fitted twice"))
    assert set(metrics(train("run", *settings))["folds"][0]["details"]["member_accuracy"]) == {
        "trees",
        "resnet",
    }


@pytest.mark.parametrize(("number", "code"), [(signal.SIGTERM, 143), (signal.SIGINT, 130)])
def test_a_signal_ends_a_fit_with_its_own_code_and_advice_that_works(number, code, trained, at_epoch, capsys):
    alone, words = trained(*FOUR_EPOCHS), ["train", *SMALL, "trainer.max_epochs=4"]
    before = signal.signal(signal.SIGINT, signal.default_int_handler)  # a background job inherits it ignored
    at_epoch(2, lambda: signal.raise_signal(number))
    assert main(words) == code
    assert signal.signal(signal.SIGINT, before) is signal.default_int_handler
    advice = re.search(r"run_dir=(\S+)", capsys.readouterr().err)
    assert main([*words, advice[0]]) == 0
    assert "Resuming" in capsys.readouterr().err and weights(advice[1]) == weights(alone)


def test_a_launchers_own_sigterm_handler_stays_in_charge(at_epoch):
    caught = []
    before = signal.signal(signal.SIGTERM, lambda *_: caught.append(True))  # as submitit's does
    try:
        at_epoch(1, lambda: signal.raise_signal(signal.SIGTERM))
        run = train("run", *FOUR_EPOCHS)
    finally:
        signal.signal(signal.SIGTERM, before)
    assert caught == [True] and len(metrics(run)["folds"][0]["history"]) == 4


@pytest.mark.parametrize("content", [{"harnet": {"done": False}, "fit_s": 1.0}, None])
def test_an_older_or_damaged_checkpoint_is_fitted_again(content, trained, capsys):
    Path("run/checkpoints").mkdir(parents=True)
    torch.save(content, "run/checkpoints/fold0.ckpt") if content else Path(
        "run/checkpoints/fold0.ckpt"
    ).write_text("PK")
    assert weights(train("run", "cnn")) == weights(trained("cnn"))
    assert "fitted from its start" in capsys.readouterr().err


@pytest.mark.parametrize("sweep", [False, True])
def test_an_unfinished_run_of_the_first_format_resumes(sweep):
    released, run = ROOT / "tests/released/format_1/elm", Path("sweep/elm-synthetic-0123abcd")
    shutil.copytree(released, run)
    for name in ("metrics.json", "predictions.csv", "folds/data.sha256"):  # that sum depends on the machine
        (run / name).unlink()
    words = [
        *SMALL,
        "model=elm",
        "model.units=8",
        "preprocess=wavelet_quaternion",
        "smooth=true",
        "trainer.max_epochs=2",
    ]
    assert main(["train", *words, *(["-m", "run_dir=sweep"] if sweep else [f"run_dir={run}"])]) == 0
    assert metrics(run)["folds"] == metrics(released)["folds"]  # with its timings, so not fitted again
    assert len(list(Path("sweep").glob("elm*"))) == 1


def test_older_defaults_excuse_no_other_difference():
    stored = read_config(ROOT / "tests/released/format_1/elm")
    today = stored | {"split": stored["split"] | {"people_by": "samples"}}
    today["model"] = stored["model"] | {"operating_point": "auto"}
    assert began_under_older_defaults(stored, today)
    for change in ({"units": 9}, {"operating_point": "held_out"}):
        assert not began_under_older_defaults(stored, today | {"model": today["model"] | change})


def test_a_run_of_the_second_release_is_known_unless_the_command_types_a_changed_key():
    today = compose(["model=lstm"])
    stored = {key: value for key, value in today.items() if key != "tune"}
    stored["model"] = {
        key: value
        for key, value in today["model"].items()
        if key not in ("steps", "body_frame", "remount", "local_warp")
    }
    stored["model"]["scaling"] = "standard"
    assert began_under_older_defaults(stored, today, ["model=lstm"])
    assert not began_under_older_defaults(stored, today, ["model=lstm", "model.steps=32"])
    assert not began_under_older_defaults(stored | {"tune": None}, today)
