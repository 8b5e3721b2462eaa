"""`init_from`: the weights that a run starts from, and what its report must say about them."""

import copy
import hashlib
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from harnet.core.errors import HarnetError
from harnet.core.recording import Recording
from harnet.core.windows import Windows
from harnet.datasets.study.notes import Note
from harnet.evaluation.seen_people import People, judge, leak_notes
from harnet.evaluation.traces import Traces
from harnet.inference.loading import read_model
from harnet.inference.origin import trained_people
from harnet.methods.base import Method, with_parts
from harnet.methods.nets.base import Net
from harnet.methods.nets.starting import Start
from harnet.signal.preprocess import output_channels
from harnet.storage.serialisation import to_bytes


class InitFrom:
    """Refuses a `folder` of which `method` could use nothing."""

    def __init__(self, folder: str, method: Method, windows: Windows) -> None:
        self._path, self._key = Path(str(folder)).expanduser(), f"init_from={folder}"
        self.model = source = read_model(self._path)
        if not isinstance(source.method, Net):
            raise HarnetError(f"{self._key} holds {source.name}, which is not a single neural network.")
        self.start = Start(source.method, output_channels(source.steps, source.channels), source.classes)
        self.digest = hashlib.sha256(to_bytes(source.method.weights_)).hexdigest()[:8]
        nets = [(key, net, own) for key, net, own in with_parts(method, windows) if self.start.suits(net)]
        if not nets:
            raise HarnetError(
                f"{self._key} would be ignored: it holds {source.name}, and this model has none."
            )
        self.notes = [note for key, net, own in nets for note in self._account(key, net, own)]

    def _account(self, key: str, net: Method, windows: Windows) -> list[Note]:
        assert isinstance(net, Net)
        trial = copy.deepcopy(net)
        trial.learn_shape(windows, with_subjects=False)
        layers, source = self.start.layers(trial, windows), self.model
        if not set(layers.loaded) - {"0"}:
            raise HarnetError(
                f"{self._key}: no layer of it fits {key}. Use the settings that it was made with."
            )
        rebuilt = "; ".join(layers.reasons()) or "none"
        notes = [Note(f"{self._key}: {len(layers.loaded)} layers of {key} are loaded. Rebuilt: {rebuilt}.")]
        if (source.rate_hz, source.windowing.length) != (windows.rate_hz, windows.length):
            text = (
                f"{self._key} learned from other windows, so it may be of less use. To match them, set "
                f"data.rate_hz={source.rate_hz:g} data.window_s={source.window_s:g}."
            )
            notes.append(Note(text, "warning"))
        return notes

    @property
    def traces(self) -> tuple[Traces, ...]:
        """For the new model to keep. Of older weights, there are only the ids."""
        if self.model.traces or not (people := trained_people(self.model, self._path)):
            return self.model.traces or ()
        return (Traces.of_ids(*people),)

    def leaks(self, tested: People, recordings: Sequence[Recording]) -> tuple[list[str], list[Note]]:
        """Those of the `tested` people whom the weights have seen. Older weights are judged by their ids."""
        by_id = None if self.model.traces else trained_people(self.model, self._path)
        verdict = judge(tested, recordings, self.model.traces or (), by_id)
        notes = leak_notes(verdict, "The network of init_from")
        if not self.traces:
            notes.append(
                Note(f"{self._key} does not say whom it learned from. It may be these people.", "warning")
            )
        return verdict.seen, notes


def start_of(config: dict[str, Any], method: Method, windows: Windows) -> InitFrom | None:
    """The run's `init_from`, if it has one. Refuses a `model.encoder_rate` that would not hold."""
    folder = config.get("init_from")
    for key, net, own in with_parts(method, windows):
        if isinstance(net, Net) and (rate := net.loaded_rate()) != 1:
            if not folder:
                raise HarnetError(f"{key}.encoder_rate would be ignored without init_from.")
            if not 0 <= rate < 1:
                raise HarnetError(f"{key}.encoder_rate={rate} must be from 0 to 1.")
            if rate and "configure_optimizers" in net.own_hooks(own):
                raise HarnetError(
                    f"{key}.encoder_rate would be ignored: your module has its own configure_optimizers. "
                    "Give the encoder a rate there, or freeze it with 0."
                )
    return None if folder is None else InitFrom(folder, method, windows)
