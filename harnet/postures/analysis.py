"""`find_postures`."""

import pandas as pd

from harnet.io.inputs import RecordingLike, as_recording
from harnet.io.quality import Monitor
from harnet.methods.gait.detector import DEFAULT_DETECTOR, open_finder, step_detector
from harnet.methods.gait.mounting import find_mounting
from harnet.postures.stream import PostureFinder
from harnet.signal.intervals import without

_BOUT_RULE_S = 3.0  # the longest pause and the shortest bout, as in `find_bouts`


def find_postures(recording: RecordingLike, placement: str | None = None) -> pd.DataFrame:
    """Find when a person lay, sat, stood and walked, and when they sat down and got up.

    The sensor may be any way round. Walking shows which way is up, and so does a rise from a seat if there
    is no walk. docs/postures.md describes the method and its limits.

    Args:
        recording: A `Recording`, or a path or DataFrame that `harnet.read` takes. It needs a three-axis
            accelerometer with gravity, at 10 Hz or more. A Recording's acceleration is in m/s².
        placement: Where the sensor was worn: "thigh", "lower_back", "waist" or "chest". It chooses the sensor
            if there are several. By default, the channels' names say where, and the sensor nearest to the
            lower back is used. Any other site, such as the wrist, is refused.

    Returns:
        A row for each stretch of one posture: `start_s` and `end_s` (seconds from the first sample), and
        `label`. That is "lying", "sitting", "standing", "walking", "sit_to_stand" or "stand_to_sit". Where
        two cannot be told apart, it is "sedentary" (lying or sitting, as always at the thigh) or "upright"
        (sitting or standing). It is "unknown" where nothing shows which way is up, and while the sensor was
        not worn. Gaps in the recording have no row.

    Example:
        A thigh that walks for 20 s, stands for 20 s, and is then level:

        >>> import harnet
        >>> import numpy as np
        >>> time_s = np.arange(3000) / 50
        >>> length = 9.81 + 3 * np.sin(2 * np.pi * 2 * time_s) * (time_s < 20)
        >>> tilt = np.interp(time_s, [39, 41], [0, np.pi / 2])
        >>> signals = np.column_stack([length * np.cos(tilt), 0 * tilt, length * np.sin(tilt)])
        >>> recording = harnet.Recording(signals, 50, ["acc_x", "acc_y", "acc_z"])
        >>> harnet.find_postures(recording, placement="thigh").round()
           start_s  end_s         label
        0      0.0   20.0       walking
        1     20.0   39.0      standing
        2     39.0   41.0  stand_to_sit
        3     41.0   60.0     sedentary
    """
    recording = as_recording(recording)
    mounting = find_mounting(recording.channels, recording.rate_hz, placement)
    postures = PostureFinder(mounting, recording.rate_hz)
    detector = step_detector(DEFAULT_DETECTOR, site=mounting.site)
    walks = open_finder(mounting, recording.rate_hz, _BOUT_RULE_S, _BOUT_RULE_S, detector)
    monitor = Monitor(recording.channels, recording.rate_hz)
    monitor.judge_wear(mounting.housings[0].acc)
    for block in recording.blocks():
        postures.push(block)
        walks.push(block)
        monitor.watch(block)
    worn = without(monitor.segments(), monitor.not_worn())
    found = postures.finish(walks.finish().table()[["start_s", "end_s"]].to_numpy(), worn)
    rest = pd.DataFrame(without(monitor.segments(), worn).round(4), columns=["start_s", "end_s"])
    return pd.concat([found, rest.assign(label="unknown")]).sort_values("start_s", ignore_index=True)
