"""Reading what is in an output folder already."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from harnet.cohort.inputs import aside_name
from harnet.cohort.people import Identity
from harnet.cohort.results import Timeline
from harnet.storage.disk import read_json
from harnet.storage.ownership import RESULT
from harnet.storage.safe_csv import read_csv

_FILE_BROWSERS = {".DS_Store", "Thumbs.db", "desktop.ini"}
_IN_EVERY_SUMMARY = {
    *("format_version", "recording", "model", "start", "duration_s", "n_samples", "channels"),
    *("recorded_s", "not_worn_s", "gaps", "clipped_samples", "warnings"),
}


@dataclass(frozen=True)
class StoredResult:
    folder: Path
    summary: dict[str, Any]

    @property
    def recorded_input(self) -> bool:
        """Whether the summary names its input. Those of the first release do not."""
        return "provenance" in self.summary

    @property
    def key(self) -> str:
        """What tells its input from every other."""
        return self.summary["provenance"]["path"] if self.recorded_input else str(self.folder.name)

    @property
    def identity(self) -> Identity:
        return Identity.stored(self.summary.get("settings", {}))

    @property
    def in_own_folder(self) -> bool:
        return not self.recorded_input or self.folder.name == self.summary["provenance"]["name"]

    @property
    def aside_name(self) -> str:
        return aside_name(self.summary["provenance"]["stem"] if self.recorded_input else self.key, self.key)

    @property
    def placed_by_harnet(self) -> bool:
        """A folder that somebody copied or renamed is theirs, and is never moved or replaced."""
        return self.in_own_folder or self.folder.name == self.aside_name

    @property
    def is_orphan(self) -> bool:
        """Whether its input is unknown, or has been moved away. A file in an archive is there if that is."""
        path = Path(self.key)
        return not self.recorded_input or not (path.exists() or any(map(Path.is_file, path.parents)))

    def is_whole(self) -> bool:
        return all(
            (self.folder / name).is_file() for name in ("bouts.csv", "daily.csv", "hourly.csv", "report.html")
        )

    @property
    def timeline_source(self) -> str | None:
        """What made its timeline, if it has one. An older result of `bouts` knows only the model's name."""
        settings, timeline = self.summary.get("settings", {}), self.summary.get("timeline")
        if settings.get("command") == "predict":
            return f"{settings['model']} {'smoothed' if self.summary.get('smoothed') else 'plain'}"
        return self.summary.get("timeline_source") or (timeline and timeline["model"])

    def timeline(self) -> Timeline | None:
        """None if there is none, or it is damaged."""
        try:
            text = (self.folder / "timeline.csv").read_bytes()
            windows = read_csv(self.folder / "timeline.csv", ["predicted", "smoothed"])
            windows = windows.astype({"start_s": float, "end_s": float, "predicted": "str"})
            if not any(name.startswith("p_") for name in windows):
                windows = windows.astype({"predicted": float})
        except (OSError, ValueError, KeyError):
            return None
        return Timeline(windows, (self.summary.get("timeline") or self.summary)["model"], text)


def open_result(folder: Path) -> StoredResult | None:
    """None unless `folder` holds a summary.json of harnet's."""
    try:
        summary = read_json(folder / "summary.json")
    except (OSError, ValueError):
        return None
    is_ours = isinstance(summary, dict) and summary.keys() >= _IN_EVERY_SUMMARY
    return StoredResult(folder, summary) if is_ours else None


def stored_results(out: Path) -> Iterator[StoredResult]:
    for folder in sorted(out.iterdir()) if out.is_dir() else []:
        if not folder.name.startswith(".partial-") and (result := open_result(folder)):
            yield result


def holds_only_results(folder: Path) -> bool:
    return (
        folder.is_dir() and {path.name for path in folder.iterdir()} <= RESULT.signs.keys() | _FILE_BROWSERS
    )
