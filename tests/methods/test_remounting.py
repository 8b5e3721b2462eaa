from dataclasses import replace

import lightning
import numpy as np
import pytest
import torch
from scipy.spatial.transform import Rotation
from support import person

import harnet
from harnet.core.channels import triad
from harnet.methods.nets.remounting import RandomRemount, odd_shares
from harnet.signal.windowing import Windowing

CHANNELS = triad("chest", "acc") + triad("ankle", "acc") + triad("ankle", "gyro")


def wearing(number, ankle_deg):
    recording = person(number)
    turn = Rotation.from_euler("y", ankle_deg, degrees=True).apply
    acc, gyro = np.array(recording.signals[:, :3]), np.array(recording.signals[:, 3:])
    ankle = acc + np.random.default_rng(number).normal(0, 0.3, acc.shape)  # an exact copy is a sensor fault
    return replace(recording, signals=np.hstack([acc, turn(ankle), turn(gyro)]), channels=CHANNELS)


def windows(*ankles_deg):
    return Windowing(128, 64).cut([wearing(*each) for each in enumerate(ankles_deg)]).labelled()


@pytest.mark.parametrize(
    ("ankles_deg", "share"), [((0, 0, 0, 0, 0), 0), ((0, 0, 180, 0, 0), 1 / 5), ((0, 180), 0)]
)
def test_the_odd_share_counts_people(ankles_deg, share):
    assert odd_shares(windows(*ankles_deg)) == pytest.approx([0, share])


def test_a_housing_turns_as_one_and_as_often_as_if_one_more_person_wore_it_oddly():
    remount = RandomRemount(CHANNELS)
    remount.fit(windows(0, 0, 180, 0), highest_share=0.4)
    torch.manual_seed(0)
    x = torch.randn(2000, 9, 4)
    turned = remount(x)
    shares = ((turned - x).abs().amax(dim=2) > 1e-3).float().mean(dim=0)
    assert shares.tolist() == pytest.approx([1 / 4] * 3 + [0.4] * 6, abs=0.03)  # the ankle's 2 / 4 is capped
    products = [torch.einsum("bit,biu->btu", each[:, 3:6], each[:, 6:]) for each in (turned, x)]
    torch.testing.assert_close(*products, atol=1e-3, rtol=0)


def test_a_lone_sensor_is_never_turned():
    people = [wearing(*each) for each in enumerate((0, 0, 180, 0))]
    ankles = [replace(r, signals=r.signals[:, 3:], channels=CHANNELS[3:]) for r in people]
    remount = RandomRemount(CHANNELS[3:])
    remount.fit(Windowing(128, 64).cut(ankles).labelled(), highest_share=1)
    assert remount.shares.tolist() == [0]


@pytest.mark.filterwarnings("ignore")
def test_resnet_learns_the_shares_from_its_training_people():
    data = harnet.DataModule([wearing(number, 180 * (number in (1, 2))) for number in range(9)])
    module = harnet.module("resnet")
    lightning.Trainer(fast_dev_run=True, logger=False).fit(module, datamodule=data)
    trained = set(data.train_windows.subjects)
    odd = trained & {person(1).subject, person(2).subject}
    assert odd and module.remount.shares.tolist() == pytest.approx(
        [1 / len(trained), min((len(odd) + 1) / len(trained), 0.35)]
    )
