"""harnet's modules under a Trainer of the user's own."""

import copy
from pathlib import Path

import lightning
import numpy as np
import pandas as pd
import pytest
import torch
from lightning.pytorch.callbacks import EarlyStopping, EMAWeightAveraging, ModelCheckpoint
from lightning.pytorch.loggers import CSVLogger
from lightning.pytorch.plugins import MixedPrecision
from lightning.pytorch.tuner import Tuner
from sklearn.metrics import accuracy_score, f1_score
from support import person, tiny_network
from torch.utils.data import DataLoader, TensorDataset

import harnet

pytestmark = pytest.mark.filterwarnings("ignore")


def small(**settings):
    return harnet.DataModule("synthetic", people=5, bout_s=8, **settings)


def trainer(**options):
    quiet = {"logger": False, "enable_progress_bar": False, "enable_model_summary": False}
    return lightning.Trainer(**quiet | options)


def whole(loader):
    return (torch.cat(side) for side in zip(*loader, strict=True))


@pytest.mark.parametrize(("name", "settings"), [("cnn", {"learning_rate": 1e-3}), ("handcrafted_rf", {})])
def test_the_usual_lightning_script(name, settings):
    data = harnet.DataModule("watch", split="holdout", fold=0, batch_size=64, window_s=2.56, overlap=0)
    module = harnet.module(name, **settings)
    best = ModelCheckpoint(monitor="val/macro_f1", mode="max")
    fitter = lightning.Trainer(
        max_epochs=3, callbacks=[EarlyStopping("val/loss"), best], logger=CSVLogger(".")
    )
    fitter.fit(module, datamodule=data)
    (scores,) = fitter.test(module, datamodule=data, ckpt_path="best")
    loaded = type(module).load_from_checkpoint(best.best_model_path, weights_only=True)
    loaded.to_model().save("saved")

    # The logged scores are scikit-learn's, and those of the model that was saved.
    test, model = data.test_windows, harnet.load_model("saved")
    predicted = pd.concat(model.predict(recording) for recording in test.recordings)["predicted"]
    true = np.array(model.classes)[test.labels]
    assert scores["test/accuracy"] == pytest.approx(accuracy_score(true, predicted))
    assert scores["test/macro_f1"] == pytest.approx(f1_score(true, predicted, average="macro"))
    assert scores["test/accuracy"] > 0.3 and scores["test/loss"] > 0
    logged = pd.read_csv(next(Path().glob("lightning_logs/*/metrics.csv")))
    assert logged["val/macro_f1"].max() == pytest.approx(float(best.best_model_score))
    probabilities = torch.cat(fitter.predict(loaded, datamodule=data))
    assert np.array(model.classes)[probabilities.argmax(dim=1)].tolist() == predicted.tolist()


def test_loaders_hold_raw_windows_of_different_people():
    data = small(batch_size=16, split="loso", fold=2, window_s=2)
    x, y = next(iter(data.train_dataloader()))
    assert isinstance(data.train_dataloader(), DataLoader) and (x.shape, y.shape) == ((16, 6, 100), (16,))
    x, y = whole(data.test_dataloader())
    assert np.array_equal(x[1], person(3).signals[50:150].T) and y[1] == 0
    people = [set(part.subjects) for part in (data.train_windows, data.val_windows, data.test_windows)]
    assert sum(map(len, people)) == len(set.union(*people)) == data.n_folds == 5
    own_x, _ = next(iter(DataLoader(data.test_dataloader().dataset, batch_size=2)))
    assert torch.equal(own_x, x[:2])


def test_each_pass_over_the_training_loader_has_its_own_order():
    loader = small(batch_size=1).train_dataloader()
    (_, first), (_, second) = whole(loader), whole(loader)
    assert not torch.equal(first, second) and torch.equal(first.sort()[0], second.sort()[0])


def test_a_trainer_without_limits_takes_the_nets_epochs_and_batch_size():
    module, fitter, data = harnet.module("cnn", epochs=2, batch_size=50), trainer(), small()
    fitter.fit(module, data)
    assert (len(module.history), fitter.train_dataloader.batch_size) == (2, 50)
    x, _ = whole(data.test_dataloader())
    expected = module.to_model().predict(data.test_windows.recordings[0]).filter(like="p_")
    with torch.no_grad():
        np.testing.assert_allclose(module.eval()(x).softmax(dim=1)[0], expected.iloc[0], atol=1e-5)


def test_a_bout_detector_is_scored_on_whole_streams():
    data, module, fitter = small(task="walking", batch_size=16), harnet.module("gait"), trainer()
    fitter.fit(module, data)
    run = harnet.train("gait", "synthetic", people=5, bout_s=8, task="walking")
    assert fitter.test(module, data)[0]["test/macro_f1"] == pytest.approx(run.metrics["macro_f1"])
    with pytest.raises(harnet.HarnetError, match=r"data\.task=walking"):
        trainer().fit(harnet.module("gait"), small())


def test_a_classical_module_does_not_learn_from_its_validation_people():
    data, module = small(), harnet.module("handcrafted_rf", classifier__trees=10)
    trainer().fit(module, data)
    alone = copy.deepcopy(module.method)
    alone.fit(data.train_windows)
    assert np.array_equal(
        alone.predict_proba(data.val_windows), module.to_model().method.predict_proba(data.val_windows)
    )


def test_a_users_own_loader_network_and_averaging():
    x, y = whole(small().train_dataloader())
    loader, module = DataLoader(TensorDataset(x, y), 32, shuffle=True), harnet.module(tiny_network)
    fitter = trainer(max_epochs=12, callbacks=[EMAWeightAveraging(decay=0.5)])
    fitter.fit(module, loader, DataLoader(TensorDataset(x, y), 64))
    assert fitter.callback_metrics["val/accuracy"] > 0.7
    assert sum("Averag" in type(callback).__name__ for callback in fitter.callbacks) == 1
    with pytest.raises(harnet.HarnetError, match="no rate"):
        module.to_model()


def test_a_fit_resumes_from_a_users_checkpoint_to_the_same_weights():
    def fit(**options):
        module = harnet.module("resnet", filters=[4, 4])
        keep = ModelCheckpoint("kept", "{epoch}", save_top_k=-1)
        trainer(max_epochs=3, callbacks=[keep]).fit(module, small(), **options)
        return module

    alone, resumed = fit(), fit(ckpt_path="kept/epoch=0.ckpt", weights_only=True)
    assert alone.history == resumed.history
    torch.testing.assert_close(alone.network.state_dict(), resumed.network.state_dict(), rtol=0, atol=0)


def test_gradients_are_clipped_after_they_are_unscaled():
    norms = []

    def note_norm(optimizer, *_):
        norms.append(
            float(torch.nn.utils.get_total_norm([p.grad for p in optimizer.param_groups[0]["params"]]))
        )

    class Watch(lightning.Callback):
        def on_train_start(self, trainer, module):
            trainer.optimizers[0].register_step_pre_hook(note_norm)

    scaled = MixedPrecision("16-mixed", "cpu", torch.amp.GradScaler("cpu", init_scale=256))
    fitter = trainer(
        max_steps=3, plugins=[scaled], callbacks=[Watch()], gradient_clip_val=0.01, limit_val_batches=0
    )
    fitter.fit(harnet.module(tiny_network), small(batch_size=8))
    assert norms == pytest.approx([0.01] * 3, rel=1e-3)


@pytest.mark.parametrize("precision", ["32-true", "bf16-mixed"])
def test_the_default_clipping_gives_the_weights_that_lightnings_own_gives(precision):
    def fitted(**options):
        module = harnet.module("cnn", learning_rate=0.01)
        trainer(max_steps=12, limit_val_batches=0, precision=precision, **options).fit(
            module, small(batch_size=8)
        )
        return torch.nn.utils.parameters_to_vector(module.parameters())

    default = fitted()
    assert torch.equal(default, fitted(gradient_clip_val=1.0))
    assert not torch.equal(default, fitted(gradient_clip_val=0))


def test_lightnings_seed_reaches_the_module(monkeypatch):
    monkeypatch.setenv("PL_GLOBAL_SEED", "7")
    assert (harnet.module("cnn").hparams.seed, harnet.module("cnn", seed=0).hparams.seed, small().seed) == (
        7,
        0,
        7,
    )


def test_a_module_refuses_other_classes_and_use_before_fitting():
    module = harnet.module("elm")
    with pytest.raises(harnet.HarnetError, match="not been fitted"):
        module.to_model()
    trainer().fit(module, small())
    with pytest.raises(harnet.HarnetError, match="fitted with classes"):
        trainer().test(module, small(classes=["walking", "stairs"]))


def test_with_data_a_module_is_complete_at_once_and_trains_to_the_same_weights():
    data = small()
    complete, waiting = harnet.module("lstm", data=data, units=8), harnet.module("lstm", units=8)
    x, _ = whole(data.train_dataloader())
    assert complete.eval()(x).shape == (len(x), 4) and not list(waiting.parameters())
    complete.train()
    assert complete.network[0].centre[:, 0] == pytest.approx(x.mean(dim=(0, 2)), abs=1e-4)
    for module in (complete, waiting):
        trainer(max_epochs=1).fit(module, data)
    torch.testing.assert_close(complete.state_dict(), waiting.state_dict(), rtol=0, atol=0)


def test_a_model_names_the_people_of_every_fold_that_it_met():
    module = harnet.module("cnn", data=small(split="loso", fold=0))
    assert "synthetic01" not in module.to_model().people
    trainer(max_steps=1).fit(module, small(split="loso", fold=1))
    assert len(module.to_model().people) == 5


def test_lightnings_tuner_sets_the_rate_and_leaves_the_nets_epochs():
    data, fitter = small(), trainer(enable_checkpointing=False)
    module = harnet.module("cnn", data=data, epochs=2, one_cycle=False)
    found = Tuner(fitter).lr_find(module, datamodule=data, num_training=30, early_stop_threshold=None)
    fitter.fit(module, data)
    assert fitter.optimizers[0].param_groups[0]["lr"] == found.suggestion() and len(module.history) == 2
