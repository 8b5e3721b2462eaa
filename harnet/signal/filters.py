"""The preprocessing steps that a `preprocess` config lists. None of them learns anything."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pywt
import scipy  # its parts load at first use, and `signal` takes 50 MB that a model without filters is spared

from harnet.core.channels import Channel
from harnet.core.errors import HarnetError, unknown
from harnet.signal.stages import Local, Stage
from harnet.storage.serialisation import Stored

ArrayMap = Callable[[np.ndarray], np.ndarray]


class Step(Stored):
    """Settings from which a Stage is opened for each stretch without gaps."""

    def open(self, rate_hz: float, channels: Sequence[Channel]) -> Stage:
        raise NotImplementedError

    def channels(self, channels: Sequence[Channel]) -> tuple[Channel, ...]:
        """What comes out when `channels` go in."""
        return tuple(channels)


@dataclass
class Butterworth(Step):
    """Zero-phase Butterworth filter that passes `low_hz` to `high_hz`; either may be left open.

    An edge at or above the Nyquist frequency has nothing to remove, and is left out.
    """

    low_hz: float | None = None
    high_hz: float | None = 20.0
    order: int = 3
    kinds: list[str] | None = None

    def open(self, rate_hz: float, channels: Sequence[Channel]) -> Stage:
        if not _columns(channels, self.kinds):
            return Local(lambda x: x, rate_hz, 0)
        kernel = self.kernel(rate_hz)
        function = _on_columns(lambda x: _convolve(x, kernel), _columns(channels, self.kinds))
        return _convolving(function, rate_hz, kernel)

    def kernel(self, rate_hz: float) -> np.ndarray:
        """The forward-backward impulse response, cut where it has died away so that it streams."""
        low = self.low_hz
        high = self.high_hz if self.high_hz and self.high_hz < rate_hz / 2 else None
        if low and not 0 < low < (high or rate_hz / 2):
            raise HarnetError(
                f"A Butterworth band from {low} Hz is empty at {rate_hz:g} Hz. Lower low_hz, or "
                "raise data.rate_hz."
            )
        if not low and not high:
            return np.ones(1)
        edges, kind = (
            ([low, high], "bandpass") if low and high else (low or high, "highpass" if low else "lowpass")
        )
        sos = scipy.signal.butter(self.order, edges, kind, fs=rate_hz, output="sos")
        slowest = max(np.abs(scipy.signal.sos2zpk(sos)[1]).max(), 0.1)
        half = int(np.ceil(np.log(1e-4) / np.log(slowest))) + 2 * self.order
        if not 0 < half < 10**6:
            raise HarnetError(f"A Butterworth edge at {edges} Hz is too low for {rate_hz:g} Hz.")
        impulse = scipy.signal.unit_impulse(4 * half + 1, "mid")
        kernel = scipy.signal.sosfiltfilt(sos, impulse, padtype=None)[half:-half]
        return kernel + ((0.0 if low else 1.0) - kernel.sum()) / len(kernel)


@dataclass
class Median(Step):
    """Running median over `size` samples (odd)."""

    size: int = 3
    kinds: list[str] | None = None

    def open(self, rate_hz: float, channels: Sequence[Channel]) -> Stage:
        if self.size < 1 or self.size % 2 == 0:
            raise HarnetError(f"A median filter's size must be odd and positive, not {self.size}.")

        def median(x: np.ndarray) -> np.ndarray:
            return scipy.ndimage.median_filter(x, size=(self.size, 1), mode="nearest")

        return Local(_on_columns(median, _columns(channels, self.kinds)), rate_hz, self.size // 2)


@dataclass
class Wavelet(Step):
    """Soft-thresholds each detail band at `threshold` times its largest coefficient.

    The largest is taken within blocks of about `block_s`, so that a stream gives the same result.
    """

    wavelet: str = "db4"
    level: int = 2
    threshold: float = 0.8
    block_s: float = 8.0
    kinds: list[str] | None = None

    def open(self, rate_hz: float, channels: Sequence[Channel]) -> Stage:
        if self.wavelet not in pywt.wavelist(kind="discrete"):
            raise unknown("wavelet", self.wavelet, pywt.wavelist(kind="discrete"))
        stride = 2**self.level
        margin = pywt.Wavelet(self.wavelet).dec_len * stride
        block = stride * int(np.ceil(self.block_s * rate_hz / stride))
        return Local(_on_columns(self._denoise, _columns(channels, self.kinds)), rate_hz, margin, block)

    def _denoise(self, x: np.ndarray) -> np.ndarray:
        level = min(self.level, pywt.dwt_max_level(len(x), self.wavelet))
        smooth, *details = pywt.wavedec(x.astype(float), self.wavelet, level=level, axis=0)
        for band in details:
            size = np.abs(band)
            band[:] = np.sign(band) * np.maximum(size - self.threshold * size.max(axis=0), 0)
        return pywt.waverec([smooth, *details], self.wavelet, axis=0)[: len(x)]


@dataclass
class GravitySplit(Step):
    """Appends gravity-free acceleration: what is left after a low-pass at `cutoff_hz`."""

    cutoff_hz: float = 0.3

    def open(self, rate_hz: float, channels: Sequence[Channel]) -> Stage:
        kernel = Butterworth(low_hz=self.cutoff_hz, high_hz=None).kernel(rate_hz)
        columns = with_gravity_only(channels)

        def split(x: np.ndarray) -> np.ndarray:
            return np.hstack([x, _convolve(x[:, columns], kernel)]) if columns else x

        return _convolving(split, rate_hz, kernel)

    def channels(self, channels: Sequence[Channel]) -> tuple[Channel, ...]:
        added = (replace(channels[i], gravity_free=True) for i in with_gravity_only(channels))
        return (*channels, *added)


@dataclass
class RemoveGravity(Step):
    """Makes `columns` gravity-free, for a model that needs what a recording does not have."""

    columns: list[int]

    def open(self, rate_hz: float, channels: Sequence[Channel]) -> Stage:
        kernel = Butterworth(low_hz=GravitySplit.cutoff_hz, high_hz=None).kernel(rate_hz)
        return _convolving(_on_columns(lambda x: _convolve(x, kernel), self.columns), rate_hz, kernel)


def with_gravity_only(channels: Sequence[Channel]) -> list[int]:
    """The acceleration columns that have no gravity-free twin."""
    return [
        column
        for column, channel in enumerate(channels)
        if channel.kind == "acc" and replace(channel, gravity_free=True) not in channels
    ]


def _convolve(x: np.ndarray, kernel: np.ndarray) -> np.ndarray:
    half = len(kernel) // 2
    padded = np.pad(x.astype(float), ((half, half), (0, 0)), mode="edge")
    return scipy.signal.oaconvolve(padded, kernel[:, None], mode="valid", axes=0)


def _convolving(function: ArrayMap, rate_hz: float, kernel: np.ndarray) -> Local:
    """The stage for a function that calls `_convolve`. The stride is the one that `oaconvolve` chooses."""
    overlap, stride = len(kernel) - 1, 0
    if overlap:
        best_size = -overlap * scipy.special.lambertw(-1 / (2 * np.e * overlap), k=-1).real
        stride = scipy.fft.next_fast_len(int(np.ceil(best_size))) - overlap
    return Local(function, rate_hz, len(kernel) // 2, fft_stride=stride)


def _columns(channels: Sequence[Channel], kinds: list[str] | None) -> list[int]:
    return [i for i, channel in enumerate(channels) if kinds is None or channel.kind in kinds]


def _on_columns(function: ArrayMap, columns: list[int]) -> ArrayMap:
    def apply(x: np.ndarray) -> np.ndarray:
        out = x.copy()
        if columns:
            out[:, columns] = function(x[:, columns])
        return out

    return apply
