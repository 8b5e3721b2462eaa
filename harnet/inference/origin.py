"""Where a saved model came from: the run that made it, and the people whom it learned from."""

from pathlib import Path
from typing import Any

from harnet.config.building import target
from harnet.core.errors import HarnetError
from harnet.evaluation.results import read_config, read_metrics
from harnet.evaluation.seen_people import People
from harnet.inference.costs import network_costs
from harnet.inference.model import Model
from harnet.inference.saving import model_folder
from harnet.storage.disk import read_json


def model_facts(model: Model, path: Path) -> dict[str, Any]:
    """Its size, and as `training` the run that made it: None for a model that was saved apart from a run."""
    folder = model_folder(path).resolve()
    facts: dict[str, Any] = network_costs(model) | {"training": None}
    if folder.name != "model":
        return facts
    try:
        config, metrics = read_config(folder.parent), read_metrics(folder.parent)
    except HarnetError:
        return facts
    kept = {key: metrics.get(key) for key in ("code_sha256", "study_sha256", "timings", "model_bytes")}
    return facts | {"training": {"config": config, "people": model.people, **kept}}


def trained_people(model: Model, path: Path) -> People | None:
    """Those whom the model in `path` learned from, if it or its run tells."""
    people = _people_of_run(path) if model.people is None else model.people
    return None if people is None else People(people, model.study or _study_of_run(path))


def _people_of_run(path: Path) -> list[str] | None:
    """For a model that does not name its people, its run's folds do."""
    metrics = _metrics(_run_folder(path))
    if not (folds := [fold["people"] for fold in metrics.get("folds", ())]):
        return None
    if metrics["model_fitted_on"] == "all people":
        return [person for fold in folds for people in fold.values() for person in people]
    return [*folds[0]["train"], *folds[0]["validation"]]


def _study_of_run(path: Path) -> str | None:
    """For a model that does not name its data set, its run's config does."""
    try:
        reader = read_config(_run_folder(path))["data"]["_target_"]
        return target(reader, "data").study if reader.startswith("harnet.datasets.") else None
    except (HarnetError, KeyError, AttributeError):
        return None


def _run_folder(path: Path) -> Path:
    return path.resolve().parent if path.name == "model" and (path / "model.json").exists() else path


def _metrics(folder: Path) -> dict[str, Any]:
    try:
        return dict(read_json(folder / "metrics.json"))
    except (OSError, ValueError, TypeError):
        return {}
