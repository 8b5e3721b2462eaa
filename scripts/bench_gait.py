"""`gait` beside mobgap's GsdIluz and GsdIonescu, on the labelled samples of HAPT's test people.

Needs `pip install mobgap`. It also reports how much `gait` flags in the sets it was developed on.
"""

import warnings
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from common import load, record, seconds
from mobgap.gait_sequences import GsdIluz, GsdIonescu

from harnet import Recording, find_bouts
from harnet.signal.intervals import inside

Detector = Callable[[Recording], np.ndarray]


def ours(recording: Recording) -> np.ndarray:
    return find_bouts(recording)[["start_s", "end_s"]].to_numpy()


def mobgap(algorithm: Any, recording: Recording) -> np.ndarray:
    """HAPT's x axis points up, as mobgap's `is` must."""
    names = [f"{kind}_{axis}" for kind in ("acc", "gyr") for axis in ("is", "ml", "pa")]
    table = pd.DataFrame(recording.signals * np.repeat([1, 180 / np.pi], 3), columns=names)
    found = algorithm().detect(table, sampling_rate_hz=recording.rate_hz).gs_list_
    return found[["start", "end"]].to_numpy(float) / recording.rate_hz


def flagged(detector: Detector, recordings: list[Recording]) -> dict[str, float]:
    """The share of each class's samples that lie in a bout."""
    found = np.concatenate([inside(detector(r), r.times_s()) for r in recordings])
    labels = np.concatenate([np.asarray(r.labels) for r in recordings])
    return {name: float(found[labels == index].mean()) for index, name in enumerate(recordings[0].classes)}


def main() -> None:
    warnings.simplefilter("ignore")
    dataset, data = load("hapt", task="walking")
    recordings = [r for r in data.windows.recordings if r.subject in dataset.official_test]
    detectors: dict[str, Detector] = {"gait": ours} | {
        kind.__name__: partial(mobgap, kind) for kind in (GsdIluz, GsdIonescu)
    }
    figures = {}
    for name, detector in detectors.items():
        shares = flagged(detector, recordings)
        figures[name] = {
            "sensitivity": shares["walking"],
            "specificity": 1 - shares["other"],
            "seconds": seconds(partial(lambda each: [each(r) for r in recordings], detector), 5),
        }
    record("gait", figures)
    others = {"up_fall": "belt", "im_wsha": "chest", "daphnet": "trunk"}
    record(
        "gait_flags",
        {
            name: flagged(ours, list(load(name, sensors=[place])[1].windows.recordings))
            for name, place in others.items()
        },
    )


if __name__ == "__main__":
    main()
