"""Defaults that have changed since a release. A run that began under the older ones goes on under them."""

from collections.abc import Iterable
from typing import Any

from harnet.config.trees import flatten, key_of

# How a key ends, its older default (None: there was no such key), and today's.
Change = tuple[str, Any, Any]
_SINCE_FIRST_RELEASE: list[Change] = [
    ("split.people_by", None, "samples"),
    ("model.operating_point", None, "auto"),
    ("rare_copies", None, 8),
    ("classifier.class_weight", 1.0, 0.25),
    # ensemble
    ("model.per_sensor", None, ["trees", "rocket", "resnet"]),
    ("rare_factors.kernel", None, 0.0),
    ("rare_factors.trees", None, 2.0),
    ("rare_factors.rocket", None, 0.0),
    ("weights.resnet", 1.5, 2.0),
    ("members.trees.classifier.trees", 200, 100),
    ("members.rocket.encoder.thresholds", 5, 3),
    ("members.resnet.filters", [32, 48, 64, 96], [48, 64, 96]),
    ("members.resnet.steps", None, 32),
    ("members.resnet.batch_size", 64, 128),
    ("members.resnet.learning_rate", 0.004, 0.006),
    ("members.resnet.max_windows", 150000, 110000),
    # codebook_rf and codebook_svm
    ("encoder.length", 64, None),
    ("encoder.step", 8, None),
    ("encoder.length_s", None, 0.8),
    ("encoder.step_s", None, 0.16),
    # hmm_body and hmm_codeword
    ("model.max_samples", 20000, 6000),
    ("model.per_sensor", None, True),
    ("model.weighted", None, True),
    ("chains.iterations", 8, 4),
    ("model.anti_alias", None, True),
    ("model.mfcc_deltas", None, False),
    # paper/cnn2d and paper/lstm_stacked
    ("model.scaling", "standard", "none"),
    ("model.batch_size", 64, 32),
]
_SINCE_TUNING: list[Change] = [
    ("scaling", "standard", "motion"),
    ("remount", None, 0.35),
    ("remount", None, 0.0),
    ("local_warp", None, 0.0),
    # cnn and lstm
    ("body_frame", None, True),
    ("steps", None, 64),
    ("steps", None, 32),
    ("filters", [128, 64], [64, 96, 96]),
    ("time_warp", 0.1, 0.04),
    ("local_warp", None, 0.2),
    # pretrained
    (
        "encoder._target_",
        "harnet.methods.shallow.motion.MotionFeatures",
        "harnet.methods.pretrained.features.ShippedFeatures",
    ),
    ("weights.trees", 1.0, 3.0),
    ("weights.network", 3.0, 1.5),
    ("rare_factors.trees", 2.0, 0.7),
    ("rare_factors.network", None, 2.0),
]


def differing_keys(first: dict[str, Any], second: dict[str, Any]) -> list[str]:
    """A key that is unset equals one that did not exist yet."""
    ours, theirs = flatten(first), flatten(second)
    return [key for key in ours | theirs if ours.get(key) != theirs.get(key) and key != "data.num_workers"]


def began_under_older_defaults(
    stored: dict[str, Any], wanted: dict[str, Any], typed: Iterable[str] = ()
) -> bool:
    """Whether the `stored` settings are what the command that gives `wanted` gave in an earlier release.

    A key that the command has `typed` is no default, so it must be the same in both.
    """
    if "tune" in stored:  # every run since has this key, if only as null
        return False
    if stored == without_network_arguments(stored):  # the run's checksum of its network stands in for them
        wanted = without_network_arguments(wanted)
    changes = _SINCE_TUNING + _SINCE_FIRST_RELEASE * ("people_by" not in stored.get("split", {}))
    before, now, given = flatten(stored), flatten(wanted), set(map(key_of, typed))
    return all(
        key not in given
        and any(
            f".{key}".endswith(f".{end}")
            for end, *values in changes
            if values == [before.get(key), now.get(key)]
        )
        for key in differing_keys(stored, wanted)
    )


def with_older_defaults(config: dict[str, Any], stored: dict[str, Any]) -> dict[str, Any]:
    """`config` with the `stored` model and split. A user's network keeps the arguments that those lack."""

    def merged(ours: Any, theirs: Any) -> Any:
        if not (isinstance(ours, dict) and isinstance(theirs, dict)):
            return theirs
        return (
            ours if "_function_" in ours else {key: merged(ours.get(key), own) for key, own in theirs.items()}
        )

    return config | {key: merged(config[key], stored[key]) for key in ("model", "split")}


def without_network_arguments(config: dict[str, Any]) -> dict[str, Any]:
    """As releases wrote it that recorded a partial by its function's name alone."""
    if "_function_" in config:
        return {"_function_": config["_function_"]}
    return {
        key: without_network_arguments(item) if isinstance(item, dict) else item
        for key, item in config.items()
    }
