"""An epoch under harnet's Trainer against a bare PyTorch loop with the same net, batches and optimiser.

harnet's time includes gathering each batch from disk, gradient clipping, running totals and the checkpoint.
Augmentation, weight averaging and validation are off, since the bare loop has none.
"""

import time

import numpy as np
import torch
from common import load, record

from harnet.core.windows import Windows
from harnet.methods.fitting import fit_method
from harnet.methods.nets.models import Cnn
from harnet.runtime.memory import keep_freed_memory
from harnet.training.context import FitContext

EPOCHS = 2
ROUNDS = 15  # one round's ratio varies by 0.1 on a shared machine


def bare(net: Cnn, windows: Windows) -> float:
    network = net.plan(windows, {}).network
    x, y = torch.from_numpy(windows.array()), torch.from_numpy(windows.labels)
    optimizer = torch.optim.AdamW(network.parameters(), net.learning_rate, weight_decay=0.0, fused=True)
    began = time.perf_counter()
    for _ in range(EPOCHS):
        for rows in torch.randperm(len(y)).split(net.batch_size):
            optimizer.zero_grad()
            torch.nn.functional.cross_entropy(network(x[rows]), y[rows]).backward()
            optimizer.step()
    return (time.perf_counter() - began) / EPOCHS


def harness(net: Cnn, windows: Windows) -> float:
    context = FitContext(trainer={"accelerator": "cpu"})
    fit_method(net, windows, context)
    return context.record["fit_s"] / EPOCHS


def main() -> None:
    net, windows = Cnn(epochs=EPOCHS), load("hapt")[1].windows.labelled()
    keep_freed_memory()  # the harness does this, and page faults would otherwise swamp the difference
    # They take turns, so that a drifting machine hits both alike.
    times = np.array([(bare(net, windows), harness(net, windows)) for _ in range(ROUNDS)])
    bare_s, harness_s = np.median(times, axis=0)
    quartiles = np.percentile(times[:, 1] / times[:, 0], [25, 50, 75]).tolist()
    record(
        "epoch", {"bare_s": bare_s, "harness_s": harness_s, "ratio_quartiles": quartiles, "rounds": ROUNDS}
    )


if __name__ == "__main__":
    main()
