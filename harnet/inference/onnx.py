"""A network as ONNX."""

import hashlib
import json
import warnings
from pathlib import Path
from typing import TYPE_CHECKING, Any

from harnet.core.channels import UNITS
from harnet.core.errors import HarnetError
from harnet.core.tasks import CLASSIFICATION
from harnet.signal.preprocess import output_channels
from harnet.storage.disk import atomic
from harnet.storage.ownership import set_aside

if TYPE_CHECKING:
    from harnet.inference.model import Model


def export_onnx(model: "Model", path: Path) -> None:
    """Windows (batch, channels, samples) in physical units go in; probabilities or numbers come out."""
    model.stream().flush()  # an encoder refuses
    network = model.method.torch_module()
    if network is None:
        raise HarnetError(
            f"{model.name} is not a single neural network, so it has no ONNX form. Use it through "
            "harnet predict or harnet.load_model, or train a net such as cnn, lstm or resnet."
        )
    import torch

    try:
        import onnx
    except ImportError:
        raise HarnetError("Exporting needs harnet's onnx extra: pip install onnx onnxruntime") from None
    is_edited = path.exists() and not _is_unchanged(onnx, path)
    channels = output_channels(model.steps, model.channels)
    metadata = {
        "classes": model.classes,
        "rate_hz": model.rate_hz,
        "channels": [channel.name for channel in channels],
        "units": [UNITS.get(channel.kind) for channel in channels],
        "window_samples": model.windowing.length,
        "step_samples": model.windowing.step,
        "preprocess": [repr(step) for step in model.steps],  # to be applied before the network
    }
    output = "predicted"
    if model.task is CLASSIFICATION:
        network, output = torch.nn.Sequential(network, torch.nn.Softmax(dim=1)).eval(), "probabilities"
    with atomic(path) as partial, warnings.catch_warnings(action="ignore"):
        torch.onnx.export(
            network,
            (torch.zeros(1, len(channels), model.windowing.length),),
            partial,
            input_names=["windows"],
            output_names=[output],
            dynamic_axes={"windows": {0: "batch"}, output: {0: "batch"}},
            dynamo=False,  # the tracing exporter keeps an LSTM as one operator
        )
        graph = onnx.load(partial)
        onnx.helper.set_model_props(graph, {key: json.dumps(value) for key, value in metadata.items()})
        graph.metadata_props.add(key="sha256", value=json.dumps(_checksum(graph)))
        onnx.save(graph, partial, format="protobuf")
        if is_edited:
            set_aside(path)


def _is_unchanged(onnx: Any, path: Path) -> bool:
    """Whether an earlier export is as harnet wrote it. Any other file is refused."""
    try:
        graph = onnx.load(path, format="protobuf", load_external_data=False)
        keys = [entry.key for entry in graph.metadata_props]
    except Exception:  # a folder, or a file that protobuf refuses in one of its several ways
        keys = []
    if "window_samples" not in keys:
        raise HarnetError(f"{path} exists, and is no network that harnet exported. Give a new file's name.")
    if "sha256" not in keys:  # an older export
        return graph.producer_name == "pytorch"
    stated = graph.metadata_props.pop(keys.index("sha256")).value
    return json.dumps(_checksum(graph)) == stated


def _checksum(graph: Any) -> str:
    return hashlib.sha256(graph.SerializeToString(deterministic=True)).hexdigest()[:16]
