"""The `harnet` command. Each subcommand imports what it needs only when it runs."""

import argparse
import sys
from collections.abc import Sequence
from importlib import import_module

from harnet import __version__
from harnet.cli.arguments import labelling, reading, studies, tools, view
from harnet.cli.console import BAD_INPUT, INTERRUPTED, TERMINATED, complain, set_up, unwinding_on_sigterm
from harnet.core.errors import HarnetError, Terminated
from harnet.storage.trusted import trust_module


def main(argv: Sequence[str] | None = None) -> int:
    argv = list(sys.argv[1:] if argv is None else argv)
    set_up()
    try:
        with unwinding_on_sigterm():
            return _run(argv)
    except (HarnetError, OSError) as error:
        complain(error)
        return BAD_INPUT
    except (KeyboardInterrupt, Terminated) as stop:
        print("Interrupted. What was finished is kept.", file=sys.stderr)
        return TERMINATED if isinstance(stop, Terminated) else INTERRUPTED


def _run(argv: list[str]) -> int:
    if argv[:1] in (["train"], ["pretrain"]):  # the rest is Hydra's to parse
        return getattr(import_module("harnet.cli.train"), argv[0])(argv[1:])
    parser = _parser()
    args, rest = parser.parse_known_args(reading.with_dashed_values(argv))
    if hasattr(args, "overrides") and not any(word.startswith("-") for word in rest):
        args.overrides += rest  # KEY=VALUE may stand after a flag too
    elif rest:
        parser.error(f"unrecognized arguments: {' '.join(rest)}")
    for plugin in getattr(args, "plugin", []):
        _import_plugin(plugin)
    return getattr(import_module(f"harnet.cli.{args.module}"), args.command)(args)


def _import_plugin(name: str) -> None:
    try:
        trust_module(import_module(name))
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
    command("pretrain", "train", "Train a net's encoder without labels (see: harnet pretrain --help)")
    for group in (studies, reading, labelling, view, tools):
        group.add_commands(command)
    return parser
