"""`harnet pretrain` with its defaults, on 15 generated hours of one sensor at 25 Hz in CSV files (Linux)."""

from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd
from bench_week import HARNET, run
from common import record

from harnet.datasets.synthetic import Synthetic
from harnet.signal.resample import resample

RATE_HZ = 25
PEOPLE, MINUTES_EACH = 30, 30


def write(folder: Path) -> None:
    for number in range(1, PEOPLE + 1):
        person = Synthetic(people=PEOPLE, bout_s=60).person(number)
        signals = resample(person.signals, person.rate_hz, RATE_HZ)
        signals = np.resize(signals, (MINUTES_EACH * 60 * RATE_HZ, signals.shape[1]))
        table = pd.DataFrame(signals.round(3), columns=[f"{own.kind}_{own.axis}" for own in person.channels])
        table.insert(0, "time", pd.date_range("2024-05-06", periods=len(table), freq="40ms"))
        table.to_csv(folder / f"P{number:02}.csv", index=False)


def main() -> None:
    with TemporaryDirectory() as name:
        folder = Path(name, "unlabelled")
        folder.mkdir()
        write(folder)
        words = ["model=resnet", "data=folder", f"data.root={folder}", f"run_dir={Path(name, 'encoder')}"]
        record("pretrain_time", run(*HARNET, "pretrain", *words))


if __name__ == "__main__":
    main()
