"""A recording while its study is being read."""

from dataclasses import dataclass, field
from datetime import UTC, timedelta
from pathlib import PurePosixPath

from harnet.core.recording import Recording
from harnet.datasets.study.cells import DAY_S
from harnet.io.zones import EPOCH


@dataclass(eq=False)
class Session:
    """`recording` is replaced as its person and labels become known."""

    recording: Recording
    paths: tuple[PurePosixPath, ...]
    trimmed_s: float = 0.0  # from the earliest sample of any sensor to the first that all have
    origin_s: float = 0.0  # the first sample's time in the file's own time column
    # With a file for each sensor: from the first sample that all have to each file's own first.
    file_starts_s: dict[PurePosixPath, float] = field(default_factory=dict)

    @property
    def name(self) -> str:
        return self.recording.name

    @property
    def subject(self) -> str:
        return self.recording.subject

    @property
    def duration_s(self) -> float:
        return self.recording.duration_s

    @property
    def wall_start_s(self) -> float | None:
        """Seconds since 1970 on the clock that was on the wall, if the recording has dates."""
        start = self.recording.start
        return None if start is None else (start.replace(tzinfo=None) - EPOCH).total_seconds()

    @property
    def is_in_utc(self) -> bool:
        return self.recording.start is not None and self.recording.start.tzname() == "UTC"

    def covers_day(self, wall_s: float) -> bool:
        """Whether some of the recording is from the day of that moment."""
        start_s = self.wall_start_s
        if start_s is None:
            return False
        return start_s // DAY_S <= wall_s // DAY_S <= (start_s + self.duration_s) // DAY_S

    def seconds_to(self, wall_s: float, offset_s: float | None = None) -> float:
        """From the first sample to a moment. One with no offset from UTC is on the recording's own clock."""
        start, moment = self.recording.start, EPOCH + timedelta(seconds=wall_s - (offset_s or 0.0))
        assert start is not None
        if start.tzinfo is None:
            return (moment - start).total_seconds()
        return (
            moment.replace(tzinfo=start.tzinfo if offset_s is None else UTC).timestamp() - start.timestamp()
        )
