from dataclasses import dataclass, replace

import numpy as np
import pytest
import torch
from scipy.spatial.transform import Rotation
from support import person

import harnet
from harnet.core.channels import triad
from harnet.core.windows import Windows
from harnet.features.body_frame import body_frame
from harnet.features.kernels import TAPS, respond
from harnet.methods.base import Method
from harnet.methods.ensemble import Ensemble
from harnet.methods.fitting import predict_with_details
from harnet.methods.mirrors import find_mirror
from harnet.methods.nets.augment import rotations
from harnet.methods.placements import SwapCheck
from harnet.methods.placements.swap_check import score_unswapped
from harnet.methods.shallow.classifiers import Context
from harnet.methods.shallow.ridge import Ridge
from harnet.methods.standardiser import Standardiser
from harnet.signal.windowing import Windowing
from harnet.storage.serialisation import from_bytes, to_bytes

PEOPLE = [person(number) for number in range(6)]
RNG = np.random.default_rng(0)


def cut(recordings):
    return Windowing(128, 64).cut(recordings).labelled()


def test_the_body_frame_ignores_how_the_sensor_is_worn():
    windows = cut(PEOPLE[:1])
    x, turn = windows.array(), np.kron(np.eye(2), Rotation.random(random_state=1).as_matrix())
    np.testing.assert_allclose(
        body_frame(turn @ x, windows.channels), body_frame(x, windows.channels), atol=1e-3
    )


def test_a_random_kernel_is_a_dilated_convolution():
    x, mix, out = RNG.normal(size=(2, 50)).astype("f"), np.array([0.5, -1], "f"), np.empty(50, "f")
    respond(x, mix, TAPS[30], 3, np.empty(100, "f"), out)
    kernel = np.zeros(25)
    kernel[::3] = np.where(np.isin(np.arange(9), TAPS[30]), 2, -1)
    assert out == pytest.approx(np.correlate(mix @ x, kernel, "same"), abs=1e-5)


def test_ridge_is_scikit_learns():
    from sklearn.linear_model import Ridge as Theirs

    x, labels = RNG.normal(size=(90, 5)).astype("f"), np.arange(90) % 3
    ours = Ridge(regularisation=2, class_weight=0)
    ours.fit(x, labels, Context(np.arange(90) // 15, 3))
    theirs = Theirs(alpha=10).fit(Standardiser().fit(x)(x), np.eye(3)[labels])
    np.testing.assert_allclose(ours.weights_[:-1], theirs.coef_.T, atol=1e-5)


def test_a_mirror_is_found_only_where_people_wear_the_sensor_both_ways():
    leaning = [replace(r, signals=r.signals + np.array([3, 3, 0, 0.5, 0.5, 0.5])) for r in PEOPLE]
    assert find_mirror(cut(leaning)) is None
    signs = np.array([-1, 1, 1, 1, -1, -1])
    both = [replace(r, signals=r.signals * signs) if index % 2 else r for index, r in enumerate(leaning)]
    assert find_mirror(cut(both)).tolist() == signs.tolist()


def two_sensors(recording, offset, swapped=False):
    parts = [
        recording.signals[:, :3],
        recording.signals[:, :3] + RNG.normal(offset, 0.01, (len(recording), 3)),
    ]
    return replace(
        recording,
        signals=np.hstack(parts[::-1] if swapped else parts),
        channels=triad("chest", "acc") + triad("thigh", "acc"),
    )


def test_swapped_sensors_are_put_right_in_training_and_in_use():
    def difference(windows):
        x = windows.array()
        return (x[:, 3:] - x[:, :3]).mean(axis=2)

    check = SwapCheck()
    mended = check.fit(cut([two_sensors(r, 8, swapped=index == 2) for index, r in enumerate(PEOPLE)]))
    assert difference(mended) == pytest.approx(8, abs=0.1)
    new = cut([two_sensors(person(), 8, swapped=True), two_sensors(person(), 8)])
    assert score_unswapped(check, new, difference)[0] == pytest.approx(8, abs=0.1)


def test_the_swap_check_stands_down_when_placements_look_alike():
    windows, check = cut([two_sensors(r, 0) for r in PEOPLE]), SwapCheck()
    assert check.fit(windows) is windows and not check.choose(windows).any()


@dataclass
class Witness(Method):
    """Keeps what it was given to learn from, and to validate on."""

    def fit(self, windows):
        self.parts_ = [part.labelled().array() for part in windows.split_validation() if part]


@pytest.mark.parametrize("swapped", [2, 4])
def test_an_ensembles_members_train_and_validate_on_repaired_sensors(swapped):
    windows = cut([two_sensors(r, 8, swapped=index == swapped) for index, r in enumerate(PEOPLE)])
    ensemble = Ensemble({"witness": Witness()}, {}, SwapCheck())
    ensemble.fit(windows.holding_out(np.flatnonzero(windows.source == 4)))
    train, validation = ensemble.members_["witness"].parts_
    assert len(validation) == (windows.source == 4).sum() == len(windows) - len(train)
    for x in (train, validation):
        assert (x[:, 3:] - x[:, :3]).mean(axis=2) == pytest.approx(8, abs=0.1)


def test_a_direct_fit_adds_the_mirror_images_once():
    @dataclass
    class Heir(Witness):
        def fit(self, windows):
            super().fit(windows)

    leaning = [replace(r, signals=r.signals + np.array([3, 3, 0, 0.5, 0.5, 0.5])) for r in PEOPLE]
    signs = np.array([-1, 1, 1, 1, -1, -1])
    windows = cut(
        [replace(r, signals=r.signals * signs) if index % 2 else r for index, r in enumerate(leaning)]
    )
    alone, ensemble = Heir(mirror=True), Ensemble({"heir": Heir(mirror=True)}, {}, mirror=True)
    alone.fit(windows)
    ensemble.fit(windows)
    for (seen,) in (alone.parts_, ensemble.members_["heir"].parts_):
        np.testing.assert_array_equal(
            seen, np.concatenate([windows.array(), windows.array() * signs[:, None]])
        )


def test_random_rotations_equal_the_matrix_exponential():
    noise = torch.from_numpy(RNG.normal(size=(20, 3, 3))).float() * torch.linspace(0, 1, 20)[:, None, None]
    skew = noise - noise.transpose(1, 2)
    torch.testing.assert_close(rotations(skew), torch.linalg.matrix_exp(skew))


def test_a_run_asks_each_member_once_for_predictions_and_details():
    asked = []

    @dataclass
    class Counting(Witness):
        def predict_proba(self, windows):
            asked.append(len(windows))
            return np.eye(4)[np.zeros(len(windows), int)]

    windows, ensemble = cut(PEOPLE[:2]), Ensemble({"only": Counting()}, {})
    ensemble.fit(windows)
    probabilities, details = predict_with_details(ensemble, windows.labelled())
    assert len(asked) == 1
    assert details == {"member_accuracy": {"only": (windows.labelled().labels == 0).mean()}}
    np.testing.assert_array_equal(probabilities, ensemble.predict_proba(windows.labelled()))


@dataclass
class Constant(Method):
    second: float

    def fit(self, windows):
        self.row_ = [1 - self.second, self.second]

    def predict_proba(self, windows):
        return np.tile(self.row_, (len(windows), 1))


def two_classes(rare_share):
    labels = (np.arange(40) < 40 * rare_share).astype(int)
    x = RNG.normal(size=(40, 3, 32)) * (1 + 3 * labels[:, None, None]) + [[0], [0], [9.8]]
    return x.astype("f"), labels


@pytest.mark.parametrize(
    ("rare_share", "factors", "powers"),
    [
        (0.1, {"a": 0, "b": 3}, [0, 3 / 4, 1 / 4]),
        (0.5, {"a": 0, "b": 3}, [2 / 4, 1 / 4, 1 / 4]),
        (0.1, None, [2 / 4, 1 / 4, 1 / 4]),
        (0.1, {"a": 0, "b": 0, "c": 0}, [2 / 4, 1 / 4, 1 / 4]),
    ],
)
def test_a_rare_class_changes_the_members_weights(rare_share, factors, powers):
    x, labels = two_classes(rare_share)
    windows = Windows.from_array(x, 50, PEOPLE[0].channels[:3], ["rest", "freeze"], labels)
    members = {"a": Constant(0.09), "b": Constant(0.49), "c": Constant(0.79)}
    ensemble = Ensemble(members, {"a": 2}, rare_factors=factors)
    ensemble.fit(windows)
    probabilities, details = predict_with_details(ensemble, windows)
    odds = np.prod(np.array([0.10 / 0.92, 0.50 / 0.52, 0.80 / 0.22]) ** powers)  # each with its floor of 0.01
    assert probabilities[:, 1] == pytest.approx(odds / (1 + odds))
    assert len(details["member_accuracy"]) == np.count_nonzero(powers)


def test_an_ensemble_whose_ridges_were_left_out_is_saved_and_loaded():
    x, labels = two_classes(0.2)
    quick = {"operating_point": None, "weights.resnet": 0}
    fitted = harnet.Classifier("ensemble", rate_hz=50, channels=["acc_x", "acc_y", "acc_z"], **quick).fit(
        x, labels
    )
    method = from_bytes(to_bytes(fitted.method_))
    windows = Windows.from_array(x, 50, fitted.channels_, ["0", "1"], labels)
    assert method.weights_ == {"trees": 2}
    np.testing.assert_allclose(method.predict_proba(windows), fitted.predict_proba(x))
