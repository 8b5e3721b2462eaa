"""What adapting gains, and how well walking speed is regressed.

    python scripts/bench_few_labels.py adapting [SET ...]
    python scripts/bench_few_labels.py speed

Both use motion_kernel. Adapting is scored on each set's holdout, whose test people had no part in its design.
Runs resume from runs/few_labels.
"""

import sys
from pathlib import Path
from typing import Any

from common import MEASURED, record, recordings_of

import harnet
from harnet.datasets.base import default_root
from harnet.storage.disk import read_json

FOLDER = Path(__file__).parents[1] / "runs" / "few_labels"
SETS = ("watch", "wisdm", "hapt", "wisdm_watch", "dsads", "im_wsha")


def adapting(name: str) -> dict[str, Any]:
    overrides = ["adapt.seconds=[5,15]", *["data.sensors=[wrist]"] * (name == "im_wsha")]
    data = recordings_of(name) if (default_root("corpus") / name).exists() else name
    if name == "wisdm":  # its own windows of 10 s are longer than what is given
        overrides.append("data.window_s=2.56")
    run = harnet.train("motion_kernel", data, "holdout", FOLDER / name, overrides)
    points = run.metrics["adaptation"]["points"]
    scores = {key: [round(point[key], 4) for point in points] for key in ("accuracy", "macro_f1")}
    return scores | {"people": len(points[0]["per_subject"])}


def speed(placement: str) -> dict[str, float]:
    settings: dict[str, Any] = {
        "root": str(default_root("gait") / "phone_speeds"),
        "pattern": f"*{placement}*.parquet",
        "intervals": "walks.csv",
        "task": "regression",
        "target": "speed_mps",
        "refit": False,
    }
    return {
        model: round(
            harnet.train(model, "folder", "loso", FOLDER / placement / model, **settings).metrics["mae"], 4
        )
        for model in ("motion_kernel", "motion_trees")
    }


def main(part: str, *names: str) -> None:
    measure, usual = {
        "adapting": (adapting, SETS),
        "speed": (speed, ("pocket", "hand_swinging", "hand_reading")),
    }[part]
    for name in names or usual:
        figures, path = measure(name), MEASURED / "few_labels.json"
        stored = read_json(path) if path.exists() else {}
        stored.setdefault(part, {})[name] = figures
        record("few_labels", stored)


if __name__ == "__main__":
    main(*sys.argv[1:])
