"""What a run's settings say about its data: which recordings, prepared how, and split how. No torch."""

from dataclasses import dataclass, fields
from typing import Any

from harnet.config import build, construct
from harnet.config.building import target
from harnet.core.errors import HarnetError
from harnet.datasets.base import Dataset
from harnet.datasets.file_dataset import INCOMPLETE
from harnet.datasets.preparation import DataSettings, Prepared, Selected, cut_windows, select
from harnet.evaluation.arena import ARENA, ArenaSplit, within_runs
from harnet.evaluation.digests import study_digests
from harnet.evaluation.limits import limited
from harnet.evaluation.splits import Fold, Split
from harnet.runtime.calls import parameters
from harnet.signal.filters import Step

SHARED_DATA_KEYS = tuple(item.name for item in fields(DataSettings))
LOADER_KEYS = ("with_subjects", "num_workers")


@dataclass
class Protocol:
    dataset: Dataset
    data: DataSettings
    steps: list[Step]
    split: Split
    seed: int = 0  # the run's

    @classmethod
    def from_config(cls, config: dict[str, Any], dataset: Dataset | None = None) -> "Protocol":
        """`dataset` stands in for the one that the config names. `split=default` is settled here."""
        shared = {key: value for key, value in config["data"].items() if key in SHARED_DATA_KEYS}
        if dataset is None:
            own = {key: value for key, value in config["data"].items() if key not in shared}
            takes = parameters(target(own.get("_target_"), "data"))  # a plugin may have such a setting too
            own |= {key: shared[key] for key in LOADER_KEYS if key in takes and shared.get(key) is not None}
            dataset = build(own, "data")
        kind = ArenaSplit if config["split"].get("name") == ARENA else Split
        split = construct(kind, {"people_by": "windows"} | config["split"], "split")  # older runs lack it
        split.settle(dataset)
        steps = [step for step in build(config["preprocess"]["steps"], "preprocess.steps").values() if step]
        return cls(dataset, construct(DataSettings, shared, "data"), steps, split, config["seed"])

    def prepare(self) -> Prepared:
        return self.cut(select(self.dataset, self.data))

    def cut(self, selected: Selected) -> Prepared:
        prepared = cut_windows(selected, self.data, self.steps)
        return within_runs(prepared) if self.split.name == ARENA else prepared

    def prepare_with_digests(self) -> tuple[Prepared, dict[str, str]]:
        selected = select(self.dataset, self.data)
        return self.cut(selected), study_digests(selected.as_read)

    def folds(self, prepared: Prepared, wanted: int | None = None) -> list[Fold]:
        """All folds, once the one that is `wanted` is known to be among them."""
        try:
            folds = self.split.make(prepared.windows, self.dataset.official_test, self.dataset.customary)
        except HarnetError as error:
            partial = [note for note in prepared.notes if INCOMPLETE in note]  # it may be the cause
            raise HarnetError("\n".join([str(error), *partial])) from None
        if wanted is not None and wanted not in range(len(folds)):
            raise HarnetError(f"fold={wanted} does not exist: this split has folds 0 to {len(folds) - 1}.")
        if self.split.is_limited:
            return [limited(fold, prepared.windows, self.split, self.seed) for fold in folds]
        return folds
