"""The viewer's diary in a study: found, laid over a typed one, and never taken for a recording."""

from datetime import timedelta
from pathlib import Path

import pytest
import studies
from studies import HEADER, RATE_HZ, ROWS, TRUTH, labels_of, read, told, write

from harnet.io.find import find_recordings

DRAWN = ("file", "subject", "start", "end", "label", "harnet_copy_of")


@pytest.fixture(autouse=True)
def _signals(_isolated):
    studies.write_signals()


def draw(path, file, *rows, copy_of=""):
    write(path, [DRAWN, *((file, "", *row, copy_of) for row in rows)])


def labels(*rows, under=None):
    result = list(under or [""] * 90 * RATE_HZ)
    for start, end, label in rows:
        result[start * RATE_HZ : end * RATE_HZ] = [label] * (end - start) * RATE_HZ
    return result


@pytest.mark.parametrize("typed", ["labels.csv", "coded.csv"])
def test_it_lies_over_a_typed_diary_and_its_bookkeeping_makes_no_class(typed):
    write(f"study/{typed}", [HEADER, ("P01", 0, 40, "sitting"), ("P01", 40, 90, "walking"), *ROWS[-1:]])
    rows = [(0, 10, "worn"), (10, 20, "non_wear"), (30, 50, "not_walking"), (70, 80, "'=stairs")]
    draw("study/P01.diary.csv", "P01.csv", *rows)
    data = read()
    expected = labels((0, 10, "sitting"), (20, 40, "sitting"), (50, 90, "walking"), (70, 80, "=stairs"))
    assert labels_of(data)["P01"] == expected
    assert "Taken as unlabelled: 'non_wear', 'worn' and 'not_walking'" in told(data, "left_out")


def test_a_copy_replaces_its_original_for_that_recording_alone():
    write("study/labels.csv", [HEADER, *ROWS])
    draw("study/P01.diary.csv", "P01.csv", (5, 25, "sitting"), copy_of="labels.csv")
    draw("study/P02.diary.csv", "P02.csv", (0, 0, "worn"), copy_of="labels.csv")
    found = labels_of(read())
    assert found["P01"] == labels((5, 25, "sitting")) and found["P03"] == TRUTH["P03"]
    assert not any(found.get("P02", []))
    assert labels_of(read(intervals="labels.csv")) == TRUTH


def test_the_unit_and_shift_of_a_typed_diary_leave_it_alone():
    write("study/labels.csv", [HEADER, *((p, 1000 * (a - 2), 1000 * (b - 2), c) for p, a, b, c in ROWS)])
    draw("study/P01.diary.csv", "P01.csv", (10, 20, "cycling"))
    data = read(intervals_unit="ms", intervals_shift_s=2)
    assert labels_of(data) == TRUTH | {"P01": labels((10, 20, "cycling"), under=TRUTH["P01"])}
    assert "The shift does not apply to P01.diary.csv" in told(data)


def test_not_walking_is_a_class_beside_walking_alone_or_when_renamed():
    draw("study/P01.diary.csv", "P01.csv", (0, 30, "walking"), (30, 60, "not_walking"), (60, 90, "non_wear"))
    assert read().windows.classes == ("not_walking", "walking")
    draw("study/P02.diary.csv", "P02.csv", (0, 30, "sitting"))
    assert read().windows.classes == ("sitting", "walking")
    assert read(rename_labels={"not_walking": "other"}).windows.classes == ("other", "sitting", "walking")


def test_it_never_labels_a_file_of_the_same_name_in_another_folder():
    for name in ("P01/back.csv", "P02/back.csv", "P01/spare/back.csv"):
        write(Path("nested", name), studies.signal(name[:3]))
    draw("nested/P02/back.diary.csv", "back.csv", (0, 30, "walking"), (30, 60, "sitting"))
    draw("nested/P01/spare/back.diary.csv", "back.csv", (0, 90, "cycling"))
    data = read("nested", "P{subject}/back.csv")
    assert data.windows.classes == ("sitting", "walking")
    assert not any(labels_of(data).get("01", []))


def test_its_seconds_count_from_the_file_that_was_viewed():
    write("two/P01/back.csv", studies.signal("P01"))
    write("two/P01/thigh.csv", studies.signal("P01", studies.began("P01") + timedelta(seconds=10), seed=1))
    draw("two/P01/thigh.diary.csv", "thigh.csv", (0, 20, "walking"), (20, 40, "sitting"))
    from_thigh = labels_of(read("two", "{subject}/{sensor}.csv"))["P01"]
    expected = labels((0, 20, "walking"), (20, 40, "sitting"))[:500]
    assert from_thigh[1:501] == expected  # the joined recording begins one sample before the thigh's
    draw("two/P01/thigh.diary.csv", "back.csv", (10, 30, "walking"), (30, 50, "sitting"))
    assert labels_of(read("two", "{subject}/{sensor}.csv"))["P01"] == from_thigh


def test_it_is_never_a_recording():
    draw("study/acc_fixes.csv", "P01.csv", (0, 30, "acc x"), (30, 60, "sitting"))
    for paths in ([Path("study")], sorted(Path("study").iterdir())):
        found, skipped = find_recordings(paths)
        assert [own.name for own in found] == list(studies.PEOPLE)
        assert [(own.path.name, "harnet view" in own.reason) for own in skipped] == [("acc_fixes.csv", True)]
    assert labels_of(read())["P01"] == labels((0, 30, "acc x"), (30, 60, "sitting"))
