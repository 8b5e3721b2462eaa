"""Threads, workers, a Slurm array and a killed command all give the table of one plain run."""

import subprocess
import sys
from pathlib import Path

import pytest
import submitit
from support import as_table, refused, walk

from harnet.cli import files
from harnet.cli.main import main
from harnet.cohort import slurm
from harnet.cohort.output import OutputFolder

STUDY = ("--pattern={subject}/{visit}.csv", "--participants=people.csv", "--corrections=fixes.csv")


def tables(folder):
    return [Path(folder, f"{name}.csv").read_text() for name in ("cohort", "daily", "bouts")]


@pytest.fixture
def expected():
    for number in range(6):
        Path(f"in/{number}").mkdir(parents=True)
        as_table(walk([(5 + number, True)], 25)).to_csv(f"in/{number}/visit.csv", index=False)
    Path("in/0/empty.csv").write_text("")
    Path("people.csv").write_text("id,age\n1,60\n2,70\n")
    Path("fixes.csv").write_text("subject,start,end,label\n5,0,4,sitting\n")
    assert main(["bouts", "in", "--out", "plain", *STUDY]) == 2
    assert "TRUE" in tables("plain")[2]
    return tables("plain")


def test_several_threads_give_the_same_table(expected, monkeypatch):
    monkeypatch.setenv("OMP_NUM_THREADS", "3")
    assert main(["bouts", "in", "--out", "out", *STUDY]) == 2
    assert tables("out") == expected


def test_workers_that_are_killed_part_way_resume_to_the_same_table(expected):
    command = [sys.executable, "-m", "harnet", "bouts", "in", "--out", "out", "--jobs", "2", *STUDY]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
        assert "Report:" in process.stdout.readline()
        process.kill()
        process.communicate(timeout=60)  # the workers share the pipe, so it closes only if they exit too
    assert not Path("out/cohort.csv").exists()
    assert main(["bouts", "in", "--out", "out", "--resume", *STUDY]) == 2
    assert tables("out") == expected


def test_an_array_on_submitits_local_executor_gives_the_same_table(expected, monkeypatch):
    executor = submitit.LocalExecutor("logs")
    executor.update_parameters(timeout_min=10)
    monkeypatch.setattr(slurm, "open_executor", lambda out, options: executor)
    monkeypatch.setattr(files, "write_table", lambda out: ([], []))  # as if the command had stopped waiting
    assert main(["bouts", "in", "--out", "out", "--slurm", "--jobs", "2", *STUDY]) == 2
    assert tables("out") == expected


def test_options_reach_sbatch_and_a_machine_without_slurm_is_refused(capsys, monkeypatch):
    monkeypatch.setenv("PATH", "")
    assert "needs sbatch" in refused(capsys, "bouts", "a.csv", "--out", "out", "--slurm")
    assert "KEY=VALUE" in refused(
        capsys, "bouts", "a.csv", "--out", "out", "--slurm", "--slurm-option=a=b\nc"
    )
    monkeypatch.setattr("shutil.which", lambda name: name)
    options = slurm.sbatch_options(["time=60", "mem-per-cpu=2G", "partition=short"])
    script = slurm.open_executor(OutputFolder(Path("out")), options)._make_submission_file_text("true", "0")
    assert all(
        f"#SBATCH --{option}\n" in script for option in ("time=60", "mem-per-cpu=2G", "partition=short")
    )
    assert script.count("--time=") == 1 and "--mem=" not in script
