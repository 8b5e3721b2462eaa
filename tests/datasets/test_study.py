"""Every file, row, person and label is used, or the user is told."""

import shutil
import tempfile
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
import studies
from hypothesis import given, settings
from hypothesis import strategies as st
from studies import HEADER, PEOPLE, PLANS, ROWS, TRUTH, at, labels_of, read, signal, told, truth, write

from harnet import HarnetError
from harnet.datasets.base import Dataset
from harnet.datasets.preparation import DataSettings, prepare
from harnet.datasets.study.checks.people import look_alike_ids
from harnet.datasets.synthetic import Synthetic


def with_diary(rows=ROWS, header=HEADER, name="{}.csv"):
    studies.write_signals(name)
    write("study/labels.csv", [header, *rows])


def with_columns():
    for person in PEOPLE:
        write(f"study/{person}.csv", signal(person).assign(label=truth(person), subject=person))


def test_a_diary_of_a_far_larger_study_does_not_flood_the_console():
    with_diary([*ROWS, *((f"P{number}", 0, 9, "lying") for number in range(30, 70))])
    notes = [note for note in read().notes if "left out" in note]
    assert len(notes) == 5 and notes[-1].endswith("of the person 'P34'. Likewise 35 more.")
    assert len(notes[-1].details) == 35 and "'P69'" in notes[-1].details[-1]


def test_rows_and_people_that_match_nothing_are_named():
    with_diary(
        [
            *ROWS[:6],
            ("P30", 0, 9, "lying"),
            ("P30", 9, 20, "walking"),
            ("P02", 45, 50, ""),
            ("P01", 95, 99, "lying"),
        ]
    )
    data = read()
    assert labels_of(data) == TRUTH | {"P03": [""] * 900}
    assert "No labels for P03" in told(data, "warning")
    assert told(data, "left_out").splitlines() == [
        "labels.csv, row 10: left out, since there is no label.",
        "labels.csv, rows 8-9: left out, since no recording is of the person 'P30'.",
        "labels.csv, row 11: left out, since P01.csv has no samples then.",
    ]
    assert told(read()) == told(data)  # from the cache


def test_ids_that_differ_in_their_letters_are_different_people():
    with_diary([*ROWS[:6], *(("C03", *row) for row in PLANS["P03"])])
    assert set(labels_of(read())["P03"]) == {""}
    assert labels_of(read(rename_subjects={"c03": "P03"})) == TRUTH


def test_a_diary_that_is_an_hour_off_is_explained_and_can_be_shifted():
    with_diary([(p, *(at(p, s + 3600 * (p == "P02")) for s in (a, b)), label) for p, a, b, label in ROWS])
    warning = told(read(), "warning")
    assert "P02 has no labels" in warning and "1 h after" in warning and "{P02:-3600}" in warning
    assert labels_of(read(intervals_shift_s={"p02": -3600})) == TRUTH
    with pytest.raises(HarnetError, match=r"entry in data\.intervals_shift_s 'P09'"):
        read(intervals_shift_s={"P09": 1})
    with pytest.raises(HarnetError, match=r"No sample has a label(.|\n)*P01 has no labels"):
        read(intervals_shift_s=-86400)


@pytest.mark.parametrize("late", ["thigh", "waist"])
def test_a_late_sensor_leaves_the_labels_where_they_are(late):
    write("study/labels.csv", [HEADER, *ROWS])
    for person in PEOPLE:
        for seed, sensor in enumerate(("thigh", "waist")):
            write(f"study/{person}_{sensor}.csv", signal(person, seed=seed)[150 * (sensor == late) :])
    data = read(pattern="{subject}_{sensor}.csv")
    for person, labels in labels_of(data).items():
        assert len(labels) == pytest.approx(750, abs=1)
        assert labels == TRUTH[person][-len(labels) :]
    assert "s were left out" in told(data, "left_out")


def test_a_sensors_clock_can_be_shifted():
    write("study/labels.csv", [HEADER, *ROWS])
    for person, fast_s in zip(PEOPLE, (4, 4, -7), strict=True):
        write(f"study/{person}_waist.csv", signal(person))
        write(f"study/{person}_Thigh.csv", signal(person, start=at(person, fast_s)))
    data = read(pattern="{subject}_{sensor}.csv", sensor_shift_s={"thigh": -4, "P03/thigh": 7})
    assert labels_of(data) == TRUTH
    for recording in data.windows.recordings:
        assert np.allclose(recording.signals[:, :3], recording.signals[:, 3:], atol=1e-3)


def test_seconds_cannot_belong_to_two_visits():
    with_diary(name="{}/visit1.csv")
    for person in PEOPLE:
        write(f"study/{person}/visit2.csv", signal("P01", start=at(person, 7 * 86400), seed=int(person[-1])))
    with pytest.raises(HarnetError, match=r"row 2.*P01/visit1\.csv and P01/visit2\.csv"):
        read(pattern="{subject}/*")
    second = [(person, *row) for person in PEOPLE for row in PLANS["P01"]]
    expected = [TRUTH[own] for person in PEOPLE for own in (person, "P01")]
    for column, cell in {
        "Visit": lambda person, visit: visit,
        "file": lambda person, visit: f"visit{visit}",
        "date": lambda person, visit: at(person, 7 * 86400 * (visit - 1)).date(),
    }.items():
        rows = [(cell(row[0], visit), *row) for visit, own in ((1, ROWS), (2, second)) for row in own]
        write("study/labels.csv", [(column, *HEADER), *rows])
        assert list(labels_of(read(pattern="{subject}/*"), "name").values()) == expected
    write("study/labels.csv", [HEADER, *((p, at(p, a).time(), at(p, b).time(), c) for p, a, b, c in ROWS)])
    with pytest.raises(HarnetError, match=r"several days.*visit2.*date column"):
        read(pattern="{subject}/*")


def test_a_diary_beside_a_recording_labels_no_other():
    studies.write_signals("{}/visit1.csv")
    for person, visit in zip(PEOPLE, (1, 1, 2), strict=True):
        write(f"study/{person}/visit{visit}_labels.csv", [HEADER[1:], *PLANS[person]])
    data = read(pattern="{subject}/*")
    assert labels_of(data) == TRUTH | {"P03": [""] * 900}
    assert "P03/visit2_labels.csv, rows 2-4: left out" in told(data)
    shutil.copy("study/P01/visit1_labels.csv", "study/P01/old_labels.csv")
    with pytest.raises(HarnetError, match=r"old_labels\.csv and P01/visit1_labels\.csv each label"):
        read(pattern="{subject}/*")
    data = read(pattern="{subject}/*", intervals="{subject}/visit*_labels.csv")
    assert labels_of(data)["P01"] == TRUTH["P01"]
    assert "not used: P01/old_labels.csv" in told(data)


def test_a_diary_without_people_cannot_label_several():
    with_diary([row[1:] for row in ROWS[:3]], HEADER[1:])
    with pytest.raises(HarnetError, match=r"fits 3.*Add a subject or file column"):
        read()


def test_a_slight_overlap_gets_no_label():
    with_diary([("P01", 0, 30.3, "standing"), *ROWS[1:]])
    data = read()
    assert labels_of(data)["P01"][298:305] == ["standing"] * 2 + [""] * 3 + ["walking"] * 2
    assert "slightly overlaps" in told(data)


def test_every_other_file_is_accounted_for():
    with_columns()
    write("study/demographics.csv", [("subject", "age", "height"), *((p, 70, 1.7) for p in PEOPLE)])
    write("study/README.txt", "Recorded in spring.\n")
    write("study/consent.pdf", "%PDF")
    write("study/P01_events.tsv", studies.bids_events("P02"))
    write("study/pilot/P09.csv", signal("P01"))
    data = read(pattern="*")
    assert labels_of(data) == TRUTH
    for name in ("demographics.csv", "README.txt", "consent.pdf", "P01_events.tsv", "pilot/P09.csv"):
        assert name in told(data, "left_out")


def test_a_diary_with_unknown_columns_is_named_when_labels_are_missing():
    with_diary(header=("subject", "A", "B", "C"))
    with pytest.raises(HarnetError, match=r"no labels.*labels\.csv.*'subject', 'A', 'B' and 'C'"):
        read()


def test_units_are_judged_once_for_like_files():
    """The gyroscope of a slow person would pass for rad/s on its own."""
    for person, peak_dps in zip(PEOPLE, (200, 150, 8), strict=True):
        turning = peak_dps * np.sin(np.arange(900) / 3)
        table = signal(person).assign(gyro_x=turning, gyro_y=0.1, gyro_z=0.1, label=truth(person))
        write(f"study/{person}.csv", table)
    peaks = [recording.signals[:, 3].max() for recording in read().windows.recordings]
    assert peaks == pytest.approx(np.radians([200, 150, 8]), rel=0.01)


def test_case_and_spaces_do_not_matter_in_files_or_keys():
    with_columns()
    shouted = [label.upper() + " " * bool(label) for label in truth("P02")]
    write("study/again.csv", signal("P02", seed=1).assign(label=shouted, subject="p02 "))
    data = read(pattern=None)
    assert data.windows.classes == ("lying", "standing", "walking")
    assert len(data.overview["people"]) == 3
    assert "'WALKING' and 'walking' differ only in case" in told(data)
    data = read(pattern=None, unlabelled=[" Lying"], classes=["WALKING", "Standing "], walking=["Walking "])
    assert (data.windows.classes, data.walking) == (("standing", "walking"), ("walking",))
    assert "names 'sitting', but" in told(read(pattern=None, unlabelled=["sitting"]), "warning")


def test_labels_can_be_renamed_and_merged():
    with_diary([*ROWS, ("P01", 20, 30, "lying")])  # no contradiction once both are "still"
    data = read(rename_labels={"Lying": "still", "standing": "still"})
    assert data.windows.classes == ("still", "walking")
    assert labels_of(data)["P01"] == ["still"] * 300 + ["walking"] * 400 + ["still"] * 200
    with pytest.raises(HarnetError, match=r"data\.rename_labels 'wlking'.*Did you mean 'walking'"):
        read(rename_labels={"wlking": "gait"}, unlabelled=["lying"])


def test_renaming_a_built_in_set_keeps_its_walking():
    merged = {"running": "fast", "stairs": "fast"}
    data = prepare(Synthetic(people=2, bout_s=4), DataSettings("synthetic", rename_labels=merged))
    assert data.walking == ("walking", "fast")


@pytest.mark.parametrize(
    ("ids", "alike"),
    [
        (["1", "01", "P01", "P02"], "'01', '1' and 'P01'"),
        (["sub-007", "7", "8"], "'7' and 'sub-007'"),
        (["P01", "PO1", "P10"], "'P01' and 'PO1'"),
        (["P01_visit1", "P01_visit2", "P02_visit1"], "'P01_visit1' and 'P01_visit2'"),
        (["Ann Lee", "ann_lee", "Anna"], "'Ann Lee' and 'ann_lee'"),
        (["P01", "C01", "P10", "P11", "1-12", "11-2", "ann", "anna"], None),
    ],
)
def test_look_alike_ids(ids, alike):
    assert [note.partition(" may be one")[0] for note in look_alike_ids(ids)] == [f"The ids {alike}"] * bool(
        alike
    )


class Listed(Dataset):
    def __init__(self, *recordings):
        self.recordings = recordings

    def load(self, root):
        return self.recordings


def test_the_checks_hold_for_recordings_in_memory():
    one, two = (replace(Synthetic(bout_s=4).person(number), subject=str(number)) for number in (1, 2))
    assert told(prepare(Listed(one, two), DataSettings("own"))) == ""
    in_g = (one.signals[333:] / 9.81).astype(np.float32)
    copy = replace(one, subject="P02", name="copy", signals=in_g * 9.81, labels=one.labels[333:])
    copy = replace(copy, classes=tuple(name.replace("stairs", "stiars").title() for name in one.classes))
    data = prepare(Listed(one, two, copy), DataSettings("own"))
    warnings = told(data, "warning")
    assert len(data.windows.classes) == len(one.classes) + 1
    assert f"{one.name} of {one.subject} = copy of P02" in warnings
    assert f"'{two.subject}' and 'P02' may be one person" in warnings
    assert "Only one person has the class 'Stiars' (only P02; is it 'stairs'?)" in warnings


@pytest.mark.parametrize(
    "keys",
    [{"intervals": "x.csv", "label_column": "label"}, {"intervals_unit": "ms"}, {"intervals_shift_s": 2}],
)
def test_diary_keys_without_a_diary_are_refused(keys):
    with_columns()
    with pytest.raises(HarnetError, match="would be ignored"):
        read(**keys)


TIMES = {
    "seconds": lambda person, s: s,
    "units": lambda person, s: f"{s} s",
    "video": lambda person, s: f"{s // 60:02}:{s % 60:02}",
    "clock": lambda person, s: at(person, s).time(),
    "iso": lambda person, s: at(person, s).isoformat(),
}
SPELLINGS = st.sampled_from([str, str.upper, str.lower, str.title, " {} ".format, "{}\u00a0".format])
NAMES = [
    ("subject", "Participant ID", "person"),
    ("start", "Start time", "onset", "from"),
    ("end", "stop", "End Time", "duration"),
    ("label", "Activity", "behaviour"),
]


@pytest.fixture(scope="module")
def signals(tmp_path_factory):
    root = tmp_path_factory.mktemp("signals")
    studies.write_signals(root=root)
    write(root / "labels.csv", [HEADER, *ROWS])
    return root, read(root).windows


@settings(max_examples=30)
@given(st.data())
def test_spelling_order_and_layout_change_no_window(signals, data):
    plain, expected = signals
    root = Path(tempfile.mkdtemp(dir="."))
    name = data.draw(st.sampled_from(["{subject}.csv", "{subject}/imu.csv", "raw/{subject}_back.csv"]))
    for person in PEOPLE:
        write(root / name.format(subject=person), (plain / f"{person}.csv").read_text())

    header = [data.draw(SPELLINGS)(data.draw(st.sampled_from(names))) for names in NAMES]
    form = TIMES[data.draw(st.sampled_from(list(TIMES)))]
    rows = {person: [] for person in PEOPLE}
    for person, start, end, label in data.draw(st.permutations(ROWS)):
        last = end - start if "duration" in header[2].lower() else form(person, end)
        rows[person].append(
            [data.draw(SPELLINGS)(person), form(person, start), last, data.draw(SPELLINGS)(label)]
        )
    layout = data.draw(st.sampled_from(["one table", "id once", "a file each", "a sheet each"]))
    order = [c for c in data.draw(st.permutations(range(4))) if c or "each" not in layout]
    separator = data.draw(st.sampled_from(",;\t"))

    def table(own):
        return [[str(row[column]) for column in order] for row in (header, *own)]

    people = data.draw(st.permutations(PEOPLE))
    if layout == "a sheet each":
        studies.write_workbook(root / "diary.xlsx", {person: table(rows[person]) for person in people})
    elif layout == "a file each":
        for person in people:
            beside = name.format(subject=person).replace(".csv", "_labels.csv")
            write(root / beside, studies.delimited(table(rows[person]), separator))
    else:
        for row in (row for own in rows.values() for row in own[1:] if layout == "id once"):
            row[0] = ""
        write(root / "diary.csv", studies.delimited(table(r for p in people for r in rows[p]), separator))

    found = read(root, pattern=name).windows
    assert np.array_equal(found.array(), expected.array())
    assert found.subjects.tolist() == expected.subjects.tolist()
    names = [np.array([*map(str.lower, own.classes), ""])[own.labels] for own in (found, expected)]
    assert np.array_equal(*names)


def test_one_recording_without_gravity_is_left_out_and_not_all_the_others():
    studies.write_signals()
    write("study/labels.csv", [HEADER, *ROWS])
    broken = signal("P02")
    broken.iloc[:, 1:] *= 0.1
    write("study/P02.csv", broken)
    data = read()
    assert list(labels_of(data)) == ["P01", "P03"] and "acc with gravity: P02.csv" in told(data, "left_out")
