"""The `harnet` command. Each subcommand imports what it needs only when it runs."""

import argparse
import sys
from collections.abc import Sequence
from importlib import import_module
from pathlib import Path

from harnet import __version__
from harnet.cli.console import BAD_INPUT, complain, set_up
from harnet.errors import HarnetError


def main(argv: Sequence[str] | None = None) -> int:
    argv = list(sys.argv[1:] if argv is None else argv)
    set_up()
    try:
        if argv[:1] == ["train"]:  # the rest is Hydra's to parse
            return import_module("harnet.cli.train").train(argv[1:])
        args = _parser().parse_args(argv)
        for plugin in getattr(args, "plugin", []):
            _import_plugin(plugin)
        return getattr(import_module(f"harnet.cli.{args.module}"), args.command)(args)
    except (HarnetError, OSError) as error:
        complain(error)
        return BAD_INPUT
    except KeyboardInterrupt:
        print("\nInterrupted. What was finished is kept.", file=sys.stderr)
        return 130


def _import_plugin(name: str) -> None:
    try:
        import_module(name)
    except ImportError as error:
        raise HarnetError(f"--plugin {name}: {error}. Install it, or add its folder to PYTHONPATH.") from None


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        "harnet", description="Activity and gait recognition from body-worn sensors."
    )
    parser.add_argument("--version", action="version", version=f"harnet {__version__}")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")

    def command(name: str, module: str, summary: str) -> argparse.ArgumentParser:
        sub = commands.add_parser(name, help=summary, description=summary)
        sub.set_defaults(module=module)
        return sub

    command("train", "train", "Train and score a model, or sweep with -m (see: harnet train --help)")
    download = command("download", "tools", "Fetch a public data set into $HARNET_DATA")
    download.add_argument("name", metavar="NAME")
    download.add_argument("--root", type=Path, help="the folder to put it in")
    download.add_argument("--url", help="a mirror of the archive")

    inspect = command("inspect", "files", "Show how a sensor file is read")
    inspect.add_argument("file", type=Path, metavar="FILE")
    inspect.add_argument("--json", action="store_true")
    bouts = command("bouts", "files", "Find walking bouts in sensor files")
    bouts.add_argument(
        "--model", type=Path, metavar="RUN", help="a trained run in place of the gait detector"
    )
    bouts.add_argument("--placement", help="which of several accelerometers the gait detector uses")
    predict = command("predict", "files", "Label sensor files with a trained run")
    predict.add_argument("model", type=Path, metavar="RUN")
    for sub in (bouts, predict):
        sub.add_argument("files", type=Path, nargs="+", metavar="FILE")
        sub.add_argument("--out", type=Path, required=True, metavar="DIR")
        sub.add_argument(
            "--smooth",
            action=argparse.BooleanOptionalAction,
            help="smooth a run's answers over time (default: as in training)",
        )
        sub.add_argument(
            "--max-pause-s",
            type=float,
            metavar="S",
            help="a shorter pause joins two walking bouts (default 3)",
        )
        sub.add_argument(
            "--min-bout-s", type=float, metavar="S", help="a shorter walking bout is dropped (default 3)"
        )
    for sub in (inspect, bouts, predict):
        group = sub.add_argument_group("what a file does not say")
        group.add_argument(
            "--rate-hz",
            type=float,
            metavar="HZ",
            help="the sampling rate; rows are then taken as evenly spaced unless their times agree with it",
        )
        group.add_argument("--acc-unit", metavar="UNIT", help="g, mg or m/s2")
        group.add_argument("--gyro-unit", metavar="UNIT", help="deg/s or rad/s")
        group.add_argument("--time-unit", metavar="UNIT", help="s, ms, us or ns")
        group.add_argument("--date-order", choices=["dmy", "mdy"], help="for dates such as 01/02/2024")
        group.add_argument("--timezone", metavar="ZONE", help="such as Europe/Berlin or +02:00")
        group.add_argument(
            "--columns",
            metavar="NAMES",
            help="all in order (time,acc_x,acc_y,acc_z,-) or by name (acc_x=Fwd,...)",
        )

    compare = command("compare", "tools", "Rank runs and sweeps, with intervals and paired tests")
    compare.add_argument("runs", type=Path, nargs="+", metavar="RUN_OR_SWEEP")
    compare.add_argument("--out", type=Path, required=True, metavar="DIR")
    compare.add_argument("--metric", choices=["macro_f1", "accuracy", "g_mean"], default="macro_f1")
    export = command("export", "tools", "Write a trained network as ONNX")
    export.add_argument("run", type=Path, metavar="RUN")
    export.add_argument("--out", type=Path, required=True, metavar="FILE.onnx")
    for sub in (bouts, predict, export):
        sub.add_argument(
            "--plugin",
            action="append",
            default=[],
            metavar="MODULE",
            help="import the module that defines the run's own method",
        )
    return parser
