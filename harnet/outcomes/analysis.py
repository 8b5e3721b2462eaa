"""`analyse_gait`."""

from collections.abc import Mapping
from dataclasses import replace
from numbers import Real

from harnet.core.errors import HarnetError
from harnet.core.sites import PAIRED
from harnet.io.inputs import RecordingLike, as_recording
from harnet.methods.gait.detector import DEFAULT_DETECTOR, open_finder, step_detector
from harnet.methods.gait.mounting import Mounting, find_mounting
from harnet.methods.gait.walks import StepDetector
from harnet.outcomes.pipeline import Changes, Pipeline
from harnet.outcomes.stream import GaitFinder
from harnet.outcomes.tables import GaitTables, gait_tables

_HEIGHTS_M = (0.6, 2.5)


def analyse_gait(
    recording: RecordingLike,
    placement: str | None = None,
    height_m: float | None = None,
    *,
    max_pause_s: float = 3.0,
    min_bout_s: float = 3.0,
    detector: str | StepDetector | None = None,
    thresholds: Mapping[str, float] | None = None,
    outcomes: Changes = None,
) -> GaitTables:
    """Find the heel strikes, strides and turns in a recording, and each walking bout's speed and rhythm.

    The sensor may be any way round. docs/gait.md defines the outcomes, and says which placement gives which.

    Args:
        recording: A `Recording`, or a path or DataFrame that `harnet.read` takes. It needs a three-axis
            accelerometer with gravity. A gyroscope at the same placement is used too.
        placement: Where the sensor was worn, such as "lower_back", "feet", "left_shank" or "wrist". It
            chooses the sensor if there are several. By default, the channels' names say where, and the
            sensor nearest to the lower back is used.
        height_m: The person's height in metres. Without it, the lower back gives no stride length or speed.
        max_pause_s: A pause shorter than this, in seconds, is part of its bout.
        min_bout_s: Bouts shorter than this, in seconds, are then dropped.
        detector: What finds the bouts, as for `find_bouts`. By default "swings" for gyroscopes on the feet
            or shanks, and otherwise "pretrained_v2".
        thresholds: Settings of that detector to change.
        outcomes: Changes to the pipeline, by name: a `GaitOutcome` replaces the one of that name or is added
            at the end, and None removes one. It may also be the path of a YAML file.

    Returns:
        Four DataFrames, with times in seconds from the first sample. `bout` is a row of `bouts`.

        - `contacts`: `time_s`, `side` ("left", "right", or empty if unsure) and `bout`.
        - `strides`: `start_s`, `end_s`, `side`, `duration_s`, `length_m`, `speed_mps`, `bout`, and
          `straight`, which is false in turns and pauses.
        - `turns`: `start_s`, `end_s`, `angle_deg` (positive to the left) and `bout`.
        - `bouts`: the columns of `find_bouts`, each outcome, and the `reason` for any that is empty. Here
          `cadence_spm`, like `speed_mps`, is that of the straight strides.

        `reasons` names each outcome that no bout could give, with the reason. `warnings` says what was
        inferred in reading the recording, and whether much walking is in doubt.

    Example:
        Twenty seconds in which the lower back rises and falls by 4 cm, twice a second:

        >>> import harnet
        >>> import numpy as np
        >>> phase = 2 * np.pi * 2 * np.arange(2000) / 100
        >>> signals = np.column_stack([2 * np.cos(phase), np.sin(phase / 2), 9.81 + 3.2 * np.sin(phase)])
        >>> recording = harnet.Recording(signals, 100, ["acc_x", "acc_y", "acc_z"])
        >>> gait = harnet.analyse_gait(recording, placement="lower_back", height_m=1.72)
        >>> gait.bouts[["stride_time_s", "cadence_spm"]].round()
           stride_time_s  cadence_spm
        0            1.0        120.0
        >>> gait.reasons["turns"]
        'Turns need a gyroscope, so any that there were count as straight walking.'
    """
    check_height(height_m)
    recording = as_recording(recording)
    mounting = find_mounting(recording.channels, recording.rate_hz, placement)
    pipeline = Pipeline(mounting.site, outcomes)
    detector = step_detector(detector or detector_for_gait(mounting), thresholds, mounting.site)
    bout_finder = open_finder(mounting, recording.rate_hz, max_pause_s, min_bout_s, detector)
    finder = GaitFinder(bout_finder, mounting, recording.rate_hz, pipeline, height_m)
    for block in recording.blocks():
        finder.push(block)
    bouts = finder.finish()
    warnings = (*recording.warnings, *site_warnings(mounting), *filter(None, [bouts.doubt()]))
    return replace(gait_tables(bouts, finder.parts, pipeline), warnings=warnings)


def detector_for_gait(mounting: Mounting) -> str:
    """The networks are poor on the legs, where a gyroscope shows each swing plainly."""
    on_legs = mounting.site in PAIRED and all(housing.gyro for housing in mounting.housings)
    return "swings" if on_legs else DEFAULT_DETECTOR


def site_warnings(mounting: Mounting) -> list[str]:
    unplaced = (
        "The recording does not say where the sensor was worn, so it gives only cadence and stride time. "
        "Give the placement, such as lower_back."
    )
    return [] if mounting.site else [unplaced]


def check_height(height_m: object, name: str = "height_m") -> None:
    if height_m is None:
        return
    low, high = _HEIGHTS_M
    number = float(height_m) if isinstance(height_m, Real) and not isinstance(height_m, bool) else 0.0
    if low <= number / 100 <= high:
        raise HarnetError(
            f"{name} is in metres, and {number:g} looks like centimetres. Give {number / 100:g}."
        )
    if not low <= number <= high:
        raise HarnetError(f"{name} must be a height in metres, from {low:g} to {high:g}, not {height_m!r}.")
