"""The diary that the viewer writes, and those that it only reads."""

from pathlib import Path

import pytest
import studies
from hypothesis import given
from hypothesis import strategies as st
from studies import HEADER, PLANS, ROWS, TRUTH, at, labels_of, read, write
from support import refused
from viewing import viewing

from harnet.viewer.diary import DiaryFile, Row, painted, tidy

P02 = [list(row) for row in PLANS["P02"]]
spans = st.tuples(st.integers(0, 30), st.integers(1, 10), st.sampled_from("abc"))


@pytest.fixture(autouse=True)
def _signals(_isolated):
    studies.write_signals()


@given(st.lists(spans))
def test_a_later_row_replaces_what_it_covers(drawn):
    expected = {second: label for start, length, label in drawn for second in range(start, start + length)}
    rows = painted([], [Row(start, start + length, label) for start, length, label in drawn])
    assert [(second, label) for a, b, label in rows for second in range(a, b)] == sorted(expected.items())


@given(
    st.text().map(tidy).filter(bool) | st.sampled_from(["=1+1", "'=a", "-", "NA", '"a", b']),
    st.floats(-99, 1e6),
)
def test_any_label_and_time_come_back_and_none_is_a_formula(label, start_s):
    Path("fixes.csv").unlink(missing_ok=True)
    row = Row.checked((start_s, start_s + 1, label))
    DiaryFile(Path("fixes.csv"), Path("=P01.csv")).edit([], [row])
    assert DiaryFile(Path("fixes.csv"), Path("=P01.csv")).rows() == [row]
    line = Path("fixes.csv").read_text(encoding="utf-8").split("\n")[1]
    assert line.startswith("'=P01.csv,") and line.split(",", 4)[4].lstrip('"')[0] not in "=+-@"


def test_recordings_share_a_diary_that_training_reads():
    for person in studies.PEOPLE:
        with viewing(f"study/{person}.csv", "--diary", "all/fixes.csv", "--subject", person) as viewer:
            assert viewer.get("diary") == []
            viewer.edit([[a - 0.001 * bool(a), b - 0.001, label] for a, b, label in PLANS[person]])
    assert Path("all/fixes.csv").read_text().splitlines()[-1].startswith("../study/P03.csv,P03,")
    assert labels_of(read(pattern=None, intervals="all/fixes.csv")) == TRUTH


FOREIGN = {
    "labels.csv": ([HEADER, *ROWS], []),
    "clock.csv": ([HEADER, *((p.replace("0", ""), at(p, a), at(p, b), c) for p, a, b, c in ROWS)], []),
    "P02.eaf": (studies.elan_document("P02"), []),
    "boris.csv": (studies.boris_aggregated(), []),
    "P02_events.tsv": (studies.bids_events("P02"), []),
    "odd.csv": (
        [("Wer", "Ab", "Bis", "Was"), *((f"x{p[-1]}y", 1000 * a, 1000 * b, c) for p, a, b, c in ROWS)],
        ["--subject", "x2y", "--diary-unit", "ms", "--diary-columns", "subject:Wer,start:Ab,label:Was"],
    ),
}


@pytest.mark.parametrize("name", FOREIGN)
def test_a_diary_that_harnet_did_not_write_is_edited_in_a_copy(name):
    content, flags = FOREIGN[name]
    path = Path("study", name)
    write(path, content)
    before = path.read_bytes()
    for expected in (P02, P02[1:]):
        with viewing("study/P02.csv", "--diary", path, *flags) as viewer:
            assert viewer.get("diary") == expected
            assert f"Edits go to {Path('study/P02.diary.csv')}" in viewer.notes
            assert viewer.get("about")["original"]["label"] == [label for _, _, label in P02]
            viewer.edit(removed=P02[:1])
    assert path.read_bytes() == before


def test_training_finds_the_copy_and_deleted_rows_stay_deleted():
    write("study/labels.csv", [HEADER, *ROWS])
    with viewing("study/P02.csv", "--diary", "study/labels.csv") as viewer:
        viewer.edit(removed=P02)
    with viewing("study/P02.csv", "--diary", "study/labels.csv") as viewer:
        assert viewer.get("diary") == []
        viewer.edit([[0, 90, "cycling"]])
    assert labels_of(read()) == TRUTH | {"P02": ["cycling"] * 900}


def test_earlier_corrections_lie_over_a_typed_diary_as_in_training():
    write("study/labels.csv", [HEADER, ("P01", 0, 40, "sitting"), ("P01", 40, 90, "walking")])
    with viewing("study/P01.csv") as viewer:
        viewer.edit([[0, 10, "worn"], [10, 20, "lying"], [30, 50, "not_walking"]])
    before = labels_of(read())
    with viewing("study/P01.csv", "--diary", "study/labels.csv") as viewer:
        kept = [[0, 10, "sitting"], [10, 20, "lying"], [20, 40, "sitting"], [40, 50, "not_walking"]]
        assert viewer.get("diary") == [*kept, [50, 90, "walking"]]
        viewer.edit([[40, 50, "non_wear"]], kept[-1:])
    assert labels_of(read()) == before


def test_another_persons_rows_are_not_shown_and_rows_that_miss_are_kept_for_shifting(capsys):
    write("late.csv", [HEADER, ("P01", at("P01", 3600), at("P01", 3630), "lying")])
    with viewing("study/P02.csv", "--diary", "late.csv") as viewer:
        assert viewer.get("diary") == [] and "no recording is of the person 'P01'" in viewer.notes
    with viewing("study/P01.csv", "--diary", "late.csv") as viewer:
        assert viewer.get("diary") == [[3600, 3630, "lying"]] and "Shift diary" in viewer.notes
    write("ms.csv", [HEADER, *((p, 1000 * a, 1000 * b, c) for p, a, b, c in ROWS)])
    assert "--diary-unit ms would fit" in refused(capsys, "view", "study/P01.csv", "--diary", "ms.csv")


def test_its_own_diary_is_not_overwritten_once_a_spreadsheet_has_saved_it():
    path = Path("study/P01.diary.csv")
    with viewing("study/P01.csv") as viewer:
        viewer.edit([[0, 30, "sitting"], [30, 90, "walking"]])
        changed = "".join(f"{line};remark\n" for line in path.read_text().replace(",", ";").splitlines())
        path.write_text(changed)
        assert b"changed by another program" in viewer.edit([[95, 96, "lying"]]).body
    with viewing("study/P01.csv") as viewer:
        assert viewer.edit([[30, 60, "lying"]], [[30, 90, "walking"]]).status == 200
        assert "P01.diary-2.csv" in viewer.notes
    assert path.read_text() == changed
    assert labels_of(read())["P01"] == ["sitting"] * 300 + ["lying"] * 300 + [""] * 300
