"""Several methods that answer as one."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np
from scipy.special import softmax

from harnet.core.channels import placements
from harnet.core.errors import HarnetError
from harnet.core.labels import one_of_two_is_rare
from harnet.core.recording import Recording
from harnet.core.tasks import REGRESSION
from harnet.core.windows import Windows
from harnet.methods.base import Method
from harnet.methods.fitting import predict, task_of
from harnet.methods.operating_point import weighted
from harnet.methods.placements import PerSensor, SwapCheck
from harnet.methods.placements.swap_check import score_unswapped
from harnet.methods.pooling import accuracies, floored_log
from harnet.training.context import FitContext


@dataclass
class Ensemble(Method):
    """A weighted geometric mean of the members' probabilities, or a weighted mean of their numbers.

    The members named in `per_sensor` get a copy for each placement, if there are several.
    If one of two classes is rare, `rare_factors` multiply the weights.
    """

    members: dict[str, Method]
    weights: dict[str, float]
    swap_check: SwapCheck | None = None
    per_sensor: list[str] = field(default_factory=list)
    rare_factors: dict[str, float] | None = None

    def __post_init__(self) -> None:
        self.members = {
            name: member for name, member in self.members.items() if self.weights.get(name, 1) > 0
        }
        if not self.members or any(member.needs_stream for member in self.members.values()):
            raise HarnetError(
                "An ensemble needs a member with a weight above 0, and takes no bout detectors."
            )

    def training_windows(self, windows: Windows) -> Windows:
        repaired = self.swap_check.fit(windows) if self.swap_check else windows
        return super().training_windows(repaired)

    def fit(self, windows: Windows, context: FitContext | None = None) -> None:
        has_several = len(placements(windows.channels)) > 1
        self.weights_ = self._weights_for(windows)
        self.members_ = {}
        for name in self.weights_:
            member = self.members[name]
            if has_several and name in self.per_sensor and not isinstance(member, PerSensor):
                member = PerSensor(member, mirror=member.mirror)
            self.members_[name] = self.fit_part(name, member, windows, context)

    def code_digest(self, windows: Windows) -> str:
        return "".join(member.code_digest(windows) for member in self.members.values())

    def adapts(self) -> bool:
        return all(member.adapts() for member in self.members.values())

    def seen_before(self, recordings: Sequence[Recording]) -> list[str]:
        notes = (note for member in self.members.values() for note in member.seen_before(recordings))
        return list(dict.fromkeys(notes))

    def predict_proba(self, windows: Windows) -> np.ndarray:
        return self._pooled(score_unswapped(self.swap_check, windows, self._ask_members)[0])

    def predict_values(self, windows: Windows) -> np.ndarray:
        each = score_unswapped(self.swap_check, windows, self._ask_members)[0]
        return np.average(each[:, :, 0], axis=0, weights=[*self._weights().values()])

    def predict_with_details(self, test: Windows) -> tuple[np.ndarray, dict[str, Any]]:
        if task_of(self) is REGRESSION:
            return super().predict_with_details(test)
        each, swaps = score_unswapped(self.swap_check, test, self._ask_members)
        accuracy = partial(accuracies, dict(zip(self._weights(), each.argmax(axis=2), strict=True)))
        return weighted(self._pooled(each), self.operating_weights), {"member_accuracy": accuracy} | swaps

    def _ask_members(self, windows: Windows) -> np.ndarray:
        """(members, windows, classes)."""
        members = getattr(self, "members_", self.members)  # an older model holds them among its settings
        return np.array([predict(members[name], windows) for name in self._weights()])

    def _pooled(self, each: np.ndarray) -> np.ndarray:
        return softmax(np.average(floored_log(each), axis=0, weights=[*self._weights().values()]), axis=1)

    def _weights(self) -> dict[str, float]:
        """Those of the members that vote. A model from the first release has no `weights_`."""
        return getattr(self, "weights_", None) or self._given_weights()

    def _given_weights(self) -> dict[str, float]:
        return {name: self.weights.get(name, 1) for name in self.members}

    def _weights_for(self, windows: Windows) -> dict[str, float]:
        given = self._given_weights()
        if not (self.rare_factors and one_of_two_is_rare(windows.labels, len(windows.classes))):
            return given
        scaled = {name: weight * self.rare_factors.get(name, 1) for name, weight in given.items()}
        return {name: weight for name, weight in scaled.items() if weight > 0} or given
