import shutil
import subprocess
import sys
import time
from pathlib import Path

import layouts
import nbformat
import pandas as pd
import pytest
import studies
import yaml
from support import ROOT, SMALL, as_table, executed, metrics, python, refused, train, walk

from harnet.cli.main import main
from harnet.config import choices, group_file
from harnet.evaluation.comparison import compare_runs
from harnet.evaluation.results import read_config


def results(sweep):
    return {path.parent.name: path.read_text() for path in Path(sweep).glob("*/predictions.csv")}


def test_a_failed_job_is_recorded_and_the_rest_go_on(capsys):
    assert main(["train", "-m", *SMALL, "model=gait,elm", "seed=0,1"]) == 1
    (sweep,) = Path("runs").iterdir()
    assert len(list(sweep.glob("gait*/error.txt"))) == 2
    (row,) = pd.read_csv(sweep / "leaderboard.csv").itertuples()
    assert (row.model, row.seeds) == ("elm", 2)
    assert row.macro_f1 == pytest.approx(sum(metrics(run)["macro_f1"] for run in sweep.glob("elm*")) / 2)
    assert "Add data.task=walking" in capsys.readouterr().out


def test_a_killed_sweep_resumes_to_the_same_results():
    words = ["-m", *SMALL, "model=elm,cnn", "split=group_kfold", "split.folds=3", "trainer.max_epochs=4"]
    process = subprocess.Popen(
        [sys.executable, ROOT / "train.py", *words, "run_dir=killed"], stderr=subprocess.DEVNULL
    )
    while process.poll() is None and not list(Path("killed").glob("cnn*/checkpoints/fold1.ckpt")):
        time.sleep(0.01)
    process.kill()
    process.wait()
    assert "is not finished" in compare_runs([Path("killed")]).problems[0]
    kept = {path: path.stat().st_mtime_ns for path in Path("killed").glob("*/folds/[0-9]/result.json")}
    assert main(["train", *words, "run_dir=killed"]) == main(["train", *words, "run_dir=alone"]) == 0
    assert results("killed") == results("alone") and len(results("alone")) == 2
    assert len(kept) >= 4 and kept == {path: path.stat().st_mtime_ns for path in kept}


def test_a_sweep_is_summed_up_whatever_the_file_servers_clock_says(monkeypatch):
    words = ["train", "-m", *SMALL, "run_dir=sweep"]
    monkeypatch.setattr(time, "time", lambda: 4e9)  # files now seem decades old
    assert main([*words, "model=gait,elm"]) == 1 and len(pd.read_csv("sweep/leaderboard.csv")) == 1
    monkeypatch.setattr(time, "time", lambda: 1e9)  # and now the old failure seems new
    assert main([*words, "model=elm"]) == 0


def test_a_killed_submitit_job_leaves_the_others_their_leaderboard(monkeypatch, capsys):
    Path("dying.py").write_text(
        "import os, signal\nfrom dataclasses import dataclass\nfrom harnet.methods.gait.elm import Elm\n"
        "@dataclass\nclass Dying(Elm):\n    def fit(self, windows):\n"
        "        super().fit(windows) if self.seed else os.kill(os.getpid(), signal.SIGKILL)\n"
    )
    monkeypatch.setenv("PYTHONPATH", str(Path.cwd()), prepend=":")
    launcher = ("hydra/launcher=submitit_local", "hydra.launcher.cpus_per_task=1")
    assert (
        main(
            [
                "train",
                "-m",
                *SMALL,
                "model=elm",
                "model._target_=dying.Dying",
                "seed=0,1",
                *launcher,
                "run_dir=sweep",
            ]
        )
        == 1
    )
    assert pd.read_csv("sweep/leaderboard.csv")["seeds"].tolist() == [1]
    assert capsys.readouterr().err.count("was killed") == 1


def wandb_records(path):
    from wandb.proto.wandb_internal_pb2 import Record

    # A transaction log: after a 7-byte header, blocks of 32 KiB with 7-byte headers on each piece.
    data, at, record = path.read_bytes(), 7, b""
    while at + 7 <= len(data):
        if 32768 - at % 32768 < 7:
            at += 32768 - at % 32768
            continue
        size, kind = int.from_bytes(data[at + 4 : at + 6], "little"), data[at + 6]
        record, at = record + data[at + 7 : at + 7 + size], at + 7 + size
        if kind in (1, 4):
            yield Record.FromString(record)
            record = b""


def test_wandb_gets_one_closed_run_a_job_with_the_same_metric_names():
    models = ["model=paper/cnn,handcrafted_rf,hmm_body", "data.window_s=2,0.2"]
    words = ["train", "-m", *SMALL, *models, "logger=wandb", "trainer.max_epochs=1", "run_dir=sweep"]
    assert main(words) == 1  # the window of 0.2 s is too short for that CNN
    assert main(words) == 1  # which alone is tried again
    ids = {0: [], 1: []}
    for path in Path("sweep").glob("*/wandb/offline-run-*/*.wandb"):
        records = list(wandb_records(path))
        (code,), run = (
            [r.exit.exit_code for r in records if r.HasField("exit")],
            next(r.run for r in records if r.HasField("run")),
        )
        ids[code].append(run.run_id)
        assert run.run_group == "sweep"
        if code:
            continue
        logged = {item.key or item.nested_key[0] for r in records for item in r.history.item}
        assert {"test/macro_f1", "test/accuracy", "test/subjects", "test/confusion_table", "fit_s"} <= logged
        assert ("*", "trainer/global_step") in [(r.metric.glob_name, r.metric.step_metric) for r in records]
        assert "model" in [r.artifact.type for r in records]
        files = [Path(entry.local_path) for r in records for entry in r.artifact.manifest.contents]
        assert all(file.is_file() and file.is_relative_to(path.parents[2].resolve()) for file in files), files
    assert len(set(ids[0])) == 5 == len(pd.read_csv("sweep/leaderboard.csv"))
    assert len(ids[1]) == 2 and len(set(ids[1])) == 1


@pytest.mark.parametrize(
    "launcher",
    [
        ("hydra/launcher=joblib", "hydra.launcher.n_jobs=2"),
        ("hydra/launcher=submitit_local", "hydra.launcher.cpus_per_task=1"),
    ],
)
def test_launchers_run_folds_side_by_side(launcher):
    split = ("split=group_kfold", "split.folds=2")
    printed = python(
        ROOT / "train.py", "-m", *SMALL, "model=elm", *split, "fold=0,1", *launcher, "run_dir=sweep"
    )
    assert list(results("sweep").values()) == [
        (train("whole", "elm", *split) / "predictions.csv").read_text()
    ]
    assert "1. elm" in printed


def test_a_second_sweep_in_one_process_works_in_its_own_folder(tmp_path, monkeypatch):
    launcher = ("hydra/launcher=joblib", "hydra.launcher.n_jobs=2")
    data = ("data=folder", "data.root=study", "data.pattern={subject}.csv", "split=loso")
    for place, people in (("first", studies.PEOPLE), ("second", studies.PEOPLE[:2])):
        (tmp_path / place).mkdir()
        monkeypatch.chdir(tmp_path / place)
        for person in people:
            studies.write(f"study/{person}.csv", studies.signal(person))
        studies.write("study/diary.csv", [studies.HEADER, *(row for row in studies.ROWS if row[0] in people)])
        assert main(["train", "-m", *data, "model=elm", "seed=0,1", *launcher, "run_dir=sweep"]) == 0
        assert [tuple(metrics(run)["per_subject"]) for run in Path("sweep").glob("elm*")] == [people] * 2


@pytest.mark.drawn
def test_compare_keeps_leaky_and_honest_apart_and_shows_the_leak(capsys):
    assert (
        main(
            [
                "train",
                "-m",
                *SMALL,
                "model=elm",
                "model.units=2,50",
                "split=loso,random",
                "refit=false",
                "run_dir=a",
            ]
        )
        == 0
    )
    assert main(["train", "-m", "data=watch", "model=elm", "model.units=2,50", "run_dir=b"]) == 0
    shutil.copytree(next(Path("b").glob("elm*")), "b/broken")
    Path("b/broken/metrics.json").write_text('{"format_version": 1, "accur')
    assert main(["compare", "a", "b", "--out", "out"]) == 0
    board = pd.read_csv("out/leaderboard.csv")
    assert board["subject_independent"].tolist() == [True] * 4 + [False] * 2
    assert (
        board["rank"].tolist() == [1, 2] * 3
        and board["settings"].tolist() == ["model.units=50", "model.units=2"] * 3
    )
    comparison = compare_runs([Path("a"), Path("b")])
    assert comparison.leaks()["leak"].tolist() == pytest.approx(
        board["macro_f1"][4:].to_numpy() - board["macro_f1"][:2].to_numpy()
    )
    assert comparison.ranks()[0].to_dict() == {"elm model.units=50": 1, "elm model.units=2": 2}
    page = Path("out/report.html").read_text(encoding="utf-8")
    assert all(
        text in page for text in ("The size of the leak", "Across data sets", "metrics.json is damaged")
    )
    assert "No finished run" in refused(capsys, "compare", "out", "--out", "other")


SHORTER = {
    "marea_preprocessing": ["data.overlap=0.5", "data.window_s=2"],
    "marea_sensors": [],
    "marea_axes": [],
    "marea_models": ["split=holdout"],
    "encodings": ["split=holdout"],
    "encodings_sensors": ["data.sensors=[waist]", "model=handcrafted_rf"],
    "encodings_search": ["model.filters=2,8", "split.tuning_folds=2", "model.batch_size=64"],
    "walking_stack": ["split=holdout", "model.selection.iterations=2"],
    "walking_classifiers": ["split=holdout", "model.selection.iterations=2", "data.window_s=3"],
    "bout_detectors": ["data.classes=[rest,stairs]"],
    "hmm_systems": ["split.folds=2"],
    "benchmark": ["model=elm", "baselines=null"],
    "arena": ["split.folds=2", "model.units=8"],
}


@pytest.mark.parametrize("name", choices("experiment"))
def test_an_experiment_runs(name):
    data = ["data=synthetic", "data.people=4", "data.bout_s=7"]
    if name.startswith("marea"):
        layouts.marea(Path("marea"))
        data = ["data.root=marea"]
    assert (
        main(["train", f"experiment={name}", *data, *SHORTER[name], "trainer.max_epochs=1", "run_dir=out"])
        == 0
    )
    swept = group_file("experiment", name).get("hydra", {}).get("sweeper", {}).get("params", {})
    given = {word.partition("=")[0] for word in SHORTER[name]}
    expected = 1
    for key in swept.keys() - given:
        expected *= len(yaml.safe_load(f"[{swept[key]}]"))
    finished = list(Path("out").rglob("metrics.json"))
    if name == "encodings_search":  # the coarse pair, and the value between them
        assert sorted(
            yaml.safe_load((p.parent / "config.yaml").read_text())["model"]["filters"] for p in finished
        ) == [2, 4, 8]
    else:
        assert len(finished) == expected
    if name == "hmm_systems":
        steps = {
            path.parent.name.split("-")[0]: read_config(path.parent)["preprocess"]["steps"]
            for path in finished
        }
        assert "orientation" in steps["hmm_codeword"] and not steps["hmm_body"]


@pytest.mark.parametrize("path", sorted((ROOT / "notebooks").glob("*.ipynb")), ids=lambda path: path.stem)
def test_a_notebook_runs(path, monkeypatch):
    notebook = executed(nbformat.read(path, as_version=4), monkeypatch)
    assert [cell for cell in notebook.cells if cell.cell_type == "code"][-1].outputs


def test_the_wheel_trains_outside_the_checkout(monkeypatch):
    for name in ("harnet", "conf"):
        shutil.copytree(ROOT / name, Path("source", name), ignore=shutil.ignore_patterns("__pycache__"))
    for name in ("pyproject.toml", "README.md", "LICENSE"):
        shutil.copy(ROOT / name, "source")
    python(
        "-m",
        "pip",
        "install",
        "--no-deps",
        "--no-index",
        "--no-build-isolation",
        "--target",
        "site",
        "./source",
    )
    assert len(list(Path("site/harnet").rglob("*.py"))) == len(list(Path("source").glob("[hc]*/**/*.py")))
    monkeypatch.setenv("PYTHONPATH", "site")
    assert "site" in Path(python("-c", "import harnet.config as c; print(c.CONF)").strip()).parts
    python("site/bin/harnet", "train", *SMALL, "model=paper/cnn", "trainer.max_epochs=1", "run_dir=run")
    assert Path("run/report.html").exists()
    as_table(walk([(5, False), (10, True), (5, False)])).to_csv("walk.csv", index=False)
    python("site/bin/harnet", "predict", "pretrained", "walk.csv", "--out", "out")
    assert "walking" in Path("out/walk/bouts.csv").read_text()
    assert Path("site/harnet/methods/pretrained/LICENCES.txt").exists()
    packed, written = (Path(root, "harnet/viewer/static").rglob("*.*") for root in ("site", "source"))
    assert sorted(path.name for path in packed) == sorted(path.name for path in written)
