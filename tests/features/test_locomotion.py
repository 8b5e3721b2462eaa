import numpy as np
import pytest
from scipy import linalg, signal

from harnet.features import locomotion

X = np.random.default_rng(0).normal(size=(1, 40))
TIMES_S = np.arange(40) / 20


def tone(hz):
    return np.sin(2 * np.pi * hz * TIMES_S)[None]


def test_renyi_entropy_by_hand():
    assert locomotion.renyi_entropy(np.array([[0.0, 0, 5, 10]])) == pytest.approx(
        -np.log2(1 / 4 + 1 / 16 + 1 / 16)
    )


def test_flux_and_roll_off_by_hand():
    assert locomotion.spectral_flux(tone(2), 3 * tone(5)) == pytest.approx(2)
    assert locomotion.roll_off(3 * tone(2) + tone(5), 20) == 2  # 90 % of the power
    assert locomotion.roll_off(2 * tone(2) + tone(5), 20) == 5  # 80 %


def test_lpcc_is_the_cepstrum_of_scipys_predictor():
    r = signal.correlate(X[0], X[0])[39:44] / 40
    predictor = linalg.solve_toeplitz(r[:4], r[1:])
    log_power = np.log((r[0] - predictor @ r[1:]) / np.abs(np.fft.rfft(np.r_[1, -predictor], 4096)) ** 2)
    assert locomotion.lpcc(X)[0] == pytest.approx(np.fft.irfft(log_power)[:5])


def test_mfcc_follows_the_definition():
    shaped = signal.lfilter([1, -0.97], 1, X[0]) * signal.windows.hamming(40)
    power, hz = np.abs(np.fft.rfft(shaped, 256)) ** 2 / 40, np.arange(129) * 20 / 256
    edges = 700 * np.expm1(np.linspace(0, np.log1p(10 / 700), 22))
    bands = [
        power @ np.minimum((hz - a) / (b - a), (c - hz) / (c - b)).clip(0)
        for a, b, c in zip(edges, edges[1:], edges[2:], strict=False)
    ]
    expected = [
        np.sqrt((2 if k else 1) / 20)
        * np.log(bands)
        @ np.cos(np.pi * k * (np.arange(20) + 0.5) / 20)
        * (1 + 11 * np.sin(np.pi * k / 22))
        for k in range(12)
    ]
    assert locomotion.mfcc(X, 20)[0] == pytest.approx(expected)


def test_fuzzy_entropy_follows_the_definition():
    def similarity(size):
        patterns = np.lib.stride_tricks.sliding_window_view(X[0] / X.std(), size)[:38]
        patterns = patterns - patterns.mean(axis=1, keepdims=True)
        distances = np.abs(patterns[:, None] - patterns).max(axis=2)[~np.eye(38, dtype=bool)]
        return np.exp(-(distances**0.2) / 0.24).mean()

    assert locomotion.fuzzy_entropy(X) == pytest.approx(np.log(similarity(2) / similarity(3)))
