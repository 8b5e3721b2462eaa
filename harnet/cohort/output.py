"""Writing into the output folder, which several jobs may share, so that no result is lost."""

import errno
import os
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import asdict
from itertools import count
from pathlib import Path
from typing import Any

from filelock import FileLock

from harnet.cohort.inputs import LOCK, PROBLEMS, STUDY, Input, aside_name, same_recording, tag
from harnet.cohort.results import Result
from harnet.cohort.stored import StoredResult, holds_only_results, open_result
from harnet.core.errors import HarnetError
from harnet.storage.disk import as_json, atomic, read_json
from harnet.storage.ownership import REPLACED, RESULT

Problems = dict[str, dict[str, dict[str, Any]]]  # "failed" and "skipped", each by absolute path
_NO_ROOM = {errno.ENOSPC, errno.EDQUOT, errno.EFBIG, errno.EROFS}


class DiskFullError(HarnetError):
    """Nothing more can be written, so the other inputs are not tried."""


@contextmanager
def writing(path: Path) -> Iterator[None]:
    """Names `path` in a failure to write it, which the system's own message does not."""
    try:
        yield
    except OSError as error:
        message = f"Cannot write {path}: {error.strerror or error}."
        if error.errno in _NO_ROOM:
            raise DiskFullError(f"{message} Make room, then run the same command with --resume.") from None
        raise HarnetError(message) from None


class OutputFolder:
    def __init__(self, path: Path) -> None:
        self.path = path

    @contextmanager
    def locked(self) -> Iterator[None]:
        with writing(self.path):
            self.path.mkdir(parents=True, exist_ok=True)
            with FileLock(self.path / LOCK):
                yield

    def write(self, name: str, content: bytes) -> None:
        with writing(self.path / name), atomic(self.path / name) as partial:
            partial.write_bytes(content)

    def problems(self) -> Problems:
        return self._record(PROBLEMS, "failed", "skipped")

    def study(self) -> dict[str, dict[str, Any]]:
        """Each input's cells from the participants table, and the last command's notes on the tables."""
        return self._record(STUDY, "participants_by_input", "notes")

    def _record(self, name: str, *parts: str) -> dict[str, dict[str, Any]]:
        path = self.path / name
        try:
            stored = read_json(path) if path.exists() else {part: {} for part in parts}
            return {part: dict(stored[part]) for part in parts}
        except (ValueError, KeyError, TypeError):
            raise HarnetError(
                f"{path} is not harnet's, or is damaged. Move it, or choose another --out."
            ) from None

    @contextmanager
    def editing_problems(self) -> Iterator[Problems]:
        with self.locked():
            problems = self.problems()
            before = {kind: dict(entries) for kind, entries in problems.items()}
            yield problems
            if problems != before:
                self.write(PROBLEMS, as_json(problems))

    def record_failure(self, item: Input, message: str) -> None:
        with self.editing_problems() as problems:
            entry = {"input": str(item.found.path), "name": item.name, "error": message}
            own = {"own": asdict(item.identity)} if item.identity.parts else {}
            problems["failed"][item.key] = entry | own | {"existed": Path(item.key).exists()}

    def check_free(self, item: Input) -> None:
        folder = self.path / item.name
        with writing(folder):
            if folder.exists() and not holds_only_results(folder):
                raise HarnetError(f"{folder} holds other files than harnet's results. Choose another --out")
            if any(
                Path(os.path.realpath(file)).is_relative_to(folder.resolve()) for file in item.found.files
            ):
                raise HarnetError(f"its results would take the place of {folder}. Choose another --out")

    def results_of(self, item: Input) -> list[StoredResult]:
        """The results that this input has here, the current one first."""
        names = dict.fromkeys([item.name, *item.earlier, aside_name(item.found.name, item.key)])
        results = (open_result(self.path / name) for name in names)
        return [result for result in results if result and result.key == item.key]

    def earlier_result(self, item: Input, facts: dict[str, Any]) -> StoredResult | None:
        """The result, if any, of the very samples that `facts` describe."""
        occupant = open_result(self.path / item.name)
        orphans = [occupant] if occupant and occupant.is_orphan else []
        candidates = [*self.results_of(item), *orphans]
        return next((result for result in candidates if same_recording(result.summary, facts)), None)

    def publish(self, item: Input, result: Result) -> list[str]:
        """Put a result in its folder, and return a note for each other result that had to move.

        Every step is a rename, and nothing is deleted before the new result is in place. So a command
        that is killed leaves the old result or the new one.
        """
        folder, partial = self.path / item.name, self.path / f".partial-{tag(item.key)}"
        with self.editing_problems() as problems, writing(folder):
            self.check_free(item)
            shutil.rmtree(partial, ignore_errors=True)
            try:
                partial.mkdir()
                for name, content in RESULT.sealed(result.files).items():
                    with writing(folder / name):
                        (partial / name).write_bytes(content)
                notes = self._vacate(folder, item, result)
                partial.rename(folder)
                for outdated in self.results_of(item)[1:]:
                    if _is_superseded(outdated, result):
                        shutil.rmtree(outdated.folder.rename(partial))
                    else:
                        edits = RESULT.changed(outdated.folder, result.files)
                        why = f" Its {', '.join(edits)} may have been edited." * bool(edits)
                        notes.append(self._retire(outdated.folder, item.name) + why)
            finally:
                shutil.rmtree(partial, ignore_errors=True)
            problems["failed"].pop(item.key, None)
            problems["skipped"].pop(item.key, None)
        return notes

    def _vacate(self, folder: Path, item: Input, result: Result) -> list[str]:
        if not folder.exists():
            return []
        if not any(folder.iterdir()):
            folder.rmdir()
            return []
        occupant = open_result(folder)
        if occupant is None or (
            occupant.is_orphan and same_recording(occupant.summary, result.summary, surely=False)
        ):
            return [self._retire(folder, item.name)]

        aside = self.path / occupant.aside_name
        notes = [self._retire(aside, aside.name)] if aside.exists() else []
        folder.rename(aside)
        if occupant.key != item.key:
            whose = occupant.summary.get("input", "another input")
            notes.append(f"{folder} held the result of {whose}, which is now in {aside}.")
        return notes

    def _retire(self, folder: Path, name: str) -> str:
        """Keep a result that has no place in the table."""
        (self.path / REPLACED).mkdir(exist_ok=True)
        places = (self.path / REPLACED / f"{name[:60]}-{number}" for number in count(1))
        place = folder.rename(next(place for place in places if not place.exists()))
        return f"The earlier result in {self.path / name} was moved to {place}."


def _is_superseded(old: StoredResult, new: Result) -> bool:
    """Whether the new result is of the same samples, and the old one holds nothing else, and no edit."""
    loses = any(
        (old.folder / name).exists() and name not in new.files for name in ("timeline.csv", "strides.csv")
    )
    is_redundant = same_recording(old.summary, new.summary) and holds_only_results(old.folder)
    return is_redundant and not loses and not RESULT.changed(old.folder, new.files)
