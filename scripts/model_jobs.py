"""The training runs behind docs/results.md. A job is the overrides of one `harnet train`."""

from collections.abc import Iterator

from common import SPLITS

from harnet.config import choices

SEEDS = (0, 1, 2)
SPREAD_SEEDS = range(5)  # to show how far chance moves a net that learns from four people
DETECTORS = ("gait", "mtms", "mgm", "mrpm", "elm")
MARTINGALES = ("mtms", "mgm", "mrpm")
BASELINES = ("attend", "cnn_har", "deepconvlstm", "inceptiontime", "sa_har", "tinyhar")
BASELINE_SETS, BASELINE_EPOCHS = ("uci_har", "hapt"), 10  # their usual 25 would take five hours of a core
MODELS = [name for name in choices("model") if name not in DETECTORS + BASELINES]
TABLE_SETS = ("uci_har", "hapt", "up_fall", "daphnet")
PEOPLE = {"uci_har": 30, "hapt": 30, "watch": 10, "wisdm": 36, "im_wsha": 10, "up_fall": 6, "daphnet": 5}

WALKING = "data=hapt data.task=walking"
STAIRS = f"{WALKING} data.classes=[STANDING,WALKING_UPSTAIRS]"
ALTERNATING = "data=synthetic data.task=walking"
ELEVEN_HZ = f"{WALKING} data.kinds=[acc] data.rate_hz=11 data.window_s=6"
PRINTED = "model.form=printed"

# What each paper reports as accuracy, and on what.
GUO = {"paper/cnn": "0.980", "paper/lstm": "0.976", "xgboost_raw": "0.764"}
FATIMA = {
    **{"handcrafted_svm": "0.928", "handcrafted_rf": "0.959"},
    **{"paper/codebook_svm": "0.905", "paper/codebook_rf": "0.923"},
    **{"paper/cnn2d": "0.960", "paper/lstm_stacked": "0.927"},
}
PEIMANKAR = {"tsfel_knn": "0.798", "tsfel_rf": "0.877", "tsfel_xgb": "0.925", "paper/stacking": "0.933"}
# Ghadi and others' mean detection rates for static and for kinematic classes, and their static classes.
GHADI = {
    ("paper/hmm_codeword", "im_wsha"): "0.88, 0.86",
    ("paper/hmm_body", "im_wsha"): "0.93, 0.92",
    ("paper/hmm_codeword", "up_fall"): "0.87, 0.90",
    ("paper/hmm_body", "up_fall"): "0.95, 0.94",
}
STATIC = {
    "im_wsha": (
        "Phone Conversation",
        "Watching TV",
        "Using Computer",
        "Reading Book",
        "Drinking",
        "Brushing Hair",
    ),
    "up_fall": ("standing", "sitting", "picking_up", "lying"),
}


def reported(model: str, data: str, seed: int = 0) -> str:
    return f"model={model} data={data} split={SPLITS[data]} smooth=true" + f" seed={seed}" * bool(seed)


def baseline(model: str, data: str) -> str:
    return f"{reported(model, data)} model.epochs={BASELINE_EPOCHS}"


def from_three(model: str, data: str) -> str:
    """Three people train, and all the others are tested."""
    return f"model={model} data={data} split=holdout split.test_share={1 - 3 / PEOPLE[data]:.3f}"


def with_swarm(model: str) -> str:
    return f"model={model} {ELEVEN_HZ} model.selection.iterations=400 model.operating_point=null"


def hmm_system(model: str, data: str, leaky: bool) -> str:
    """The two differ in their split alone."""
    split = "random" if leaky else "group_kfold"
    return f"model={model} data={data} preprocess=ms_dld split={split} split.folds=5"


def unweighted(model: str, data: str) -> str:
    return f"{reported(model, data)} model.operating_point=null"


def jobs() -> Iterator[str]:
    """The most telling come first."""
    yield from (reported("ensemble", data) for data in reversed(SPLITS))
    yield from (from_three(model, data) for data in SPLITS for model in ("pretrained", "ensemble"))
    for model in DETECTORS:
        yield from (f"model={model} {WALKING}", f"model={model} {STAIRS}")
    for model in MARTINGALES:
        yield from (f"model={model} {data} {PRINTED}" for data in (STAIRS, ALTERNATING))
        yield f"model={model} {ALTERNATING}"
    yield from (reported(model, data) for data in TABLE_SETS for model in MODELS)
    yield from (baseline(model, data) for model in BASELINES for data in BASELINE_SETS)
    yield from (unweighted(model, "daphnet") for model in ("cnn", "tsfel_rf", "xgboost_raw"))
    yield from (reported("finetuned", "daphnet", seed) for seed in SPREAD_SEEDS)
    yield from (reported("ensemble", data, seed) for seed in SEEDS for data in SPLITS)
    yield from (reported(model, "uci_har") for model in GUO | FATIMA)
    yield from map(with_swarm, PEIMANKAR)
    yield from (hmm_system(model, data, leaky) for model, data in GHADI for leaky in (False, True))
