"""`--pattern` and `--participants`."""

import shutil
from pathlib import Path

import pandas as pd
import pytest
from legs_motion import SIDES, walking
from support import as_table, refused, walk

from harnet.cli.main import main
from harnet.cohort.analysis import Analysis
from harnet.cohort.dictionary import UNKNOWN
from harnet.cohort.participants import read_participants
from harnet.cohort.people import Identity, identify
from harnet.cohort.study import Study
from harnet.core.channels import triad
from harnet.core.errors import HarnetError
from harnet.core.recording import Recording
from harnet.io.find import find_recordings
from harnet.report.visits import visit_order

WALK = as_table(walk([(2, False), (20, True), (2, False)], 25, cadence_hz=2.0)).to_csv(index=False)


def write(*paths):
    for path in map(Path, paths):
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(WALK)


def table(name="cohort"):
    return pd.read_csv(f"out/{name}.csv", dtype=str, keep_default_na=False)


def identities(pattern, *paths, placement=None):
    roots = list(map(Path, paths))
    named, skipped = identify(find_recordings(roots)[0], roots, pattern, placement)
    return [("_".join(named[found].parts), len(found.members or found.files)) for found in named], len(
        skipped
    )


def participants(text):
    Path("people.csv").write_text(text)
    return read_participants(Path("people.csv"))


def test_the_pattern_describes_paths_in_folders_and_archives_and_of_named_files():
    write(*(f"in/{path}.csv" for path in ("P1/v1/back", "P1/v1/thigh", "P2/v1/back", "stray")))
    pattern, names = "{subject}/{visit}/{sensor}", [("P1_v1_back", 1), ("P1_v1_thigh", 1), ("P2_v1_back", 1)]
    assert identities(pattern, "in") == (names, 1)
    assert identities(pattern, shutil.make_archive("study", "zip", "in")) == (names, 1)
    assert identities(pattern, "in/P1", "in/P2") == (names, 0)
    assert identities(pattern, "in/P1/v1/back.csv") == (names[:1], 0)
    assert identities(pattern, "in", placement="lower_back") == (names[::2], 2)
    with pytest.raises(HarnetError, match="leaves no input"):
        identities("{subject}/{visit}.cwa", "in")


def test_files_of_one_sensor_stay_together_and_those_of_two_are_parted():
    write(*(f"in/P1/{sensor}_{kind}.csv" for sensor in ("back", "thigh") for kind in ("acc", "gyro")))
    assert identities("{subject}/{sensor}.csv", "in") == ([("P1_back", 2), ("P1_thigh", 2)], 0)
    assert identities("{subject}/*", "in") == identities("{subject}", "in") == ([("P1", 4)], 0)


def test_ids_match_as_in_training_and_a_doubtful_one_matches_nobody():
    people = participants("Name,Participant ID\na,1\nb,P02\nc,3\nd,C04\ne,5\n")
    rows, notes = people.rows_of(map(Identity, ["001", "p2", "P03", "C03", "P04"]), earlier={"05"})
    assert {who.subject: row.cells["Name"] for who, row in rows.items()} == {"001": "a", "p2": "b"}
    assert notes[1:] == [
        "Recorded, but not in people.csv: P03, C03 and P04.",
        "In people.csv, but without a recording: 3 and C04.",
    ]


def test_a_table_may_have_a_row_for_each_visit():
    people = participants("id,visit,score\n1,1,10\n1,2,20\n")
    rows, notes = people.rows_of(Identity("1", visit) for visit in ("visit1", "visit2", "visit3"))
    assert [row.cells for row in rows.values()] == [{"score": "10"}, {"score": "20"}]
    assert notes == ["Recorded, but not in people.csv: 1 at visit3."]


@pytest.mark.parametrize(
    "text",
    [
        "id,height_m,sensor_height_m\n1,1.72,1\n2,NA,1",
        "Our study;\nid;Height (cm)\n1;172,0\n2;",
        "id\theight\n1\t172",
        "id,height\n1,1.72",
        "id,height_in\n1,67.7165",
    ],
)
def test_heights_in_any_unit(text):
    assert list(participants(text).heights_m()[0].values()) == [1.72]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("id,height\n1,68", "unit is unclear"),
        ("id,height_m\n1,172", "row 2: 'height_m' is in metres"),
        ("id,height_m\n1,tall", "'tall' is no number"),
        ("id,age\n1,60\n1,61", "rows 2 and 3 are both of '1'"),
        ("id,age,age\n1,60,61", "two columns"),
        ("who,age\n1,60", "no column is called subject"),
        ("id,age", "lists nobody"),
    ],
)
def test_a_table_that_is_unclear_is_refused(text, cause):
    with pytest.raises(HarnetError, match=cause):
        participants(text).heights_m()


def test_tables_about_the_recordings_are_never_failed_inputs(capsys):
    write("in/P1.csv")
    Path("in/people.csv").write_text("subject,age,height,weight\nP1,60,172,80\nP2,61,160,70\n")
    pd.read_csv("in/people.csv").to_excel("in/more people.xlsx", index=False)
    Path("in/fixes.csv").write_text("file,start,end,label\nP1.csv,0,5,sitting\n")
    Path("in/P2.csv").write_text(WALK.replace("\n", ",P2\n").replace("acc_z,P2", "acc_z,subject"))
    for paths in (["in"], map(str, Path("in").iterdir())):
        assert main(["bouts", *paths, "--out", "out", "--resume"]) == 0
        assert table()["name"].tolist() == ["P1", "P2"] and capsys.readouterr().err.count("Skipped") == 3
    assert "a table of people" in refused(capsys, "bouts", "in/people.csv", "--out", "out")
    assert "--pattern" in refused(capsys, "bouts", "in", "--out", "out", "--participants", "in/people.csv")


def test_a_pattern_and_a_table_given_later_leave_nothing_stale(capsys):
    write("in/P1/back.csv", "in/P1/thigh.csv")
    Path("in/people.csv").write_text("id,age\n1,60\n")
    assert main(["bouts", "in", "--out", "out"]) == 0
    assert main(["bouts", "in", "--out", "out", "--pattern={subject}/*", "--participants=in/people.csv"]) == 0
    assert sorted(path.name for path in Path("out").glob("*/")) == ["back", "thigh"]
    assert "back.csv and thigh.csv seem to be different sensors" in capsys.readouterr().err
    assert "Skipped" not in Path("out/index.html").read_text(encoding="utf-8")
    assert "<title>P1, thigh</title>" in Path("out/thigh/report.html").read_text(encoding="utf-8")


def test_a_table_parts_no_export_and_is_known_in_an_archive():
    write("in/P1/acc.csv", "in/P2.csv", "in/P3.csv")
    Path("in/P1/gyro.csv").write_text(WALK.replace("acc_", "gyro_"))
    Path("in/P1/fixes.csv").write_text("start,end,label\n0,5,sitting\n")
    found, skipped = Study().recordings([Path("in")], Analysis("bouts"))
    assert [len(own.files) for own in found] == [2, 1, 1] and len(skipped) == 1
    shutil.rmtree("in/P1")
    Path("in/people.csv").write_text("id,age\n2,60\n")
    found, skipped = Study().recordings([Path(shutil.make_archive("all", "zip", "in"))], Analysis("bouts"))
    assert [own.name for own in found] == ["P2", "P3"] and "table of people" in skipped[0].reason


def test_the_participants_columns_change_without_any_work_unless_a_height_does(capsys):
    write("in/1/pre.csv", "in/2/pre.csv")
    Path("in/3").mkdir()
    Path("in/3/pre.csv").write_text("")
    flags = [
        "--pattern={subject}/{visit}.csv",
        "--participants=people.csv",
        "--gait",
        "--placement=lower_back",
    ]

    def run(first, second):
        Path("people.csv").write_text(f"id,height_m,status,change\n1,{first}\n2,{second}\n3,1.5,gone,0\n")
        assert main(["bouts", "in", "--out", "out", "--resume", *flags]) == 2
        return capsys.readouterr().out.count("Report:")

    assert run("1.6,<b>,-1.5", "1.8,=1+1,2") == 2 and run("1.6,<b>,-1.5", "1.8,=1+1,3") == 0
    assert table()[["subject", "visit", "height_m", "participant_status", "change"]].to_numpy().tolist() == [
        ["1", "pre", "1.6", "<b>", "-1.5"],
        ["2", "pre", "1.8", "'=1+1", "3"],
        ["3", "pre", "1.5", "gone", "0"],
    ]
    assert table("daily")[["placement", "change"]].to_numpy().tolist() == [
        ["lower_back", "-1.5"],
        ["lower_back", "3"],
    ]
    assert run("1.8,a,0", "1.8,b,0") == 1 and table()["speed_all_mps"][0] == table()["speed_all_mps"][1] != ""
    assert UNKNOWN not in table("dictionary")["meaning"].tolist()
    assert "<title>1, pre, lower_back</title>" in Path("out/1_pre/report.html").read_text(encoding="utf-8")


def test_visits_are_in_the_order_of_their_dates_or_else_of_their_names():
    def order(**starts):
        return list(
            visit_order([{"subject": "1", "visit": name, "start": own} for name, own in starts.items()])
        )

    assert order(post=None, week10=None, week2=None, pre=None) == ["pre", "week2", "week10", "post"]
    assert order(autumn="2024-10-01T10:00:00", spring="2024-04-01T10:00:00") == ["spring", "autumn"]


def test_a_stacked_table_that_was_edited_is_kept_and_a_users_own_is_not_overwritten(capsys):
    write("in/a.csv", "in/b.csv")
    assert main(["bouts", "in", "--out", "out"]) == 0
    edited = Path("out/daily.csv").read_text() + "mine\n"
    Path("out/daily.csv").write_text(edited)
    Path("out/b/bouts.csv").write_text("start_s;end_s\n1,5;2,5\n")
    Path("out/b/daily.csv").write_text("day,valid,start_s\nday 1,False,0\n")  # as an older release spells it
    assert main(["bouts", "in/a.csv", "--out", "out", "--resume"]) == 0
    assert Path("out/replaced/daily-1.csv").read_text() == edited and "b/bouts.csv" in capsys.readouterr().err
    assert table("daily")["valid"].tolist() == ["FALSE", "FALSE"] and table("bouts")["name"].tolist() == ["a"]
    Path("out/bouts.csv").write_text("my,own\n")
    assert "bouts.csv is not as harnet wrote it" in refused(capsys, "bouts", "in", "--out", "out")


def test_both_feet_are_one_input_and_an_outcome_that_only_they_have_can_be_removed():
    Path("in/P1").mkdir(parents=True)
    for side, signals in zip(SIDES, walking(steps=12).signals["foot"], strict=True):
        recording = Recording(signals, 100, triad("sensor", "acc", "gyro"))
        as_table(recording).to_csv(f"in/P1/{side}_foot.csv", index=False)
    command = ["bouts", "in", "--out", "out", "--gait", "--pattern={subject}/{sensor}.csv"]
    assert main(command) == 0 and table()[["name", "placement"]].to_numpy().tolist() == [["P1_feet", "feet"]]
    assert float(table("bouts")["double_support_pct"].item()) == pytest.approx(100 * (1 - 0.84 / 1.1), abs=4)
    assert UNKNOWN not in table("dictionary")["meaning"].tolist()
    Path("less.yaml").write_text("stance: null\n")
    assert main([*command, "--outcomes=less.yaml"]) == 0 and "stance_s" not in table("strides")
