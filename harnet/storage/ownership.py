"""harnet replaces or deletes only what it wrote, and nobody has changed since.

Each command writes its files as a set with one page, whose last line holds a checksum of them all. A file
that no longer has its checksum is moved into `replaced/`. One that is not harnet's at all is refused.
"""

import hashlib
import json
import logging
import re
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from itertools import count
from pathlib import Path, PurePath
from typing import TypeVar

from harnet.core.errors import HarnetError
from harnet.storage.disk import atomic

log = logging.getLogger(__name__)
REPLACED, SLURM_LOGS = "replaced", "slurm-logs"
_SEAL = re.compile(rb"\n<!-- harnet's checksums: (\{[^\n]*\}) -->\n")
_MADE_BY = b"<footer>Made by harnet"
LARGEST_PAGE_BYTES, _HEADER_BYTES = 200 << 20, 16 << 10
Place = TypeVar("Place", bound=PurePath)
Content = bytes | Path  # a large file is written beforehand, in the same folder, and is moved into place
_WRITTEN_WITHIN_S = 60.0
DIARY_MARK = "harnet_copy_of"  # a column that only the viewer's diaries have


@dataclass(frozen=True)
class Outputs:
    """The files that one command writes into a folder.

    `signs` has some text that each always holds. A folder holds such a set if the first file has its sign.
    """

    page: str
    signs: Mapping[str, bytes]

    def refuse_others(self, folder: Path) -> None:
        """Call before the work, so that none is wasted."""
        for name in self.signs:
            if (folder / name).exists() and not self.has_sign(name, _telling_part(folder / name)):
                raise HarnetError(
                    f"{folder / name} is not as harnet wrote it for this command, and would be overwritten. "
                    "Move it, or choose another --out."
                )

    def sealed(self, files: Mapping[str, Content]) -> dict[str, bytes]:
        """Those of the files that are in memory, with the checksums of all in the page, which comes last."""
        sums = json.dumps({name: _checksum(content) for name, content in files.items()}, sort_keys=True)
        held = {name: content for name, content in files.items() if isinstance(content, bytes)}
        page = held.pop(self.page) + f"\n<!-- harnet's checksums: {sums} -->\n".encode()
        return held | {self.page: page}

    def changed(self, folder: Path, new: Mapping[str, Content]) -> list[str]:
        """Those of the set in `folder` that somebody may have changed, and that `new` does not equal."""
        present = {name: _checksum(folder / name) for name in self.signs if (folder / name).exists()}
        if seal := _SEAL.search(page := _read(folder / self.page)):
            present[self.page] = _checksum(page.replace(seal[0], b""))

        def is_as_new(name: str) -> bool:
            own = new.get(name, b"\0")
            return present[name] == _checksum(_SEAL.sub(b"", own) if isinstance(own, bytes) else own)

        differing = [name for name in present if not is_as_new(name)]
        if seal is None:
            return [name for name in differing if not self._looks_untouched(folder, name, present)]
        sums = {}
        with suppress(ValueError):
            sums = json.loads(seal[1])
        return [name for name in differing if sums.get(name) != present[name]]

    def write(self, folder: Path, files: Mapping[str, Content]) -> None:
        self.refuse_others(folder)
        for name in self.changed(folder, files):
            set_aside(folder / name)
        for name in self.signs.keys() - files.keys():  # unchanged, and it would no longer fit the others
            (folder / name).unlink(missing_ok=True)
        held = self.sealed(files)
        for name, large in files.items():
            if isinstance(large, Path):
                large.replace(folder / name)
        for name, content in held.items():
            with atomic(folder / name) as partial:
                partial.write_bytes(content)

    def has_sign(self, name: str, content: bytes) -> bool:
        return self.signs[name] in content and (name != self.page or _MADE_BY in content)

    def _looks_untouched(self, folder: Path, name: str, present: Iterable[str]) -> bool:
        """For a release without checksums. A table cannot be vouched for, and is kept if it differs.

        A page or a summary is as it was if it is whole, and no newer than the files written with it.
        """
        if name.endswith(".csv") or not _read(folder / name).endswith((b"</html>", b"</html>\n", b"\n}\n")):
            return False
        oldest_s = min((folder / other).stat().st_mtime for other in present)
        return (folder / name).stat().st_mtime - oldest_s < _WRITTEN_WITHIN_S


_WINDOWS = b"start_s"
RESULT = Outputs(
    "report.html",
    {
        "summary.json": b'"clipped_samples"',
        **dict.fromkeys(
            ("bouts.csv", "walking_bouts.csv", "timeline.csv", "strides.csv", "turns.csv", "postures.csv"),
            _WINDOWS,
        ),
        **dict.fromkeys(("steps.csv", "contacts.csv", "daily.csv", "hourly.csv", "report.html"), b""),
    },
)
COHORT = Outputs(
    "index.html",
    {
        "cohort.csv": b"peak30_cadence_spm",
        **dict.fromkeys(("daily.csv", "bouts.csv", "walking_bouts.csv", "strides.csv"), b"placement"),
        "dictionary.csv": b"meaning",
        "index.html": b"harnet's index of results",
    },
)
COMPARISON = Outputs(
    "report.html",
    {
        "leaderboard.csv": b"p_vs_best",
        "pairs.csv": b"p_holm",
        "ranks.csv": b"friedman_p",
        **dict.fromkeys(("leaderboard.tex", "ranks.pdf"), b"Made by harnet"),
        "report.html": b"<title>Comparison by",
    },
)
EVALUATION = Outputs(
    "report.html",
    {
        "metrics.json": b'"evaluated"',
        "predictions.csv": _WINDOWS,
        "adapted.csv": b"after_0s",
        "report.html": b"scored with the saved model",
    },
)
CHECK = Outputs("check.html", {"check.html": b"<title>Check of"})
# A run's folder is guarded by its config, and these only let its files be known.
_RUN = Outputs(
    "",
    {
        "metrics.json": b'"subject_independent"',
        "predictions.csv": b"",
        "adapted.csv": b"",
        "report.html": b"",
    },
)
_FOLD = Outputs("", {"result.json": b'"latency_ms"', "predictions.csv": b""})
_PROBLEMS = Outputs("", {"problems.json": b'"skipped"'})
_STUDY = Outputs("", {"study.json": b'"participants_by_input"'})
_KINDS = (RESULT, COHORT, COMPARISON, EVALUATION, CHECK, _RUN, _FOLD, _PROBLEMS, _STUDY)


def without_outputs(paths: Iterable[Path]) -> list[Path]:
    """Those of `paths` that are not harnet's own results, which are never a recording or a diary."""
    return [path for path in paths if not is_output(path)]


def is_output(path: Place, read: Callable[[Place], bytes] | None = None) -> bool:
    """`read` gives the content of a file beside it, or nothing. By default that is on disk."""
    folder, name = path.parent, path.name
    if folder.name == REPLACED and (kept := re.fullmatch(r"(.+)-\d+(\.\w+)", name)):
        folder, name = folder.parent, kept[1] + kept[2]
    for kind in (kind for kind in _KINDS if name in kind.signs):
        first = next(iter(kind.signs))
        if kind.has_sign(first, read(folder / first) if read else _telling_part(Path(folder, first))):
            return True
    return folder.name == SLURM_LOGS


def has_diary_mark(head: bytes) -> bool:
    """Whether a file that begins so is a diary from `harnet view`. That is the user's work, and no result."""
    return DIARY_MARK.encode() in head.partition(b"\n")[0]


def is_drawn_diary(path: Path) -> bool:
    return path.suffix == ".csv" and path.is_file() and has_diary_mark(_telling_part(path))


def set_aside(path: Path, reason: str = "was changed after harnet wrote it, or cannot be checked") -> Path:
    """Moves a file or folder into `replaced/` beside it, and says so."""
    (path.parent / REPLACED).mkdir(exist_ok=True)
    places = (path.parent / REPLACED / f"{path.stem}-{number}{path.suffix}" for number in count(1))
    place = path.rename(next(place for place in places if not place.exists()))
    log.warning("%s %s. It is now %s.", path, reason, place)
    return place


def _checksum(content: Content) -> str:
    if isinstance(content, Path) and content.is_file():
        with content.open("rb") as handle:
            return hashlib.file_digest(handle, "sha256").hexdigest()[:16]
    return hashlib.sha256(content if isinstance(content, bytes) else b"").hexdigest()[:16]


def _read(path: Path) -> bytes:
    return path.read_bytes() if path.is_file() else b""


def _telling_part(path: Path) -> bytes:
    """Of a table, the header is enough."""
    with suppress(OSError), path.open("rb") as handle:
        return handle.read(_HEADER_BYTES if path.suffix == ".csv" else LARGEST_PAGE_BYTES)
    return b""
