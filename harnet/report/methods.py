"""What a paper's methods section needs, from a run's metrics.json and config.yaml."""

from collections.abc import Iterator, Sequence
from typing import Any

from harnet.core.tasks import REGRESSION
from harnet.datasets.study.checks.overview import rates
from harnet.datasets.study.notes import counted, lasting, listed
from harnet.evaluation.results import task_in

Values = dict[str, Any]
_LABEL_RULE = "A window takes the label of over half of its samples"
_TARGET_RULE = "A window's target is the mean over its samples, if over half have a value"
_SPLITS = {
    "holdout": "One holdout split by person",
    "official": "The data set's official split by person",
    "official_leaky": "The data set's customary split by recording, which leaks",
    "loso": "Leave-one-subject-out cross-validation",
    "group_kfold": "Cross-validation with folds of whole people",
    "arena": "WHAR Arena's folds of whole people, with windows cut inside runs of one class",
    "random": "A random split of windows, which leaks",
    "within_subject": "A split within each person, which leaks",
}


def methods(metrics: Values, config: Values) -> dict[str, str]:
    """A sentence or two for each topic. `config` is empty for an evaluation of a saved model."""
    study = metrics["study"]
    labelled = [subject for subject, person in study["people"].items() if any(person["minutes"].values())]
    source = (config.get("data") or metrics["evaluated"]).get("root") or metrics["data"]
    total = lasting(60 * sum(study["minutes"].values()))
    classes = (f"{name} ({minutes:,.1f} min)" for name, minutes in study["minutes"].items())
    topics = {
        "Data": f"{source}: {counted(study['recordings'], 'recording')}, with {total} of labelled signal.",
        "People": f"{len(labelled)} with labels: {listed(labelled, 60)}.",
        "Classes": f"{listed(classes, 60)}.",
        "Channels": f"{len(study['channels'])}: {listed(study['sensors'], 60)}.",
        "Rate": _rate(study),
        "Windows": _windows(study),
    }
    if "model" in config:
        topics["Preprocessing"] = _settings(config["preprocess"]["steps"]) or "None."
        topics["Split"] = _split(metrics, config["split"])
        topics["Model"] = _model(metrics, config)
        topics["Data"] += _data_keys(config["data"])
    else:
        topics["Model"] = (
            f"{metrics['model']}, as saved in {metrics['evaluated']['run']}, whose report has its settings."
        )
        topics["Data"] += f" Settings: {' '.join(metrics['evaluated']['overrides'])}"
    topics["Scores"] = (
        f"Pooled over {metrics['windows']:,} windows. Macro-F1 is the mean F1 of the classes among them."
    )
    if task_in(metrics) is REGRESSION:
        topics = {("Target" if topic == "Classes" else topic): text for topic, text in topics.items()}
        topics["Windows"] = topics["Windows"].replace(_LABEL_RULE, _TARGET_RULE)
        topics["Scores"] = (
            f"Pooled over {metrics['windows']:,} windows. The bias is the mean of prediction minus target, "
            "and the limits of agreement lie 1.96 standard deviations either side of it."
        )
    topics["Software"] = ", ".join(f"{name} {version}" for name, version in metrics["versions"].items()) + "."
    return topics


def _data_keys(data: Values) -> str:
    """Those that no other topic tells."""
    told = ("name", "_target_", "root", "window_s", "overlap", "rate_hz")
    return f" Settings: {_settings({key: value for key, value in data.items() if key not in told})}"


def _rate(study: Values) -> str:
    if study["source_rates_hz"] == [round(study["rate_hz"], 2)]:
        return f"{rates(study)}, as recorded."
    return f"Recorded at {rates(study)}, and resampled to {study['rate_hz']:g} Hz."


def _windows(study: Values) -> str:
    length, step, rate_hz = study["window_samples"], study["step_samples"], study["rate_hz"]
    placing = (
        f"one every {step / rate_hz:.3g} s ({1 - step / length:.0%} overlap)" if step else "starting at peaks"
    )
    return (
        f"{length / rate_hz:.3g} s ({length} samples), {placing}. {_LABEL_RULE}; "
        f"{study['labelled_windows']:,} of {study['windows']:,} have one."
    )


def _split(metrics: Values, split: Values) -> str:
    folds = [fold["people"] for fold in metrics["folds"]]
    name = _SPLITS.get(metrics["split"], metrics["split"])
    text = f"{name}, {counted(len(folds), 'fold')}, seed {split['seed']}."
    if len(folds) == 1 and metrics["subject_independent"]:
        parts = {"Training": "train", "Validation": "validation", "Test": "test"}
        text += "".join(
            f" {name}: {listed(folds[0][key], 60)}." for name, key in parts.items() if folds[0][key]
        )
    if any(fold["validation"] for fold in folds):
        share = f"About {split['validation_share']:.0%} of each fold's training data"
        text += f" {share} validates a net; other methods train on it too."
    if metrics["scored_on"] == "validation":
        text += " The test people were put away, and these scores are for choosing settings."
    return text


def _model(metrics: Values, config: Values) -> str:
    own = {key: value for key, value in config["model"].items() if key != "name"}
    own |= {group: config.get(group) for group in ("loss", "optimizer", "scheduler", "augment")}
    settings = _settings(own, [key.removeprefix("model.") for key in metrics.get("unused_keys", ())])
    epochs = config.get("trainer", {}).get("max_epochs")
    return (
        f"{metrics['model']}, seed {config['seed']}: {settings or 'no settings.'}"
        + (
            f" At most {epochs} epochs."
            if epochs and any("history" in fold for fold in metrics["folds"])
            else ""
        )
        + (" Predictions were also scored after smoothing over time." if metrics["smoothed"] else "")
    )


def _settings(node: Values, unused: Sequence[str] = ()) -> str:
    pairs = [f"{key}={value}" for key, value in _flattened(node, "") if key not in unused]
    return ", ".join(pairs) + "." if pairs else ""


def _flattened(node: Any, prefix: str) -> Iterator[tuple[str, Any]]:
    """Keys as on the command line, with a class's short name in place of its `_target_`."""
    if isinstance(node, list) and any(isinstance(item, dict) for item in node):
        node = dict(enumerate(node))
    if not isinstance(node, dict):
        yield from [(prefix, node)] if node is not None else []
        return
    for key, value in node.items():
        if key in ("_target_", "_function_", "_object_"):
            yield prefix or "class", str(value).rpartition(".")[2]
        elif key != "_partial_":
            yield from _flattened(value, f"{prefix}.{key}".lstrip("."))
