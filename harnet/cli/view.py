"""`harnet view`."""

import logging
import os
import sys
import threading
import webbrowser
from argparse import Namespace
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from harnet.cli.files import analysis_of
from harnet.cli.reading import with_progress
from harnet.cohort.analysis import Analysis
from harnet.cohort.inputs import absolute
from harnet.core.errors import HarnetError
from harnet.datasets.study.notes import listed
from harnet.io.find import Found, find_recordings
from harnet.io.options import ReadOptions
from harnet.storage.disk import as_bytes
from harnet.viewer import cache
from harnet.viewer.choosing import choose_files, open_diary
from harnet.viewer.diary import tidy
from harnet.viewer.opening import opened
from harnet.viewer.originals import DiarySettings, read_original
from harnet.viewer.page import Page
from harnet.viewer.server import Server, listening

log = logging.getLogger(__name__)


def view(args: Namespace) -> int:
    with serving(args) as server, suppress(KeyboardInterrupt):
        for note in server.page.notes:
            log.warning("%s", as_bytes(note).decode())
        print(as_bytes(f"Edits are saved in {server.page.diary.path}").decode())
        print(f"Open {server.url}\nPress Ctrl+C to stop.", flush=True)
        if not args.no_browser and _has_screen():
            threading.Thread(target=webbrowser.open, args=[server.launch_url], daemon=True).start()
        server.serve_forever()
    return 0


@contextmanager
def serving(args: Namespace) -> Iterator[Server]:
    """A server that listens already, and answers once it is run."""
    analysis = _analysis(args)
    found = _only_recording(args.file, analysis.reading)
    path, original_path = choose_files(found, args.diary)
    settings = DiarySettings(tidy(args.subject), args.diary_columns, args.diary_unit, args.diary_tier)
    if not original_path and (settings.columns or settings.unit or settings.tiers):
        raise HarnetError(
            "--diary-columns, --diary-unit and --diary-tier apply to a diary that harnet did not write. "
            "Give one with --diary."
        )
    with opened(found, analysis, with_progress) as recording:
        original = None
        if original_path:
            original = read_original(original_path, found, recording, settings, analysis.reading)
        diary, notes = open_diary(path, found, settings.subject, original)
        if args.diary not in (None, path, original_path):
            notes.append(f"{args.diary} is not shown, since the edits have gone on in {original_path}.")
        identity = cache.digest(absolute(found.path), args.diary and absolute(args.diary))
        page = Page(identity, recording, diary, original, notes, args.placement)
        with listening(page, args.port) as server:
            yield server


def _analysis(args: Namespace) -> Analysis:
    """With a model it is that of `predict`, whose steps and bouts are still those of `bouts`."""
    return analysis_of(args, "predict" if args.model else "bouts")


def _only_recording(path: Path, options: ReadOptions) -> Found:
    if not path.exists():
        raise HarnetError(f"{path}: there is no such file or folder.")
    found, _ = find_recordings([path], options)
    if not found:
        raise HarnetError(f"{path} is a diary. Give its recording: harnet view RECORDING --diary {path}")
    if len(found) > 1:
        names = listed((own.path for own in found), 3)
        advice = "Unpack it, and give one" if path.is_file() else "Give one"
        raise HarnetError(f"{path} holds {len(found):,} recordings: {names}. {advice} of them.")
    return found[0]


def _has_screen() -> bool:
    """Without one, Python would start a text browser in this terminal."""
    return sys.platform != "linux" or any(map(os.environ.get, ("DISPLAY", "WAYLAND_DISPLAY", "BROWSER")))
