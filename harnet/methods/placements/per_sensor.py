"""A model for each place on the body."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import softmax

from harnet.core.channels import placements
from harnet.core.recording import Recording
from harnet.core.windows import Windows
from harnet.methods.base import Method
from harnet.methods.fitting import predict
from harnet.methods.pooling import floored_log
from harnet.training.context import FitContext


@dataclass
class PerSensor(Method):
    """A copy of `expert` for each placement. One sensor worn oddly then misleads only its own."""

    expert: Method

    def fit(self, windows: Windows, context: FitContext | None = None) -> None:
        parts = enumerate(self._parts(windows))
        self.experts_ = [self.fit_part(f"sensor{index}", self.expert, own, context) for index, own in parts]

    def inner_methods(self, windows: Windows) -> Iterator[tuple[str, Method, Windows]]:
        yield "expert", self.expert, self._parts(windows)[0]

    def code_digest(self, windows: Windows) -> str:
        return self.expert.code_digest(self._parts(windows)[0])

    def adapts(self) -> bool:
        return self.expert.adapts()

    def seen_before(self, recordings: Sequence[Recording]) -> list[str]:
        return self.expert.seen_before(recordings)

    def predict_proba(self, windows: Windows) -> np.ndarray:
        probabilities = self._ask_experts(windows)
        if len(probabilities) == 1:
            return probabilities[0]
        # Between a mean and a product: sensors on one body are not independent witnesses.
        return softmax(floored_log(np.array(probabilities)).sum(axis=0) / np.sqrt(len(probabilities)), axis=1)

    def predict_values(self, windows: Windows) -> np.ndarray:
        return np.mean(self._ask_experts(windows), axis=0)[:, 0]

    def _ask_experts(self, windows: Windows) -> list[np.ndarray]:
        return [predict(expert, own) for expert, own in zip(self.experts_, self._parts(windows), strict=True)]

    def _parts(self, windows: Windows) -> list[Windows]:
        groups = placements(windows.channels).values()
        usable = [own for own in groups if self.expert.accepts([windows.channels[i] for i in own])]
        if len(groups) == 1 or not usable:
            return [windows]
        return [windows.with_columns(own) for own in usable]
