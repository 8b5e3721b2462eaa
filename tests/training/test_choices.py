"""The groups loss, optimizer, scheduler and augment."""

import math
from functools import partial
from pathlib import Path

import lightning
import numpy as np
import pandas as pd
import pytest
import torch
from own_methods import TINY, TINY_WORDS, AlwaysClass
from support import metrics, person, refused
from torch import nn
from torch.nn import functional

import harnet
from harnet.cli.main import main
from harnet.config import choices
from harnet.core.channels import triad
from harnet.methods.nets import augment, losses

pytestmark = pytest.mark.filterwarnings("ignore")
SMALL_NET = {"filters": [4, 4], "units": 8, "epochs": 2}
SMALL_WORDS = (*TINY_WORDS, "model.filters=[4,4]", "model.units=8", "model.epochs=2")
LOGITS, LABELS = torch.tensor([[0.0, math.log(3)], [0.0, 0.0]]), torch.tensor([1, 0])


def train(**settings):
    return harnet.train("cnn", "synthetic", **TINY | SMALL_NET | settings)


def fitted(epochs=2, callbacks=(), **settings):
    data = harnet.DataModule("synthetic", **TINY)
    module = harnet.module("cnn", data=data, **SMALL_NET | settings)
    quiet = {"logger": False, "enable_progress_bar": False, "enable_model_summary": False}
    trainer = lightning.Trainer(max_epochs=epochs, callbacks=list(callbacks), **quiet)
    trainer.fit(module, data)
    return module, trainer


class Rates(lightning.Callback):
    def __init__(self):
        self.rates = []

    def on_train_batch_start(self, trainer, *_):
        self.rates.append(trainer.optimizers[0].param_groups[0]["lr"])


def test_every_shipped_choice_gives_another_network():
    chosen = [{}, *({group: name} for group in ("loss", "optimizer", "augment") for name in choices(group))]
    chosen += [{"scheduler": name} for name in ("none", "cosine")] + [
        {"augment": ["rotation", "mixup"], "loss": "focal"}
    ]
    for other in (
        {"optimizer": "adamw"},
        {"loss": "l1"},
        {"loss": "mse"},
        {"loss": "huber"},
    ):  # the last for numbers
        chosen.remove(other)
    weights = [nn.utils.parameters_to_vector(fitted(1, **own)[0].parameters()) for own in chosen]
    assert len({tuple(own.tolist()) for own in weights}) == len(chosen) == 14


def test_the_command_line_and_python_agree_and_the_run_repeats():
    words = ["loss=focal", "+optimizer=sgd", "scheduler=cosine", "augment=none", "loss.gamma=1"]
    assert main(["train", *SMALL_WORDS, *words, "run_dir=run"]) == 0
    python = train(loss="focal", optimizer="sgd", scheduler="cosine", augment="none", loss__gamma=1)
    assert main(["train", "--config-path", "run", "run_dir=again"]) == 0
    for other in (python.path, Path("again")):
        assert (other / "predictions.csv").read_text() == Path("run/predictions.csv").read_text()
    assert "loss.gamma=1" in Path("run/report.html").read_text(encoding="utf-8")


def test_a_sweep_names_its_choices():
    assert main(["train", "-m", *SMALL_WORDS, "augment=none,[rotation,jitter],jitter", "run_dir=sweep"]) == 0
    names = {"augment=none", "augment=rotation+jitter", "augment=jitter"}
    assert set(pd.read_csv("sweep/leaderboard.csv")["settings"]) == names


@pytest.mark.parametrize(
    "loss",
    [
        AlwaysClass(),
        AlwaysClass,
        partial(AlwaysClass, wanted=2),
        lambda logits, labels: AlwaysClass()(logits, labels),
        {"_target_": "own_methods.AlwaysClass", "wanted": 2},
    ],
)
def test_a_loss_of_ones_own_in_any_form(loss):
    module, _ = fitted(6, loss=loss, learning_rate=0.1)
    assert set(module.to_model().predict(person())["predicted"]) == {"running"}


def test_targets_of_ones_own_from_yaml_and_the_command_line():
    Path("conf/optimizer").mkdir(parents=True)
    Path("conf/optimizer/mine.yaml").write_text("_target_: torch.optim.RMSprop\n_partial_: true\nlr: 0.08\n")
    words = [
        "optimizer=mine",
        "+scheduler={_target_:torch.optim.lr_scheduler.StepLR,_partial_:true,step_size:1,gamma:0.5}",
        "+loss._target_=own_methods.AlwaysClass",
        "+augment={_target_:torch.nn.Dropout,p:0.1}",
        "callbacks=learning_rate",
        "+trainer.log_every_n_steps=1",
    ]
    assert main(["train", "--config-dir", "conf", *SMALL_WORDS, *words, "run_dir=run"]) == 0
    rates = pd.read_csv(next(Path().glob("run/logs/*/metrics.csv")))["fold0/lr-RMSprop"].dropna()
    assert list(rates.unique()) == [0.08, 0.04]
    assert set(pd.read_csv("run/predictions.csv")["predicted"]) == {"running"}


def test_the_cosine_spans_the_fit_and_a_chosen_momentum_stays():
    rates = Rates()
    fitted(3, [rates], optimizer=partial(torch.optim.SGD, lr=0.1), scheduler="cosine")
    steps = np.arange(len(rates.rates))
    assert rates.rates == pytest.approx(0.05 * (1 + np.cos(np.pi * steps / len(steps))))
    rates = Rates()
    _, trainer = fitted(12, [rates], optimizer="sgd", optimizer__momentum=0.5)
    assert (
        max(rates.rates) == pytest.approx(0.05, rel=0.05)
        and trainer.optimizers[0].param_groups[0]["momentum"] == 0.5
    )


def test_a_plateau_gets_validation_people_and_survives_the_refit():
    words = ["scheduler=plateau", "scheduler.patience=0", "+scheduler.threshold=0.99", "model.patience=null"]
    words += ["split=group_kfold", "split.folds=2", "callbacks=learning_rate", "+trainer.log_every_n_steps=1"]
    assert main(["train", *SMALL_WORDS, *words, "data.people=6", "model.epochs=3", "run_dir=run"]) == 0
    curves = pd.read_csv(next(Path().glob("run/logs/*/metrics.csv")))
    for fit in ("fold0", "refit"):
        assert list(curves[f"{fit}/lr-AdamW"].dropna().unique()) == pytest.approx([0.003, 0.0009])
    assert metrics("run")["folds"][0]["best_epoch"] == 3


def test_a_loss_can_take_the_person_and_learn_weights_of_its_own():
    class ByPerson(nn.Module):
        def __init__(self, n_subjects):
            super().__init__()
            self.trust = nn.Parameter(torch.zeros(n_subjects))

        def forward(self, logits, labels, subjects):
            return (
                functional.cross_entropy(logits, labels, reduction="none") * self.trust[subjects].exp()
            ).mean()

    data = harnet.DataModule("synthetic", **TINY, with_subjects=True)
    x, _, subjects = next(iter(data.test_dataloader()))
    assert data.subjects[subjects[0]] == data.test_windows.subjects[0] and len(subjects) == len(x)
    module = harnet.module("cnn", data=data, loss=ByPerson)
    lightning.Trainer(max_epochs=1, barebones=True).fit(module, data)
    assert (module.loss.function.trust < 0).all()
    with pytest.raises(harnet.HarnetError, match=r"data\.with_subjects=true"):
        train(loss=ByPerson)


def test_a_checkpoint_predicts_without_its_loss_and_trains_on_only_with_it():
    module, trainer = fitted(1, loss="focal")
    path = trainer.checkpoint_callback.best_model_path
    loaded = type(module).load_from_checkpoint(path, weights_only=True)
    pd.testing.assert_frame_equal(loaded.to_model().predict(person()), module.to_model().predict(person()))
    data = harnet.DataModule("synthetic", **TINY)
    with pytest.raises(harnet.HarnetError, match=r"loss=\.\.\."):
        lightning.Trainer(max_epochs=1, barebones=True).fit(loaded, data)
    again = type(module).load_from_checkpoint(path, weights_only=True, loss="focal")
    lightning.Trainer(max_epochs=1, barebones=True).fit(again, data)
    assert isinstance(again.loss.function, losses.Focal) and len(again.history) == 2


def test_a_choice_reaches_an_ensembles_net_and_a_classifier():
    x, y = np.random.default_rng(0).normal(size=(40, 3, 64)), np.arange(40) % 3
    alone = {"weights.kernel": 0, "weights.trees": 0, "weights.rocket": 0, "members.resnet.epochs": 25}
    assert set(harnet.Classifier("ensemble", 50, loss=AlwaysClass(), **alone).fit(x, y).predict(x)) == {2}


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("optimizer=sgd model.learning_rate=0.003", "model.learning_rate would be ignored"),
        ("loss=focal model.class_weight=0", "model.class_weight would be ignored"),
        ("scheduler=cosine model.one_cycle=true", "model.one_cycle would be ignored"),
        ("augment=none model.rotate_deg=5", "model.rotate_deg would be ignored"),
        (
            "model=ensemble optimizer=sgd model.members.resnet.learning_rate=0.1",
            "resnet.learning_rate would be",
        ),
        ("model=elm loss=focal", "trains no network"),
        ("+los=focal", "the setting is called loss"),
        ("+window_s=5", "the setting is called data.window_s"),
        ("+bouts.min_bout=5", "the setting is called bouts.min_bout_s"),
        ("loss=focl", "Did you mean 'focal'"),
        ("loss.gamma=3", "needs a choice of loss"),
        ("+loss.gamma=3", "_target_"),
        ("loss=focal +loss.gama=3", "unexpected keyword argument 'gama'"),
        ("optimizer=sgd optimizer.lr=-1", "Invalid learning rate"),
        ("scheduler=plateau scheduler.monitor=val/los", "val/los"),
        ("+loss={_target_:torch.nn.CrossEntropyLoss,reduction:none}", "the batch's mean"),
        ("data.num_workers=-1", "must not be negative"),
    ],
)
def test_a_clash_or_a_mistake_is_refused(words, cause, capsys):
    assert cause in refused(capsys, "train", *TINY_WORDS, *words.split())


def test_an_added_key_is_named_unless_another_refers_to_it(capsys):
    assert main(["train", *TINY_WORDS, "model=elm", "+colour=red", "+size=9", "model.units=${size}"]) == 0
    notes = capsys.readouterr().err
    assert "Nothing reads the key colour" in notes and "size" not in notes


def test_losses_against_values_worked_by_hand():
    counts = torch.tensor([30.0, 10.0])  # so the balanced weights are 2/3 and 2
    assert losses.Focal(counts)(LOGITS, LABELS) == pytest.approx((math.log(4 / 3) / 16 + math.log(2) / 4) / 2)
    weighted = (2 * math.log(4 / 3) + 2 / 3 * math.log(2)) / 2
    assert losses.Weighted(counts)(LOGITS, LABELS) == pytest.approx(weighted)
    assert losses.Focal(counts, gamma=0, power=1)(
        LOGITS, functional.one_hot(LABELS).float()
    ) == pytest.approx(weighted)


@pytest.mark.parametrize("rate_hz", [20, 100])
def test_a_local_warp_varies_the_speed_within_a_step_and_keeps_the_pace(rate_hz):
    torch.manual_seed(0)
    ramp = torch.arange(10.0 * rate_hz).expand(400, 1, -1)
    played = augment.Augment([], 0, 0, 0, local_warp=0.2, rate_hz=rate_hz)(ramp)[:, 0, rate_hz:-rate_hz]
    speeds, step = played.diff().log(), rate_hz // 2
    assert played.diff().mean(dim=1).std() < 0.02
    # A straight line between two independent values has, on average, two thirds of their variance.
    assert speeds.std() == pytest.approx(0.2 * (2 / 3) ** 0.5, rel=0.05)
    assert (speeds[:, step:] - speeds[:, :-step]).std() == pytest.approx(
        float(speeds.std()) * 2**0.5, rel=0.05
    )


def test_augmentations_keep_what_they_should():
    torch.manual_seed(0)
    x = torch.randn(400, 3, 50) * torch.tensor([1.0, 2, 4])[:, None] + 3
    turned = augment.Rotation(triad("wrist", "acc"), 30)(x)
    torch.testing.assert_close(turned.norm(dim=1), x.norm(dim=1))
    scaled = augment.Scaling(0.2)(x)
    torch.testing.assert_close(scaled.mean(dim=2), x.mean(dim=2))
    assert (scaled.std(dim=2) / x.std(dim=2)).log().std() == pytest.approx(0.2, rel=0.1)
    assert (augment.Jitter(0.1)(x) - x).std(dim=(0, 2)) == pytest.approx([0.1, 0.2, 0.4], rel=0.05)
    ramp = torch.arange(50.0).expand(400, 1, 50)
    speeds = augment.TimeWarp(0.1)(ramp).diff()[:, 0, 20:30]
    assert speeds.log().mean() == pytest.approx(0, abs=0.03) and 0.08 < speeds.log().std() < 0.14
    labels = torch.arange(400) % 2
    mixed, shares = augment.Mixup(2, 1.0)(labels.float()[:, None, None].expand(400, 3, 50), labels)
    torch.testing.assert_close(mixed[:, 0, 0], shares[:, 1])
    assert ((shares > 0.1) & (shares < 0.9)).any()
