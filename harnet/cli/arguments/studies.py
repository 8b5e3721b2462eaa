"""`harnet check`, `evaluate` and `adapt`."""

from pathlib import Path

from harnet.cli.arguments import AddCommand, add_plugin_flag


def add_commands(command: AddCommand) -> None:
    check = command("check", "studies", "Show what training would see of a data set, without training")
    check.add_argument(
        "overrides",
        nargs="*",
        metavar="KEY=VALUE",
        help="as for harnet train: data=folder data.root=study ...",
    )
    check.add_argument("--out", type=Path, metavar="DIR", help="where check.html goes (default: runs/check)")

    evaluate = command("evaluate", "studies", "Score a saved model on labelled recordings")
    evaluate.add_argument("model", type=Path, metavar="RUN")
    evaluate.add_argument(
        "overrides",
        nargs="*",
        metavar="KEY=VALUE",
        help="the data keys of harnet train, smooth and adapt.seconds",
    )
    evaluate.add_argument("--out", type=Path, required=True, metavar="DIR")
    add_plugin_flag(evaluate)

    adapt = command("adapt", "adapting", "Adapt a saved model to one person's labelled recordings")
    adapt.add_argument("model", type=Path, metavar="RUN")
    adapt.add_argument(
        "overrides", nargs="*", metavar="FILE", help="files or folders, and any data keys of harnet train"
    )
    adapt.add_argument("--out", type=Path, required=True, metavar="DIR", help="where the new model goes")
    add_plugin_flag(adapt)
