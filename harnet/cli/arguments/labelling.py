"""`harnet bouts` and `predict`."""

import argparse
from pathlib import Path

from harnet.cli.arguments import AddCommand, add_plugin_flag
from harnet.cli.arguments.reading import add_reading_flags


def add_commands(command: AddCommand) -> None:
    bouts = command("bouts", "files", "Find walking bouts, steps and daily measures in sensor files")
    bouts.add_argument(
        "--model", type=Path, metavar="RUN", help="a trained run in place of the gait detector"
    )
    predict = command("predict", "files", "Label sensor files with a trained run")
    predict.add_argument("model", type=Path, metavar="RUN")
    for sub in (bouts, predict):
        sub.add_argument("files", type=Path, nargs="+", metavar="FILE")
        sub.add_argument("--out", type=Path, required=True, metavar="DIR")
        add_detection_flags(sub)
        _add_study_flags(sub)
        _add_gait_flags(sub)
        _add_measure_flags(sub)
        _add_scale_flags(sub)
        add_reading_flags(sub)
        add_plugin_flag(sub)


def add_detection_flags(parser: argparse.ArgumentParser) -> None:
    """How walking and non-wear are found."""
    parser.add_argument(
        "--smooth",
        action=argparse.BooleanOptionalAction,
        help="smooth a run's answers over time (default: as in training)",
    )
    parser.add_argument(
        "--max-pause-s", type=float, metavar="S", help="a shorter pause joins two walking bouts (default 3)"
    )
    parser.add_argument(
        "--min-bout-s", type=float, metavar="S", help="a shorter walking bout is dropped (default 3)"
    )
    parser.add_argument(
        "--placement", help="where the sensor was worn, such as lower_back. It chooses one of several"
    )
    parser.add_argument(
        "--detector",
        metavar="NAME",
        help="how to find steps: pretrained_v2 (default), its forerunner pretrained, rules or swings",
    )
    parser.add_argument(
        "--thresholds",
        type=_named_numbers,
        action="extend",
        default=[],
        metavar="NAME=VALUE,...",
        help="settings of the detector to change, such as sure_probability=0.7",
    )
    parser.add_argument(
        "--wear-rule",
        metavar="NAME",
        help="how to find non-wear: van_hees (default), or still, which can take quiet sleep for non-wear",
    )
    parser.add_argument(
        "--non-wear-minutes",
        type=float,
        metavar="MIN",
        help="this long still is not worn (default 60, or 30 for the rule still)",
    )


def _add_study_flags(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("people, visits and corrections")
    group.add_argument(
        "--pattern", help='what the paths in the folder say, such as "{subject}/{visit}/{sensor}.cwa"'
    )
    group.add_argument(
        "--participants", type=Path, metavar="FILE", help="a table of people, whose columns join the results"
    )
    for flag, meaning in (
        ("--corrections", "a diary, or a folder of them, that outranks what harnet finds"),
        ("--wear-diary", "a diary of when each sensor was worn, or was not"),
    ):
        group.add_argument(flag, type=Path, action="append", default=[], metavar="FILE", help=meaning)


def _add_gait_flags(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("gait outcomes")
    group.add_argument("--gait", action="store_true", help="add speed, strides, turns and their rhythm")
    group.add_argument(
        "--height-m", type=float, metavar="M", help="the person's height, for speed at the lower back"
    )
    group.add_argument("--outcomes", type=Path, metavar="YAML", help="outcomes of your own to add or replace")


def _add_measure_flags(parser: argparse.ArgumentParser) -> None:
    """A flag that is left out takes its default from MeasureSettings."""
    group = parser.add_argument_group("daily measures")
    group.add_argument(
        "--valid-day-hours", type=float, metavar="H", help="the wear that makes a day valid (default 10)"
    )
    group.add_argument(
        "--min-valid-days", type=int, metavar="N", help="the valid days that averages need (default 1)"
    )
    group.add_argument(
        "--enmo-thresholds-mg",
        type=_numbers,
        metavar="MG,MG",
        help="count the time at or above each (default 40,100,400)",
    )
    group.add_argument(
        "--calibrate",
        action=argparse.BooleanOptionalAction,
        help="calibrate to gravity for ENMO, where the data support it (default: yes)",
    )


def _add_scale_flags(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("many recordings")
    group.add_argument(
        "--jobs", type=int, metavar="N", help="worker processes (default 1), or Slurm tasks (default 50)"
    )
    group.add_argument(
        "--resume", action="store_true", help="skip inputs that are in DIR already, with the same settings"
    )
    group.add_argument("--slurm", action="store_true", help="run as a Slurm array, and wait for it")
    group.add_argument(
        "--slurm-option",
        action="append",
        default=[],
        metavar="KEY=VALUE",
        help="an option of sbatch for each task, such as partition=short or time=60",
    )


def _numbers(text: str) -> tuple[float, ...]:
    try:
        return tuple(float(word) for word in text.split(","))
    except ValueError:
        raise argparse.ArgumentTypeError(f"'{text}' is not a list of numbers such as 40,100,400") from None


def _named_numbers(text: str) -> list[tuple[str, float]]:
    try:
        pairs = [word.split("=") for word in text.split(",")]
        return [(name.strip(), float(value)) for name, value in pairs]
    except ValueError:
        raise argparse.ArgumentTypeError(
            f"'{text}' is not a list such as sure_probability=0.7,carry_s=3"
        ) from None
