"""What `harnet pretrain` gains when three people have labels.

    python scripts/bench_pretexts.py choose SET [PRETEXT ...]   each pretext, on validation people
    python scripts/bench_pretexts.py report SET                 the default, on the test people

A fifth of the people are the test people, and another fifth validate. An encoder is pretrained without those
who are scored, and each seed draws three of the others to give labels. Runs resume from runs/pretexts.
"""

import sys
from pathlib import Path
from typing import Any

import numpy as np
from common import MEASURED, record, recordings_of
from filelock import FileLock

import harnet
from harnet.config import choices
from harnet.datasets.study.spelling import natural_order
from harnet.storage.disk import read_json

FOLDER = Path(__file__).parents[1] / "runs" / "pretexts"
SEEDS = (0, 1, 2)
SHORT = {"epochs": 20}, {"max_windows": 50_000}  # for choosing: of pretraining, and of training


def gains(name: str, stage: str, pretexts: list[str]) -> dict[str, list[float]]:
    recordings = recordings_of(name)
    people = sorted({own.subject for own in recordings}, key=natural_order)
    scored, briefly, quickly = people[::5], dict[str, Any](), dict[str, Any]()
    if stage == "choose":
        recordings = [own for own in recordings if own.subject not in scored]
        scored, (briefly, quickly) = people[1::5], SHORT
    held_out, folder = [f"split.test_subjects={scored}"], FOLDER / stage / name

    def scores(label: str, **settings: Any) -> list[float]:
        overrides = [*held_out, "split.train_people=3"]
        runs = [
            harnet.train(
                "resnet",
                recordings,
                "holdout",
                folder / f"{label}-{seed}",
                overrides,
                seed=seed,
                **quickly,
                **settings,
            )
            for seed in SEEDS
        ]
        assert all(run.metrics["subject_independent"] for run in runs)
        return [round(run.metrics["macro_f1"], 4) for run in runs]

    found = {"scratch": scores("scratch")}
    for label in pretexts:
        pretext, _, rate = label.partition("@")  # such as contrast+features@0.3, for that encoder_rate
        chosen = {} if pretext == "default" else {"pretext": pretext.split("+")}
        encoder = harnet.train(
            "resnet", recordings, None, folder / pretext, held_out, task="pretraining", **chosen, **briefly
        )
        found[label] = scores(label, init_from=str(encoder.path), encoder_rate=float(rate) if rate else None)
        print(name, {key: round(float(np.mean(own)), 3) for key, own in found.items()}, flush=True)
    return found


def main(stage: str, name: str, *pretexts: str) -> None:
    found = gains(name, stage, list(pretexts) or (choices("pretext") if stage == "choose" else ["default"]))
    with FileLock(FOLDER / ".lock"):
        path = MEASURED / "pretexts.json"
        stored = read_json(path) if path.exists() else {}
        stored.setdefault(stage, {}).setdefault(name, {}).update(found)
        record("pretexts", stored)


if __name__ == "__main__":
    main(*sys.argv[1:])
