"""Fetching a public set."""

import logging
from contextlib import suppress
from pathlib import Path

import pooch

from harnet.core.errors import HarnetError
from harnet.core.recording import Recording
from harnet.datasets.base import PublicDataset
from harnet.datasets.study.notes import as_note
from harnet.runtime.progress import shows_bars
from harnet.storage.disk import atomic

log = logging.getLogger(__name__)
# As other projects report them; they were not checked against the publishers' servers.
_SHA256 = {
    "hapt": "4ac4ae064227c07045a99551876b54d204837e995e298b6488559e209b3deb09",
    "uci_har": "c00b803081a5c797cd5e4b83700a9810b38d53d9d84e01917e090e1fdbc81031",
    "pamap2": "76b3580bd5a804121f507717cb498c66a312ef5c774f4a78ac470e6558add352",
}


def download(dataset: PublicDataset, root: Path, url: str | None = None) -> tuple[Path, list[Recording]]:
    """Put the set's archive into `root`, unless it is there, and return it with its recordings.

    It is kept if it parses. A checksum that differs is only a warning: publishers repack their archives.
    """
    if dataset.url is None:
        raise HarnetError(f"{dataset.how_to_get}\nThen put it in {root}")
    url = url or dataset.url
    target = root / (dataset.name + (".tar.gz" if url.endswith(".tar.gz") else ".zip"))
    if target.exists():
        return target, _recordings(dataset, target)
    pooch.get_logger().setLevel("WARNING")
    try:
        with atomic(target) as partial:
            pooch.retrieve(
                url, None, partial.name, partial.parent, progressbar=shows_bars() or _LoggedProgress()
            )
        recordings = _recordings(dataset, target)
    except (OSError, ValueError) as error:
        with suppress(OSError):
            target.unlink()
        raise HarnetError(
            f"Could not get {dataset.name} from {url}: {str(error).splitlines()[0]}\n"
            f"Download it yourself and put the archive in {root}"
        ) from None
    expected = _SHA256.get(dataset.name)
    if expected and (found := pooch.file_hash(str(target))) != expected:
        log.warning(
            "%s has the SHA-256 %s, not the %s that others report. It could be read, but it may have been "
            "changed or repacked, so scores may differ from published ones.",
            target,
            found,
            expected,
        )
    return target, recordings


class _LoggedProgress:
    """For a redirected log: a line at each quarter, in place of a bar. pooch sets `total`."""

    def __init__(self) -> None:
        self.total, self._received, self._quarters = 0, 0, 0

    def update(self, size: int) -> None:
        self._received += size
        quarters = min(4 * self._received // self.total, 4) if self.total else 0
        if quarters > self._quarters:
            log.info("Downloaded %d%% of %.1f MB", 25 * quarters, self.total / 1e6)
            self._quarters = quarters

    def reset(self) -> None:
        self._received = 0

    def close(self) -> None:
        pass


def _recordings(dataset: PublicDataset, archive: Path) -> list[Recording]:
    """They stay in the cache, where training finds them if the archive is alone in its folder."""
    items = dataset.load(archive)
    for note in (as_note(item) for item in items if isinstance(item, str)):
        if note.kind == "warning":
            log.warning("%s", note)
    return [item for item in items if isinstance(item, Recording)]
