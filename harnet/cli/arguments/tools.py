"""`harnet download`, `compare` and `export`."""

from pathlib import Path

from harnet.cli.arguments import AddCommand, add_plugin_flag


def add_commands(command: AddCommand) -> None:
    download = command("download", "tools", "Fetch a public data set into $HARNET_DATA")
    download.add_argument("name", metavar="NAME")
    download.add_argument("--root", type=Path, help="the folder to put it in")
    download.add_argument("--url", help="a mirror of the archive")

    compare = command("compare", "tools", "Rank runs, sweeps and evaluations, as CSV, HTML and LaTeX")
    compare.add_argument("runs", type=Path, nargs="+", metavar="FOLDER")
    compare.add_argument("--out", type=Path, required=True, metavar="DIR")
    compare.add_argument(
        "--metric",
        choices=["macro_f1", "accuracy", "g_mean", "mae", "rmse"],
        help="default: macro_f1, or for a regression mae",
    )
    export = command("export", "tools", "Write a trained network as ONNX")
    export.add_argument("run", type=Path, metavar="RUN")
    export.add_argument("--out", type=Path, required=True, metavar="FILE.onnx")
    add_plugin_flag(export)
