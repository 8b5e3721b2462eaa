import numpy as np
import onnxruntime
import pytest
import torch
from scipy.spatial.transform import Rotation
from support import person

import harnet
from harnet.methods.nets.layers import BatchNorm
from harnet.methods.nets.scaling import Scale

# Two samples. Gravity is along z; the movement is 1 along it and 5 across, and the turn 2 about it.
WINDOW = torch.tensor([[[3.0, -3], [4, -4], [11, 9], [0, 0], [1, 1], [2, 2]]])


def test_the_channels_along_and_across_gravity_by_hand():
    scale = Scale(6, housings=[range(6)])
    scale.set(np.zeros(6), np.repeat([2.0, 1.0], 3))
    assert scale.n_outputs == 10
    np.testing.assert_allclose(scale(WINDOW)[0, :6], WINDOW[0] / scale.spread)
    np.testing.assert_allclose(scale(WINDOW)[0, 6:], [[0.5, -0.5], [2, 2], [2.5, 2.5], [1, 1]], atol=1e-4)


def test_those_channels_ignore_the_mounting():
    x = torch.from_numpy(person().signals[:128].T.copy())[None]
    turned = torch.block_diag(*[torch.tensor(Rotation.random(random_state=0).as_matrix()).float()] * 2) @ x
    scale = Scale(6, True, [range(6)])
    np.testing.assert_allclose(scale(turned)[0, 6:], scale(x)[0, 6:], atol=2e-3)


def test_movement_is_compressed_and_its_mean_is_not():
    # log(1 + 4 x 6) / log(1 + 4) is 2.
    np.testing.assert_allclose(
        Scale(1, compressed=True)(torch.tensor([[[16.0, 4.0]]])), [[[12, 8]]], rtol=1e-6
    )


@pytest.mark.parametrize("model", ["own", "finetuned"])
def test_any_net_can_take_the_body_frame_and_is_saved_with_it(model):
    def linear(n_channels, n_samples, n_classes):
        assert n_channels == 10
        return torch.nn.Sequential(torch.nn.Flatten(), torch.nn.Linear(n_channels * n_samples, n_classes))

    network = linear if model == "own" else None
    run = harnet.train(network or model, "synthetic", people=3, bout_s=8, epochs=1, body_frame=True)
    run.model.save("copy")
    assert harnet.load_model("copy", network).predict(person()).equals(run.model.predict(person()))


@pytest.mark.parametrize("model", ["cnn", "lstm"])
def test_the_pooled_forms_learn_and_export(model):
    settings = {"steps": 16, "scaling": "motion", "body_frame": True, "patience": None, "batch_size": 16}
    run = harnet.train(model, "synthetic", people=5, bout_s=8, epochs=8, **settings)
    assert run.metrics["accuracy"] > 0.8
    run.model.to_onnx("net.onnx")
    x = person().signals[:128].T[None].copy()
    session = onnxruntime.InferenceSession("net.onnx")
    (exported,) = session.run(None, {session.get_inputs()[0].name: x})
    expected = run.model.predict(person()).filter(like="p_").iloc[0]
    np.testing.assert_allclose(exported[0], expected, atol=1e-4)


def test_a_run_keeps_the_averaged_weights_that_were_validated():
    data = {"people": 5, "bout_s": 8}
    run = harnet.train("cnn", "synthetic", epochs=3, average=0.9, **data)
    (fold,), validation = run.metrics["folds"], harnet.DataModule("synthetic", **data).val_windows.labelled()
    accuracy = (run.model.method.predict_proba(validation).argmax(axis=1) == validation.labels).mean()
    assert accuracy == pytest.approx(fold["history"][fold["best_epoch"] - 1]["val/accuracy"])


def test_batch_statistics_are_right_after_two_batches():
    norm, batches = BatchNorm(1), 5 + 0.1 * torch.randn(2, 64, 1, 10)
    for batch in batches:
        norm(batch)
    assert norm.running_mean.item() == pytest.approx(batches.mean().item())
    assert norm.running_var.item() == pytest.approx(batches.var(dim=(1, 2, 3)).mean().item(), rel=1e-3)
