"""What a model knows from its data alone: the channels, rate, filters, window, classes and smoother."""

import platform
from importlib.metadata import version
from typing import Any

from harnet import __version__
from harnet.core.tasks import CLASSIFICATION
from harnet.core.windows import Windows
from harnet.datasets.preparation import Prepared
from harnet.evaluation.protocol import Protocol
from harnet.evaluation.traces import Traces
from harnet.inference.model import Model
from harnet.methods.base import Method
from harnet.methods.smoothing import Smoother

_LIBRARIES = ("torch", "lightning", "numpy", "scipy", "scikit-learn")


def describe_data(config: dict[str, Any], protocol: Protocol, data: Prepared, windows: Windows) -> Model:
    """A model that lacks only its method. `windows` are the part of `data` that the method learns from."""
    smoother, people, study = None, windows.labelled().people, protocol.dataset.study
    if protocol.data.learning is CLASSIFICATION and not any(
        recording.precut for recording in windows.recordings
    ):
        smoother = Smoother()
        smoother.fit(windows)
    return Model(
        name="model",
        classes=windows.classes,
        channels=data.channels,
        rate_hz=windows.rate_hz,
        steps=protocol.steps,
        windowing=data.windowing,
        method=Method(),
        smoother=smoother,
        smooth=bool(config["smooth"] and smoother),
        subject_independent=protocol.split.subject_independent,
        max_pause_s=config["bouts"]["max_pause_s"],
        min_bout_s=config["bouts"]["min_bout_s"],
        walking=data.walking,
        people=people,
        study=study,
        traces=(Traces.of((own for own in data.as_read if own.subject in people), study),),
    )


def versions() -> dict[str, str]:
    ours = {"harnet": __version__, "python": platform.python_version()}
    return ours | {name: version(name) for name in _LIBRARIES}
