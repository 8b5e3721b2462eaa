"""A whole study, run as docs/cohorts.md runs it, against values worked by hand. clinic.py has the days' plan.

The detector may be out by a step and by a second in each walk. Around each walk a person is upright for 58 s.
"""

import re
import shlex
import shutil
import subprocess
from contextlib import chdir
from pathlib import Path

import pandas as pd
import pytest
from clinic import write_visit
from support import ROOT, as_table
from trunk_motion import heel_strikes, walker

from harnet.cli.main import main
from harnet.cohort.dictionary import UNKNOWN

DOC = (ROOT / "docs/cohorts.md").read_text(encoding="utf-8")
WALKS = {  # start, seconds, steps per minute
    ("001", "pre"): [("13:01", 120, 120), ("19:01", 20, 90), ("33:01", 300, 108)],
    ("001", "post"): [("13:01", 240, 120), ("14:01", 40, 90), ("33:01", 300, 108)],
    ("002", "pre"): [("13:01", 80, 120), ("33:01", 180, 90)],
    ("002", "post"): [("13:01", 120, 120), ("33:01", 180, 90)],
}
PEOPLE = "id,group,height_cm\n1,treated,172\n2,control,160\n3,control,180\n4,treated,165\n"
CORRECTIONS = """file,start,end,label
001/pre/back.parquet,3705,3800,not_walking
001/post/thigh.parquet,2024-06-03 20:00,2024-06-03 20:10,standing
002/post/thigh.parquet,5000,5040,walking
"""
WEAR = "subject,start,end,label\n2,2024-03-04 20:00,2024-03-04 21:00,non_wear\n"
DAYS = pd.DataFrame(
    [
        ("001_post_back", "2024-06-03", 37800, True, 540, 280, 2, 396, 2, 4, 0),
        ("001_post_back", "2024-06-04", 50400, True, 540, 300, 1, 358, 1, 1, 0),
        ("001_post_thigh", "2024-06-03", 37800, True, 540, 280, 2, 996, 3, 5, 600),
        ("001_post_thigh", "2024-06-04", 50400, True, 540, 300, 1, 358, 1, 1, 0),
        ("001_pre_back", "2024-03-04", 37800, True, 120, 65, 2, 256, 2, 4, 75),
        ("001_pre_back", "2024-03-05", 50400, True, 540, 300, 1, 358, 1, 1, 0),
        ("001_pre_thigh", "2024-03-04", 37800, True, 270, 140, 2, 256, 2, 4, 0),
        ("001_pre_thigh", "2024-03-05", 50400, True, 540, 300, 1, 358, 1, 1, 0),
        ("002_post_thigh", "2024-06-03", 37800, True, 240, 160, 2, 218, 2, 4, 40),
        ("002_post_thigh", "2024-06-04", 50400, True, 270, 180, 1, 238, 1, 1, 0),
        ("002_pre_thigh", "2024-03-04", 34200, False, 160, 80, 1, 138, 1, 4, 3600),
        ("002_pre_thigh", "2024-03-05", 50400, True, 270, 180, 1, 238, 1, 1, 0),
    ],
    columns=[
        *("name", "day", "worn_s", "valid", "steps", "walking_s", "bouts"),
        *("upright_s", "rises", "sedentary_bouts", "corrected_s"),
    ],
)
BOUTS = pd.DataFrame(
    [
        *(
            row
            for name in ("001_post_back", "001_post_thigh")
            for row in [
                (name, "2024-06-03 13:01:00", 240, 480, False),
                (name, "2024-06-03 14:01:00", 40, 60, False),
                (name, "2024-06-04 09:01:00", 300, 540, False),
            ]
        ),
        ("001_pre_back", "2024-03-04 13:01:00", 45, 90, True),
        ("001_pre_back", "2024-03-04 19:01:00", 20, 30, False),
        ("001_pre_back", "2024-03-05 09:01:00", 300, 540, False),
        ("001_pre_thigh", "2024-03-04 13:01:00", 120, 240, False),
        ("001_pre_thigh", "2024-03-04 19:01:00", 20, 30, False),
        ("001_pre_thigh", "2024-03-05 09:01:00", 300, 540, False),
        ("002_post_thigh", "2024-06-03 13:01:00", 120, 240, False),
        ("002_post_thigh", "2024-06-03 13:23:20", 40, 0, True),
        ("002_post_thigh", "2024-06-04 09:01:00", 180, 270, False),
        ("002_pre_thigh", "2024-03-04 13:01:00", 80, 160, False),
        ("002_pre_thigh", "2024-03-05 09:01:00", 180, 270, False),
    ],
    columns=["name", "start_time", "duration_s", "steps", "corrected"],
)
COHORT = pd.DataFrame(
    [
        ("001_post_back", "treated", 2, 540, 114, 18, 290 / 60, 1.5, 1080, 1080 / 580, 0),
        ("001_post_thigh", "treated", 2, 540, 114, 18, 290 / 60, 2, 1080, 1080 / 580, 600),
        ("001_pre_back", "treated", 2, 330, 99, 11, 182.5 / 60, 1.5, 660, 660 / 365, 75),
        ("001_pre_thigh", "treated", 2, 405, 114, 13.5, 220 / 60, 1.5, 810, 810 / 440, 0),
        ("002_post_thigh", "control", 2, 255, 105, 8.5, 170 / 60, 1.5, 510, 510 / 300, 40),
        ("002_pre_thigh", "control", 1, 270, 90, 9, 3, 1, 430, 430 / 260, 3600),
    ],
    columns=[
        *("name", "group", "valid_days", "steps_per_day", "peak1_cadence_spm", "peak30_cadence_spm"),
        *("walking_min_per_day", "rises_per_day", "total_steps", "walking_cadence_spm", "corrected_s"),
    ],
).assign(walking_cadence_spm=lambda table: 60 * table["walking_cadence_spm"])
TOLERANCES = {
    **dict.fromkeys(("worn_s", "upright_s", "steps", "total_steps"), 3),
    **dict.fromkeys(("walking_s", "steps_per_day", "corrected_s"), 2),
    **dict.fromkeys(("duration_s", "peak1_cadence_spm", "walking_cadence_spm"), 1),
    **{"peak30_cadence_spm": 0.1, "walking_min_per_day": 0.03},
}


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    with chdir(tmp_path_factory.mktemp("clinic")):
        for (person, visit), walks in WALKS.items():
            write_visit(f"study/{person}", visit, walks, ("back", "thigh")[person == "002" :])
        for visit, step_s in (("pre", 0.6), ("post", 0.5)):  # a walk of 40 steps in the laboratory
            Path(f"study/003/{visit}").mkdir(parents=True)
            recording = walker(heel_strikes(40, step_s), bounce_ms2=3)
            as_table(recording).to_csv(f"study/003/{visit}/back.csv", index=False)
        for name, text in (("people", PEOPLE), ("corrections", CORRECTIONS), ("wear", WEAR)):
            Path(f"study/{name}.csv").write_text(text)
        command = shlex.split(re.search(r"```sh\nharnet (.*)", DOC)[1])
        assert main([*command, "--corrections=study/corrections.csv", "--wear-diary=study/wear.csv"]) == 0
        return Path("results").resolve()


def read(results, name):
    return pd.read_csv(results / f"{name}.csv", dtype={"subject": str})


def assert_like(table, expected):
    table = table[table["name"].isin(expected["name"])]
    for column in expected.columns.drop("start_time", errors="ignore"):
        wanted = pytest.approx(expected[column].tolist(), abs=TOLERANCES.get(column, 0))
        assert table[column].tolist() == wanted, column


def test_the_days(results):
    daily = read(results, "daily")
    assert_like(daily, DAYS)
    home, laboratory = daily[:12], daily[12:]
    assert home["sedentary_s"].tolist() == pytest.approx((DAYS["worn_s"] - DAYS["upright_s"]).tolist(), abs=4)
    assert home["enmo_over_100mg_s"].tolist()[:4] == [280, 300, 280, 300]
    assert laboratory["steps"].tolist() == [40, 40] and laboratory["peak30_cadence_spm"].isna().all()


def test_the_bouts_and_their_strides(results):
    bouts, strides = read(results, "bouts"), read(results, "strides")
    assert_like(bouts, BOUTS)
    errors = pd.to_datetime(bouts["start_time"])[: len(BOUTS)] - pd.to_datetime(BOUTS["start_time"])
    assert errors.abs().max() < pd.Timedelta(seconds=1)
    assert bouts.groupby("visit")["utc_offset_h"].mean().to_dict() == {"pre": 1, "post": 2}
    stepping = bouts[: len(BOUTS)][BOUTS["steps"] > 0].set_index(["name", "bout"])
    own = strides.groupby(["name", "bout"])["duration_s"].agg(["size", "median"]).loc[stepping.index]
    by_hand = BOUTS[BOUTS["steps"] > 0]
    assert own["size"].tolist() == pytest.approx((by_hand["steps"] - 2).tolist(), abs=2)
    assert own["median"].tolist() == pytest.approx(
        (2 * by_hand["duration_s"] / by_hand["steps"]).tolist(), abs=0.03
    )
    assert len(strides) == bouts["strides"].sum()


def test_the_cohort(results):
    cohort = read(results, "cohort")
    assert_like(cohort, COHORT)
    assert (cohort[["subject", "visit", "placement"]].agg("_".join, axis=1) == cohort["name"]).all()
    assert cohort["height_m"].tolist() == [1.72] * 4 + [1.6] * 2 + [1.8] * 2
    assert cohort["speed_all_mps"].notna().tolist() == (cohort["placement"] == "back").tolist()
    assert cohort["walking_cadence_spm"].tolist()[6:] == pytest.approx([120, 100], abs=1)
    changes = cohort[["walking_added_s", "walking_removed_s", "wear_removed_s"]].sum()
    assert changes.tolist() == pytest.approx([40, 75, 3600], abs=1)


def test_the_pages_say_who_and_how_much_changed(results):
    index = (results / "index.html").read_text(encoding="utf-8")
    assert re.findall(r'scope="rowgroup">(\w+)', index) == ["001", "002", "003"]
    rows = [re.findall(r'since pre">([-+\d]+)<', row) for row in index.split("<tr>") if ">post, " in row]
    assert [int(row[0]) for row in rows] == pytest.approx([210, 135, -15, 0], abs=2)  # steps
    assert int(rows[-1][1]) == pytest.approx(20, abs=1) and "without a recording: 4." in index
    assert "<title>002, post, thigh</title>" in (results / "002_post_thigh/report.html").read_text("utf-8")


def test_every_column_is_in_the_dictionary(results):
    dictionary = read(results, "dictionary")
    written = {
        ("*/" * (path.parent != results) + path.name, column)
        for path in results.rglob("*.csv")
        for column in pd.read_csv(path, nrows=0)
        if path.name != "dictionary.csv"
    }
    assert set(zip(dictionary["table"], dictionary["column"], strict=True)) == written
    assert UNKNOWN not in dictionary["meaning"].tolist()
    units = dictionary[dictionary["table"] == "cohort.csv"].set_index("column")["unit"]
    assert units[["walking_min_per_day", "speed_all_mps", "total_steps"]].tolist() == [
        "min/day",
        "m/s",
        "count",
    ]


@pytest.mark.skipif(not shutil.which("Rscript"), reason="R is not installed")
def test_the_docs_lines_run_in_r_and_it_reads_the_same_values(results):
    Path("lines.R").write_text(
        re.search(r"```r\n(.*?)```", DOC, re.DOTALL)[1]
        + """
        strides <- read.csv("results/strides.csv")
        own <- read.csv("results/001_pre_back/daily.csv")
        stopifnot(is.logical(strides$straight), is.logical(bouts$corrected), is.logical(own$valid))
        stopifnot(nrow(merge(strides, bouts, by = c("name", "bout"))) == nrow(strides))
        stopifnot(identical(format(as.POSIXct(cohort$start_time), "%H:%M"), c(rep("12:00", 6), NA, NA)))
        stopifnot(nrow(read.csv("results/dictionary.csv")) > 200, nrow(days) == 7)
        bouts$minute <- format(as.POSIXct(bouts$start_time, tz = "UTC") + 1, "%Y-%m-%d %H:%M")
        for (name in c("cohort", "daily", "bouts", "steps")) {
            table <- get(name)
            numbers <- sapply(table, is.numeric)
            table[numbers] <- -table[numbers]  # so that a number which R took for text shows
            write.csv(table, paste0("r_", name, ".csv"), row.names = FALSE)
        }
        """
    )
    Path("results").symlink_to(results)
    done = subprocess.run(["Rscript", "lines.R"], capture_output=True, text=True, timeout=120)
    assert done.returncode == 0 and not done.stderr and Path("Rplots.pdf").exists(), done.stderr

    def from_r(name):
        table = read(Path(), f"r_{name}")
        return table.assign(**-table.select_dtypes("number"))

    for name, expected in (("cohort", COHORT), ("daily", DAYS), ("bouts", BOUTS)):
        assert_like(from_r(name), expected)
    assert from_r("bouts")["minute"].tolist()[: len(BOUTS)] == BOUTS["start_time"].str[:16].tolist()
    steps = from_r("steps").set_index(["subject", "visit"])["steps"].to_dict()
    expected = {("001", "pre"): 405, ("001", "post"): 540, ("002", "pre"): 270, ("002", "post"): 255}
    assert steps == pytest.approx(expected, abs=2)
