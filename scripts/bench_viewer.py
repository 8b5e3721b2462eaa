"""`harnet view` on a generated week of .cwa at 100 Hz, in the Chromium on PATH (Linux).

    python scripts/bench_viewer.py DIR [--days 7]

An opening is timed from the command's start to the drawn signal, in a browser that is running already. A zoom
is timed from the turn of the wheel to the frame after the finer signal is drawn. The week stays in DIR.
"""

import argparse
import os
import re
import shutil
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np
from bench_cohort import RATE_HZ, START, bouts, week_of_hours
from common import fastest, record
from device_files import write_cwa
from playwright.sync_api import Page, sync_playwright

OFFLINE = [
    *("--disable-gpu", "--disable-quic", "--disable-background-networking", "--disable-component-update"),
    *("--disable-sync", "--no-first-run", "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"),
]
PLACEMENT = ("--placement", "lower_back")
# Turns the wheel at a share of the plots' width, and gives the milliseconds until all is drawn.
ZOOM = """async ([share, deltaY]) => {
  const [plots, area] = ["plots", "area"].map((id) => document.getElementById(id));
  const [clientX, began] = [area.offsetLeft + share * area.clientWidth, performance.now()];
  plots.dispatchEvent(new WheelEvent("wheel", { deltaY, clientX, bubbles: true }));
  do await new Promise(requestAnimationFrame);
  while (plots.ariaBusy === "true");
  await new Promise(requestAnimationFrame);
  return performance.now() - began;
}"""


@contextmanager
def new_page(width: int = 1366, height: int = 768) -> Iterator[Page]:
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"), args=OFFLINE)
        yield browser.new_page(viewport={"width": width, "height": height})


@contextmanager
def viewed(page: Page, *words: object) -> Iterator[int]:
    """Gives the server's process id once the signal is drawn."""
    command = [sys.executable, "-m", "harnet", "view", *map(str, words), "--no-browser"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as server:
        try:
            page.goto(next(url[0] for line in server.stdout or () if (url := re.search(r"http://\S+", line))))
            page.wait_for_selector("#plots[aria-busy=false]")
            yield server.pid
        finally:
            server.kill()


def peak_mb(process: int) -> float:
    return int(Path(f"/proc/{process}/status").read_text().partition("VmHWM:")[2].split()[0]) * 1024 / 1e6


def opening(words: list[object], cache: Path | None) -> dict[str, float]:
    """`cache` is emptied first. Each zoom halves the time on screen, down to two seconds, or doubles it."""
    if cache:
        shutil.rmtree(cache, ignore_errors=True)
    with new_page() as page:
        began = time.perf_counter()
        with viewed(page, *words) as server:
            seconds = time.perf_counter() - began
            zooms_ms = [page.evaluate(ZOOM, [0.34, turn]) for turn in [-173] * 18 + [173] * 18]
            assert page.context.browser
            processes = page.context.browser.new_browser_cdp_session().send("SystemInfo.getProcessInfo")
            tabs = [own["id"] for own in processes["processInfo"] if own["type"] == "renderer"]
            return {
                "seconds": seconds,
                "peak_mb": peak_mb(server),
                "tab_mb": max(map(peak_mb, tabs)),
                "median_zoom_ms": float(np.median(zooms_ms)),
                "slowest_zoom_ms": max(zooms_ms),
            }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--days", type=int, default=7, help="with fewer than 7, nothing is recorded")
    args = parser.parse_args()
    path, cache = args.folder / f"{args.days}_days.cwa", args.folder / "cache"
    os.environ["HARNET_CACHE"] = str(cache)
    if not path.exists():
        args.folder.mkdir(parents=True, exist_ok=True)
        write_cwa(path, islice(week_of_hours(), 24 * args.days), RATE_HZ, START)
    plain: list[object] = [path, *PLACEMENT]
    with_model = [*plain, "--model", "pretrained"]
    figures: dict[str, Any] = {
        "bouts": fastest(lambda: bouts(path, args.folder / "out", *PLACEMENT)),
        "first": fastest(lambda: opening(plain, cache)),
        "later": fastest(lambda: opening(plain, None)),
        "first_with_model": fastest(lambda: opening(with_model, cache)),
        "later_with_model": fastest(lambda: opening(with_model, None)),
    }
    shutil.rmtree(cache)
    if args.days == 7:
        record("viewer", figures)
    else:
        print(*figures.items(), sep="\n")


if __name__ == "__main__":
    main()
