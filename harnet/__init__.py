"""Human activity and gait recognition from body-worn sensors.

The names in `__all__` are the public API (docs/api.md). Everything else may change.
"""

import sys
from importlib import import_module
from typing import TYPE_CHECKING, Any

from harnet.storage.moved import MovedModules

if TYPE_CHECKING:
    from harnet import features
    from harnet.api.classifier import Classifier, Regressor
    from harnet.api.lightning import DataModule, module
    from harnet.api.runs import train
    from harnet.core.channels import Channel
    from harnet.core.errors import HarnetError
    from harnet.core.recording import Recording
    from harnet.core.windows import Windows
    from harnet.datasets.base import Dataset
    from harnet.datasets.file_dataset import FileDataset
    from harnet.inference.loading import load_model
    from harnet.inference.model import Model
    from harnet.io.source import read
    from harnet.methods.base import Method
    from harnet.methods.gait.detector import find_bouts
    from harnet.outcomes.analysis import analyse_gait
    from harnet.outcomes.base import GaitOutcome
    from harnet.postures.analysis import find_postures

__version__ = "0.1.0"
__all__ = [
    "Channel",
    "Classifier",
    "DataModule",
    "Dataset",
    "FileDataset",
    "GaitOutcome",
    "HarnetError",
    "Method",
    "Model",
    "Recording",
    "Regressor",
    "Windows",
    "analyse_gait",
    "features",
    "find_bouts",
    "find_postures",
    "load_model",
    "module",
    "read",
    "train",
]

# Imported on first use, so that `harnet --help` does not wait for NumPy.
_HOMES = {
    "Channel": "core.channels",
    "Classifier": "api.classifier",
    "DataModule": "api.lightning",
    "Dataset": "datasets.base",
    "FileDataset": "datasets.file_dataset",
    "GaitOutcome": "outcomes.base",
    "HarnetError": "core.errors",
    "Method": "methods.base",
    "Model": "inference.model",
    "Recording": "core.recording",
    "Regressor": "api.classifier",
    "Windows": "core.windows",
    "analyse_gait": "outcomes.analysis",
    "find_bouts": "methods.gait.detector",
    "find_postures": "postures.analysis",
    "load_model": "inference.loading",
    "module": "api.lightning",
    "read": "io.source",
    "train": "api.runs",
}
sys.meta_path.append(MovedModules())


def __getattr__(name: str) -> Any:
    if name == "features":
        return import_module("harnet.features")
    if name in _HOMES:
        return getattr(import_module(f"harnet.{_HOMES[name]}"), name)
    raise AttributeError(f"module 'harnet' has no attribute '{name}'")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
