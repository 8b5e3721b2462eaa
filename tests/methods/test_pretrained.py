import subprocess
import sys
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import torch
from scipy.spatial.transform import Rotation
from support import person, walk

import harnet
from harnet.config import build, compose
from harnet.core.channels import triad
from harnet.core.recording import GRAVITY, Recording
from harnet.methods.gait.network_detector import StepNetwork
from harnet.methods.pretrained import fingerprints, inputs, network
from harnet.methods.pretrained.architecture import LAYERS, REACH_BLOCKS, forward
from harnet.methods.pretrained.features import ShippedFeatures
from harnet.methods.pretrained.inputs import BLOCK
from harnet.methods.pretrained.trainable import run_layer
from harnet.methods.pretrained.windows import Invariants
from harnet.methods.shallow.motion import MotionFeatures
from harnet.signal.resample import resample
from harnet.signal.windowing import Windowing

PLAN = [(10, False), (20, True), (10, False)]
WEIGHTS = network.shipped_weights()


def shaking(samples, seed=0, size=2.0):
    return np.random.default_rng(seed).normal([0, 0, GRAVITY], size, (samples, 3)).astype(np.float32)


def test_the_compiled_network_equals_torch_with_still_blocks():
    signals = inputs.invariants(shaking(21 * BLOCK))
    moving = np.arange(21) % 8 != 3

    def masked(x, span):
        return x * torch.from_numpy(np.repeat(moving, BLOCK // span))

    def apply(name, x):
        weight, bias = (torch.from_numpy(WEIGHTS[f"{name}.{kind}"]) for kind in ("weight", "bias"))
        return masked(run_layer(LAYERS[name], x, weight, bias), LAYERS[name].span)

    start = masked(torch.from_numpy(signals.T)[None, :, None], 1)
    expected = forward(start, apply, lambda x, times: x.repeat_interleave(times, dim=3))
    for ours, theirs in zip(network.run(WEIGHTS, signals, moving), expected, strict=True):
        np.testing.assert_allclose(ours, theirs[0, :, 0].T, atol=1e-3)


@pytest.mark.parametrize(("rate_hz", "samples"), [(25, 64), (50, 128), (20, 7), (99.87, 500)])
def test_fine_tuning_sees_the_signals_that_pretraining_saw(rate_hz, samples):
    acc = shaking(samples)
    ours = Invariants(samples, rate_hz)(torch.from_numpy(acc.T)[None])[0]
    np.testing.assert_allclose(ours, inputs.invariants(resample(acc, rate_hz, 25)), atol=0.01)


def test_a_piece_with_its_margins_gives_the_very_same_outputs():
    acc = shaking(1500 * BLOCK)  # longer than the pieces that the network works in
    acc[200 * BLOCK : 300 * BLOCK] = acc[0]
    stepping, gait = network.outputs(WEIGHTS, acc, inputs.STILL_MS2)
    margin = REACH_BLOCKS + -(-inputs.REACH // BLOCK)
    for block in (199, 250, 301, *range(1318, 1324)):
        piece = acc[(block - margin) * BLOCK : (block + 1 + margin) * BLOCK]
        own_stepping, own_gait = network.outputs(WEIGHTS, piece, inputs.STILL_MS2)
        assert np.array_equal(own_stepping[4 * margin : 4 * margin + 4], stepping[4 * block : 4 * block + 4])
        assert np.array_equal(own_gait[margin], gait[block])


def test_steps_fall_where_the_phase_passes_zero_even_if_it_fades():
    middles = 4 * np.arange(100) + 2
    phase = 2 * np.pi * (middles - 7) / 20  # a step every 20 samples, from sample 7
    stepping = np.column_stack([np.full(100, 5), np.full(100, np.log(25 / 20)), np.cos(phase), np.sin(phase)])
    stepping[40:46, 2:] = 0
    stepping[80:, 0] = -5
    steps, spans = StepNetwork().decode(stepping.astype(np.float32), 400)
    assert steps.tolist() == list(range(7, 320, 20))
    assert spans[[0, 1, -1]].tolist() == [[0, 17], [17, 37], [297, 315]]


@pytest.mark.parametrize(("rate_hz", "size_g"), [(12, 0.02), (25, 0.05)])
def test_noise_has_no_steps(rate_hz, size_g):
    noise = shaking(3600 * rate_hz, size=size_g * GRAVITY)
    assert not len(harnet.find_bouts(Recording(noise, rate_hz, triad("wrist", "acc"))))


def test_squats_have_no_steps():
    phase = 2 * np.pi * 0.5 * np.arange(2000) / 50
    lean, load = 0.3 + 0.3 * np.cos(phase), GRAVITY + 2.5 * np.cos(phase) + 0.8 * np.cos(2 * phase)
    acc = load[:, None] * np.column_stack([np.sin(lean), 0 * lean, np.cos(lean)])
    assert not len(harnet.find_bouts(Recording(acc, 50, triad("back", "acc"))))


@pytest.mark.parametrize("rate_hz", [10, 25, 99.87])
def test_it_labels_any_rate_placement_and_orientation(rate_hz):
    model = harnet.load_model("pretrained")
    for cadence_hz, size, activity in [(1.8, 2.0, "walking"), (2.8, 8.0, "running")]:
        acc = Rotation.random(random_state=1).apply(walk(PLAN, rate_hz, cadence_hz, size).signals)
        channels = triad("ankle", "gyro") + triad("wrist", "acc")
        table = model.predict(Recording(np.hstack([0 * acc, acc]), rate_hz, channels))
        assert set(table.query("11 < start_s < 28")["predicted"]) == {activity}
        assert set(table.query("end_s < 9 or start_s > 31")["predicted"]) == {"other"}
        assert not model.stream(rate_hz, channels).warnings


def test_its_stream_and_a_saved_copy_equal_the_whole(tmp_path):
    model, recording = harnet.load_model("pretrained"), person()
    whole = model.predict(recording, smooth=True)
    stream, parts, pushed = model.stream(50, recording.channels, smooth=True), [], 0
    for chunk in np.split(recording.signals, [0, 1, 7, 130, 900, 1500, 1501, 1633, 3000]):
        parts.append(stream.push(chunk))
        pushed += len(chunk)
        assert sum(map(len, parts)) >= (whole["end_s"] + stream.delay_s <= pushed / 50).sum()
    pd.testing.assert_frame_equal(pd.concat([*parts, stream.flush()], ignore_index=True), whole, atol=1e-9)
    model.save(tmp_path / "copy")
    assert harnet.load_model(tmp_path / "copy").predict(recording, smooth=True).equals(whole)


def test_a_run_folder_of_that_name_comes_first(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "pretrained").mkdir()  # as `--out pretrained` leaves it
    shipped = harnet.load_model("pretrained")
    replace(shipped, name="mine").save("pretrained/model")
    assert (shipped.name, harnet.load_model("pretrained").name) == ("pretrained", "mine")


def test_what_it_cannot_use_is_refused():
    model = harnet.load_model("pretrained")
    with pytest.raises(harnet.HarnetError, match="at least 10 Hz"):
        model.stream(5)
    with pytest.raises(harnet.HarnetError, match="lacks gravity"):
        model.stream(50, triad("back", "acc", gravity_free=True))
    with pytest.raises(ValueError, match="'fine1' have the wrong shape"):
        StepNetwork(weights=WEIGHTS | {"fine1.weight": WEIGHTS["fine1.weight"][:, 1:]})
    gyroscope = replace(person(), signals=person().signals[:, 3:], channels=triad("back", "gyro"))
    with pytest.raises(harnet.HarnetError, match="three-axis accelerometer"):
        build(compose(["model=finetuned"])["model"], "model").fit(Windowing(64, 64).cut([gyroscope]))


def test_fine_tuning_learns_a_rhythm_that_only_the_gyroscope_has():
    def turning(seed):
        labels = np.repeat([0, 1], 2560)
        phase = 2 * np.pi * np.cumsum(np.where(labels, 2.0, 0.8)) / 50 + seed
        signals = np.random.default_rng(seed).normal([0, 0, 9.8, 0, 0, 0], 0.02, (len(labels), 6))
        signals[:, 3] += np.sin(phase)
        channels = triad("arm", "acc") + triad("arm", "gyro")
        return Recording(signals, 50, channels, f"p{seed}", labels=labels, classes=("slow", "fast"))

    method = build(compose(["model=finetuned", "model.epochs=8"])["model"], "model")
    method.fit(Windowing(128, 32).cut([turning(0), turning(1)]).labelled())
    new = Windowing(128, 128).cut([turning(2)])
    assert method.predict_proba(new).argmax(axis=1).tolist() == new.labels.tolist()


def test_each_accelerometer_gets_its_own_copy_which_still_knows_its_corpus(monkeypatch):
    channels = triad("arm", "acc") + triad("shin", "gyro") + triad("hip", "acc")
    people = [
        replace(r, signals=r.signals[:, [0, 1, 2, 3, 4, 5, 2, 0, 1]], channels=channels)
        for r in map(person, range(3))
    ]
    others = [f"model.weights.{name}=0" for name in ("kernel", "trees", "rocket", "resnet")]
    config = compose(["model=pretrained", *others, "model.members.network.epochs=1", "model.swap_check=null"])
    method = build(config["model"], "model")
    windows = Windowing(128, 128).cut(people).labelled()
    method.fit(windows)
    assert [expert.shape_[0] for expert in method.members_["network"].experts_] == [3, 3]
    assert method.predict_proba(windows).sum(axis=1) == pytest.approx(1)
    monkeypatch.setattr("harnet.methods.pretrained.finetuning.corpus_notes", lambda recordings: ["seen"])
    assert method.seen_before(people) == ["seen"]


def test_its_features_hold_the_cadence_and_do_not_depend_on_how_the_sensor_is_turned():
    acc = walk([(20, True)], 50).signals[200:712, :3]
    x = np.array([acc.T, Rotation.random(random_state=0).apply(acc).T], np.float32)
    windows = harnet.Windows.from_array(x, 50, triad("hip", "acc"), ("walking",))
    plain = MotionFeatures().transform(windows)
    found, added = np.split(ShippedFeatures().transform(windows), [plain.shape[1]], axis=1)
    assert np.array_equal(found, plain)
    np.testing.assert_allclose(added[0], added[1], atol=0.01)
    assert np.exp(added[0, -1]) == pytest.approx(1.8, rel=0.05)  # steps a second
    gyroscope = harnet.Windows.from_array(x, 50, triad("hip", "gyro"), ("walking",))
    assert np.array_equal(ShippedFeatures().transform(gyroscope), MotionFeatures().transform(gyroscope))


def test_its_features_alone_still_know_their_corpus(monkeypatch):
    monkeypatch.setattr("harnet.methods.pretrained.features.corpus_notes", lambda recordings: ["seen"])
    method = build(compose(["model=pretrained", "model.weights.network=0"])["model"], "model")
    assert method.seen_before([person()]) == ["seen"]


def test_a_corpus_recording_is_recognised_when_cut_turned_and_resampled(monkeypatch):
    known = shaking(1000)
    shipped = (fingerprints.fingerprint(known)[None], np.array(["some_set"]))
    monkeypatch.setattr(fingerprints, "_shipped", lambda: shipped)
    longer = np.concatenate([shaking(333, seed=1), known, shaking(50, seed=2)])
    copy = Rotation.random(random_state=0).apply(resample(longer, 25, 100)[3:])
    people = [
        Recording(copy, 100, triad("arm", "acc"), subject="ann"),
        Recording(shaking(9000, seed=3), 25, triad("arm", "acc"), subject="bob"),
    ]
    method = build(compose(["model=pretrained"])["model"], "model")
    (note,) = method.seen_before(people[:1])
    assert "some_set" in note and "(ann)" in note
    assert not fingerprints.corpus_notes(people[1:])
    assert fingerprints.fingerprint(walk([(30, True)], 25).signals) is None  # any such walk would match


def test_it_is_small_and_runs_without_torch():
    folder = network.WEIGHTS_FILE.parent
    assert sum(path.stat().st_size for path in folder.iterdir() if path.is_file()) < 2e6
    assert {"MODEL_CARD.md", "LICENCES.txt"} <= {path.name for path in folder.iterdir()}
    code = "import sys, harnet; harnet.load_model('pretrained').stream()\n"
    code += "assert not {'torch', 'scipy.signal'} & set(sys.modules)"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0


def test_a_plain_walk_counts_unless_the_network_rules_it_out():
    def steps(probability):
        bias = np.array([np.log(probability / (1 - probability)), 0, 1, 0], np.float32)
        doubting = WEIGHTS | {"stepping.weight": 0 * WEIGHTS["stepping.weight"], "stepping.bias": bias}
        return len(StepNetwork(weights=doubting).find_steps(walk(PLAN, 25).signals)[0])

    assert (steps(0.1), steps(0.01)) == (36, 0)


def test_a_score_on_the_corpus_is_flagged_as_leaky(monkeypatch):
    people = [person(1), person(2)]
    people[1].signals[:1000, :3] = resample(shaking(500), 25, 50)
    known = fingerprints.fingerprint(resample(people[1].signals[:900, :3], 50, 25))
    monkeypatch.setattr(fingerprints, "_shipped", lambda: (known[None], np.array(["some_set"])))
    for tested, is_honest in (("synthetic01", True), ("synthetic02", False)):
        overrides = [f"split.test_subjects=[{tested}]"]
        run = harnet.train("gait", people, task="walking", detector="pretrained", overrides=overrides)
        assert run.metrics["subject_independent"] == is_honest
        assert ("some_set" in " ".join(run.metrics["notes"])) != is_honest


@pytest.mark.parametrize("noise", [0, 0.1])
@pytest.mark.parametrize(("cadence_hz", "size"), [(1.0, 1.0), (1.5, 2.0), (1.8, 4.0), (2.2, 1.0), (2.8, 7.0)])
def test_a_plain_bounce_is_counted(cadence_hz, size, noise):
    times_s = np.arange(2500) / 50
    acc = np.random.default_rng(0).normal([0, 0, GRAVITY], noise, (2500, 3))
    acc[500:2000, 2] += size * np.sin(2 * np.pi * cadence_hz * times_s[:1500])
    steps = harnet.find_bouts(Recording(acc, 50, triad("back", "acc")))["steps"].sum()
    assert steps == pytest.approx(30 * cadence_hz, abs=1)
