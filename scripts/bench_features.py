"""harnet's TSFEL features against TSFEL's own, both on one core, on HAPT's 128 x 3 windows."""

import os
from functools import partial

import numpy as np
from common import load, record, seconds
from threadpoolctl import threadpool_limits

from harnet.features import extract
from harnet.features.extraction import tsfel_features


def main() -> None:
    windows = load("hapt", kinds=["acc"])[1].windows.array()
    sample = windows[:: len(windows) // 100].astype(float)
    os.environ["OMP_NUM_THREADS"] = "1"
    with threadpool_limits(1):
        ours, theirs = extract(sample, 50), tsfel_features(sample, 50)
        np.testing.assert_allclose(ours, theirs.fillna(ours), rtol=1e-4, atol=1e-9)
        tsfel_s = seconds(partial(tsfel_features, sample, 50), 2) / len(sample)
        once_s = seconds(partial(extract, windows, 50))
        tenfold_s = seconds(partial(extract, np.tile(windows, (10, 1, 1)), 50), 1)
    figures = {"tsfel_ms": 1000 * tsfel_s, "harnet_ms": 1000 * once_s / len(windows)}
    record("features", figures | {"windows": len(windows), "once_s": once_s, "tenfold_s": tenfold_s})


if __name__ == "__main__":
    main()
