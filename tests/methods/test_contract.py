"""What holds for every file in conf/model."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from support import MODELS, metrics, person, train

import harnet
from harnet.datasets.synthetic import Synthetic
from harnet.evaluation.results import read_predictions
from harnet.methods.nets.models import Net


@pytest.fixture(params=MODELS)
def name(request):
    return request.param


def test_a_model(name, trained, tmp_path, monkeypatch):
    run = trained(name)
    model, result, table = harnet.load_model(run), metrics(run), read_predictions(run)
    (subject,) = result["per_subject"]
    recording = person(int(subject[-2:]))
    columns = [f"p_{label}" for label in model.classes]

    # It gives probabilities, and has learned (two epochs are too few to ask that of a net).
    assert table[columns].sum(axis=1).to_numpy() == pytest.approx(1, abs=1e-5)
    assert isinstance(model.method, Net) or result["accuracy"] > (0.5 if name == "xgboost_raw" else 0.7)

    # Reloaded, it predicts the same, and leaves its input alone.
    before = recording.signals.copy()
    whole = model.predict(recording)
    assert np.array_equal(recording.signals, before)
    np.testing.assert_allclose(
        whole[whole["start_s"].isin(table["start_s"])][columns], table[columns], atol=1e-4
    )

    # A stream equals the whole, and keeps to its stated delay.
    stream, parts, pushed = model.stream(), [], 0
    for chunk in np.split(recording.signals, [0, 1, 7, 130, 131, 900, 1500, 1600, 3000]):
        parts.append(stream.push(chunk))
        pushed += len(chunk)
        assert sum(map(len, parts)) >= (whole["end_s"] + stream.delay_s <= pushed / 50).sum()
    pd.testing.assert_frame_equal(pd.concat([*parts, stream.flush()], ignore_index=True), whole, atol=1e-4)

    # The same seed gives the same model, byte for byte, whatever the test person does.
    load = Synthetic.load

    def tampered(self, root):
        for own in load(self, root):
            yield (
                replace(own, signals=own.signals[::-1] * 3, labels=(own.labels + 1) % 4)
                if own.subject == subject
                else own
            )

    monkeypatch.setattr(Synthetic, "load", tampered)
    again = train(tmp_path / "again", name)
    assert not read_predictions(again).equals(table)
    assert sorted(path.name for path in (run / "model").iterdir()) == ["model.json", "weights.safetensors"]
    for path in (run / "model").iterdir():
        assert path.read_bytes() == (again / "model" / path.name).read_bytes()
