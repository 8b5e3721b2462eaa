"""A run's `trainer` and `callbacks` keys."""

import os
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest
import torch
from support import ROOT, SMALL, metrics, python, refused, train

import harnet
from harnet.config import compose
from harnet.training.accelerators import choose_accelerator


def curves(run):
    return pd.concat(map(pd.read_csv, Path(run).glob("logs/*/metrics.csv")))


def test_callbacks_from_the_group_and_from_the_trainer_run_in_every_fold():
    stop = "{_target_:lightning.pytorch.callbacks.EarlyStopping,monitor:val/loss,patience:1,min_delta:99}"
    folds = ("split=group_kfold", "split.folds=2", "trainer.max_epochs=5", "+trainer.log_every_n_steps=1")
    run = train("run", "cnn", "callbacks=learning_rate", f"+trainer.callbacks=[{stop}]", *folds)
    assert [len(fold["history"]) for fold in metrics(run)["folds"]] == [2, 2]
    assert {"fold0/lr-AdamW", "fold1/lr-AdamW", "refit/lr-AdamW"} <= set(curves(run))


def test_a_users_checkpoint_chooses_the_epoch_and_outlives_the_run():
    run = train("run", "resnet", "model.filters=[4,4]", "callbacks=best_f1", "trainer.max_epochs=4")
    (fold,) = metrics(run)["folds"]
    scores = [row["val/macro_f1"] for row in fold["history"]]
    assert fold["best_epoch"] == scores.index(max(scores)) + 1
    assert len(list(run.glob("logs/fold0/checkpoints/*.ckpt"))) == 1


def test_an_epoch_that_was_not_validated_is_not_kept():
    (fold,) = metrics(train("run", "cnn", "+trainer.check_val_every_n_epoch=2", "trainer.max_epochs=5"))[
        "folds"
    ]
    losses = {epoch: row["val/loss"] for epoch, row in enumerate(fold["history"], 1) if "val/loss" in row}
    assert list(losses) == [2, 4] and fold["best_epoch"] == min(losses, key=losses.get)


@pytest.mark.parametrize("precision", ["bf16-mixed", "bf16-true", "64-true"])
def test_other_precisions_train_a_model_that_predicts_in_single(precision):
    small = ("model.filters=[8,8]", "model.batch_size=16", "model.learning_rate=0.01", "trainer.max_epochs=4")
    assert metrics(train("run", "cnn", f"+trainer.precision={precision}", *small))["accuracy"] > 0.5


@pytest.mark.parametrize(
    ("setting", "epochs"),
    [
        ("fast_dev_run=true", 1),
        ("max_steps=6", 2),
        ("enable_checkpointing=false", 3),
        ("limit_val_batches=0", 3),
    ],
)
def test_trainer_keys_that_cut_a_fit_short_still_give_a_model(setting, epochs):
    (fold,) = metrics(train("run", "cnn", "trainer.max_epochs=3", f"+trainer.{setting}"))["folds"]
    assert len(fold["history"]) == epochs


@pytest.mark.parametrize("backend", [torch.cuda, torch.backends.mps])
def test_a_gpu_that_is_there_but_does_not_work_is_passed_over(backend, monkeypatch, capsys):
    if backend.is_available():
        pytest.skip("this one works")
    choose_accelerator.cache_clear()
    with monkeypatch.context() as patch:
        patch.setattr(backend, "is_available", lambda: True)
        assert choose_accelerator("auto") == "cpu"
        assert "no GPU works here" in refused(capsys, "train", *SMALL, "trainer=gpu")
    choose_accelerator.cache_clear()


def test_a_classical_method_needs_no_accelerator(trained):
    assert metrics(train("run", "elm", "trainer=gpu"))["macro_f1"] == metrics(trained("elm"))["macro_f1"]


def test_ddp_keeps_its_curves_over_two_folds_and_counts_each_window_once(two_processes):
    folds = ("split=group_kfold", "split.folds=2", "refit=false")
    ddp = ("trainer=ddp", "trainer.accelerator=cpu", "trainer.max_epochs=4", "model.batch_size=16")
    python(ROOT / "train.py", *SMALL, *folds, *ddp, "run_dir=run")
    keys = ["fold", "recording", "start_s", "label"]
    assert pd.read_csv("run/predictions.csv")[keys].equals(
        pd.read_csv(train("one", "elm", *folds) / "predictions.csv")[keys]
    )
    assert metrics("run")["accuracy"] > 0.5
    for index, fold in enumerate(metrics("run")["folds"]):
        logged = curves("run")[f"fold{index}/val/loss"].dropna()
        assert len(logged) == 4 and list(logged) == pytest.approx(
            [row["val/loss"] for row in fold["history"]]
        )


@pytest.fixture
def two_processes(monkeypatch):
    monkeypatch.setenv("GLOO_SOCKET_IFNAME", "lo0" if Path("/System").exists() else "lo")
    monkeypatch.setenv("MASTER_ADDR", "127.0.0.1")
    monkeypatch.setenv("PYTHONPATH", str(ROOT / "tests"), prepend=os.pathsep)


def test_two_devices_need_neither_ddp_nor_a_guard_in_the_script(two_processes):
    Path("script.py").write_text(
        "import harnet, own_methods\n"
        "settings = own_methods.TINY | {'epochs': 2, 'batch_size': 16, 'patience': None}\n"
        "for devices in (1, 2):\n"
        "    words = [f'trainer.devices={devices}']\n"
        "    run = harnet.train(own_methods.Mine, 'synthetic', overrides=words, **settings)\n"
        "    print(int(run.model.method.torch_module()[1].steps))\n"
    )
    alone, shared = map(int, python("script.py").split())
    assert shared == pytest.approx(alone / 2, abs=2)


def test_a_script_that_defines_its_module_is_told_to_add_the_guard(two_processes):
    Path("script.py").write_text(
        "import harnet, own_methods\n"
        "class Local(own_methods.Mine): pass\n"
        "harnet.train(Local, 'synthetic', run_dir='run', overrides=['trainer.devices=2'])\n"
    )
    done = subprocess.run([sys.executable, "script.py"], capture_output=True, text=True, timeout=120)
    assert "line 3 of script.py under `if __name__" in done.stderr.splitlines()[-1]


def test_what_cannot_be_sent_to_other_processes_is_refused():
    with pytest.raises(harnet.HarnetError, match="top level of a file"):
        harnet.train(
            "cnn", "synthetic", loss=lambda logits, labels: logits.sum(), overrides=["trainer.devices=2"]
        )


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("callbacks=best_f1 callbacks.checkpoint.monitor=val/f1", "val/macro_f1"),
        ("callbacks=best_f1 callbacks.early_stopping.monitor=loss", "val/macro_f1"),
        ("+trainer.precision=16-true", "16-mixed"),
        ("+trainer.val_check_interval=9999", "val_check_interval"),
        ("logger=wandb logger.mode=ofline", "Did you mean 'offline'"),
        ("logger=wandb +logger.colour=red", "colour"),
        ("-m model=cnn,handcrafted_rf model.epochs=1", "model=handcrafted_rf has no key model.epochs"),
        ("-m model=cnn,lstm model.epoch=1", "Did you mean 'model.epochs'"),
    ],
)
def test_a_wrong_setting_gets_a_message(words, cause, capsys):
    assert cause in refused(capsys, "train", *SMALL, *words.split())


def test_a_profiler_prints_its_table(capsys):
    run = train("run", "cnn", "+trainer.profiler=simple")
    assert "run_training_batch" in capsys.readouterr().err
    assert "run_training_batch" in (run / "logs/fold0/fit-profile.txt").read_text()


@pytest.mark.parametrize("model", ["cnn", "resnet", "ensemble"])
def test_a_plus_sets_a_key_whether_or_not_the_model_has_it(model):
    assert compose([f"model={model}", "+model.mirror=false"])["model"]["mirror"] is False


def test_a_wandb_run_that_is_open_stays_the_users():
    import wandb

    theirs = wandb.init(mode="offline", dir=".", settings=wandb.Settings(console="off", x_disable_stats=True))
    try:
        run = train("run", "elm", "logger=wandb", "logger.group=2024")
        theirs.log({"mine": 1})
        assert wandb.run is theirs and [key for key in theirs.summary.keys() if key[0] != "_"] == ["mine"]  # noqa: SIM118
        assert len(list(run.glob("wandb/offline-run-*"))) == 1
    finally:
        theirs.finish()
        wandb.teardown()
