"""What the page may ask for: the recording that was opened, and its diary."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import UTC, timedelta
from typing import Any

import numpy as np
import pandas as pd

from harnet.core.channels import UNITS, UNKNOWN_PLACEMENT, lead_sensor, sensors
from harnet.core.recording import Recording
from harnet.io.zones import EPOCH
from harnet.storage.disk import as_bytes
from harnet.viewer.diary import DiaryFile, Row
from harnet.viewer.opening import Opened
from harnet.viewer.originals import Original
from harnet.viewer.traces import curve_between
from harnet.viewer.tracks import Track

_MOST_PIXELS = 8000
_DAY_S = 86400


@dataclass(frozen=True)
class Page:
    """`identity` is the same whenever this recording is opened with this diary, and tells nothing of them."""

    identity: str
    opened: Opened
    diary: DiaryFile
    original: Original | None = None
    notes: Sequence[str] = ()
    placement: str | None = None

    def about(self) -> dict[str, Any]:
        recording = self.opened.traces.recording
        return {
            "identity": self.identity,
            "name": _text(self.diary.recording),
            "duration_s": recording.duration_s,
            "rate_hz": recording.rate_hz,
            "clock": clock_changes(recording),
            "zone": recording.start and recording.start.tzinfo and str(recording.start.tzinfo),
            "sensors": _sensors(recording, self.placement),
            "classes": self.opened.classes,
            "diary": _text(self.diary.path.absolute()),
            "original": self.original and _original_track(self.original).described(),
            "notes": [_text(note) for note in (*self.notes, *self.opened.warnings)],
        }

    def signal(self, query: Mapping[str, str]) -> dict[str, Any]:
        """Raises ValueError or KeyError for a query that the page would not send."""
        start_s, end_s, pixels = float(query["start_s"]), float(query["end_s"]), int(query["pixels"])
        columns = [int(word) for word in query["columns"].split(",")]
        width = len(self.opened.traces.recording.channels)
        if not (-1e10 < start_s < end_s < 1e10 and pixels > 0 and set(columns) <= set(range(width))):
            raise ValueError("there is no such stretch or channel")
        pixels = min(pixels, _MOST_PIXELS)
        curves = {key: curve_between(own, start_s, end_s, pixels) for key, own in self.opened.curves.items()}
        return self.opened.traces.between(start_s, end_s, pixels, columns[:width]) | {"curves": curves}

    def edit(self, body: bytes) -> list[Row]:
        change = json.loads(body)
        return self.diary.edit(*([Row.checked(row) for row in change[key]] for key in ("removed", "added")))


def clock_changes(recording: Recording) -> list[tuple[float, float]] | None:
    """From each of these times on, so many seconds are added to give the wall clock's since 1970."""
    start = recording.start
    if start is None:
        return None
    first = (start.replace(tzinfo=None) - EPOCH).total_seconds()
    if start.tzinfo is None:
        return [(0.0, first)]

    def ahead_s(time_s: float) -> float:
        offset = (start.astimezone(UTC) + timedelta(seconds=time_s)).astimezone(start.tzinfo).utcoffset()
        return offset.total_seconds() if offset else 0.0

    changes = [(0.0, first)]
    whole_minute_s = -first % 60 - 60
    for day_s in np.arange(whole_minute_s, recording.duration_s, _DAY_S).tolist():
        if (after := ahead_s(day_s + _DAY_S)) != ahead_s(day_s):
            time_s = next(day_s + own for own in range(60, _DAY_S + 60, 60) if ahead_s(day_s + own) == after)
            changes.append((max(time_s, 0.0), first + after - ahead_s(0)))
    return changes


def _sensors(recording: Recording, placement: str | None) -> list[dict[str, Any]]:
    """The one that the steps come from is first. It is shown at first, with its gyroscope."""
    lead = lead_sensor(recording.channels, placement)[0]
    site = recording.channels[lead].placement
    return [
        {
            "name": f"{place} {'gravity-free ' * free}{kind}".removeprefix(f"{UNKNOWN_PLACEMENT} "),
            "unit": UNITS.get(kind, ""),
            "columns": columns,
            "axes": [recording.channels[column].axis for column in columns],
            "shown": lead in columns or (place, kind) == (site, "gyro"),
        }
        for (place, kind, free), columns in sorted(
            sensors(recording.channels).items(), key=lambda own: lead not in own[1]
        )
    ]


def _original_track(original: Original) -> Track:
    return Track("original", _text(original.path.name), pd.DataFrame(original.rows, columns=Row._fields))


def _text(value: object) -> str:
    return as_bytes(str(value)).decode()
