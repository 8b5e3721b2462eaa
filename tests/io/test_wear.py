"""Generated days, in which it is known when the sensor lay on a table."""

import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from exports import device_files

import harnet
from harnet.core.channels import triad
from harnet.core.recording import GRAVITY, Block
from harnet.io.options import ReadOptions
from harnet.io.quality import Monitor
from harnet.io.source import open_source

RATE_HZ = 10
FLAT, SIDE, TIPPED = (0, 0, 1), (0, 1, 0), (0.14, 0, 0.99)


def still(minutes, direction=FLAT):
    return np.tile(np.array(direction, float), (round(60 * minutes * RATE_HZ), 1))


def moving(seconds, direction=FLAT):
    return still(seconds / 60, direction) + np.random.default_rng(1).normal(0, 0.1, (seconds * RATE_HZ, 3))


AWAKE = moving(600, (1, 0, 0))
NIGHT = [part for side in (FLAT, SIDE) * 3 for part in (still(45, side), moving(4, side))]


def joined(parts, noise_g=0.004):
    signals = np.concatenate(parts)
    return signals + np.random.default_rng(0).normal(0, noise_g, signals.shape)


def off_minutes(signals_g, celsius=None, size=50_000, **rule):
    """`celsius` is a list of minutes and one of temperatures, which are joined by straight lines."""
    monitor = Monitor(triad("back", "acc"), RATE_HZ)
    monitor.judge_wear(None, **rule)
    signals = (GRAVITY * signals_g).astype(np.float32)
    for first in range(0, len(signals), size):
        monitor.watch(Block(signals[first : first + size], None if first else 0.0))
    if celsius:
        times_s = np.arange(0, len(signals) / RATE_HZ, 10)
        monitor.watch_temperature("back", np.column_stack([times_s, np.interp(times_s / 60, *celsius)]))
    return (monitor.not_worn() / 60).round().tolist()


@pytest.mark.parametrize("noise_g", [0, 0.004, 0.013])
def test_a_sleeper_wears_the_sensor_and_a_table_does_not(noise_g):
    assert off_minutes(joined([AWAKE, still(180), AWAKE, *NIGHT, AWAKE], noise_g)) == [[10, 190]]


def test_a_sleeper_who_turns_slowly_or_only_stirs_wears_it():
    angles = np.linspace(0, np.pi / 2, 120 * RATE_HZ)  # under 13 mg in each second
    roll = np.column_stack([0 * angles, np.sin(angles), np.cos(angles)])
    assert (
        off_minutes(joined([AWAKE, still(45), roll, still(45, SIDE), moving(2, SIDE), still(45, SIDE)])) == []
    )


def test_a_turn_from_back_to_front_shows_on_one_axis_only():
    assert off_minutes(joined([still(45), still(45, (0, 0, -1)), still(45)])) == []


def test_the_older_rule_takes_the_sleeper_for_a_table():
    spans = off_minutes(joined([AWAKE, *NIGHT[:4], AWAKE]), rule="still")
    assert spans == [[10, 55], [55, 100]]
    with pytest.raises(harnet.HarnetError, match="van_hees"):
        off_minutes(AWAKE, rule="choi")


@pytest.mark.parametrize(
    "table",
    [
        [still(20), moving(10), still(160, TIPPED)],
        [still(90), moving(10), still(90, SIDE)],
        [still(10), moving(1), still(20), moving(2), still(130), moving(1), still(20)],
    ],
    ids=["nudged", "turned over", "knocked"],
)
def test_a_disturbed_table_is_still_a_table(table):
    assert off_minutes(joined([AWAKE, *table, AWAKE]), size=12_345) == [[10, 190]]


def test_idle_sleep_with_waking_moments_is_not_worn():
    signals = joined([AWAKE, still(120), AWAKE], 0.01)
    for first in range(6100, 78_000, 6000):
        signals[first : first + 5900] = signals[first]
    assert off_minutes(signals) == [[10, 130]]


def test_a_restless_sitter_is_no_noisy_table():
    assert off_minutes(joined([still(120)], 0.025)) == []


def test_a_dropout_does_not_restart_the_hour_and_is_not_counted_in_it():
    def off_s(minutes):
        monitor = Monitor(triad("back", "acc"), RATE_HZ)
        for start_s in (0.0, 3000.0):
            monitor.watch(Block((GRAVITY * joined([still(minutes)])).astype(np.float32), start_s))
        return monitor.not_worn().tolist()

    assert off_s(35) == [[0, 2100], [3000, 5100]] and off_s(25) == []


@pytest.mark.parametrize(
    ("minutes", "celsius", "expected"),
    [
        (20, ([10, 30, 35], [32, 22, 32]), [[10, 30]]),  # taken off for a shower
        (20, ([10, 20, 30, 35], [33, 28, 28, 33]), [[10, 30]]),  # in a hot room
        (20, ([10, 30], [23, 22]), []),  # worn over a coat
        (120, ([10, 30], [32, 34]), []),  # very deep sleep
        (120, ([10, 60, 130, 131], [33, 29, 29, 33]), [[10, 130]]),
        (120, ([0, 1], [30, 30]), [[10, 130]]),  # a placeholder
        (120, ([0, 140], [300, 340]), [[10, 130]]),  # not in degrees
    ],
)
def test_temperature_settles_what_stillness_cannot(minutes, celsius, expected):
    assert off_minutes(joined([AWAKE, still(minutes), AWAKE]), celsius) == expected


SHOWER = joined([AWAKE, still(20), AWAKE])


def shower_celsius(times_s):
    return np.interp(times_s / 60, [10, 30, 35], [32, 22, 32])


def read_off_minutes(path):
    source = open_source(Path(path), ReadOptions())
    assert [channel.kind for channel in source.recording().channels] in (["acc"] * 3, ["acc"] * 6)
    return (source.monitor.not_worn() / 60).round().tolist()


@pytest.mark.parametrize(
    ("sensors", "name", "expected"),
    [
        ([""], "Temperature (°C)", [[10, 30]]),
        ([""], "temp_F", [[10, 30]]),
        ([""], "room_temperature", []),
        (["back_", "wrist_"], "back_temp", [[10, 30]]),
        (["back_", "wrist_"], "wrist_temp", []),
        (["back_", "wrist_"], "temp", []),
    ],
)
def test_a_table_gives_the_temperature_of_its_own_sensor(sensors, name, expected):
    table = pd.DataFrame({"time (s)": 500 + np.arange(len(SHOWER)) / RATE_HZ})
    for sensor, signals in zip(sensors, (SHOWER, SHOWER[::-1]), strict=False):
        table[[f"{sensor}acc_{axis} (g)" for axis in "xyz"]] = signals
    celsius = shower_celsius(table["time (s)"] - 500)
    table[name] = pd.Series(1.8 * celsius + 32 if "F" in name else celsius)[::40]  # blank in between
    table.to_parquet("a.parquet")
    assert read_off_minutes("a.parquet") == expected


def test_a_cwa_file_gives_its_temperature():
    device_files.write_cwa(Path("a.cwa"), [np.repeat(SHOWER, 5, axis=0)], 50)
    assert read_off_minutes("a.cwa") == []
    words = np.memmap("a.cwa", "<u2", "r+", 1024).reshape(-1, 256)
    words[:, 10] = np.rint((shower_celsius(2.4 * np.arange(len(words))) + 50) * 256 / 75)
    words[:, -1] -= words[:, 10]
    words.flush()
    assert read_off_minutes("a.cwa") == [[10, 30]]


@pytest.mark.parametrize("point", ".,")
def test_a_geneactiv_file_gives_its_temperature(point):
    path = Path("a.bin")
    device_files.write_geneactiv(path, [SHOWER], RATE_HZ)
    pages = (f"Temperature:{c:.1f}".replace(".", point).encode() for c in shower_celsius(30 * np.arange(80)))
    path.write_bytes(re.sub(rb"Temperature:25.0", lambda match: next(pages), path.read_bytes()))
    assert read_off_minutes(path) == [[10, 30]]
