"""The time that `lstm` takes on windows of 256 samples, beside an LSTM that reads each sample."""

from dataclasses import replace

import numpy as np
from common import record, seconds

from harnet.config import build, compose
from harnet.core.channels import triad
from harnet.datasets.synthetic import Synthetic
from harnet.signal.windowing import Windowing

EACH_SAMPLE = ("model.steps=null", "model.body_frame=null", "model.scaling=standard", "model.remount=0")


def main() -> None:
    channels = triad("wrist", "acc") + triad("thigh", "acc")
    people = (Synthetic(bout_s=60).person(number) for number in range(8))
    windows = Windowing(256, 128).cut(
        [replace(own, signals=np.tile(own.signals[:, :3], 2), channels=channels) for own in people]
    )
    figures = {}
    for name, overrides in (("pooled_s", ()), ("each_sample_s", EACH_SAMPLE)):
        net = build(compose(["model=lstm", "model.epochs=4", *overrides])["model"], "model")
        figures[name] = round(seconds(lambda net=net: net.fit(windows), repeats=2), 2)  # type: ignore[misc]
    record("lstm", figures | {"windows": len(windows)})


if __name__ == "__main__":
    main()
