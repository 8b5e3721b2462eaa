"""Which files make up each recording. Every file is either part of one, or skipped for a reason."""

import os
import re
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path, PurePath, PurePosixPath
from typing import NamedTuple

from harnet.core.errors import HarnetError
from harnet.io.archives import disk_files, is_archive, walk
from harnet.io.errors import NoSignalError, naming
from harnet.io.export import DRAWN_DIARY, files_to_read, is_export, is_sensor_file, why_skipped
from harnet.io.file import File, opening
from harnet.io.formats import read_file
from harnet.io.names import file_words, role_of
from harnet.io.options import ReadOptions
from harnet.io.parts import group_parts
from harnet.storage.ownership import LARGEST_PAGE_BYTES, is_drawn_diary, is_output, without_outputs

_ENDINGS = re.compile(
    r"(?i)(\.(csv|tsv|txt|dat|log|parquet|pq|xlsx?|json|cwa|gt3x|bin|[eb]df|zip|tgz|tar))?(\.(gz|bz2|xz|zst))?$"
)


@dataclass(frozen=True)
class Found:
    """One recording. It can be sent to another process.

    `path` is for showing, and `files` are those on disk that it is read from. `members` picks from an
    archive of many recordings. `named` is whether the user gave this very path.
    """

    path: Path
    name: str
    files: tuple[Path, ...]
    members: tuple[PurePosixPath, ...] | None = None
    named: bool = False

    @classmethod
    def whole(cls, path: Path) -> "Found":
        """All that is under `path`, as one recording."""
        files = tuple(disk_files(path))
        return cls(path, stem(path.resolve() if path.is_dir() else path), files, named=True)

    def open(self) -> list[File]:
        if not self.files:
            raise HarnetError("it holds no file" if self.path.exists() else "there is no such file or folder")
        found = [file for path in self.files for file in _files_at(path)]
        if not found:
            raise HarnetError("it holds no file")
        return [file for file in found if self.members is None or file.path in self.members]


class Skipped(NamedTuple):
    path: Path
    reason: str


def stem(path: PurePath | File) -> str:
    return _ENDINGS.sub("", path.name, count=1) or "recording"


def find_recordings(
    paths: Iterable[Path], options: ReadOptions | None = None, ignored: Collection[Path] = ()
) -> tuple[list[Found], list[Skipped]]:
    """The recordings at `paths` and below them, except harnet's own results and a folder's `ignored` files.

    A path that holds none is still found, and says why when it is opened.
    """
    options = options or ReadOptions()
    found: dict[Path, Found] = {}
    skipped: list[Skipped] = []
    for path in paths:
        if is_drawn_diary(path):
            skipped.append(Skipped(path, DRAWN_DIARY))
            continue
        if path.is_dir():
            items = list(_in_folder(path, options, ignored))
        else:
            items = list(_in_archive(path, options, named=True)) if is_archive(path.name) else []
        own = [item for item in items if isinstance(item, Found)]
        for recording in sorted(own, key=lambda item: item.path) or [Found.whole(path)]:
            found.setdefault(recording.path, recording)
        skipped += [item for item in items if isinstance(item, Skipped)]
    return list(found.values()), [item for item in dict.fromkeys(skipped) if item.path not in found]


def without_own_results(files: Sequence[File]) -> list[File]:
    """Those of the files that harnet did not write, in folders and archives alike."""
    by_path = {file.path: file for file in files}

    def read(path: PurePosixPath) -> bytes:
        return opening(by_path[path], LARGEST_PAGE_BYTES) if path in by_path else b""

    return [file for file in files if not is_output(file.path, read)]


def group_files(
    files: Sequence[File], options: ReadOptions | None = None
) -> tuple[list[list[File]], list[tuple[File, str]]]:
    """The files of each recording, and the other files with the reason for skipping each.

    A recording is a lone file, consecutive parts, or an app's export, whose sensor files come first.
    """
    reasons = {file.path: why_skipped(file) for file in files}
    by_folder: dict[PurePosixPath, list[list[File]]] = {}
    for parts in group_parts([file for file in files if not reasons[file.path]], options or ReadOptions()):
        by_folder.setdefault(parts[0].path.parent, []).append(parts)
    others: dict[PurePosixPath, list[File]] = {}
    for file in files:
        if reasons[file.path]:
            folder = file.path.parent
            others.setdefault(folder.parent if folder.name == "meta" else folder, []).append(file)
    groups: list[list[File]] = []
    for folder, own in by_folder.items():
        if is_export([parts[0] for parts in own], others.get(folder, [])):
            groups.append([file for parts in own for file in parts] + others.pop(folder, []))
        else:
            groups += own
    skipped = [(file, reasons[file.path] or "") for own in others.values() for file in own]
    return sorted(groups, key=lambda group: group[0].path), skipped


def _files_at(path: Path) -> list[File]:
    """A file under its folder's name, or the members of an archive."""
    if is_archive(path.name):
        return walk(path, salvage=True)
    return [File.on_disk(path, f"{path.parent.name}/{path.name}".lstrip("/"))]


def _in_folder(root: Path, options: ReadOptions, ignored: Collection[Path]) -> Iterator[Found | Skipped]:
    paths = without_outputs(path for path in disk_files(root) if path not in ignored)
    diaries = list(filter(is_drawn_diary, paths))
    yield from (Skipped(path, DRAWN_DIARY) for path in diaries)
    paths = sorted(set(paths) - set(diaries))
    for path in paths:
        if is_archive(path.name):
            yield from _in_archive(path, options, named=False)
    files = [
        File.on_disk(path, path.relative_to(root).as_posix()) for path in paths if not is_archive(path.name)
    ]
    groups, skipped = group_files(files, options)
    for group in groups:
        shown = root / _shown(group, files)
        name = stem(shown.resolve() if shown == root else shown)
        yield Found(shown, name, tuple(root / file.path for file in group), named=shown == root)
    yield from (Skipped(root / file.path, reason) for file, reason in skipped)


def _in_archive(path: Path, options: ReadOptions, named: bool) -> Iterator[Found | Skipped]:
    """The archive as one recording if it can be one, and otherwise each recording in it."""
    try:
        with naming(path):
            files = without_own_results(walk(path, salvage=True))
            groups, skipped = group_files(files, options) if len(files) > 1 else ([], [])
    except HarnetError:  # it is told when the archive is opened
        groups = []
    if len(groups) < 2 or _differ_in_sensor(groups, options):
        yield Found(path, stem(path), (path,) if os.path.lexists(path) else (), named=named)
        return
    for group in groups:
        shown = path.parent / _shown(group, files)
        yield Found(shown, stem(shown), (path,), tuple(file.path for file in group))
    yield from (Skipped(path.parent / file.path, reason) for file, reason in skipped)


def _shown(group: list[File], files: Sequence[File]) -> PurePosixPath:
    """The folder of a recording of several files, if it is the only one there. Otherwise its first file."""
    first, folder = group[0].path, group[0].path.parent
    if len(group) == 1:
        return first
    own = {file.path for file in group}
    while not all(path.is_relative_to(folder) for path in own):
        folder = folder.parent
    others = (file for file in files if file.path.parent == folder and file.path not in own)
    return first if any(map(is_sensor_file, others)) else folder


def _differ_in_sensor(groups: list[list[File]], options: ReadOptions) -> bool:
    """Whether the files' names make them different sensors of one recording, as wrist.csv and ankle.csv."""
    roles = set()
    for file in files_to_read([group[0] for group in groups]):
        try:
            with naming(file.name):
                read_file(file, options)
        except NoSignalError:
            continue
        except HarnetError:
            return False
        role = role_of(file_words(file.path))
        if role in roles:
            return False
        roles.add(role)
    return len({group[0].path.parent for group in groups}) == 1 or len(roles) < 2
