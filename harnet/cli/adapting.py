"""`harnet adapt`."""

import logging
import warnings
from argparse import Namespace
from dataclasses import replace
from pathlib import Path

from harnet.config import compose
from harnet.config.trees import key_of
from harnet.core.errors import HarnetError
from harnet.core.recording import Recording
from harnet.datasets.folder import Folder
from harnet.datasets.preparation import select
from harnet.datasets.study.notes import lasting, listed
from harnet.evaluation.protocol import Protocol
from harnet.inference.evaluating import data_for, refuse_fixed_keys
from harnet.inference.loading import load_model
from harnet.inference.saving import model_folder, refuse_run_folder

log = logging.getLogger(__name__)


def adapt(args: Namespace) -> int:
    """Its words are files or folders, and the data keys with which to read them."""
    paths = [word for word in args.overrides if "=" not in word or Path(word).exists()]
    overrides = [word for word in args.overrides if word not in paths]
    keys, out = [key_of(override) for override in overrides], args.out.expanduser()
    refuse_fixed_keys(keys, "harnet adapt")
    if not paths and "data" not in keys:
        raise HarnetError("Name the person's labelled files, or their folder.")
    if paths and "data.root" in keys:
        raise HarnetError(f"data.root would be ignored, since {paths[0]} is named. Leave one out.")
    if out.resolve() == model_folder(args.model).resolve():
        raise HarnetError(f"{out} holds the original, which stays as it is. Choose another --out.")
    refuse_run_folder(out.resolve())
    model = load_model(args.model)
    protocol = Protocol.from_config(compose(["data=folder"] * ("data" not in keys) + overrides))
    dataset = protocol.dataset.of_one_person() if isinstance(protocol.dataset, Folder) else protocol.dataset
    settings, recordings = replace(data_for(model, protocol.data), window_s=model.window_s), list[Recording]()
    for root in paths or [settings.root]:
        selected = select(dataset, replace(settings, root=root), model.channels)
        recordings += selected.recordings
        for note in selected.notes:
            log.warning("%s", note)
    with warnings.catch_warnings(record=True, action="always", category=UserWarning) as caught:
        personal = model.adapt(recordings)
    for text in dict.fromkeys(str(warning.message) for warning in caught or ()):
        log.warning("%s", text)
    personal.save(out)
    seconds: dict[str, float] = {}
    for own in recordings:
        for name, count in zip(own.classes, own.label_runs.counts(len(own.classes))[1:], strict=True):
            seconds[name] = seconds.get(name, 0.0) + count / own.rate_hz
    shown = (f"{name} {lasting(own)}" for name, own in seconds.items() if own)
    print(f"Adapted to {listed(shown, 30)}.\nThe new model is in {out}: harnet predict {out} FILE")
    return 0
