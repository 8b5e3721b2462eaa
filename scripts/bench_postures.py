"""`find_postures` on the labelled recordings under HARNET_DATA, turned at random and with no gyroscope.

The design was chosen on HAPT's training people, and on those of the other sets whose number does not divide
by three. This scores the rest. `--development` scores the former instead, and stores nothing.
"""

import argparse
import os
import re
from collections import Counter, defaultdict
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from common import record
from scipy.spatial.transform import Rotation

import harnet
from harnet.core.channels import triad
from harnet.core.recording import GRAVITY
from harnet.datasets.hapt import CLASSES, Hapt
from harnet.postures.totals import ON_FEET, SEDENTARY
from harnet.signal.intervals import true_runs

DATA = Path(os.environ.get("HARNET_DATA", "data"))
PIECE_S, SLACK_S, GAP_S = 12.0, 1.0, 60.0
POSTURES = {  # of the corpus's labels
    **{"lying_back": "lying", "lying_right": "lying", "sitting": "sitting", "standing": "standing"},
    **dict.fromkeys(("walking", "stairs_up", "stairs_down", "jogging"), "walking"),
}
OF_HAPT = np.array([*["walking"] * 3, "sitting", "standing", "lying", *CLASSES[6:], ""])
RISES = ("SIT_TO_STAND", "LIE_TO_STAND")
WITHOUT_A_RISE = ("bending", "hopping", "hands_up", "clapping", "open_door")
rng = np.random.default_rng(0)


class Trial(NamedTuple):
    person: str
    acc: np.ndarray
    truth: np.ndarray  # a label for each sample
    rate_hz: float


def postures_of(acc: np.ndarray, rate_hz: float, site: str, **fields: Any) -> tuple[pd.DataFrame, np.ndarray]:
    """The table, and its label at each sample."""
    turned = Rotation.random(random_state=rng).apply(acc.astype(float))
    recording = harnet.Recording(turned, rate_hz, triad(site, "acc"), **fields)
    table = harnet.find_postures(recording, site)
    rows = np.searchsorted(table["start_s"], recording.times_s() + 1e-3) - 1
    return table, table["label"].to_numpy(str)[rows]


def rises_in(table: pd.DataFrame) -> np.ndarray:
    return table.loc[table["label"] == "sit_to_stand", ["start_s", "end_s"]].to_numpy()


def time_scores(pairs: list[tuple[np.ndarray, np.ndarray]], people: int, rate_hz: float) -> dict[str, Any]:
    """A label that does not decide counts as wrong."""
    truth, found = (np.concatenate(own) for own in zip(*pairs, strict=True))
    steady = np.isin(truth, list(POSTURES.values()))
    truth, found = truth[steady], found[steady]
    right = np.where(np.isin(truth, SEDENTARY), np.isin(found, SEDENTARY), np.isin(found, ON_FEET))
    return {
        "people": people,
        "minutes": len(truth) / rate_hz / 60,
        "sedentary_or_not": right.mean(),
        "undecided": np.isin(found, ["unknown", "upright"]).mean(),
        "labels": {
            name: {
                label: count / (truth == name).sum()
                for label, count in Counter(found[truth == name].tolist()).most_common()
            }
            for name in np.unique(truth).tolist()
        },
    }


def hapt(development: bool) -> dict[str, Any]:
    people, pairs, whole, pieces = set(), [], Counter[str](), defaultdict(list)
    for own in Hapt().load(DATA / "hapt"):
        if isinstance(own, str) or (own.subject in Hapt.official_test) == development:
            continue
        people.add(own.subject)
        acc, truth, rate_hz = own.signals[:, :3], OF_HAPT[own.labels], own.rate_hz
        table, found = postures_of(acc, rate_hz, "waist")
        pairs.append((truth, found))
        unmatched = list(rises_in(table))
        for name in RISES:
            for start_s, end_s in true_runs(truth == name) / rate_hz:
                hits = [
                    i for i, (a, b) in enumerate(unmatched) if a < end_s + SLACK_S and b > start_s - SLACK_S
                ]
                whole.update({f"{name}_true": 1, f"{name}_found": len(hits[:1])})
                unmatched = [span for i, span in enumerate(unmatched) if i not in hits[:1]]
        for span_s in unmatched:
            whole["false" if truth[round(span_s.mean() * rate_hz)] else "unlabelled"] += 1
        half = round(PIECE_S / 2 * rate_hz)
        for name in ("SIT_TO_STAND", "STAND_TO_SIT", "SIT_TO_LIE", "LIE_TO_SIT", "STAND_TO_LIE"):
            for middle in true_runs(truth == name).sum(axis=1) // 2:
                piece, _ = postures_of(acc[max(middle - half, 0) : middle + half], rate_hz, "waist")
                pieces[name].append(len(rises_in(piece)))
    return {
        "time": time_scores(pairs, len(people), 50.0),
        "rises": {"false": 0, "unlabelled": 0} | whole,
        "pieces": trial_scores(pieces, "SIT_TO_STAND", len(people)),
    }


def trial_scores(counts: dict[str, list[int]], rise: str, people: int) -> dict[str, Any]:
    """From the rises found in each trial. A trial of `rise` holds one, and the others none."""
    found, every = np.count_nonzero(counts[rise]), sum(map(sum, counts.values()))
    return {
        "people": people,
        "rises": len(counts[rise]),
        "others": sum(map(len, counts.values())) - len(counts[rise]),
        "recall": found / len(counts[rise]),
        "precision": found / every,
        "by_trial": {name: [sum(own), len(own)] for name, own in counts.items()},
    }


def corpus(folder: str, sensor: str, development: bool) -> Iterator[Trial]:
    columns = [f"{sensor}_acc_{axis} (mg)" for axis in "xyz"]
    for path in sorted((DATA / "corpus" / folder).glob("*.parquet")):
        person = re.findall(r"\d+", path.name)[0]
        if bool(int(person) % 3) == development and columns[0] in (table := pd.read_parquet(path)):
            acc = table[columns].to_numpy(float) * GRAVITY / 1000
            if np.median(np.linalg.norm(acc, axis=1)) > GRAVITY / 2:  # or else the sensor had failed
                yield Trial(
                    person, acc, table["label"].to_numpy(str), 1000 / table["time (ms)"].diff().median()
                )


def joined_trials(folder: str, sensor: str, site: str, development: bool) -> dict[str, Any]:
    """Each person's trials of one activity make one recording, with gaps between them."""
    by_person = defaultdict(list)
    for trial in corpus(folder, sensor, development):
        if trial.truth[0] in POSTURES:
            by_person[trial.person].append(trial)
    pairs = []
    for trials in by_person.values():
        lengths = [len(trial.acc) for trial in trials]
        gaps = [(int(edge), GAP_S) for edge in np.cumsum(lengths[:-1])]
        _, found = postures_of(
            np.concatenate([own.acc for own in trials]), trials[0].rate_hz, site, gaps=gaps
        )
        pairs.append((np.repeat([POSTURES[trial.truth[0]] for trial in trials], lengths), found))
    return time_scores(pairs, len(by_person), trials[0].rate_hz)


def short_trials(folder: str, sensor: str, site: str, development: bool) -> dict[str, Any]:
    people, counts = set(), defaultdict(list)
    for trial in corpus(folder, sensor, development):
        name = "rise" if {"sit_and_rise", "standing_up"} & set(trial.truth) else str(trial.truth[0])
        if name in ("rise", *WITHOUT_A_RISE):
            people.add(trial.person)
            counts[name].append(len(rises_in(postures_of(trial.acc, trial.rate_hz, site)[0])))
    return trial_scores(counts, "rise", len(people))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--development", action="store_true")
    development = parser.parse_args().development
    waist = hapt(development)
    figures = {
        "time": {
            "hapt": waist["time"],
            "dsads_knee": joined_trials("dsads", "right_knee", "thigh", development),
            "motionsense": joined_trials("motionsense", "pocket", "thigh", development),
            "dsads_chest": joined_trials("dsads", "chest", "chest", development),
        },
        "hapt_rises": waist["rises"],
        "trials": {
            "hapt": waist["pieces"],
            "umafall_chest": short_trials("umafall", "chest", "chest", development),
            "umafall_waist": short_trials("umafall", "waist", "waist", development),
            "spsw": short_trials("spsw", "pocket", "thigh", development),
        },
    }
    if development:
        print(figures)
    else:
        record("postures", figures)


if __name__ == "__main__":
    main()
