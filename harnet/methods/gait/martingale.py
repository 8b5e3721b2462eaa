"""MTMS, MGM and MRPM (Etumusei, Carracedo Martinez and McClean, 2022).

Departures, of which `form="printed"` undoes the first two:
- each step's betting factor is smoothed, not the running product;
- the threshold is the reference set's median score plus a tuned multiple of its MAD;
- the reference set is bounded, and starts from the training people's windows without walking, so
  a recording may begin with walking;
- it forms one cluster, and ties count a half instead of a random share.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.special import expit

from harnet.core.errors import HarnetError, unknown
from harnet.core.windows import Windows
from harnet.methods.base import Method, Scorer
from harnet.methods.gait import recursion
from harnet.methods.gait.points import window_points
from harnet.methods.swarm import best_point
from harnet.runtime.threads import thread_map

SMOOTHINGS = ("none", "moving_average", "holt_winters")
FORMS = ("betting", "printed")
# Epsilon, alpha and the MAD's multiple. A smaller alpha would learn the order of a protocol, not its bouts.
_BOUNDS = np.array([[0.02, 0.98], [0.3, 1.0], [0.0, 12.0]])
_PRINTED_BOUNDS = np.array([[0.02, 0.98], [0.01, 1.0], [0.0, 12.0]])  # the paper found alpha 0.10 and 0.13
_PINNED = 192


@dataclass
class Martingale(Method):
    smoothing: str = "holt_winters"
    form: str = "betting"
    variables: str = "deviation"
    period: int = 4
    particles: int = 100
    iterations: int = 40
    max_tuning_points: int = 6000
    epsilon: float | None = None  # None: tuned by the swarm
    alpha: float | None = None

    needs_stream = True

    def fit(self, windows: Windows) -> None:
        self._check_settings()
        points, rng = window_points(windows, self.variables), np.random.default_rng(self.seed)
        self.pinned_ = points[np.sort(rng.permutation(np.flatnonzero(windows.labels == 0))[:_PINNED])]
        # Each stretch costs its own points and the priming. Each class gets half of the budget.
        segments = list(windows.by_segment())
        segments = [segments[index] for index in rng.permutation(len(segments))]
        tuning: list[slice] = []
        for label in (0, 1):
            own = [rows for rows in segments if (windows.labels[rows] == label).any()]
            spent = np.cumsum([0, *(rows.stop - rows.start + _PINNED for rows in own[:-1])])
            tuning += [
                rows
                for rows, used in zip(own, spent, strict=True)
                if used < self.max_tuning_points / 2 and rows not in tuning
            ]
        labels = np.concatenate([windows.labels[rows] for rows in tuning])

        def margins(tuned: np.ndarray) -> np.ndarray:
            return np.concatenate([np.subtract(*self._run(points[rows], tuned)) for rows in tuning])

        def miss(tuned: np.ndarray) -> float:
            flagged = margins(tuned) > 0
            return 1 - np.sqrt(flagged[labels == 1].mean() * (1 - flagged[labels == 0].mean()))

        self.tuned_, self.curve_ = best_point(
            lambda swarm: np.array(thread_map(miss, swarm)),
            _PRINTED_BOUNDS if self.form == "printed" else _BOUNDS,
            self.particles,
            self.iterations,
            self.seed,
        )
        self.softness_ = max(float(np.median(np.abs(margins(self.tuned_)))) / 3, 1e-9)

    def decision_trace(self, windows: Windows) -> np.ndarray:
        """(2, windows): the score and the threshold. Each stretch without gaps starts afresh."""
        points = window_points(windows, self.variables)
        return np.hstack([self._run(points[rows], self.tuned_) for rows in windows.by_segment()])

    def predict_proba(self, windows: Windows) -> np.ndarray:
        return self._probabilities(self.decision_trace(windows))

    def scorer(self) -> Scorer:
        settings = self._settings(self.tuned_)
        state = recursion.start(self.pinned_, settings, self.period)
        return lambda windows: self._probabilities(
            recursion.advance(self._points(windows), state, settings, False)
        )

    def details(self, test: Windows) -> dict[str, Any]:
        tuned = self._settings(self.tuned_)._asdict()
        return {
            "swarm_curve": self.curve_,
            "tuned": {name: tuned[name] for name in ("epsilon", "alpha", "multiple")},
        }

    def check(self) -> None:
        self._check_settings()
        if self.pinned_.ndim != 2 or not self.pinned_.size:
            raise ValueError("the reference set is empty")

    def _points(self, windows: Windows) -> np.ndarray:
        points = window_points(windows, self.variables)
        if points.shape[1] != self.pinned_.shape[1]:  # compiled code would not notice
            raise ValueError("the reference set does not fit the channels")
        return points

    def _check_settings(self) -> None:
        for key, valid in (("smoothing", SMOOTHINGS), ("form", FORMS)):
            if getattr(self, key) not in valid:
                raise unknown(f"model.{key}", getattr(self, key), valid)
        for key in ("epsilon", "alpha"):
            if (value := getattr(self, key)) is not None and not 0 < value <= 1:
                raise HarnetError(f"model.{key}={value} must be over 0 and at most 1.")
        if not 1 <= self.period <= 10_000:
            raise HarnetError(f"model.period={self.period} must be from 1 to 10000.")

    def _settings(self, tuned: np.ndarray) -> recursion.Settings:
        printed = self.form == "printed"
        epsilon, alpha, multiple = map(float, (self.epsilon or tuned[0], self.alpha or tuned[1], tuned[2]))
        return recursion.Settings(
            SMOOTHINGS.index(self.smoothing), printed, epsilon, alpha, 1.0 if printed else multiple
        )

    def _run(self, points: np.ndarray, tuned: np.ndarray) -> np.ndarray:
        settings = self._settings(tuned)
        return recursion.advance(
            points, recursion.start(self.pinned_, settings, self.period), settings, False
        )

    def _probabilities(self, trace: np.ndarray) -> np.ndarray:
        walking = expit((trace[0] - trace[1]) / self.softness_)
        return np.column_stack([1 - walking, walking])
