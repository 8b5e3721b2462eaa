"""What the release before fingerprints wrote for users' own code."""

import pickle
import shutil
import sys
from functools import partial
from importlib import import_module
from pathlib import Path

import pandas as pd
import pytest
from support import ROOT, metrics

import harnet
from harnet.evaluation.results import read_predictions

RELEASED = ROOT / "tests/released/format_1_own_code"
pytestmark = pytest.mark.filterwarnings("ignore")
same_bytecode = pytest.mark.skipif(
    sys.version_info[:2] != (3, 11), reason="a network's checksum is Python 3.11's"
)


@pytest.fixture
def code(monkeypatch):
    monkeypatch.syspath_prepend(RELEASED)
    return import_module("released_code")


def assert_answers(model, code, expected):
    recording = list(code.Swings(6).load(None))[5]
    pd.testing.assert_frame_equal(
        model.predict(recording), pd.read_csv(expected), atol=1e-4, check_dtype=False
    )


def methods(code):
    return {
        "network": code.tiny,
        "partial": partial(code.tiny, width=6),
        "lightning_module": code.Lit,
        "plugin": code.NearestMean(mirror=True, operating_point={"slow": 2}),
    }


@pytest.mark.parametrize("name", ["network", "partial", "lightning_module", "plugin"])
def test_its_model_answers_as_it_did(name, code):
    network = None if name == "plugin" else methods(code)[name]
    assert_answers(harnet.load_model(RELEASED / name, network), code, RELEASED / name / "expected.csv")


@pytest.mark.parametrize(
    "name", [pytest.param(n, marks=same_bytecode) for n in ("network", "partial")] + ["plugin"]
)
def test_the_same_call_finds_its_run_finished_and_a_new_run_agrees(name, code):
    shutil.copytree(RELEASED / name, "run")
    settings = {} if name == "plugin" else {"epochs": 3}
    assert harnet.train(methods(code)[name], code.Swings(), run_dir="run", **settings).metrics == metrics(
        RELEASED / name
    )
    settings |= {} if name == "plugin" else {"scaling": "standard"}  # the default then
    again = harnet.train(methods(code)[name], code.Swings(), **settings)
    pd.testing.assert_frame_equal(again.predictions, read_predictions(RELEASED / name), atol=1e-4)


def test_a_run_that_ignored_a_modules_own_step_is_not_taken_for_finished(code):
    shutil.copytree(RELEASED / "lightning_module", "run")
    with pytest.raises(harnet.HarnetError, match="network has changed"):
        harnet.train(code.Lit, code.Swings(), run_dir="run", epochs=3)


def test_a_run_that_was_killed_in_mid_fit_goes_on_from_its_checkpoint(code):
    shutil.copytree(RELEASED / "killed", "run")
    settings = {"filters": [4, 4], "units": 4, "epochs": 4, "batch_size": 16, "refit": False}
    run = harnet.train("cnn", code.Swings(), "group_kfold", "run", ["split.folds=2"], **settings)
    expected = pd.read_csv(RELEASED / "killed/expected_predictions.csv")
    pd.testing.assert_frame_equal(run.predictions, expected, atol=1e-4, check_dtype=False)
    curves = pd.read_csv(next(Path().glob("run/logs/*/metrics.csv")))
    assert list(curves.dropna(subset="fold1/val/loss")["epoch"]) == [2, 3]


@pytest.mark.parametrize("name", ["cnn", "network", "elm"])
def test_a_checkpoint_of_the_users_own_trainer_loads(name, code):
    kind = type(harnet.module("elm" if name == "elm" else "cnn"))
    given = {"network": code.tiny} if name == "network" else {}
    module = kind.load_from_checkpoint(RELEASED / f"trainer/{name}.ckpt", weights_only=True, **given)
    assert_answers(module.to_model(), code, RELEASED / f"trainer/{name}.csv")


def test_a_pickle_that_names_an_earlier_module_loads():
    channel = harnet.Channel("wrist", "acc", "x")
    assert (
        pickle.loads(pickle.dumps(channel, 0).replace(b"harnet.core.channels", b"harnet.channels")) == channel
    )
