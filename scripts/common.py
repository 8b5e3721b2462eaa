"""What the benchmarks share. Each stores its figures in docs/measured/, for results.py."""

import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
from safetensors import numpy as safetensors

from harnet.config import build, group_file
from harnet.core.recording import Recording
from harnet.datasets.base import Dataset, default_root
from harnet.datasets.folder import Folder
from harnet.datasets.preparation import DataSettings, Prepared, prepare, select
from harnet.storage.disk import atomic, write_json

MEASURED = Path(__file__).parents[1] / "docs" / "measured"
TRAINED = Path(__file__).parents[1] / "runs" / "pretraining"  # weights that left some of the data out
# The split on which each real set is reported. Those without fixed test people are scored on everybody.
SPLITS = {
    **dict.fromkeys(("uci_har", "hapt"), "official"),
    **dict.fromkeys(("watch", "wisdm", "im_wsha"), "group_kfold"),
    **dict.fromkeys(("up_fall", "daphnet"), "loso"),
}


def load(name: str, **settings: Any) -> tuple[Dataset, Prepared]:
    """A data set and its windows, as `data=NAME` gives them."""
    config = group_file("data", name) | settings
    dataset = build({"_target_": config.pop("_target_")}, "data")
    return dataset, prepare(dataset, DataSettings(**config))


def recordings_of(name: str) -> list[Recording]:
    """Of a public set, or of a folder of the corpus. Of DSADS's five sensors, the right wrist's."""
    if (root := default_root("corpus") / name).exists():
        settings = DataSettings("folder", str(root), sensors=["right_wrist"] if name == "dsads" else None)
        return select(Folder(), settings).recordings
    config = group_file("data", name)
    dataset = build({"_target_": config.pop("_target_")}, "data")
    return select(dataset, DataSettings(**config)).recordings


def seconds(work: Callable[[], object], repeats: int = 3) -> float:
    """The quickest of `repeats` runs."""
    times = []
    for _ in range(repeats):
        began = time.perf_counter()
        work()
        times.append(time.perf_counter() - began)
    return min(times)


def fastest(measure: Callable[[], dict[str, float]], repeats: int = 3) -> dict[str, float]:
    """The figures with the fewest `seconds`. On a shared machine, others' load only ever adds time."""
    return min((measure() for _ in range(repeats)), key=lambda figures: figures["seconds"])


def record(name: str, figures: dict[str, Any]) -> None:
    for key, value in figures.items():
        print(f"{key}: {value}")
    write_json(MEASURED / f"{name}.json", figures)


def save_weights(arrays: dict[str, np.ndarray], path: Path, half: bool = False) -> None:
    """`half` stores 16 bits for each, which halves the file."""
    path.parent.mkdir(parents=True, exist_ok=True)
    with atomic(path) as partial:
        partial.write_bytes(
            safetensors.save({k: v.astype(np.float16) if half else v for k, v in arrays.items()})
        )
