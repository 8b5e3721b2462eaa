"""Gradient-boosted trees."""

import sys
from dataclasses import dataclass
from types import ModuleType
from typing import Any

import numpy as np

from harnet.core.errors import HarnetError
from harnet.methods.shallow.classifiers.base import Classifier, Context
from harnet.runtime.threads import thread_count


@dataclass
class Boosted(Classifier):
    """XGBoost, kept in its own format. A build with CUDA fits on the run's GPU."""

    trees: int = 100
    depth: int = 4
    learning_rate: float = 0.2
    column_share: float = 1.0
    bins: int = 64

    def __post_init__(self) -> None:
        self._loaded: Any = None

    def _fit(self, x: np.ndarray, labels: np.ndarray, context: Context) -> None:
        several = {"objective": "multi:softprob", "num_class": len(self.seen_)}
        self._grow(x, labels, several if len(self.seen_) > 2 else {"objective": "binary:logistic"}, context)

    def _fit_values(self, x: np.ndarray, targets: np.ndarray, context: Context) -> None:
        self._grow(x, targets, {"objective": "reg:squarederror"}, context)

    def _grow(self, x: np.ndarray, labels: np.ndarray, objective: dict[str, Any], context: Context) -> None:
        xgboost = _xgboost()
        on_gpu = xgboost.build_info().get("USE_CUDA") and context.uses_cuda()
        settings: dict[str, Any] = {
            "max_depth": self.depth,
            "eta": self.learning_rate,
            "colsample_bytree": self.column_share,
            "max_bin": self.bins,
            "seed": context.seed,
            "nthread": _threads(),
            "device": "cuda" if on_gpu else "cpu",
            **objective,
        }
        with xgboost.config_context(nthread=_threads()):
            table = xgboost.QuantileDMatrix(x, labels, max_bin=self.bins, nthread=_threads())
            self.booster_ = np.frombuffer(
                xgboost.train(settings, table, self.trees).save_raw("ubj"), np.uint8
            )
        self._loaded = None

    def _load(self) -> Any:
        xgboost = _xgboost()
        with xgboost.config_context(nthread=_threads()):
            booster = xgboost.Booster(model_file=bytearray(self.booster_))
        booster.set_param("nthread", _threads())
        return booster

    def _predict_values(self, x: np.ndarray) -> np.ndarray:
        if self._loaded is None:
            self._loaded = self._load()
        return self._loaded.inplace_predict(x)

    def _predict(self, x: np.ndarray) -> np.ndarray:
        p = self._predict_values(x)
        return p if p.ndim == 2 else np.column_stack([1 - p, p])


def _threads() -> int:
    """On macOS, XGBoost and torch each bring an OpenMP, and the two crash once both start threads."""
    return 1 if sys.platform == "darwin" else thread_count()


def _xgboost() -> ModuleType:
    try:
        import xgboost
    except (ImportError, OSError, ValueError) as error:  # XGBoostError is a ValueError
        cure = "Run: brew install libomp" if sys.platform == "darwin" else "Install xgboost-cpu again."
        raise HarnetError(
            f"XGBoost cannot be loaded ({str(error).strip().splitlines()[0]}). {cure}"
        ) from None
    return xgboost
