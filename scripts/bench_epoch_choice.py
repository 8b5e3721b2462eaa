"""How much of the gap between Fatima and others' nets and ours on UCI-HAR lies in the choice of epoch.

    python scripts/bench_epoch_choice.py [MODEL ...]

They leave one person out at a time and stop early on "validation data", and name no people for that. Here
each net trains for all its epochs on the official split. It is scored at the epoch that the validation people
choose, and at the one that each test person's own loss would choose. That is a leak, measured for its size.
"""

import sys
from typing import Any

import numpy as np
import torch
from common import MEASURED, record
from lightning import Callback, LightningModule, Trainer

import harnet
from harnet.storage.disk import read_json

MODELS = ("paper/cnn2d", "paper/lstm_stacked")


class Watch(Callback):
    """Keeps each epoch's loss and hit on every test window."""

    def __init__(self, windows: harnet.Windows) -> None:
        self.windows = windows
        self.losses: list[np.ndarray] = []
        self.hits: list[np.ndarray] = []

    def on_validation_epoch_end(self, trainer: Trainer, pl_module: LightningModule) -> None:
        logits = torch.cat([pl_module(torch.from_numpy(x)) for x in self.windows.batches(256)])
        labels = torch.from_numpy(self.windows.labels)
        self.losses.append(torch.nn.functional.cross_entropy(logits, labels, reduction="none").numpy())
        self.hits.append((logits.argmax(dim=1) == labels).numpy())


def measure(model: str) -> dict[str, float]:
    data = harnet.DataModule("uci_har")
    assert data.test_windows is not None
    module: Any = harnet.module(model, data=data)
    watch = Watch(data.test_windows)
    quiet = dict.fromkeys(
        ("logger", "enable_checkpointing", "enable_progress_bar", "enable_model_summary"), False
    )
    Trainer(callbacks=watch, num_sanity_val_steps=0, **quiet).fit(module, datamodule=data)  # type: ignore[arg-type]
    losses, hits, subjects = np.array(watch.losses), np.array(watch.hits), watch.windows.subjects
    own = [subjects == person for person in watch.windows.people]
    each = [hits[losses[:, rows].mean(axis=1).argmin(), rows] for rows in own]
    validated = np.argmin([epoch["val/loss"] for epoch in module.history])
    return {
        "epochs": len(hits),
        "by_validation_people": round(float(hits[validated].mean()), 4),
        "last": round(float(hits[-1].mean()), 4),
        "by_each_test_person": round(float(np.concatenate(each).mean()), 4),
    }


if __name__ == "__main__":
    torch.set_num_threads(1)  # as measure_models.py does, so that these are the runs of its table
    for name in sys.argv[1:] or MODELS:
        figures, path = measure(name), MEASURED / "epoch_choice.json"
        record("epoch_choice", (read_json(path) if path.exists() else {}) | {name: figures})
