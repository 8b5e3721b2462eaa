"""Generated movements, felt by a poorly calibrated sensor that is turned at random."""

import numpy as np
import pandas as pd
import pytest
from body_motion import RATE_HZ, Body

import harnet
from harnet.core.channels import triad
from harnet.core.recording import GRAVITY
from harnet.methods.gait.mounting import find_mounting
from harnet.postures.motion import MotionCollector
from harnet.postures.stream import PostureFinder
from harnet.postures.totals import posture_totals
from harnet.signal.resample import resample

AXES = ["acc_x", "acc_y", "acc_z"]


def recorded(signals, rate_hz=RATE_HZ, **fields):
    return harnet.Recording(resample(signals.astype("f4"), RATE_HZ, rate_hz), rate_hz, AXES, **fields)


def at(postures, times_s):
    return list(postures["label"].iloc[np.searchsorted(postures["end_s"], times_s)])


def errand():
    body = Body().act("standing", 10).walk(20).act("standing", 10).sit().act("sitting", 40)
    return body.rise().act("standing", 10).walk(15).act("standing", 5)


@pytest.mark.parametrize(
    ("site", "rate_hz"), [("thigh", 12.5), ("thigh", 100), ("lower_back", 30), ("waist", 200), ("chest", 25)]
)
def test_an_errand_is_told_in_order_and_on_time(site, rate_hz):
    body = errand()
    postures = harnet.find_postures(recorded(body.felt(site, seed=int(rate_hz)), rate_hz), site)
    seated = "sedentary" if site == "thigh" else "sitting"
    assert list(postures.columns) == ["start_s", "end_s", "label"]
    assert list(postures["label"]) == [label.replace("sitting", seated) for _, _, label in body.truth]
    np.testing.assert_allclose(postures[["start_s", "end_s"]], [span[:2] for span in body.truth], atol=1.6)
    assert (postures["start_s"].to_numpy()[1:] == postures["end_s"].to_numpy()[:-1]).all()


def test_the_trunk_tells_lying_from_sitting():
    body = Body().walk(20).act("", 5).sit().act("", 20).recline().act("", 60).recline(way=-1).act("", 20)
    postures = harnet.find_postures(recorded(body.rise().act("", 10).felt("lower_back")), "lower_back")
    assert at(postures, [40, 80, 125, 140]) == ["sitting", "lying", "sitting", "standing"]
    assert (postures["label"] == "sit_to_stand").sum() == 1


TRIALS = {
    "quick rise": (lambda body: body.sit(1.4).act("", 3).rise(1.3), 1),
    "slow rise": (lambda body: body.sit(3.5).act("", 2).rise(4), 1),
    "five rises": (lambda body: [body.sit(1.5).act("", 0.4).rise(1.4).act("", 0.2) for _ in range(5)], 5),
    "squat": (lambda body: body.stoop(2.5, 1.5, 0.4, 30), 0),
    "bow": (lambda body: body.stoop(2.5, 2, 0.05, 70), 0),
    "failed rise": (lambda body: body.fail_to_rise(2, 0.2), 0),
    "climbing onto a bed": (
        lambda body: body.act("", 1.5, ("height", 0.25, 0, 1), ("trunk", -30, 0, 1)).act(
            "", 3, ("trunk", -60, 0, 1)
        ),
        0,
    ),
    "lying down and sitting up": (lambda body: body.recline().act("", 2).recline(way=-1), 0),
}


@pytest.mark.parametrize("trial", TRIALS)
def test_rises_are_counted_without_a_walk(trial):
    perform, rises = TRIALS[trial]
    body = Body().act("", 1.5)
    perform(body)
    body.act("", 1.5)
    for seed in range(4):
        labels = harnet.find_postures(recorded(body.felt("waist", seed, offset_g=0.04)), "waist")["label"]
        assert (labels == "sit_to_stand").sum() == rises and "walking" not in set(labels)


def test_the_height_of_a_slow_rise_survives_a_bad_calibration():
    body = Body(seat_m=0.4, slouch_deg=25).act("", 4).rise(3.5).act("", 4)
    for seed in range(5):
        collector = MotionCollector(RATE_HZ, [0, 1, 2])
        for block in recorded(body.felt("waist", seed, offset_g=0.05)).blocks():
            collector.push(block)
        assert collector.finish().moves[:, 2].max() == pytest.approx(0.41, abs=0.08)


def test_a_rise_shows_which_way_is_up_on_the_thigh():
    postures = harnet.find_postures(recorded(Body().act("", 4).sit().act("", 4).felt("thigh")), "thigh")
    assert list(postures["label"]) == ["standing", "stand_to_sit", "sedentary"]


@pytest.mark.parametrize("seconds", [0.03, 0.3, 30])
def test_rest_alone_is_unknown(seconds):
    postures = harnet.find_postures(
        recorded(Body().act("", 30).felt("waist")[: round(100 * seconds)]), "waist"
    )
    assert postures.values.tolist() == [[0, seconds, "unknown"]]


def test_nothing_is_carried_over_a_gap_but_which_way_is_up():
    body = Body(slouch_deg=0).walk(20).act("", 5).sit().act("", 42.8)
    recording = recorded(body.felt("waist"), gaps=[(5000, 600.0)])
    postures = harnet.find_postures(recording, "waist")
    resumed_s = recording.times_s()[5000]
    assert postures["label"].tolist()[-2:] == ["sitting", "upright"]
    assert (postures["end_s"].iloc[-2], postures["start_s"].iloc[-1]) == (50, resumed_s)


@pytest.mark.parametrize("site", ["thigh", "lower_back"])
def test_the_sensor_may_be_put_back_another_way_round(site):
    body = errand()
    first, second = (resample(body.felt(site, seed).astype("f4"), RATE_HZ, 20) for seed in (1, 2))
    table = np.random.default_rng(0).normal([0, 0, GRAVITY], 0.04, (20 * 4000, 3))
    postures = harnet.find_postures(harnet.Recording(np.r_[first, table, second], 20, AXES), site)
    expected = ["standing", "walking", "sedentary" if site == "thigh" else "sitting", "standing"]
    for start_s in (0, body.now_s + 4000):
        assert at(postures, start_s + np.array([5, 20, 60, 90])) == expected
    assert at(postures, [200, 4000]) == ["unknown", "unknown"]


def streamed(recording, site, walking, size=50_000):
    finder = PostureFinder(find_mounting(recording.channels, recording.rate_hz, site), recording.rate_hz)
    for block in recording.blocks(size):
        finder.push(block)
    return finder.finish(np.array(walking, float), np.array([[0, recording.duration_s]]))


def held(*parts):
    """Seconds at an angle from the x axis, at 10 Hz."""
    angles = np.radians(np.concatenate([np.full(10 * seconds, angle) for seconds, angle in parts]))
    return harnet.Recording(GRAVITY * np.column_stack([np.cos(angles), 0 * angles, np.sin(angles)]), 10, AXES)


def test_a_sensor_turned_upside_down_without_a_pause_is_followed():
    recording = held((100, 0), (100, 90), (100, 180), (100, 270))
    postures = streamed(recording, "thigh", [[10, 50], [240, 270]])
    assert at(postures, [80, 150, 220, 290, 350]) == [
        "standing",
        "sedentary",
        "standing",
        "standing",
        "sedentary",
    ]


def test_a_ride_that_passes_for_a_walk_does_not_move_upright():
    recording = held((100, 0), (1000, 55), (100, 85), (100, 0), (100, 85))
    postures = streamed(recording, "thigh", [[10, 70], [100, 1100], [1210, 1240], [1330, 1350]])
    assert at(postures, [1150, 1280, 1340]) == ["sedentary", "standing", "sedentary"]


def test_the_size_of_the_blocks_changes_nothing():
    body = Body().walk(20).act("", 577.7).sit().act("", 30).rise().act("", 5)  # it sits across an inner edge
    recording = recorded(body.felt("waist"), 50)
    whole = streamed(recording, "waist", [[0, 20]])
    assert list(whole["label"]) == [
        "walking",
        "standing",
        "stand_to_sit",
        "sitting",
        "sit_to_stand",
        "standing",
    ]
    pd.testing.assert_frame_equal(streamed(recording, "waist", [[0, 20]], size=333), whole)


def test_the_placement_chooses_the_sensor_and_a_gyroscope_changes_nothing():
    body = errand()
    signals = np.hstack([body.felt("lower_back"), body.felt("thigh"), body.felt("chest") / 20])
    recording = harnet.Recording(
        signals, RATE_HZ, (*triad("back", "acc"), *triad("left_thigh", "acc", "gyro"))
    )
    assert at(harnet.find_postures(recording), [60]) == ["sitting"]
    alone = harnet.find_postures(recorded(body.felt("thigh")), "thigh")
    pd.testing.assert_frame_equal(harnet.find_postures(recording, "thigh"), alone)


@pytest.mark.parametrize(
    ("placement", "reason"),
    [
        ("left_wrist", "wrist.*an arm points any way"),
        ("ankle", "lower leg"),
        ("pocket", "loose"),
        (None, "does not say"),
    ],
)
def test_other_sites_are_refused_with_the_reason(placement, reason):
    with pytest.raises(harnet.HarnetError, match=reason):
        harnet.find_postures(held((5, 0)), placement)


def test_totals_match_those_worked_by_hand():
    rows = [
        (0, 100, "standing"),
        (100, 102, "stand_to_sit"),
        (102, 1000, "sitting"),
        (1000, 2500, "lying"),  # one bout of 2,400 s, which starts in the first period
        (2500, 2503, "sit_to_stand"),
        (2503, 2600, "walking"),
        (2600, 2700, "upright"),
        (2700, 2800, "sedentary"),
        (2800, 2900, "standing"),  # a rise, as a correction leaves it
        (2900, 3000, "sitting"),
        (3500, 3600, "standing"),  # after non-wear, so no rise was seen
        (3600, 3650, "unknown"),
    ]
    table = pd.DataFrame(rows, columns=["start_s", "end_s", "label"])
    totals = posture_totals(table, np.array([0, 2000]), np.array([2000, 4000]))
    assert {name: values.tolist() for name, values in totals.items()} == {
        "sedentary_s": [1900, 700],
        "upright_s": [100, 300],
        "posture_unknown_s": [0, 150],
        "sedentary_bouts": [1, 2],
        "sedentary_bouts_over_30min": [1, 0],
        "rises": [0, 2],
    }
    assert not any(
        values.any() for values in posture_totals(table[:0], np.array([0]), np.array([9])).values()
    )


def test_a_long_lean_backwards_is_sitting_although_no_transfer_was_seen():
    postures = streamed(
        held((100, 0), (1200, 22), (100, 0), (20, 22), (100, 0)),
        "waist",
        [[10, 90], [1310, 1390], [1430, 1500]],
    )
    assert at(postures, [700, 1410]) == ["sitting", "standing"]


def test_a_sensor_that_feels_no_gravity_shows_no_posture():
    signals = held((100, 0)).signals.copy()
    signals[700:] *= 0.02
    postures = streamed(harnet.Recording(signals, 10, AXES), "thigh", [[10, 50]])
    assert at(postures, [60, 80]) == ["standing", "unknown"]


def test_pedalling_is_not_sedentary_time():
    signals = held((100, 0), (100, 55), (100, 0)).signals.copy()
    signals[1000:2000, 1] += 4 * np.sin(0.8 * np.arange(1000))
    labels = set(streamed(harnet.Recording(signals, 10, AXES), "thigh", [[10, 50]])["label"])
    assert labels == {"standing", "walking", "unknown"}
