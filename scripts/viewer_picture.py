"""Takes docs/viewer.png: `harnet view` on a generated recording, in the Chromium on PATH."""

import io
import os
from contextlib import chdir
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd
from bench_viewer import PLACEMENT, new_page, viewed
from PIL import Image
from scipy.ndimage import gaussian_filter1d

from harnet.core.recording import GRAVITY

PICTURE = Path(__file__).parents[1] / "docs" / "viewer.png"
RATE_HZ = 100
# Seconds, the size of a step in m/s², the trunk's lean forwards in degrees, and the change in height in m.
SIT, STAND = (0.0, -12, 0.0), (0.0, 0, 0.0)
PLAN = [
    *((40, *SIT), (1.6, 0, 32, 0.4), (3, *STAND), (14, 2.0, 4, 0), (7, *STAND), (9, 0.18, 4, 0), (7, *STAND)),
    *((11, 1.7, 4, 0), (3, *STAND), (1.8, 0, 30, -0.4), (40, *SIT)),
]


def generated() -> pd.DataFrame:
    """Somebody rises, walks, shuffles, walks again and sits down."""
    seconds, *columns = np.array(PLAN).T
    counts, random = np.rint(seconds * RATE_HZ).astype(int), np.random.default_rng(0)
    columns[2] = columns[2] / seconds
    size, lean, climb_mps = (gaussian_filter1d(np.repeat(own, counts), 0.25 * RATE_HZ) for own in columns)
    pace, vigour = 1 + gaussian_filter1d(random.normal(0, 1, (2, len(size))), 0.4 * RATE_HZ)
    phase, size = 2 * np.pi * np.cumsum(1.7 * pace) / RATE_HZ, size * vigour
    up = GRAVITY + np.gradient(climb_mps) * RATE_HZ + size * (np.sin(phase) + 0.35 * np.sin(2 * phase + 1))
    forward, lean = 0.5 * size * np.cos(phase), np.radians(lean)
    axes = {
        "acc_x (m/s2)": up * np.cos(lean) + forward * np.sin(lean),
        "acc_y (m/s2)": 0.35 * size * np.sin(phase / 2),
        "acc_z (m/s2)": forward * np.cos(lean) - up * np.sin(lean),
    }
    table = pd.DataFrame(axes) + random.normal(0, 0.04, (len(size), 3))
    return table.round(3).assign(time=pd.date_range("2024-05-06 10:14", periods=len(table), freq="10ms"))


def main() -> None:
    with TemporaryDirectory() as folder, chdir(folder), new_page(1300, 630) as page:
        os.environ["HARNET_CACHE"] = folder
        generated().to_csv("generated.csv", index=False)
        with viewed(page, "generated.csv", *PLACEMENT, "--model", "pretrained"):
            for key in (".", "Enter", "n", "-", "-"):
                page.keyboard.press(key)
            page.wait_for_timeout(1000)
            page.locator("#diary-path bdi").evaluate(
                "(own) => own.textContent = 'Edits go to generated.diary.csv'"
            )
            Image.open(io.BytesIO(page.screenshot())).quantize(256, Image.Quantize.MEDIANCUT, kmeans=1).save(
                PICTURE, optimize=True
            )


if __name__ == "__main__":
    main()
