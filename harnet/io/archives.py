"""The files under a path, whether they lie in folders or in nested zip and tar archives.

Nothing is unpacked to disk.
"""

import io
import lzma
import os
import tarfile
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from pathlib import Path, PurePosixPath
from typing import IO, cast

from harnet.errors import HarnetError

ARCHIVE_SUFFIXES = (".zip", ".tar", ".tar.gz", ".tgz", ".tar.bz2", ".tar.xz")
DAMAGE = (zipfile.BadZipFile, tarfile.TarError, zlib.error, lzma.LZMAError, EOFError, OSError)
MAX_UNPACKED_BYTES = 64 << 30
MAX_RATIO = 400  # sensor tables shrink 3 to 50 times
_ALWAYS_ALLOWED_BYTES = 64 << 20
_MAX_NESTED_BYTES = 2 << 30  # an inner archive is held in memory
_MAX_DEPTH = 3
_MAX_MEMBERS = 200_000


@dataclass(frozen=True)
class File:
    """`path` is relative to the root, with archives as folders."""

    path: PurePosixPath
    size: int
    open: Callable[[], IO[bytes]]

    @classmethod
    def on_disk(cls, path: Path, name: str) -> "File":
        return cls(PurePosixPath(name), path.stat().st_size, lambda: path.open("rb"))

    @property
    def name(self) -> str:
        return self.path.name

    def read(self) -> bytes:
        with _damage_as_error(self.path), self.open() as handle:
            return handle.read()


def is_archive(name: str) -> bool:
    return name.lower().endswith(ARCHIVE_SUFFIXES)


def check_unpacked(unpacked: int, packed: int) -> None:
    if unpacked > min(MAX_UNPACKED_BYTES, max(_ALWAYS_ALLOWED_BYTES, MAX_RATIO * packed)):
        raise HarnetError(
            f"it unpacks past the limit of {MAX_RATIO} times its size, or "
            f"{MAX_UNPACKED_BYTES >> 30} GiB. If you trust it, unpack it yourself"
        )


def disk_files(root: Path) -> list[Path]:
    """`root` itself if it is a file, else every file below it, in order."""
    if root.is_file():
        return [root]
    found = []
    for folder, folders, names in os.walk(root, followlinks=True):
        here = Path(folder).resolve()
        # A link back to a parent would never end.
        folders[:] = [n for n in folders if not _skipped(n) and not here.is_relative_to((here / n).resolve())]
        found += [Path(folder, name) for name in names if not _skipped(name)]
    return sorted(path for path in found if path.is_file())


def walk(root: Path) -> list[File]:
    files = []
    for path in disk_files(root):
        name = path.name if path == root else path.relative_to(root).as_posix()
        files += _expand(File.on_disk(path, name), 0)
    return sorted(files, key=lambda file: file.path)


def _expand(file: File, depth: int) -> list[File]:
    if not is_archive(file.name):
        return [file]
    members, unpacked = [], 0
    with _damage_as_error(file.path):
        if depth >= _MAX_DEPTH or (depth and file.size > _MAX_NESTED_BYTES):
            raise HarnetError(
                "it is nested too deep, or too large to lie in another archive. Unpack it yourself"
            )
        if depth:
            content = file.read()
            file = File(file.path, file.size, lambda: io.BytesIO(content))
        for count, (name, size, opener) in enumerate(_members(file)):
            inner = PurePosixPath(name.replace("\\", "/"))
            if inner.is_absolute() or ".." in inner.parts or name[1:2] == ":":
                raise HarnetError(f"its member '{name}' escapes the archive's folder. Repack it")
            if count > _MAX_MEMBERS:
                raise HarnetError(f"it holds over {_MAX_MEMBERS} files. Unpack it yourself")
            unpacked += size
            check_unpacked(unpacked, file.size)
            if not any(_skipped(part) for part in inner.parts):
                members.append(File(file.path / inner, size, opener))
    return [inner for member in members for inner in _expand(member, depth + 1)]


def _members(file: File) -> Iterator[tuple[str, int, Callable[[], IO[bytes]]]]:
    is_zip = file.name.lower().endswith(".zip")
    with file.open() as handle:
        if is_zip:
            for info in zipfile.ZipFile(handle).infolist():
                if info.flag_bits & 1:
                    raise HarnetError("it is encrypted. Unpack it yourself")
                if not info.is_dir():
                    yield info.filename, info.file_size, partial(_open_member, file, info)
        else:
            with tarfile.open(fileobj=handle) as tar:
                for entry in tar:
                    if entry.isfile():
                        yield entry.name, entry.size, partial(_open_member, file, entry)


class _Member(io.BufferedReader):
    """A member's bytes. Closing it closes the archive too."""

    archive: IO[bytes]

    def close(self) -> None:
        super().close()
        self.archive.close()


def _open_member(file: File, entry: zipfile.ZipInfo | tarfile.TarInfo) -> IO[bytes]:
    handle = file.open()
    if isinstance(entry, zipfile.ZipInfo):
        inner: object = zipfile.ZipFile(handle).open(entry)  # noqa: SIM115 - closed with handle
    else:
        inner = tarfile.open(fileobj=handle).extractfile(entry)  # noqa: SIM115 - closed with handle
    member = _Member(cast(io.RawIOBase, inner))
    member.archive = handle
    return member


def _skipped(name: str) -> bool:
    return name.startswith(".") or name in ("__MACOSX", "checkpoints")


@contextmanager
def _damage_as_error(path: PurePosixPath) -> Iterator[None]:
    try:
        yield
    except HarnetError as error:
        raise HarnetError(f"{path}: {str(error).rstrip('.')}.") from None
    except (*DAMAGE, NotImplementedError) as error:
        raise HarnetError(f"{path} is damaged or unreadable ({error}). Get a fresh copy.") from None
