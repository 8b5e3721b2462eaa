"""`harnet check` and `evaluate`."""

import platform
from argparse import Namespace
from pathlib import Path

from harnet import __version__
from harnet.config import check_type, compose, construct
from harnet.config.trees import key_of
from harnet.core.errors import HarnetError
from harnet.datasets.preparation import select
from harnet.datasets.study.checks.overview import described, log_overview, overview
from harnet.datasets.study.notes import counted
from harnet.evaluation.digests import study_digests
from harnet.evaluation.ignored import ignored_notes, refuse_ignored
from harnet.evaluation.protocol import Protocol
from harnet.report.check import print_check, write_check_report
from harnet.storage.disk import as_json, plain
from harnet.storage.ownership import EVALUATION
from harnet.storage.safe_csv import as_csv

_RESULTS = ("config.yaml", "multirun.yaml", "model.json", "summary.json", "cohort.csv")


def check(args: Namespace) -> int:
    """The page is written even where training would stop, since it may show why."""
    config = compose(args.overrides)
    protocol = Protocol.from_config(config)
    refuse_ignored(protocol, args.overrides)
    notes = ignored_notes(protocol)
    selected = select(protocol.dataset, protocol.data)
    study, plan, problem = overview(selected.recordings, [*selected.notes, *notes]), [], None
    try:
        prepared = protocol.cut(selected)
        study = prepared.overview
        plan.append(
            f"Windows: {study['labelled_windows']:,} labelled of {study['windows']:,}, each of "
            f"{study['window_samples']} samples at {study['rate_hz']:g} Hz"
        )
        folds = protocol.folds(prepared, config["fold"])
        plan.append(f"Split: {protocol.split.name}, {counted(len(folds), 'fold')}")
        notes += protocol.split.cautions(prepared.windows, folds)
        study = study | {"notes": described([*prepared.notes, *notes])}
    except HarnetError as error:
        problem = str(error).splitlines()[0]  # the notes that follow it are shown anyway
    page = Path(args.out or str(config["run_dir"] or "runs/check")).expanduser() / "check.html"
    name = str(protocol.data.root or protocol.data.name)
    write_check_report(name, study, plan, problem, selected.recordings, page)
    print_check(study, plan)
    print(f"\nEach recording under its labels: {page}")
    if problem:
        raise HarnetError(f"Training would stop: {problem}")
    return 0


def evaluate(args: Namespace) -> int:
    from harnet.inference import evaluating
    from harnet.inference.adaptation_gain import Adaptation
    from harnet.inference.loading import load_model
    from harnet.inference.origin import model_facts, trained_people
    from harnet.report.run import print_summary, scores_page

    keys = [key_of(override) for override in args.overrides]
    config, out = compose(args.overrides), args.out.expanduser()
    evaluating.refuse_fixed_keys(keys, "harnet evaluate", ("smooth", "adapt.seconds", "adapt.gap_s"))
    if "data" not in keys:
        raise HarnetError("Name the recordings to score, as in: data=folder data.root=study.")
    adaptation = construct(Adaptation, config["adapt"], "adapt")
    _refuse_other_results(out)
    check_type("smooth", config["smooth"], bool)
    model, protocol = load_model(args.model), Protocol.from_config(config)
    settings = evaluating.data_for(model, protocol.data)
    selected = select(protocol.dataset, settings, model.channels)
    trained_on = trained_people(model, args.model)
    scores, table = evaluating.evaluate(
        model, selected, trained_on, config["smooth"] if "smooth" in keys else None
    )
    metrics = {
        "model": model.name,
        "data": settings.name,
        "evaluated": {"run": str(args.model), "overrides": args.overrides, "root": settings.root},
        "study_sha256": study_digests(selected.as_read),
        **model_facts(model, args.model),
        **scores,
        "versions": {"harnet": __version__, "python": platform.python_version()},
    }
    files = {"predictions.csv": as_csv(table)}
    if adaptation:
        adapted = evaluating.adaptation_table(model, selected, adaptation)
        metrics["adaptation"] = adaptation.scores(adapted, model.task, model.classes)
        files["adapted.csv"] = as_csv(adapted)
    metrics = plain(metrics)
    log_overview(settings.name, metrics["study"])
    files["metrics.json"] = as_json(metrics)
    EVALUATION.write(out, files | {"report.html": scores_page(metrics, {})})
    print_summary(metrics, out)
    return 0


def _refuse_other_results(out: Path) -> None:
    """An earlier evaluation may be replaced, but nothing else."""
    if any((out / name).exists() for name in _RESULTS):
        raise HarnetError(f"{out} holds other results, which would be overwritten. Choose another --out.")
    EVALUATION.refuse_others(out)
