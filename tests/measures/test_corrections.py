import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from harnet.measures.corrections import Corrections, Statement
from harnet.signal.intervals import inside, true_runs, union

SPANS = st.lists(st.tuples(st.integers(0, 59), st.integers(1, 15)), max_size=5).map(
    lambda pairs: [(start, start + length) for start, length in pairs]
)
ALWAYS = np.array([[0.0, 100.0]])


def corrections(*rows):
    return Corrections.of((start_s, end_s, Statement.of(label)) for start_s, end_s, label in rows)


def mask(spans):
    seconds = np.zeros(80, bool)
    for start, end in spans:
        seconds[start:end] = True
    return seconds


@given(SPANS, SPANS, SPANS, SPANS)
def test_without_rules_for_bouts_each_second_follows_its_own_rows(found, added, removed, off):
    labelled = {"walking": added, "sitting": removed, "non_wear": off}
    own = corrections(*((*span, label) for label, spans in labelled.items() for span in spans))
    walks = own.walks(true_runs(mask(found)).astype(float), ALWAYS, 0, 0)
    assert walks.tolist() == true_runs((mask(found) | mask(added)) & ~mask(removed) & ~mask(off)).tolist()
    not_worn = inside(own.not_worn(union(np.reshape(found, (-1, 2)))), np.arange(80) + 0.5)
    assert (not_worn == (mask(found) & ~mask(added) & ~mask(removed)) | mask(off)).all()


@pytest.mark.parametrize(
    ("rows", "expected"),
    [
        ([(22, 25, "walk")], [[10, 25], [40, 50]]),  # a pause of 2 s is bridged
        ([(23, 24, "Upstairs")], [[10, 20], [23, 24], [40, 50]]),  # one of 3 s is not, and 1 s is kept
        ([(22, 25, "walking"), (20.5, 21, "standing")], [[10, 20], [22, 25], [40, 50]]),
        ([(11, 16, "not_walking")], [[16, 20], [40, 50]]),  # the 1 s that is left is no bout
        ([(14, 15, "Non-wear")], [[10, 14], [15, 20], [40, 50]]),
        ([(0, 100, "worn")], [[10, 20], [40, 50]]),
        ([(90, 120, "walking")], [[10, 20], [40, 50], [90, 100]]),
    ],
)
def test_the_rules_for_bouts(rows, expected):
    assert corrections(*rows).walks(np.array([[10.0, 20], [40, 50]]), ALWAYS, 3, 3).tolist() == expected


def test_a_row_sets_the_class_that_it_names_and_takes_time_from_those_that_it_rules_out():
    found = {
        "Sit": np.array([[0.0, 50]]),
        "walking": np.array([[50.0, 80]]),
        "stairs": np.array([[80.0, 100]]),
    }
    rows = [(0, 10, "walking"), (40, 60, "not_walking"), (70, 75, "cooking"), (90, 95, "sitting")]
    result = corrections(*rows).relabelled(found, ALWAYS)
    assert {label: own.tolist() for label, own in result.items()} == {
        "Sit": [[10, 50], [90, 95]],
        "walking": [[0, 10], [60, 70], [75, 80]],
        "stairs": [[80, 90], [95, 100]],
    }


def test_time_that_no_class_is_named_for_goes_to_walking_or_to_other():
    found = {"other": np.array([[0.0, 50]]), "walking": np.array([[50.0, 100]])}
    result = corrections((0, 10, "stairs"), (90, 100, "sitting")).relabelled(found, ALWAYS)
    assert result["other"].tolist() == [[10, 50], [90, 100]] and result["walking"].tolist() == [
        [0, 10],
        [50, 90],
    ]
