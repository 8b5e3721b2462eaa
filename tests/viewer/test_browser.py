"""The page in a real Chromium, used with the mouse and the keyboard."""

import csv
import re
import shutil
import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path

import pandas as pd
import pytest
from viewing import STRICT, viewing, write_walks

from harnet.cli.main import main

BROWSER = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
OFFLINE = [
    *("--disable-gpu", "--disable-quic", "--disable-background-networking", "--disable-component-update"),
    *("--disable-sync", "--no-first-run", "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"),
]
pytestmark = pytest.mark.skipif(not BROWSER, reason="there is no Chromium or Chrome on PATH")


@pytest.fixture(scope="module")
def _browser():
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=BROWSER, args=OFFLINE)


@pytest.fixture
def open_tab(_browser):
    """Tabs of one browser profile, none of which may throw, break the page's policy or leave loopback."""
    context, problems = _browser.new_context(viewport={"width": 1366, "height": 660}), []
    context.on("weberror", lambda event: problems.append(event.error.message))
    context.on("console", lambda line: "Content Security" in line.text and problems.append(line.text))
    context.on("request", lambda own: own.url.startswith("http://127.0.0.1:") or problems.append(own.url))
    yield lambda url: Tab(context.new_page(), url)
    context.close()
    assert not problems


class Tab:
    def __init__(self, page, url):
        self.page = page
        page.goto(url)
        self.drawn()

    def drawn(self):
        self.page.evaluate("new Promise(requestAnimationFrame)")
        self.page.wait_for_selector("#plots[aria-busy=false]")

    def view(self):
        return self.page.evaluate("import('./js/state.js').then(({ state }) => state.view)")

    def point(self, seconds, lane=None):
        """On a lane, or else on the signal."""
        start, end = self.view()
        area = self.page.locator("#area").bounding_box()
        box = self.page.locator(f"[data-key={lane}]" if lane else "#plots").bounding_box()
        return area["x"] + (seconds - start) / (end - start) * area["width"], box["y"] + box["height"] / 2

    def click(self, seconds, lane):
        self.page.mouse.click(*self.point(seconds, lane))

    def drag(self, from_s, to_s, lane=None):
        self.page.mouse.move(*self.point(from_s, lane))
        self.page.mouse.down()
        self.page.mouse.move(*self.point(to_s, lane))
        self.page.mouse.up()

    def press(self, *keys):
        for key in keys:
            self.page.keyboard.press(key)

    def says(self, selector, text):
        self.page.locator(selector, has_text=text).wait_for()

    def saved(self, path="study/P01.diary.csv"):
        """The rows on disk, to the second, once the page says that they are there."""
        self.says("#saved", "✓ Saved")
        rows = csv.DictReader(Path(path).read_text(encoding="utf-8").splitlines())
        return [(round(float(row["start"])), round(float(row["end"])), row["label"]) for row in rows]


@contextmanager
def command(*argv):
    """`harnet view` as a user starts it. It ends by being killed."""
    words = [sys.executable, "-m", "harnet", "view", *argv, "--no-browser"]
    with subprocess.Popen(words, stdout=subprocess.PIPE, text=True) as process:
        try:
            yield next(found[0] for line in process.stdout if (found := re.search(r"http://\S+", line)))
        finally:
            process.kill()


def test_a_corrected_bout_outlives_a_reload_and_a_killed_server_and_is_used(open_tab, capsys):
    write_walks()
    with command("study/P01.csv") as url:
        tab = open_tab(url)
        tab.page.mouse.move(*tab.point(35))
        tab.page.mouse.wheel(0, -170)
        tab.says("#overview-name", "60.8 s shown")
        tab.drag(50, 40, "bouts")  # the first walk's end
        assert tab.saved() == [(20, 40, "walking"), (40, 50, "not_walking")]
        tab.page.wait_for_url(re.compile(r"#17\."))
        tab.page.reload()
        tab.drawn()
        tab.click(45, "diary")
        tab.says("#about-selection", "Diary: not_walking")
    tab.press("0")
    tab.click(85, "bouts")
    tab.press("x")
    tab.says("#alert", "This browser keeps your edits")
    tab.page.close()
    with viewing("study/P01.csv") as viewer:
        rows = open_tab(viewer.url).saved()
    assert rows == [(20, 40, "walking"), (40, 50, "not_walking"), (70, 100, "not_walking")]

    assert main(["bouts", "study", "--out", "results", "--corrections", "study/P01.diary.csv"]) == 0
    (bout,) = pd.read_csv("results/P01/bouts.csv").itertuples()
    assert (bout.start_s, bout.end_s) == pytest.approx((20, 40), abs=0.5)
    assert bout.steps == pytest.approx(20 * 1.8, abs=1)
    capsys.readouterr()
    assert (
        main(
            ["check", "data=folder", "data.root=study", "data.pattern={subject}.csv", "split=within_subject"]
        )
        == 0
    )
    printed = "".join(capsys.readouterr())
    assert "Labels come from P01.diary.csv, with 3 intervals" in printed and "not_walking" in printed


def test_each_gesture_and_key_edits_the_diary_and_labels_stay_text(open_tab):
    label = "=<img src=x onerror=alert(1)>"
    with viewing(write_walks("study/<b>P01.csv" if sys.platform != "win32" else "study/P01.csv")) as viewer:
        tab, path = open_tab(viewer.url), viewer.server.page.diary.path
        tab.drag(2, 12, "diary")  # adds
        tab.drag(7, 10, "diary")  # moves
        tab.drag(55, 65)
        tab.press("l")
        tab.page.keyboard.insert_text(label)
        tab.press("Enter")
        tab.says("#about-selection", label)
        tab.page.mouse.dblclick(*tab.point(85, "bouts"))
        rows = [(5, 15, "walking"), (55, 65, f"'{label}"), (70, 100, "walking")]
        assert tab.saved(path) == rows
        assert not tab.page.locator("img, h1 b").count()

        tab.press("Escape", "ArrowDown", ".", "3", *["Shift+ArrowLeft"] * 5, *"rrrrr")  # 0.6 s a key
        assert tab.saved(path) == [(2, 15, "non_wear"), *rows[1:]]
        tab.press("Delete", "a", "4")
        assert tab.saved(path) == [(48, 72, "worn"), (72, 100, "walking")]
        tab.press("Control+z", "s")
        tab.page.keyboard.insert_text("-60")
        tab.press("Enter")
        tab.says("#message", "60.0 s earlier")
        assert tab.saved(path) == [(-5, 5, f"'{label}"), (10, 40, "walking")]
        tab.press(*["Control+z"] * 4, "Control+y")
        assert tab.saved(path) == [(5, 15, "non_wear"), *rows[1:]]


def test_two_tabs_lose_nothing_and_doubts_are_gone_through(open_tab):
    with viewing(write_walks(size=0.2), *STRICT) as viewer:
        first, second = open_tab(viewer.url), open_tab(viewer.url)
        second.page.route("**/diary", lambda route: route.abort())  # so that it falls behind
        first.says("#next-doubt", "(2)")
        first.press("n", "Enter", "n", "x")
        first.says("#next-doubt", "(0)")
        theirs = first.saved()
        assert [label for _, _, label in theirs] == ["walking", "not_walking"]
        second.drag(30, 40)
        second.press("3")
        second.says("#saved", "Not saved")
        second.page.unroute("**/diary")
        second.page.evaluate("dispatchEvent(new Event('focus'))")
        second.says("#alert", "Another tab has changed the same stretch")
        assert first.saved() == theirs
        second.page.click("#keep-mine")
        assert [label for _, _, label in second.saved()] == ["walking", "non_wear", "walking", "not_walking"]
        second.press("Control+z")
        assert second.saved() == theirs
