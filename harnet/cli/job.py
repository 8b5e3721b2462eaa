"""One Hydra job: a single run, or one of a sweep's."""

import logging
import os
import traceback
from pathlib import Path
from typing import cast

from hydra.core.hydra_config import HydraConfig
from omegaconf import DictConfig
from threadpoolctl import threadpool_limits

from harnet.api.runs import execute, run_path
from harnet.cli import console
from harnet.cohort.requeue import stoppable_by_submitit
from harnet.config.composing import resolved
from harnet.core.errors import HarnetError
from harnet.harness.folder import lasting_folder, refuse_run_as_sweep
from harnet.harness.job import identity
from harnet.report.run import print_summary
from harnet.storage.disk import write_text

log = logging.getLogger(__name__)


def run_alone(node: DictConfig) -> None:
    typed, hydra_dir = HydraConfig.get().overrides.task, HydraConfig.get().run.dir
    config = resolved(node, typed)
    path = run_path(config, config["run_dir"] or (hydra_dir if hydra_dir != "." else None))
    if metrics := execute(config, path, typed=typed):
        print_summary(metrics, path)


@stoppable_by_submitit()
def run_in_sweep(node: DictConfig, launch: str) -> None:
    """A failure is recorded, under the mark `launch`, so that the sweep's other jobs go on."""
    console.set_up()  # a launcher may have started a fresh process
    hydra = HydraConfig.get()
    config = resolved(node, hydra.overrides.task)
    if cores := cast(DictConfig, hydra.launcher).get("cpus_per_task"):
        os.environ["OMP_NUM_THREADS"] = str(cores)
        threadpool_limits(cores)
    refuse_run_as_sweep(Path(hydra.sweep.dir))
    path = lasting_folder(Path(hydra.sweep.dir), identity(config), hydra.overrides.task)
    record = path / ("error.txt" if config["fold"] is None else f"error-fold{config['fold']}.txt")
    try:
        record.unlink(missing_ok=True)
        if execute(config, path, group=path.parent.name, typed=hydra.overrides.task):
            for outdated in path.glob("error-fold*.txt"):  # of jobs whose folds are now done
                outdated.unlink(missing_ok=True)
    except Exception as error:
        cause = str(error) if isinstance(error, HarnetError) else f"{error!r}\n\n{traceback.format_exc()}"
        write_text(record, f"{' '.join(hydra.overrides.task)}\n{cause}\n\n{launch}\n")
        log.info("%s failed; see %s", config["model"]["name"], record)
