"""`harnet view`."""

from pathlib import Path

from harnet.cli.arguments import AddCommand, add_plugin_flag
from harnet.cli.arguments.labelling import add_detection_flags
from harnet.cli.arguments.reading import add_reading_flags


def add_commands(command: AddCommand) -> None:
    view = command("view", "view", "Look at a recording in the browser, and correct or label it")
    view.add_argument("file", type=Path, metavar="FILE")
    view.add_argument("--model", type=Path, metavar="RUN", help="show a trained run's classes too")
    view.add_argument(
        "--diary",
        type=Path,
        metavar="FILE",
        help="the diary to edit or begin (default: NAME.diary.csv beside the recording). "
        "One that harnet did not write is never changed, and edits go to a copy",
    )
    view.add_argument("--no-browser", action="store_true", help="only print the page's address")
    view.add_argument("--port", type=int, metavar="N", help="the port to listen on, as for an SSH tunnel")
    add_detection_flags(view)
    group = view.add_argument_group("what a diary does not say")
    group.add_argument("--subject", default="", metavar="ID", help="whose recording this is")
    group.add_argument("--diary-columns", metavar="ROLE:NAME,...", help="such as start:Anfang,label:Was")
    group.add_argument("--diary-unit", metavar="UNIT", help="of its times, such as ms, 25fps, mm:ss or clock")
    group.add_argument(
        "--diary-tier", action="append", default=[], metavar="NAME", help="the tier of an annotation tool"
    )
    add_reading_flags(view)
    add_plugin_flag(view)
