"""`--corrections` and `--wear-diary`. Each recording has walks from 10 to 30 s and from 50 to 70 s."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from support import ROOT, as_table, refused, walk
from trunk_motion import heel_strikes, walker

from harnet.cli.main import main
from harnet.cohort import processing
from harnet.cohort.dictionary import UNKNOWN
from harnet.methods.gait.detector import open_finder, step_detector
from harnet.methods.gait.mounting import find_mounting
from harnet.outcomes import stream
from harnet.outcomes.pipeline import Pipeline

PLAN = [(10, False), (20, True), (20, False), (20, True), (10, False)]
PATTERN = ("--pattern", "{subject}/{visit}/{sensor}.csv")


def write(path, start=None, recording=None):
    table = as_table(recording or walk(PLAN, 25, cadence_hz=2.0))
    if start:
        table["time"] = pd.Timestamp(start) + pd.to_timedelta(table["time"], unit="s")
    Path(path).parent.mkdir(parents=True, exist_ok=True)
    table.to_csv(path, index=False)


def corrected(text, *flags, flag="--corrections", command=("bouts",)):
    Path("fixes.csv").write_text(text)
    assert main([*command, "in", "--out", "out", flag, "fixes.csv", *flags]) == 0
    assert Path("fixes.csv").read_text() == text
    return pd.read_csv("out/cohort.csv").set_index("name")


def test_only_the_inputs_whose_rows_changed_are_done_again(capsys):
    for person in ("P1", "P2", "P3"):
        write(f"in/{person}/v1/back.csv")
    rows = ["P1/v1/back.csv,5,35,not_walking", "in/P2/v1/back.csv,40,45,walking"]

    def run(*rows):
        table = corrected("\n".join(["file,start,end,label", *rows]), *PATTERN, "--resume")
        said = capsys.readouterr()
        return table, [line.split("/")[1] for line in said.out.splitlines() if "Report:" in line], said.err

    table, done, _ = run(*rows)
    assert done == ["P1", "P2", "P3"] and table["total_steps"].tolist() == pytest.approx([40, 80, 80], abs=2)
    assert table["corrected_s"].tolist() == pytest.approx([20, 5, 0], abs=0.8)
    assert table["reviewed_s"].tolist() == [30, 5, 0] and "other_settings" not in "".join(table["flags"])
    table, done, notes = run("P3/v1/back.csv,60.5,80,sitting", "P9/v1/back.csv,1,2,walking", *reversed(rows))
    assert done == ["P3"] and "row 3: left out, since no recording is called 'P9/v1/back.csv'" in notes
    assert pd.read_csv("out/bouts.csv")["corrected"].tolist() == [False, False, True, False, False, True]
    table, done, notes = run(rows[1], "P2/v1/back.csv,500,600,walking")
    assert done == ["P1", "P2", "P3"] and "Its earlier result was corrected" in notes
    assert "nothing was recorded then: 'walking' from 500 to 600" in notes
    assert "from 500 to 600" in Path("out/index.html").read_text(encoding="utf-8")
    assert table["corrected_s"].tolist() == [0, 5, 0]


def test_a_diary_beside_one_recording_is_not_taken_for_another_of_that_name(capsys):
    write("P1/back.csv")
    write("in/back.csv")
    Path("P1/notes.csv").write_text("file,start,end,label\nback.csv,0,80,sitting\n")
    assert main(["bouts", "in", "--out", "out", "--corrections", "."]) == 0
    assert pd.read_csv("out/cohort.csv")["corrected_s"].item() == 0 and "left out" in capsys.readouterr().err


def test_rows_by_person_and_visit_hold_for_sensors_that_start_together(capsys):
    for visit, day in (("visit1", 4), ("visit2", 11)):
        write(f"in/P01/{visit}/back.csv", f"2024-03-{day} 10:00")
        write(f"in/P01/{visit}/wrist.csv", f"2024-03-{day} 10:00:{20 * (day == 11):02}")
    table = corrected("subject,visit,start,end,label\n1,1,0,40,standing\n", *PATTERN)
    assert table["total_steps"].tolist() == pytest.approx([40, 40, 80, 80], abs=2)
    table = corrected(
        "subject,start,end,label\nP01,2024-03-11 10:00:00,2024-03-11 10:00:40,lying\n", *PATTERN
    )
    assert table["total_steps"].tolist() == pytest.approx([80, 80, 40, 60], abs=2)
    assert "not used" not in capsys.readouterr().err
    Path("fixes.csv").write_text("subject,visit,start,end,label\n1,2,0,40,standing\n")
    assert "another start" in refused(
        capsys, "bouts", "in", "--out", "out", "--corrections=fixes.csv", *PATTERN
    )


@pytest.mark.parametrize(
    ("flag", "text", "cause"),
    [
        ("--corrections", "file,start,end,label\nback.csv,0,9,walking", "row 2 fits"),
        ("--corrections", "start,end,label\n0,9,walking", "row 2 fits"),
        ("--corrections", "file,start,end\na/back.csv,0,9", "no column for label"),
        ("--corrections", "file,start,end,label\na/back,9,soon,walking", "'soon' is not a time"),
        ("--corrections", "file,start,end,label\na/back,0,9,walking\na/back,5,20,lying", "contradicts"),
        ("--corrections", "file,start,end,label\na/back,0,9000,walking\na/back,9000,70000,lying", "unit"),
        ("--wear-diary", "file,start,end,label\na/back,45355.4167,45355.4171,on", "a spreadsheet's number"),
        ("--wear-diary", "file,start,end,label\na/back,0,9,shower", "neither worn nor non_wear"),
    ],
)
def test_a_diary_that_cannot_be_followed_is_refused(capsys, flag, text, cause):
    write("in/a/back.csv", "2024-03-04 10:00")
    write("in/b/back.csv")
    Path("fixes.csv").write_text(text)
    message = refused(capsys, "bouts", "in", "--out", "out", flag, "fixes.csv")
    assert cause in message and "data." not in message


def test_a_wear_diary_that_lists_wear_lists_all_of_it_and_corrections_outrank_it():
    write("in/a.csv")
    Path("more.csv").write_text("start,end,label\n60,80,worn\n")
    row = corrected(
        "start,end,label\n5,40,on\n15,20,off\n", "--corrections=more.csv", flag="--wear-diary"
    ).iloc[0]
    assert (row["worn_s"], row["wear_removed_s"], row["corrected_s"]) == (50, 30, 30)
    assert row["total_steps"] == pytest.approx(2 * (5 + 10 + 10), abs=2)


def test_wear_that_the_rule_missed_is_given_back():
    write("in/a.csv", recording=walk([(10, True), (100, False)], 25))
    row = corrected("start,end,label\n0,80,worn\n", "--wear-rule=still", "--non-wear-minutes=1").iloc[0]
    assert (row["worn_s"], row["wear_added_s"]) == (80, 70)


def test_the_steps_that_fell_just_short_count_in_added_walking():
    write("in/a.csv")
    strict = ("--detector=rules", "--thresholds=sure_peak_ms2=3")
    before = corrected("start,end,label\n0,1,worn\n", *strict).iloc[0]
    after = corrected("start,end,label\n9,31,walking\n", *strict).iloc[0]
    assert before["total_steps"] == 0 and after["total_steps"] == pytest.approx(40, abs=2)
    assert after["doubtful_steps"] == before["doubtful_steps"] - after["total_steps"]


def test_gait_outcomes_come_from_what_is_left_of_a_bout():
    strikes_s = np.r_[heel_strikes(30, 0.5), heel_strikes(30, 0.7, start_s=20.2)]
    write("in/a.csv", recording=walker(strikes_s, bounce_ms2=3))
    corrected("start,end,label\n0,20,not_walking\n", "--gait", "--placement=lower_back")
    (bout,), strides = pd.read_csv("out/bouts.csv").to_dict("records"), pd.read_csv("out/strides.csv")
    assert bout["start_s"] == 20 and bout["overall_stride_time_s"] == pytest.approx(1.4, abs=0.01)
    assert len(strides) == pytest.approx(28, abs=1) and strides["start_s"].min() >= 20


def test_a_second_pass_measures_known_bouts_as_the_first_does(monkeypatch):
    monkeypatch.setattr(stream, "PART_S", 8.0)
    strikes_s = heel_strikes(90) + 9 * (np.arange(90) >= 12)
    recording = replace(walker(strikes_s, bounce_ms2=3), gaps=[(4500, 30.0)])
    mounting = find_mounting(recording.channels, 100)

    def measured(bouts):
        finder = stream.GaitFinder(bouts, mounting, 100, Pipeline("lower_back"), 1.7)
        for block in recording.blocks(250):
            finder.push(block)
        return finder.finish(), [(*part[:2], part.strides["length_m"].tolist()) for part in finder.parts]

    bouts, first = measured(open_finder(mounting, 100, 3, 3, step_detector("rules")))
    assert len(first) > len(bouts.found) == 3
    np.testing.assert_equal(measured(stream.KnownBouts(bouts, 100))[1], first)


def test_a_models_classes_and_bouts_follow_too():
    Path("in").mkdir()
    Path("in/a.csv").write_bytes((ROOT / "tests/released/format_1/synthetic.csv").read_bytes())
    elm = str(ROOT / "tests/released/format_1/elm")
    corrected("start,end,label\n0,4,running\n4,1000,rest\n", command=("predict", elm))
    bouts = pd.read_csv("out/bouts.csv")
    assert bouts["label"].tolist() == ["running", "rest"] and bouts["end_s"][0] == 4
    assert pd.read_csv("out/daily.csv")["activity_running_s"].item() == 4
    assert UNKNOWN not in pd.read_csv("out/dictionary.csv")["meaning"].tolist()
    row = corrected("start,end,label\n0,4,walking\n4,1000,rest\n", "--model", elm).iloc[0]
    assert row["total_walking_s"] == 4


def test_a_predicted_number_is_averaged_over_the_worn_time(monkeypatch):
    label = processing.label

    def as_regression(*arguments):
        starts_s = np.arange(0.0, 80, 2)
        numbers = {
            "start_s": starts_s,
            "end_s": starts_s + 2,
            "predicted": np.where(starts_s < 40, 0.001, 0.004),
        }
        return replace(label(*arguments), timeline=pd.DataFrame(numbers))

    write("in/a.csv", "2024-03-04 23:59:40")
    monkeypatch.setattr(processing, "label", as_regression)
    for command in (("predict", "pretrained"), ("bouts",)):  # the second keeps the timeline of the first
        row = corrected("start,end,label\n60,80,non_wear\n", command=command).iloc[0]
        assert row["mean_predicted"] == 0.002 and row["total_steps"] == pytest.approx(60, abs=2)
        assert pd.read_csv("out/daily.csv")["mean_predicted"].tolist() == [0.001, 0.0025]
        assert "Prediction by time" in Path("out/a/report.html").read_text(encoding="utf-8")
    assert UNKNOWN not in pd.read_csv("out/dictionary.csv")["meaning"].tolist()
