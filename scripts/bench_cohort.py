"""`harnet bouts` on a generated week of .cwa beside scikit-digital-health, and on many short files (Linux).

    python scripts/bench_cohort.py DIR --peer-python PYTHON [--parts write,times,agreement,scaling]

PYTHON has scikit-digital-health. The inputs stay in DIR, so that each part can be run alone.
"""

import argparse
import shutil
import subprocess
import sys
from collections import defaultdict
from collections.abc import Iterator
from datetime import datetime
from operator import itemgetter
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from bench_week import HARNET, run
from common import MEASURED, record
from device_files import write_cwa
from scipy.spatial.transform import Rotation

from harnet.core.recording import GRAVITY
from harnet.datasets.synthetic import Synthetic
from harnet.signal.resample import resample
from harnet.storage.disk import read_json

RATE_HZ = 100
MINUTE = 60 * RATE_HZ
START = datetime(2024, 5, 6)
GAIN, OFFSET_MG = np.array([1.03, 0.98, 1.02]), np.array([40.0, -30.0, 20.0])
COHORT_SIZES = (1, 50, 100, 200)
ROUNDS = 3
PEER_SCRIPT = Path(__file__).with_name("skdh_week.py")


def week_of_hours() -> Iterator[np.ndarray]:
    """What a miscalibrated sensor measures, in g.

    A waking hour has ten minutes of mixed activity, half an hour of fidgeting and then rest. At night
    the wearer lies still. The posture changes, over five seconds, every ten minutes.
    """
    random = np.random.default_rng(0)
    active = resample(Synthetic(bout_s=60).person(1).signals[:, :3], 50, RATE_HZ)[: 10 * MINUTE] / GRAVITY
    turning = np.minimum(np.arange(10 * MINUTE) / (5 * RATE_HZ), 1)[:, None]
    up = np.array([0.0, 0.0, 1.0])
    for hour in range(7 * 24):
        parts = []
        for _ in range(6):
            before, up = up, Rotation.random(rng=random).apply(up)
            direction = (1 - turning) * before + turning * up
            parts.append(direction / np.linalg.norm(direction, axis=1, keepdims=True))
        true_g = np.concatenate(parts) + random.normal(0, 0.006, (60 * MINUTE, 3))
        if 7 <= hour % 24 < 23:
            true_g[: len(active)] = Rotation.random(rng=random).apply(active)
            true_g[10 * MINUTE : 40 * MINUTE] += resample(random.normal(0, 0.04, (18_000, 3)), 10, RATE_HZ)
        yield (true_g - OFFSET_MG / 1000) / GAIN


def write_short_files(folder: Path) -> None:
    """Cohorts of two-minute walks at 50 Hz. The larger ones include the smaller."""
    signals = Synthetic(bout_s=30).person(1).signals[:, :3]
    for number in range(max(COHORT_SIZES)):
        table = pd.DataFrame(signals[number : number + 6000].round(3), columns=["acc_x", "acc_y", "acc_z"])
        table.insert(0, "time", pd.date_range(START, periods=len(table), freq="20ms"))
        text = table.to_csv(index=False)
        for size in (size for size in COHORT_SIZES if number < size):
            (folder / f"cohort{size}").mkdir(exist_ok=True)
            (folder / f"cohort{size}" / f"p{number:03}.csv").write_text(text)


def bouts(source: Path, out: Path, *flags: object) -> dict[str, float]:
    shutil.rmtree(out, ignore_errors=True)
    return run(*HARNET, "bouts", source, "--out", out, *flags)


def times(folder: Path, peer_python: str) -> dict[str, Any]:
    """Each tool's quickest run. They take turns, since a shared machine's speed drifts."""
    week, runs = folder / "week.cwa", defaultdict(list)
    for _ in range(ROUNDS):
        runs["harnet"].append(bouts(week, folder / "out"))
        runs["with_postures"].append(bouts(week, folder / "out", "--placement", "lower_back"))
        runs["skdh"].append(run(PEER_SCRIPT, "time", week, python=peer_python))
    print({name: [round(own["seconds"], 1) for own in found] for name, found in runs.items()})
    return {name: min(found, key=itemgetter("seconds")) for name, found in runs.items()}


def agreement(folder: Path, peer_python: str) -> dict[str, Any]:
    """The largest differences in calibration, and in each day's and each hour's ENMO."""
    subprocess.run([peer_python, PEER_SCRIPT, "enmo", folder / "week.cwa", folder / "peer.npz"], check=True)
    bouts(folder / "week.cwa", folder / "out")
    peer, ours = np.load(folder / "peer.npz"), read_json(folder / "out/week/summary.json")["calibration"]
    daily, hourly = (pd.read_csv(folder / f"out/week/{name}.csv") for name in ("daily", "hourly"))
    peer_days, peer_hours = (np.array_split(peer["enmo_mg"], len(table)) for table in (daily, hourly))

    def largest(differences: Any) -> float:
        return float(np.abs(differences).max())

    return {
        "version": str(peer["version"]),
        "error_before_mg": ours["error_before_mg"],
        "error_after_mg": ours["error_after_mg"],
        "gain_from_truth_mg": 1000 * largest(ours["gain"] - GAIN),
        "offset_from_truth_mg": largest(ours["offset_mg"] - OFFSET_MG),
        "gain_mg": 1000 * largest(ours["gain"] - peer["gain"]),
        "offset_mg": largest(ours["offset_mg"] - peer["offset_mg"]),
        "mean_enmo_mg": float(daily["enmo_mg"].mean()),
        "daily_enmo_mg": largest(daily["enmo_mg"] - [day.mean() for day in peer_days]),
        "hourly_enmo_mg": largest(hourly["enmo_mg"] - [hour.mean() for hour in peer_hours]),
        "minutes_over_threshold": max(
            largest(daily[f"enmo_over_{mg}mg_s"] / 60 - [(day >= mg).sum() / 12 for day in peer_days])
            for mg in (40, 100, 400)
        ),
    }


def scaling(folder: Path) -> dict[str, Any]:
    times = {str(size): bouts(folder / f"cohort{size}", folder / "out") for size in COHORT_SIZES}
    largest = folder / f"cohort{max(COHORT_SIZES)}"
    return {
        "one_job": times,
        "two_jobs": bouts(largest, folder / "out", "--jobs", 2),
        "resumed": run(*HARNET, "bouts", largest, "--out", folder / "out", "--resume"),
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--peer-python", default=sys.executable)
    parser.add_argument("--parts", default="write,times,agreement,scaling")
    args = parser.parse_args()
    folder, parts = args.folder, args.parts.split(",")
    if "write" in parts:
        folder.mkdir(parents=True, exist_ok=True)
        write_cwa(folder / "week.cwa", week_of_hours(), RATE_HZ, START)
        write_short_files(folder)
        bouts(folder / "week.cwa", folder / "out")  # fills the compiler's cache
        bouts(folder / "cohort1", folder / "out")
    measurements = {
        "times": lambda: times(folder, args.peer_python),
        "agreement": lambda: agreement(folder, args.peer_python),
        "scaling": lambda: scaling(folder),
    }
    stored = MEASURED / "cohort.json"
    figures = read_json(stored) if stored.exists() else {}
    record("cohort", figures | {name: measure() for name, measure in measurements.items() if name in parts})


if __name__ == "__main__":
    main()
