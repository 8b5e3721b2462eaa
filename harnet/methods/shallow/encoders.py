"""From windows to a table of features."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from harnet.core.recording import Recording
from harnet.core.windows import Windows
from harnet.features.cache import cached_features
from harnet.features.extraction import column_names, extract
from harnet.storage.serialisation import Stored


class Encoder(Stored):
    def fit(self, windows: Windows, seed: int) -> None:
        """Learn from the labelled training windows, if there is anything to learn."""

    def transform(self, windows: Windows) -> np.ndarray:
        """(windows, columns), float32."""
        raise NotImplementedError

    def groups(self, windows: Windows) -> list[str] | None:
        """For each column, the feature that it belongs to, if columns have names."""
        return None

    def seen_before(self, recordings: Sequence[Recording]) -> list[str]:
        """As `Method.seen_before`."""
        return []


@dataclass
class FeatureSet(Encoder):
    feature_set: str = "tsfel"
    backend: str = "harnet"

    def transform(self, windows: Windows) -> np.ndarray:
        def compute(batch: np.ndarray) -> np.ndarray:
            # A flat signal's spectral kurtosis can pass what float32 holds.
            return (
                extract(batch, windows.rate_hz, self.feature_set, self.backend).to_numpy().clip(-1e15, 1e15)
            )

        return cached_features(windows, repr(self), compute)

    def groups(self, windows: Windows) -> list[str]:
        names = column_names(self.feature_set, len(windows.channels), windows.length, windows.rate_hz)
        return [name.split("_")[1] for name in sorted(names)]
