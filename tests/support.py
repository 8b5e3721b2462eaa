"""What several test files share."""

import json
import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from harnet.cli.main import main
from harnet.config import CONF
from harnet.core.channels import triad
from harnet.core.recording import GRAVITY, Recording
from harnet.datasets.synthetic import Synthetic

ROOT = Path(__file__).parents[1]
MODELS = sorted(
    str(p.relative_to(CONF / "model").with_suffix("").as_posix()) for p in (CONF / "model").rglob("*.yaml")
)
DETECTORS = ("mtms", "mgm", "mrpm", "gait")
# The baselines, each with the overrides that make it narrow.
BASELINES = {
    "deepconvlstm": ["model.filters=8", "model.units=16"],
    "attend": ["model.filters=8", "model.units=16"],
    "tinyhar": ["model.filters=8"],
    "cnn_har": ["model.filters=[8,8,8]", "model.units=32"],
    "inceptiontime": ["model.filters=4"],
    "sa_har": ["model.width=32", "model.learning_rate=0.003"],
}
SMALL = ("data=synthetic", "data.people=5", "data.bout_s=8")


def quick(model):
    """Overrides that make a model fit in a second or two."""
    model = model.removeprefix("paper/")
    if model in DETECTORS:
        return ["data.task=walking", *(["model.particles=10", "model.iterations=5"] * (model != "gait"))]
    if model.startswith(("tsfel", "stacking")):
        return ["model.selection.iterations=3"]
    if model.startswith("codebook"):
        return ["model.encoder.starts=1"]
    return ["trainer.max_epochs=2", *BASELINES.get(model, [])]


def train(folder, model, *overrides):
    assert main(["train", *SMALL, f"model={model}", *quick(model), *overrides, f"run_dir={folder}"]) == 0
    return Path(folder)


def metrics(run):
    return json.loads((Path(run) / "metrics.json").read_text())


def refused(capsys, *argv):
    """Runs a command that must be refused, and gives its message."""
    capsys.readouterr()
    assert main([str(word) for word in argv]) == 2
    message = capsys.readouterr().err
    assert "Traceback" not in message
    return message


def python(*argv, **options):
    done = subprocess.run(
        [sys.executable, *map(str, argv)], capture_output=True, text=True, timeout=400, **options
    )
    assert done.returncode == 0, done.stderr[-3000:]
    return done.stdout


def executed(notebook, monkeypatch):
    """The notebook after a run in a kernel of this environment."""
    from nbclient import NotebookClient

    monkeypatch.setenv("PATH", str(Path(sys.executable).parent), prepend=":")
    return NotebookClient(notebook, timeout=400).execute()


def person(number=9):
    return Synthetic(bout_s=8).person(number)


def walk(plan, rate_hz=50.0, cadence_hz=1.8, size=2.0, **fields):
    """A lower-back recording that follows `plan`: pairs of (seconds, walking)."""
    moving = np.concatenate([np.full(round(seconds * rate_hz), float(on)) for seconds, on in plan])
    phase = 2 * np.pi * cadence_hz * np.arange(len(moving)) / rate_hz
    motion = (
        size
        * moving[:, None]
        * np.column_stack([0.5 * np.cos(phase), 0.3 * np.sin(phase / 2), np.sin(phase)])
    )
    noise = np.random.default_rng(0).normal(0, 0.02, motion.shape)
    return Recording(motion + noise + [0, 0, GRAVITY], rate_hz, triad("back", "acc"), **fields)


def as_table(recording):
    names = [f"{channel.kind}_{channel.axis}" for channel in recording.channels]
    table = pd.DataFrame(recording.signals, columns=names)
    table.insert(0, "time", recording.times_s().round(6))
    return table


def real_data(name):
    root = Path(os.environ.get("HARNET_DATA", "absent"), name)
    if not root.exists():
        pytest.skip(f"$HARNET_DATA/{name} is absent")
    return root


def tiny_network(n_channels, n_samples, n_classes, activation=None):
    """A user's own network."""
    from torch import nn

    features = [
        nn.Conv1d(n_channels, 16, 9, 2),
        (activation or nn.ReLU)(),
        nn.AdaptiveAvgPool1d(1),
        nn.Flatten(),
    ]
    return nn.Sequential(*features, nn.Linear(16, n_classes))
