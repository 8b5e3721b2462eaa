"""What is drawn is what the file holds and `harnet bouts` reports, from the cache too."""

import os
import stat
import sys
from datetime import datetime
from pathlib import Path
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd
import pytest
from support import as_table, refused, walk
from viewing import STRICT, viewing, write_walks

import harnet
from harnet.cli.main import main
from harnet.core.recording import Recording
from harnet.viewer import cache, opening
from harnet.viewer.page import clock_changes


@pytest.fixture
def passes(monkeypatch, tmp_path):
    """A cache of its own, and a list with an item for each time that a file is read."""
    monkeypatch.setenv("HARNET_CACHE", str(tmp_path / "cache"))
    made, open_source = [], opening.open_source
    monkeypatch.setattr(opening, "open_source", lambda *given: made.append(1) or open_source(*given))
    return made


def entries():
    return [path for path in Path("cache/viewer").iterdir() if path.is_dir()]


def test_the_tracks_are_the_tables_of_predict():
    flags = ["--placement", "thigh", "--min-bout-s", "5"]
    path = write_walks(plan=[(20, False), (30, True), (20, False), (3.5, True), (20, False)])
    assert main(["predict", "pretrained", str(path), "--out", "out", *flags]) == 0
    with viewing(path, "--model", "pretrained", *flags) as viewer:
        for key, name in (("bouts", "walking_bouts"), ("model", "bouts"), ("postures", "postures")):
            table, track = pd.read_csv(f"out/P01/{name}.csv"), viewer.track(key)
            assert len(table) and all(
                track[own] == table[own].tolist() for own in ("start_s", "end_s", "label")
            )
        assert (
            viewer.track("steps")["ticks_s"]["counted"] == pd.read_csv("out/P01/steps.csv")["time_s"].tolist()
        )
        curve = viewer.get("signal?start_s=0&end_s=94&pixels=900&columns=0")["curves"]["model"]
    windows = pd.read_csv("out/P01/timeline.csv")
    answers = windows["smoothed" if "smoothed" in windows else "predicted"]
    assert curve["values"] == pytest.approx([windows[f"p_{a}"][i] for i, a in enumerate(answers)], abs=1e-4)


def test_walking_that_fell_short_is_doubtful():
    with viewing(write_walks(size=0.2), *STRICT) as viewer:
        doubts = viewer.track("doubts")
        assert viewer.track("bouts")["label"] == [] and doubts["label"] == ["walking"] * 2
    assert doubts["start_s"] + doubts["end_s"] == pytest.approx([20, 70, 50, 100], abs=1)


def test_every_zoom_shows_each_peak_and_the_gap():
    table = as_table(walk([(400, False)])).round(3)
    table.loc[[0, 3333, 19999], "acc_x"] = [7.0, -5.0, 6.0]
    table.loc[10000:, "time"] += 100  # nothing from 200 to 300 s
    table.to_csv("gap.csv", index=False)
    with viewing("gap.csv") as viewer:
        assert viewer.track("wear")["start_s"] == [200] and viewer.track("wear")["label"] == ["no data"]

        def signal(start_s, end_s, pixels):
            answer = viewer.get(f"signal?start_s={start_s}&end_s={end_s}&pixels={pixels}&columns=0,2")
            return np.array(answer["times_s"]), np.array(answer["values"], float)

        for pixels in (50, 1000):  # from the envelope, and from the samples
            times_s, (x, _) = signal(0, 500, pixels)
            assert times_s[np.abs(x) > 1] == pytest.approx([0, 66.66, 500], abs=500 / pixels)
            assert x[np.abs(x) > 1].tolist() == [7, -5, 6]
            assert (np.isnan(x) == ((times_s > 200) & (times_s < 300))).all()
        times_s, (_, z) = signal(199.01, 300.99, 1000)
        shown = table[table["time"].between(199, 301.001)]
        assert times_s[~np.isnan(z)] == pytest.approx(shown["time"]) and np.isnan(z).sum() == 1
        assert z[~np.isnan(z)] == pytest.approx(shown["acc_z"], abs=1e-4)


def test_a_recording_without_an_accelerometer_can_still_be_labelled():
    table = as_table(walk([(10, True)])).rename(columns=lambda name: name.replace("acc", "gyro"))
    table.to_csv("gyro.csv", index=False)
    with viewing("gyro.csv", "--gyro-unit", "rad/s") as viewer:
        assert [track["key"] for track in viewer.get("tracks")] == ["doubts", "wear"]
        assert any("accelerometer" in note for note in viewer.get("about")["notes"])


def test_the_clock_follows_daylight_saving():
    start = datetime(2024, 3, 30, 12, 0, 30, tzinfo=ZoneInfo("Europe/Berlin"))
    recording = Recording(np.zeros((3 * 864, 1)), 0.01, ["acc_x"], start=start)
    noon = 1711800030  # 2024-03-30 12:00:30 as if in UTC; the clocks go forward 13:59:30 later
    assert clock_changes(recording) == [(0, noon), (14 * 3600 - 30, noon + 3600)]


def test_the_cache_spares_a_pass_and_is_never_stale(passes):
    def bouts(*flags):
        with viewing("study/P01.csv", *flags) as viewer:
            return len(viewer.track("bouts")["label"]), len(passes)

    path = write_walks()
    assert [bouts(), bouts(), bouts("--max-pause-s", "30"), bouts()] == [(2, 1), (2, 1), (1, 2), (2, 2)]
    (entries()[0] / "samples.f32").write_bytes(b"damaged")
    assert bouts() == (2, 3)
    times = path.stat()
    write_walks(plan=[(20, False), (30, True)])
    os.utime(path, ns=(times.st_atime_ns, times.st_mtime_ns))
    assert bouts() == (1, 4)
    assert bouts("--acc-unit", "m/s2") == (1, 5)


def test_a_model_that_was_saved_again_is_run_again(passes):
    for expected in (1, 2):
        harnet.load_model("pretrained").save("model")
        for _ in range(2):
            with viewing(Path("study/P01.csv") if passes else write_walks(), "--model", "model"):
                assert len(passes) == expected


def test_a_cache_that_cannot_be_written_is_named(monkeypatch, capsys):
    monkeypatch.setenv("HARNET_CACHE", str(write_walks()))
    assert "Set HARNET_CACHE" in refused(capsys, "view", "study/P01.csv")


def test_the_cache_is_private_and_bounded_but_keeps_what_is_open(passes, monkeypatch):
    monkeypatch.setattr(cache, "LARGEST_BYTES", 100_000)  # one recording takes 72,000 and a little
    paths = [write_walks(f"{number}.csv") for number in range(3)]
    with viewing(paths[0]) as first:
        for path in paths[1:]:
            with viewing(path):
                assert len(entries()) == 2
        assert first.get("signal?start_s=0&end_s=1&pixels=99&columns=0")["values"][0]
    if sys.platform != "win32":
        assert {stat.S_IMODE(path.stat().st_mode) for path in (Path("cache/viewer"), *entries())} == {0o700}
    monkeypatch.setattr(cache, "LONGEST_UNUSED_S", -1)
    cache.prune()
    assert not entries()
