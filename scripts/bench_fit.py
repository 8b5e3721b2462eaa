"""The time that the ensemble takes to fit HAPT's training people on one core, with no cached features."""

import os
import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

from common import fastest, record

from harnet.evaluation.results import read_metrics

TRAIN = ("-m", "harnet", "train", "model=ensemble", "data=hapt", "split=official", "refit=false")


def fit() -> dict[str, float]:
    with TemporaryDirectory() as name:
        folder = Path(name, "run")
        variables = os.environ | {"OMP_NUM_THREADS": "1", "HARNET_CACHE": str(Path(name, "cache"))}
        subprocess.run([sys.executable, *TRAIN, f"run_dir={folder}"], env=variables, check=True)
        metrics = read_metrics(folder)
    return {"seconds": metrics["timings"]["fit_s"], "macro_f1": metrics["macro_f1"]}


if __name__ == "__main__":
    record("fit", fastest(fit))
