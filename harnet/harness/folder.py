"""A run's folder: whose it is, and what is finished in it."""

import hashlib
import re
import uuid
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path
from typing import Any

import yaml
from filelock import FileLock

from harnet.config.older_defaults import began_under_older_defaults, differing_keys, without_network_arguments
from harnet.config.trees import flatten
from harnet.core.errors import HarnetError
from harnet.evaluation.protocol import Protocol
from harnet.evaluation.results import read_config, read_metrics, read_predictions
from harnet.harness.own_code import OwnCode
from harnet.storage.disk import as_json, read_json, write_json, write_text
from harnet.storage.ownership import COMPARISON, set_aside

_RESULTS = ("metrics.json", "predictions.csv", "model", "report.html", "folds", "multirun.yaml")
_STUDY_KEYS = ("classes", "channels", "rate_hz", "people")


@dataclass(frozen=True)
class RunFolder:
    path: Path

    def claim(self, config: dict[str, Any]) -> None:
        """Make the folder this run's, or make sure that it already is."""
        stored = self.path / "config.yaml"
        results = (*_RESULTS, self.searches.name) if config.get("tune") else _RESULTS
        with self.lock("config"):
            if stored.exists():
                before = read_config(self.path)
                if self._is_older and before == without_network_arguments(before):
                    config = without_network_arguments(config)  # its checksum of the network stands in
                if differing := differing_keys(before, config):
                    raise HarnetError(
                        f"{self.path} holds a run with other settings ({', '.join(differing[:3])}). "
                        "Choose another run_dir."
                    )
            elif taken := [name for name in results if (self.path / name).exists()]:
                raise HarnetError(f"{self.path} already holds {taken[0]}. Choose another run_dir.")
            else:
                for path in self.checkpoints.glob("*"):
                    if re.fullmatch(
                        r"(fold\d+|refit|pretrain)(-.*)?\.(ckpt|best\.ckpt|fitted|curves)", path.name
                    ):
                        set_aside(path, "is not this run's, which is fitted from its start")
                write_text(stored, yaml.safe_dump(config, sort_keys=False, allow_unicode=True))

    def claim_inputs(self, data_digest: str, network_digest: str, code: OwnCode) -> None:
        """Refuse to mix results from before and after the data, or the user's own code, changed."""
        data_path, code_path = self.path / "folds" / "data.sha256", self.path / "folds" / "code.sha256"
        with self.lock("config"):
            if (self.started or self.finished) and data_path.exists():
                before = data_path.read_text()
                if not before.startswith(data_digest):
                    raise self._changed("The data")
                if before != data_digest + network_digest:
                    raise self._changed("The network")
                if self._is_older:
                    return
                if code.unreadable:
                    raise HarnetError(
                        f"Your method uses a {code.unreadable}, which cannot be recorded, so nothing "
                        f"shows that the run in {self.path} is of the same method. Choose another run_dir."
                    )
                if code_path.read_text() != code.digest:
                    raise self._changed("Your method's code, or a value that it uses,")
            write_text(code_path, code.digest)
            write_text(data_path, data_digest + network_digest)

    def claim_study(self, digests: dict[str, str], study: dict[str, Any]) -> None:
        """Refuse a run whose names or labels have changed, which its samples do not show.

        An older run stored no checksums of those. Its results tell the classes, and if finished the rest.
        """
        stored = self.path / "folds" / "study.json"
        with self.lock("config"):
            if not (self.started or self.finished):
                return write_json(stored, digests)
            if stored.exists():
                is_same = stored.read_bytes() == as_json(digests)
            elif self.finished:
                before = read_metrics(self.path)
                told = before.get("study") or {"classes": before["classes"]}
                is_same = all(told.get(key, study[key]) == study[key] for key in _STUDY_KEYS)
            else:
                folds = (
                    path.parent for path in self.path.glob("folds/*/result.json") if _is_sound(path.parent)
                )
                columns = [f"p_{name}" for name in study["classes"]]
                is_same = all(
                    [c for c in read_predictions(fold) if c.startswith("p_")] == columns for fold in folds
                )
            if not is_same:
                raise self._changed("The data, or a name or label in it,")

    def has_sound_fold(self, index: int) -> bool:
        """A fold whose files cannot be read is moved aside, so that it is fitted again."""
        if self.fold(index).exists() and not _is_sound(self.fold(index)):
            set_aside(self.fold(index), "is damaged, so that fold is fitted again")
        return self.fold(index).exists()

    def _changed(self, what: str) -> HarnetError:
        return HarnetError(f"{what} has changed since the run in {self.path} began. Choose another run_dir.")

    @property
    def _is_older(self) -> bool:
        """Whether a release began it that took no fingerprint of the user's code."""
        return (self.path / "folds" / "data.sha256").exists() and not (
            self.path / "folds" / "code.sha256"
        ).exists()

    def lock(self, name: str) -> FileLock:
        """The system frees it if its holder is killed."""
        (self.path / ".locks").mkdir(parents=True, exist_ok=True)
        return FileLock(self.path / ".locks" / name)

    def fold(self, index: int) -> Path:
        """Appears, whole, once the fold is done."""
        return self.path / "folds" / str(index)

    @property
    def checkpoints(self) -> Path:
        return self.path / "checkpoints"

    @property
    def searches(self) -> Path:
        return self.path / "tuning"

    @property
    def started(self) -> bool:
        has_results = any(self.path.glob("folds/*/result.json")) or any(self.searches.glob("*/[!.]*"))
        return has_results or any(self.checkpoints.glob("[!.]*"))

    @property
    def finished(self) -> bool:
        return (self.path / "metrics.json").exists()


def _is_sound(fold: Path) -> bool:
    try:
        has_record = {"people", "fit_s", "latency_ms"} <= read_json(fold / "result.json").keys()
        table = read_predictions(fold)
    except (OSError, ValueError, AttributeError):
        return False
    return has_record and len(table) > 0 and "predicted" in table and bool(table.iloc[-1].ne("").all())


def refuse_run_as_sweep(folder: Path) -> None:
    if (folder / "config.yaml").exists():
        raise HarnetError(
            f"{folder} holds a config.yaml, as a single run does, so a sweep's jobs in it would not be "
            "ranked. Choose another run_dir."
        )
    COMPARISON.refuse_others(folder)


def new_folder(parent: Path, config: dict[str, Any]) -> Path:
    return parent / f"{datetime.now():%Y%m%d-%H%M%S}-{_label(config)}-{uuid.uuid4().hex[:4]}"


def lasting_folder(parent: Path, config: dict[str, Any], typed: Sequence[str] = ()) -> Path:
    """The same settings give the same folder, so that a sweep's job resumes and its folds find each other."""
    settings = repr(sorted(flatten(config).items()))
    path = parent / f"{_label(config)}-{hashlib.sha256(settings.encode()).hexdigest()[:8]}"
    return path if path.exists() else _older_folder(parent, config, typed) or path


def _older_folder(parent: Path, config: dict[str, Any], typed: Sequence[str]) -> Path | None:
    """Earlier releases named folders by a hash of settings whose defaults have since changed."""
    for stored in parent.glob(f"{_label(config)}-*/config.yaml"):
        with suppress(HarnetError, OSError):
            if b"\ntune:" in stored.read_bytes():
                continue
            split = config["split"] | {"name": Protocol.from_config(config).split.name}
            if began_under_older_defaults(read_config(stored.parent), config | {"split": split}, typed):
                return stored.parent
    return None


def _label(config: dict[str, Any]) -> str:
    return re.sub(r"[^\w.-]", "_", f"{config['model']['name']}-{config['data']['name']}")
