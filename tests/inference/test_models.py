import hashlib
import json
import shutil
import sys
import tracemalloc
from dataclasses import replace
from pathlib import Path

import numpy as np
import onnxruntime
import pandas as pd
import pytest
from safetensors import numpy as safetensors
from support import ROOT, person, refused

import harnet
from harnet.cli.main import main
from harnet.core.channels import triad
from harnet.core.recording import Recording
from harnet.evaluation.comparison import compare_runs
from harnet.inference.channels import match_channels
from harnet.signal.resample import resample

RELEASED = ROOT / "tests" / "released"


@pytest.mark.parametrize(
    "run",
    sorted(p.parent for p in RELEASED.glob("*/*/model") if (p.parents[1] / "synthetic.csv").exists()),
    ids=lambda run: f"{run.parent.name}/{run.name}",
)
def test_a_released_model_opens_and_answers_as_it_did(run):
    model = harnet.load_model(run)
    answer = model.embed if model.task.name == "pretraining" else model.predict
    found = answer(harnet.read(run.parent / "synthetic.csv"))
    pd.testing.assert_frame_equal(found, pd.read_csv(run / "expected.csv"), atol=1e-3, check_dtype=False)


@pytest.mark.parametrize("name", ["format_1/elm", "format_1_additions/gait"])
def test_a_released_run_folder_is_compared_and_rerun(name):
    run = RELEASED / name
    assert main(["train", "--config-path", str(run), "run_dir=again"]) == 0
    comparison = compare_runs([run, Path("again")])
    assert comparison.leaderboard()["seeds"].tolist() == [1] and "repeats" in comparison.problems[0]


@pytest.mark.parametrize(
    "overrides", [("preprocess=wavelet_quaternion", "smooth=true"), ("data.peak_distance_s=0.5",)]
)
def test_a_stream_with_resampling_filters_smoothing_and_a_gap_equals_the_whole(trained, overrides):
    model, source = harnet.load_model(trained("elm", *overrides)), person()
    recording = Recording(resample(source.signals, 50, 87.3), 87.3, source.channels, gaps=[(4000, 7.0)])
    stream, parts = model.stream(87.3), []
    for start, stop, _ in recording.segments():
        parts += [stream.push(chunk) for chunk in np.array_split(recording.signals[start:stop], 53)]
        parts.append(stream.flush(gap_s=7.0))
    whole = model.predict(recording)
    assert len(whole) > 40 and ("smoothed" in whole) == ("smooth=true" in overrides)
    pd.testing.assert_frame_equal(pd.concat(parts, ignore_index=True), whole, atol=1e-4)


@pytest.mark.parametrize("name", ["gait", "mtms", "elm"])
def test_a_stream_holds_on_to_nothing(trained, name):
    stream, signals = harnet.load_model(trained(name)).stream(smooth=True), person().signals
    stream.push(signals)
    tracemalloc.start()
    for _ in range(100):
        stream.push(signals)
    held, _ = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert held < 3 * signals.nbytes + 100_000


def test_channels_are_matched_or_named_as_missing():
    wanted = triad("waist", "acc") + triad("waist", "acc", gravity_free=True)
    matched = match_channels(wanted, triad("hip", "gyro", "acc")[::-1])
    assert matched[:2] == ([2, 1, 0, 2, 1, 0], [3, 4, 5]) and "hip" in matched.warnings[0]
    with pytest.raises(harnet.HarnetError, match="needs waist_gyro_x"):
        match_channels(triad("waist", "acc", "gyro"), triad("waist", "acc"))


def test_a_bad_chunk_is_refused(trained):
    stream = harnet.load_model(trained("elm")).stream()
    for chunk in (np.zeros((9, 3)), np.full((9, 6), np.nan)):
        with pytest.raises(harnet.HarnetError, match="chunk"):
            stream.push(chunk)


def edited(run, change):
    shutil.copytree(run / "model", "model")
    manifest = json.loads(Path("model/model.json").read_text())
    arrays = safetensors.load_file("model/weights.safetensors")
    change(manifest, arrays)
    safetensors.save_file(arrays, "model/weights.safetensors")
    manifest["weights_sha256"] = hashlib.sha256(Path("model/weights.safetensors").read_bytes()).hexdigest()
    Path("model/model.json").write_text(json.dumps(manifest))
    return "model"


def forest_array(manifest, arrays, name):
    return arrays[manifest["method"]["settings"]["classifier"]["learned"][name]["array"]]


@pytest.mark.parametrize(
    ("name", "change", "cause"),
    [
        ("elm", lambda m, a: m.update(format_version=3), "Upgrade harnet"),
        ("elm", lambda m, a: m.pop("classes"), "damaged"),
        ("elm", lambda m, a: m["method"].update(object="this.s"), "not part of this harnet"),
        ("elm", lambda m, a: m["method"]["learned"].update(__class__=1), "damaged"),
        ("cnn", lambda m, a: m["method"]["settings"].update(units=10**9), "damaged"),
        ("handcrafted_rf", lambda m, a: forest_array(m, a, "children_").fill(0), "loop"),
        ("handcrafted_rf", lambda m, a: forest_array(m, a, "roots_").fill(10**9), "damaged"),
    ],
)
def test_a_tampered_model_is_refused_and_runs_nothing(trained, name, change, cause):
    with pytest.raises(harnet.HarnetError, match=cause):
        harnet.load_model(edited(trained(name), change))
    assert "this" not in sys.modules


@pytest.mark.parametrize("file", ["model.json", "weights.safetensors"])
def test_a_truncated_model_is_refused(trained, file, capsys):
    shutil.copytree(trained("elm"), "run")
    Path("run/model", file).write_bytes(Path("run/model", file).read_bytes()[:300])
    assert "damaged" in refused(capsys, "export", "run", "--out", "a.onnx")


@pytest.mark.parametrize("name", ["cnn", "cnn2d", "lstm", "lstm_stacked", "resnet"])
def test_onnx_runtime_agrees_with_pytorch(trained, name):
    assert main(["export", str(trained(name)), "--out", "net.onnx"]) == 0
    onnxruntime.disable_telemetry_events()
    model, session = harnet.load_model(trained(name)), onnxruntime.InferenceSession("net.onnx")
    recording = replace(person(), labels=None)
    (theirs,) = session.run(None, {"windows": model.windowing.cut([recording]).array()})
    np.testing.assert_allclose(theirs, model.predict(recording).filter(like="p_"), atol=1e-5)
    metadata = {key: json.loads(value) for key, value in session.get_modelmeta().custom_metadata_map.items()}
    assert (metadata["classes"], metadata["rate_hz"], metadata["channels"][0]) == (
        list(model.classes),
        50,
        "waist_acc_x",
    )


def test_other_models_have_no_onnx_form(trained, capsys):
    assert "not a single neural network" in refused(capsys, "export", trained("elm"), "--out", "a.onnx")
    assert not Path("a.onnx").exists()
