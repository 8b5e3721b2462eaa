"""What a data set is, and what the readers of public sets share."""

import io
import os
import re
import shlex
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any, ClassVar, NamedTuple, Self

import numpy as np
import pandas as pd
import platformdirs

from harnet.core.channels import Channel
from harnet.core.errors import HarnetError
from harnet.core.recording import UNLABELLED, Recording, join_blocks
from harnet.core.tasks import Task
from harnet.datasets import cache
from harnet.datasets.selection import Names
from harnet.datasets.study.renaming import Renaming
from harnet.io.archives import DAMAGE, File, disk_files, walk
from harnet.signal.clock import MAX_FILL_S, Clock
from harnet.signal.missing import MAX_MISSING

Match = tuple[File, re.Match[str]]
UCI = "https://archive.ics.uci.edu/static/public/"


class CustomarySplit(NamedTuple):
    """What split=official does, where `official_test` does not say it all.

    `test_recordings` and `unused_recordings` are patterns of recordings' names. A split by recordings has
    its test people in training too. With `named_when_read`, `load` sets `official_test`.
    """

    loso: bool = False
    validation: tuple[str, ...] = ()
    test_recordings: str | None = None
    unused_recordings: str | None = None
    named_when_read: bool = False


class IncompleteError(HarnetError):
    """A file that the others cannot do without is missing."""


def default_root(name: str) -> Path:
    return Path(os.environ.get("HARNET_DATA") or platformdirs.user_data_dir("harnet")) / name


class Dataset:
    """A source of labelled Recordings. Subclass it and write `load`.

    Attributes:
        walking: The classes that data.task=walking merges into walking.
        official_test: The ids of the test people of split=official.

    Example:
        >>> import harnet, numpy as np
        >>> class Mine(harnet.Dataset):
        ...     walking = ("stroll",)
        ...
        ...     def load(self, root):
        ...         signals, labels = np.zeros((500, 1)), ["sit"] * 250 + ["stroll"] * 250
        ...         for person in ("P01", "P02"):
        ...             yield harnet.Recording(signals, 50, ["acc_x"], person, person, labels)
        >>> [recording.subject for recording in Mine().load(None)]
        ['P01', 'P02']
    """

    walking: ClassVar[tuple[str, ...]] = ()
    official_test: tuple[str, ...] = ()
    study: ClassVar[str | None] = None  # two sets hold the same people only if this is alike, or unknown
    customary: ClassVar[CustomarySplit] = CustomarySplit()
    aliases: ClassVar[dict[str, str]] = {}  # other names, in lower case, for placements
    reads_root: ClassVar[bool] = True  # if not, data.root is refused

    def load(self, root: Path) -> Iterable[Recording | str]:
        """The recordings, in m/s², rad/s and µT. A string among them is shown to the user as a note.

        Each needs a `subject`, its own `name`, `labels` and the same `classes`. Yield them one at a time:
        each goes to the cache on disk before the next is asked for, so only one need fit in memory.

        Args:
            root: The folder that data.root names; by default, the data set's own under $HARNET_DATA.

        Example:
            >>> import harnet, numpy as np, pathlib
            >>> class Arrays(harnet.Dataset):
            ...     def load(self, root):
            ...         for path in sorted(root.glob("*.npz")):
            ...             with np.load(path) as file:
            ...                 signals, labels = file["signals"], file["labels"]
            ...             yield harnet.Recording(signals, 50, ["acc_x"], path.stem, path.name, labels)
            >>> np.savez("P01.npz", signals=np.zeros((2, 1)), labels=["sit", "walk"])
            >>> [recording.subject for recording in Arrays().load(pathlib.Path())]
            ['P01']
        """
        raise NotImplementedError

    def narrowed(self, sensors: Names, kinds: Names, needed: Sequence[Channel] = ()) -> Self:
        """The data set for a run that uses only these placements and kinds, or else the `needed` channels."""
        return self

    def for_task(self, task: Task, target: str | None) -> Self:
        """The data set as `task` needs it read. `target` is data.target."""
        return self

    def load_renamed(self, root: Path, renaming: Renaming) -> list[Recording | str]:
        """`load` under data.rename_labels and data.rename_subjects."""
        items = cache.items_on_disk(self.load(root))
        recordings, notes = renaming.apply([item for item in items if isinstance(item, Recording)])
        return [*(item for item in items if isinstance(item, str)), *notes, *recordings]


class PublicDataset(Dataset):
    """A set whose files are found by name anywhere under the root. Parsed once, then cached."""

    name: ClassVar[str]
    pattern: ClassVar[str]  # of the signal files' paths
    layout: ClassVar[str]
    url: ClassVar[str | None] = None
    how_to_get: ClassVar[str] = ""

    def __init_subclass__(cls) -> None:
        """A set's people are its own, unless it says otherwise or is a variant of another set."""
        super().__init_subclass__()
        if cls.study is None:
            cls.study = getattr(cls, "name", None)

    def parse(self, found: list[Match], files: list[File]) -> Iterator[Recording | str]:
        """Read the files that match `pattern`; `files` lists all under the root."""
        raise NotImplementedError

    def load(self, root: Path) -> list[Recording | str]:
        return cache.cached(self, disk_files(root), lambda: self.read(root))

    def read(self, root: Path) -> list[Recording | str]:
        files = self._files(root)
        found = matching(files, self.pattern)
        if not found:
            raise HarnetError(f"No {self.name} data in {root}.\n{self._cure(root)}")
        try:
            items = cache.items_on_disk(self.parse(found, files))
        except IncompleteError as error:
            raise HarnetError(f"The {self.name} data in {root} {error}\n{self._cure(root)}") from None
        return self._checked(items, found, files, root)

    def _files(self, root: Path) -> list[File]:
        return walk(root)

    def _checked(
        self, items: list[Recording | str], found: list[Match], files: list[File], root: Path
    ) -> list[Recording | str]:
        return items

    def _cure(self, root: Path) -> str:
        lines = [f"Expected there, in folders or archives: {self.layout}", self._how_to_get(root)]
        return "\n".join(filter(None, [*lines, "If you have it elsewhere, set data.root or HARNET_DATA."]))

    def _how_to_get(self, root: Path) -> str:
        if self.how_to_get or not self.url:
            return self.how_to_get
        is_usual = root == default_root(self.name) or root.is_file()
        return f"Run: harnet download {self.name}" + ("" if is_usual else f" --root {shlex.quote(str(root))}")


def matching(files: Sequence[File], pattern: str) -> list[Match]:
    """The files whose path ends in `pattern`. One that lies both packed and unpacked counts once."""
    return [first for first, *_ in namesakes(files, pattern)]


def namesakes(files: Sequence[File], pattern: str) -> list[list[Match]]:
    """The files whose path ends in `pattern`, grouped by that end."""
    found: dict[str, list[Match]] = {}
    for file in files:
        if match := re.search(rf"(?:^|/)(?:{pattern})$", str(file.path), re.IGNORECASE):
            found.setdefault(match[0].lstrip("/").lower(), []).append((file, match))
    return list(found.values())


def require(files: Sequence[File], pattern: str, what: str) -> File:
    if found := matching(files, pattern):
        return found[0][0]
    raise IncompleteError(f"lacks {what}. Get a complete copy.")


def read_table(file: File, columns: Sequence[str] = (), **options: Any) -> pd.DataFrame:
    """A delimited file that must hold `columns`. An empty file gives an empty table."""
    try:
        table = pd.read_csv(io.BytesIO(file.read()), encoding_errors="replace", **options)
    except pd.errors.EmptyDataError:
        return pd.DataFrame(columns=list(columns))
    except ValueError as error:
        raise HarnetError(f"{file.path} is not in the set's layout: {str(error).strip()}") from None
    if absent := [name for name in columns if name not in table]:
        raise HarnetError(f"{file.path} lacks the columns {', '.join(absent)}.")
    return table


def read_numbers(file: File, width: int, sep: str = r"\s+", **options: Any) -> np.ndarray:
    """A file without a header, with `width` numbers a line."""
    numbers = read_table(file, sep=sep, header=None, dtype=float, **options).to_numpy(float)
    if numbers.size and numbers.shape[1] != width:
        raise HarnetError(f"{file.path} has {numbers.shape[1]} columns, not {width}.")
    return numbers.reshape(-1, width)


def read_matlab(file: File, names: Sequence[str]) -> list[np.ndarray]:
    from scipy.io.matlab import MatReadError, loadmat

    try:
        content = loadmat(io.BytesIO(file.read()))
        return [content[name] for name in names]
    except (*DAMAGE, KeyError, ValueError, IndexError, NotImplementedError, MatReadError):
        raise HarnetError(f"{file.path} is not a MATLAB v5 file with {', '.join(names)}.") from None


def as_numbers(table: pd.DataFrame) -> np.ndarray:
    """Anything that is no number becomes NaN."""
    return table.apply(pd.to_numeric, errors="coerce").to_numpy(float, copy=True)


def encode_labels(codes: np.ndarray, known: Iterable[Any]) -> np.ndarray:
    """Each code's place among `known`; others are unlabelled."""
    labels = np.full(len(codes), UNLABELLED)
    for index, code in enumerate(known):
        labels[codes == code] = index
    return labels


def from_rows(
    signals: np.ndarray,
    labels: np.ndarray,
    rate_hz: float,
    channels: Sequence[Channel],
    classes: Iterable[str],
    subject: str,
    name: str,
    times_s: np.ndarray | None = None,
    max_fill_s: float = MAX_FILL_S,
) -> Iterator[Recording | str]:
    """A Recording from rows that may be uneven or incomplete, and notes on what was left out.

    A channel that lacks over 30 % of its values is dropped. In the others, short holes are
    interpolated and long ones become gaps.
    """
    if len(signals) < 2:
        yield f"{name} holds no samples and is left out."
        return
    present = np.isnan(signals).mean(axis=0) <= MAX_MISSING
    times_s = np.arange(len(signals)) / rate_hz if times_s is None else times_s
    rows = np.column_stack([signals[:, present], labels])
    blocks = Clock(rate_hz, max_fill_s, nearest=1).push(times_s, rows)
    if not present.any() or not blocks:
        yield f"{name} lacks over {MAX_MISSING:.0%} of its values and is left out."
        return
    rows, gaps = join_blocks(blocks, rate_hz)
    kept = tuple(channel for channel, keep in zip(channels, present, strict=True) if keep)
    yield Recording(rows[:, :-1], rate_hz, kept, subject, name, rows[:, -1], tuple(classes), gaps=gaps)


def clock_seconds(stamps: pd.Series, origin: pd.Timestamp | None = None) -> np.ndarray:
    """ISO dates and times as seconds from `origin`, by default the earliest."""
    times = pd.to_datetime(stamps, format="ISO8601", errors="coerce", utc=True)
    return (times - (times.min() if origin is None else origin)).dt.total_seconds().to_numpy()
