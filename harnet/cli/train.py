"""`harnet train`: hands the arguments to Hydra, and sums up a sweep."""

import hashlib
import logging
import sys
import uuid
from itertools import pairwise
from pathlib import Path

import hydra
from hydra.core.global_hydra import GlobalHydra
from hydra.core.hydra_config import HydraConfig
from hydra.errors import HydraException
from hydra.types import RunMode
from omegaconf import DictConfig
from omegaconf.errors import OmegaConfBaseException

from harnet.cli.console import FAILED
from harnet.config import CONF, choices, explain, for_hydra
from harnet.config.groups import group_names
from harnet.config.quoting import quoted
from harnet.config.yaml_files import names_as_text
from harnet.core.errors import HarnetError, Terminated
from harnet.runtime.patching import environment, replaced
from harnet.runtime.pools import end_idle_workers

log = logging.getLogger(__name__)
_HELP = """usage: harnet train [-m] [KEY=VALUE ...]

  harnet train model=lstm data=hapt split=loso
  harnet train model=cnn loss=focal optimizer=sgd scheduler=cosine augment=[rotation,mixup]
  harnet train -m model=cnn,stacking seed=0,1,2    a sweep; run it again to resume
  harnet train experiment=benchmark model=lstm     beside the baselines, on every data set present
  harnet train --config-path RUN                   repeat a run from its config.yaml
  harnet train model=cnn --cfg job                 show every key and its value
"""
_PRETRAIN_HELP = """usage: harnet pretrain [KEY=VALUE ...]

  harnet pretrain model=resnet data=folder data.root=unlabelled run_dir=encoder
  harnet train model=resnet data=folder data.root=study init_from=encoder

It takes the keys of harnet train that need no labels. split.test_subjects keeps people out of it.
"""
# harnet names the folders and prints the messages, so Hydra makes neither.
_PLAIN_HYDRA = [
    "hydra.run.dir=.",
    "hydra.sweep.subdir=.",
    "hydra.output_subdir=null",
    "hydra.job.chdir=false",
    "hydra/job_logging=none",
    "hydra/hydra_logging=none",
]
_SHOWING = {"--cfg", "-c", "--info", "-i", "--shell-completion", "-sc"}  # with these, nothing runs
_FLAGS_WITH_VALUE = {
    *("--config-path", "-cp", "--config-dir", "-cd", "--config-name", "-cn"),
    *("--cfg", "-c", "--package", "-p", "--info", "-i"),
}


def train(argv: list[str]) -> int:
    if {"-h", "--help"} & set(argv):
        print(_HELP, *(f"{group}: {', '.join(choices(group))}" for group in group_names()), sep="\n")
        return 0
    flags, typed = _separate(argv)
    has_groups = {"--config-path", "-cp", "--config-name", "-cn"}.isdisjoint(flags)
    overrides = [for_hydra(override, has_groups) for override in typed]
    launch = _Launch(_sweep_folder(flags, typed))
    if {"-m", "--multirun"} & set(flags) and not _SHOWING & set(flags):
        from harnet.harness.folder import refuse_run_as_sweep

        refuse_run_as_sweep(launch.sweep)  # before Hydra writes into it
    end_idle_workers()  # the launcher may be joblib's
    for own in _sweeps(flags, overrides):
        launch.start(flags, own)
    if launch.alone or _SHOWING & set(flags):
        return 0
    from harnet.cli import sweeps

    if not launch.lost_jobs and (finer := sweeps.finer_search(launch.sweep, overrides)):
        launch.start([*flags, "--multirun"], finer)
    failed = sweeps.conclude(launch.sweep, launch.mark)
    for cause in launch.lost_jobs:
        log.warning("%s Run the same command again to resume it.", cause)
    return FAILED if failed or launch.lost_jobs else 0


def pretrain(argv: list[str]) -> int:
    if {"-h", "--help"} & set(argv):
        print(_PRETRAIN_HELP, f"pretext: {', '.join(choices('pretext'))}", sep="\n")
        return 0
    if _value(argv, "data.task") not in (None, "pretraining"):
        raise HarnetError("data.task would be ignored: pretraining reads no labels.")
    return train([*argv, "data.task=pretraining"] if _value(argv, "data.task") is None else argv)


def _sweeps(flags: list[str], overrides: list[str]) -> list[list[str]]:
    """The overrides of each launch. Only a benchmark changes them."""
    if _value(overrides, "experiment") != "benchmark" or _SHOWING & set(flags):
        return [overrides]
    from harnet.cli.benchmark import benchmark_sweeps

    folders = (Path(value) for flag, value in pairwise(flags) if flag in ("--config-dir", "-cd"))
    return benchmark_sweeps(overrides, next(folders, None))


class _Launch:
    """Hydra's part. An experiment can turn a sweep on, so only Hydra can tell whether a job ran `alone`."""

    def __init__(self, sweep: Path) -> None:
        self.sweep = sweep
        self.mark = f"Launch {uuid.uuid4().hex[:12]}"  # tells this launch's failures from earlier ones
        self.alone = False
        self._error: Exception | None = None
        self.lost_jobs: list[str] = []

    def start(self, flags: list[str], overrides: list[str]) -> None:
        def job(config: DictConfig) -> None:
            from harnet.cli.job import run_alone, run_in_sweep

            if HydraConfig.get().mode == RunMode.MULTIRUN:
                return run_in_sweep(config, self.mark)
            self.alone = True
            try:
                run_alone(config)
            except Exception as error:  # Hydra would print a line of its own before it
                self._error = error

        ours = [o for o in _PLAIN_HYDRA if _value(overrides, o.partition("=")[0]) is None]
        argv = ["harnet", *flags, *ours, *overrides, f"hydra.sweep.dir={quoted(self.sweep.as_posix())}"]
        with replaced(sys, "argv", argv), environment("HYDRA_FULL_ERROR", "1"), names_as_text():
            try:
                hydra.main(str(CONF), "config", version_base="1.3")(job)()
                if self._error:
                    raise self._error
            except (HydraException, OmegaConfBaseException) as error:
                GlobalHydra.instance().clear()
                raise explain(error, overrides) from None
            except (KeyboardInterrupt, Terminated):
                if not self.alone and self.sweep.exists():
                    log.warning("To resume this sweep, run the same command again. It is in %s", self.sweep)
                raise
            except Exception as error:
                from harnet.cli.sweeps import lost_jobs

                if self.alone or not (lost := lost_jobs(error)):
                    raise
                self.lost_jobs += lost


def _separate(argv: list[str]) -> tuple[list[str], list[str]]:
    flags, overrides = [], []
    words = iter(part for word in argv for part in (word.split("=", 1) if word.startswith("-") else [word]))
    for word in words:
        if not word.startswith("-"):
            overrides.append(word)
            continue
        flags.append(word)
        if word in _FLAGS_WITH_VALUE and (value := next(words, None)):
            # Hydra would look for a relative path beside this file.
            flags.append(
                str(Path(value).expanduser().resolve())
                if word in ("--config-path", "-cp", "--config-dir", "-cd")
                else value
            )
    return flags, overrides


def _value(overrides: list[str], key: str) -> str | None:
    values = [o.partition("=")[2].strip("'\"") for o in overrides if o.partition("=")[0] == key]
    return values[-1] if values else None


def _sweep_folder(flags: list[str], overrides: list[str]) -> Path:
    """The same command gives the same folder, which is what lets a sweep resume."""
    given = _value(overrides, "hydra.sweep.dir") or _value(overrides, "run_dir")
    if given and "${" in given and {"-m", "--multirun"} & set(flags):
        raise HarnetError("A sweep's run_dir must be a plain folder. Each job gets its own inside it.")
    if given and given != "null":
        return Path(given).expanduser().resolve()
    words = [word for word in (*flags, *sorted(overrides)) if not word.lstrip("+").startswith(("hydra", "-"))]
    name = _value(overrides, "experiment") or "sweep"
    return Path(
        "runs", f"{name.replace(',', '-')}-{hashlib.sha256(repr(words).encode()).hexdigest()[:8]}"
    ).resolve()
