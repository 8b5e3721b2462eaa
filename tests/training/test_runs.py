import json
import shutil
from pathlib import Path

import pandas as pd
import pytest
import yaml
from sklearn.metrics import accuracy_score, f1_score
from support import ROOT, SMALL, metrics, python, refused, train

import harnet
from harnet.cli.main import main


def weights(run):
    return Path(run, "model", "weights.safetensors").read_bytes()


def test_the_run_folder(trained):
    run = trained("cnn", "smooth=true")
    table, result = pd.read_csv(run / "predictions.csv"), metrics(run)
    assert (
        ",".join(table)
        == "fold,subject,recording,start_s,end_s,label,predicted,p_rest,p_walking,p_running,p_stairs,smoothed"
    )
    assert (result["format_version"], result["subject_independent"]) == (1, True)
    assert result["macro_f1"] == pytest.approx(f1_score(table["label"], table["predicted"], average="macro"))
    assert result["smoothed"]["accuracy"] == pytest.approx(accuracy_score(table["label"], table["smoothed"]))
    page = (run / "report.html").read_text(encoding="utf-8")
    assert "Learning curves" in page and "http" not in page.replace("http-equiv", "").split("base64")[0]
    assert "fold0/val/loss" in next(run.glob("logs/*/metrics.csv")).read_text()


def test_its_config_reruns_it_and_another_seed_does_not(trained):
    run = trained("cnn")
    assert main(["train", "--config-path", str(run)]) == 0
    (again,) = Path("runs").iterdir()
    assert weights(again) == weights(run) != weights(train("other", "cnn", "seed=1"))
    assert {path.name for path in Path().iterdir()} == {"runs", "other"}


def test_a_net_learns_and_keeps_its_best_epoch():
    run = train(
        "run",
        "cnn",
        "trainer.max_epochs=60",
        "model.patience=3",
        "model.one_cycle=false",
        "model.batch_size=16",  # with only four steps an epoch, the first validation losses are noise
        "model.average=0",
    )
    fold = metrics(run)["folds"][0]
    losses = [row["val/loss"] for row in fold["history"]]
    assert fold["best_epoch"] == losses.index(min(losses)) + 1 == len(losses) - 3
    assert metrics(run)["accuracy"] > 0.85


def test_a_run_never_overwrites_another(capsys, monkeypatch):
    before = weights(train("run", "elm"))
    assert "other settings" in refused(capsys, "train", *SMALL, "model=elm", "seed=1", "run_dir=run")
    monkeypatch.setattr("harnet.datasets.synthetic.GRAVITY", 9.0)
    assert "data has changed" in refused(
        capsys, "train", *SMALL, "model=elm", "trainer.max_epochs=2", "run_dir=run"
    )
    assert weights("run") == before


@pytest.mark.parametrize("name", ["elm", "cnn"])
def test_folds_run_apart_merge_to_the_same_run(name):
    split = ("split=group_kfold", "split.folds=2")
    whole = train("whole", name, *split)
    assert not (train("parts", name, *split, "fold=1") / "metrics.json").exists()
    parts = train("parts", name, *split, "fold=0")
    assert (parts / "predictions.csv").read_text() == (whole / "predictions.csv").read_text()
    assert weights(parts) == weights(whole) != weights(train("first", name, *split, "refit=false"))
    assert metrics(whole)["model_fitted_on"] == "all people"


def test_a_leaky_split_says_so_everywhere(capsys):
    run = train("run", "elm", "split=random", "data.task=walking")
    assert "LEAKY" in capsys.readouterr().out and "LEAKY" in (run / "report.html").read_text(encoding="utf-8")
    assert not metrics(run)["subject_independent"] and not harnet.load_model(run).subject_independent


@pytest.mark.drawn
def test_any_model_gets_bout_scores_under_the_walking_task(trained):
    run = trained("handcrafted_rf", "data.task=walking")
    bouts = metrics(run)["bouts"]
    assert bouts["true_bouts"] == bouts["matched_bouts"] == 4 and bouts["samples"]["g_mean"] > 0.9
    assert "true and found bouts" in (run / "report.html").read_text(encoding="utf-8")
    assert "Selected features:" in (trained("stacking") / "report.html").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("overrides", "hint"),
    [
        ("model=lsmt", "Did you mean 'lstm'? Valid: attend, cnn, cnn2d"),
        ("data=hpat", "Did you mean 'hapt'?"),
        ("data.windows_s=3", "Did you mean 'data.window_s'?"),
        ("modle=cnn", "Did you mean 'model'?"),
        ("model=lstm model.unit=3", "Did you mean 'model.units'?"),
        ("+model.colour=red", "Unknown key in model 'colour'"),
        ("model.epochs=many", "must be of type int"),
        ("data.task=walk", "Valid: activity, walking"),
        ("data.classes=[rest,flying]", "Valid: rest, walking"),
        ("data.overlap=1", "under 1"),
        ("data.window_s=900", "Lower data.window_s"),
        ("model=paper/cnn data.window_s=0.2", "too short"),
        ("model=gait", "data.task=walking"),
        ("split=official", "no official split"),
        ("split=group_kfold split.folds=9", "number of people, 5"),
        ("fold=3", "folds 0 to 0"),
        ("seed=0,1", "sweep"),
        ("+trainer.callbacks=[3]", "no Lightning callback"),
        ("+callbacks.mine={_target_:no.Such}", "cannot import no.Such"),
        ("+trainer.colour=red", "colour"),
    ],
)
def test_a_mistake_gets_one_helpful_message(overrides, hint, capsys):
    message = refused(capsys, "train", *(SMALL * (not overrides.startswith("data="))), *overrides.split())
    assert hint in message and "Error executing job" not in message


def test_tensorboard():
    from tensorboard.backend.event_processing.event_accumulator import EventAccumulator

    run = train("run", "elm", "logger=tensorboard")
    events = EventAccumulator(str(next(run.glob("logs/*")))).Reload()
    assert events.Scalars("test/macro_f1")[0].value == pytest.approx(metrics(run)["macro_f1"])


def test_an_outside_method_and_data_set(monkeypatch):
    shutil.copytree(ROOT / "examples" / "plugin", "plugin")
    monkeypatch.setenv("PYTHONPATH", "plugin")
    python(
        ROOT / "train.py",
        "--config-dir",
        "plugin/conf",
        "model=nearest_mean",
        "data=pendulums",
        "run_dir=run",
    )
    assert metrics("run")["accuracy"] > 0.9
    assert yaml.safe_load(Path("run/config.yaml").read_text())["model"]["name"] == "nearest_mean"
    with pytest.raises(harnet.HarnetError, match="--plugin"):
        harnet.load_model("run")
    Path("a.csv").write_text("time,acc_x,acc_y,acc_z\n" + "".join(f"{i / 50},0,0,9.8\n" for i in range(500)))
    python("-m", "harnet", "predict", "run", "a.csv", "--out", "out", "--plugin", "my_harnet")
    assert json.loads(Path("out/a/summary.json").read_text())["activities"]["still"]["bouts"] == 1
