"""From a data set to windows."""

import hashlib
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from harnet.core.channels import Channel
from harnet.core.errors import HarnetError
from harnet.core.label_runs import LabelRuns
from harnet.core.recording import Recording, changed
from harnet.core.samples import blocks_of
from harnet.core.tasks import CLASSIFICATION, PRETRAINING, REGRESSION, Task
from harnet.core.windows import Windows
from harnet.datasets.base import Dataset, PublicDataset, default_root
from harnet.datasets.cache import items_on_disk
from harnet.datasets.selection import choose, select_channels, select_classes
from harnet.datasets.study.checks.classes import look_alike_classes, thin_classes
from harnet.datasets.study.checks.overview import Overview, overview
from harnet.datasets.study.checks.people import look_alike_ids, shared_signals
from harnet.datasets.study.checks.sensors import without_faults
from harnet.datasets.study.notes import Note, about, with_causes
from harnet.datasets.study.renaming import Renaming, one_spelling
from harnet.datasets.study.spelling import folded
from harnet.datasets.targets import doubt_numbers, for_regression
from harnet.runtime.progress import tracked
from harnet.signal.filters import Step
from harnet.signal.preprocess import preprocess
from harnet.signal.windowing import Windowing

_GAIT = re.compile(r"walk|stairs|(?<![a-z])(run|jog)", re.IGNORECASE)
_NOT = re.compile(r"no[nt]?([ _-]|walk)", re.IGNORECASE)


@dataclass
class DataSettings:
    """The `data` keys that every data set has."""

    name: str
    root: str | None = None
    task: str = "activity"
    window_s: float = 2.56
    overlap: float = 0.5
    peak_distance_s: float | None = None
    peak_height: float | None = None
    rate_hz: float | None = None
    sensors: list[str] | str | None = None
    kinds: list[str] | str | None = None
    axes: list[str] | str | None = None
    classes: list[str] | str | None = None
    walking: list[str] | str | None = None
    rename_labels: dict[str, str] | str | None = None
    rename_subjects: dict[str, str] | str | None = None
    with_subjects: bool | None = None  # these two are read by a net's loaders
    num_workers: int | None = None
    target: str | None = None

    @property
    def learning(self) -> Task:
        """Activities and walking are both classes."""
        return {task.name: task for task in (REGRESSION, PRETRAINING)}.get(self.task, CLASSIFICATION)


@dataclass
class Selected:
    """Recordings with the same channels and classes, each still at its own rate."""

    recordings: list[Recording]
    walking: tuple[str, ...]  # those of the classes that are walking
    notes: list[str]
    as_read: list[Recording]  # with all their labels, whatever the window, the task or a sensor's faults
    study: str | None = None  # as `Dataset.study`


@dataclass
class Prepared:
    windows: Windows
    windowing: Windowing
    channels: tuple[Channel, ...]  # before preprocessing
    walking: tuple[str, ...]  # those of the classes that are walking
    notes: list[str]
    overview: Overview
    as_read: list[Recording]

    @property
    def precut(self) -> bool:
        return any(recording.precut for recording in self.windows.recordings)

    def digest(self) -> str:
        """Tells whether stored results came from these very samples and labels."""
        digest = hashlib.sha256(self.windows.truth.tobytes())
        for recording in tracked(self.windows.recordings, "Taking the data's checksum"):
            digest.update(recording.subject.encode())
            for block, _ in blocks_of(recording.samples):
                digest.update(block.data)
        return digest.hexdigest()[:16]


def prepare(dataset: Dataset, settings: DataSettings, steps: Sequence[Step] = ()) -> Prepared:
    return cut_windows(select(dataset, settings), settings, steps)


def select(dataset: Dataset, settings: DataSettings, needed: Sequence[Channel] = ()) -> Selected:
    """Reads the data set, keeps what the settings choose, and checks its people, sensors and classes.

    Where the settings choose no sensors or kinds, those of the `needed` channels are kept.
    """
    renaming = Renaming(settings.rename_labels, settings.rename_subjects)
    _refuse_keys_of_other_tasks(settings)
    reader = dataset.for_task(settings.learning, settings.target).narrowed(
        settings.sensors, settings.kinds, needed
    )
    recordings, notes = _load(reader, settings, renaming)
    recordings, remarks = _FOR_TASK[settings.learning](recordings, settings)
    notes += remarks
    recordings, respelled = one_spelling(recordings)
    sensors = _if_present(needed, "placement", recordings) if settings.sensors is None else settings.sensors
    kinds = _if_present(needed, "kind", recordings) if settings.kinds is None else settings.kinds
    recordings, lacking = select_channels(recordings, sensors, kinds, settings.axes, dataset.aliases)
    notes += [*respelled, *lacking]
    notes += look_alike_ids(recording.subject for recording in recordings)
    notes += shared_signals(recordings)
    as_read, is_benchmark = recordings, isinstance(dataset, PublicDataset) or bool(dataset.study)
    recordings, notes = without_faults(recordings, notes, settings.window_s, is_benchmark)
    if settings.learning is not CLASSIFICATION:
        return Selected(recordings, (), notes, as_read, dataset.study)
    classes = recordings[0].classes
    chosen = choose("classes", settings.classes, classes)
    others = [name for name in classes if name not in chosen]
    notes += about(others, "Taken as unlabelled: {} (data.classes).", "left_out")
    notes += look_alike_classes([name for name in classes if name in chosen])
    walking = settings.walking or [renaming.label(name) for name in dataset.walking]
    if not walking:
        walking = [name for name in classes if _GAIT.search(name) and not _NOT.match(name)]
        if walking and settings.task == "walking":
            notes.append(f"Taken as walking, by their names: {', '.join(walking)} (data.walking).")
    gait = choose("walking", settings.walking, classes) if settings.walking else walking
    recordings = select_classes(recordings, settings.classes, settings.task, walking)
    gait_names = {"walking", *map(folded, gait)}
    return Selected(
        recordings,
        tuple(name for name in recordings[0].classes if folded(name) in gait_names),
        notes,
        as_read,
        dataset.study,
    )


def _with_classes(recordings: list[Recording], settings: DataSettings) -> tuple[list[Recording], list[Note]]:
    names = list(dict.fromkeys(name for recording in recordings for name in recording.classes))
    if not names and any(recording.target_runs for recording in recordings):
        raise HarnetError("The recordings have targets and no labels. Set data.task=regression.")
    plain = [changed(own, targets=None) if own.target_runs else own for own in recordings]
    return plain, [] if settings.classes else doubt_numbers(names)


def _with_numbers(recordings: list[Recording], settings: DataSettings) -> tuple[list[Recording], list[Note]]:
    return for_regression(recordings, settings.target)


def _all_usable(recordings: list[Recording], settings: DataSettings) -> tuple[list[Recording], list[Note]]:
    """No label reaches pretraining. Its one class is taken from whatever time proves faulty."""
    return [
        changed(own, labels=LabelRuns.constant(0, len(own)), classes=("usable",), targets=None)
        for own in recordings
    ], []


_FOR_TASK = {CLASSIFICATION: _with_classes, REGRESSION: _with_numbers, PRETRAINING: _all_usable}


def _refuse_keys_of_other_tasks(settings: DataSettings) -> None:
    if settings.target is not None and settings.learning is not REGRESSION:
        raise HarnetError("data.target would be ignored. To predict that number, set data.task=regression.")
    for key in ("classes", "walking", "rename_labels") if settings.learning is not CLASSIFICATION else ():
        if getattr(settings, key) is not None:
            raise HarnetError(f"data.{key} would be ignored: {settings.task} has no classes.")


def _if_present(needed: Sequence[Channel], field: str, recordings: Sequence[Recording]) -> list[str] | None:
    wanted = {getattr(channel, field) for channel in needed}
    present = {getattr(channel, field) for recording in recordings for channel in recording.channels}
    return sorted(wanted) if wanted and wanted <= present else None


def _load(dataset: Dataset, settings: DataSettings, renaming: Renaming) -> tuple[list[Recording], list[str]]:
    if settings.root and not dataset.reads_root:
        raise HarnetError(
            f"data.root={settings.root} would be ignored: data={settings.name} is built in. "
            "For your own recordings, add data=folder."
        )
    root = Path(str(settings.root)).expanduser() if settings.root else default_root(settings.name)
    items = items_on_disk(dataset.load_renamed(root, renaming) if renaming else dataset.load(root))
    notes = [item for item in items if isinstance(item, str)]
    recordings = [item for item in items if isinstance(item, Recording)]
    if not recordings:
        raise HarnetError(" ".join([f"{root} holds no usable recording.", *notes[:5]]))
    return recordings, notes


def cut_windows(selected: Selected, settings: DataSettings, steps: Sequence[Step] = ()) -> Prepared:
    recordings, notes = selected.recordings, list(selected.notes)
    rate_hz = _rate(recordings, settings, notes)
    windowing = Windowing.in_seconds(settings.window_s, settings.overlap, rate_hz)
    if settings.peak_distance_s:
        distance = max(round(settings.peak_distance_s * rate_hz), 1)
        windowing = replace(windowing, peak_distance=distance, peak_height=settings.peak_height)
    windows = windowing.cut([preprocess(own, steps, rate_hz) for own in tracked(recordings, "Preprocessing")])
    if len(np.unique(windows.labelled().labels)) < settings.learning.fewest_classes:
        raise _too_few_classes(selected, settings)
    if settings.learning is REGRESSION and not np.ptp(values := windows.labelled().targets):
        raise HarnetError(
            f"The target is always {values[0]:g}, so there is nothing to learn. Check data.target."
        )
    notes += thin_classes(windows)
    study = overview(recordings, notes) | {
        "rate_hz": rate_hz,
        "window_samples": windowing.length,
        "step_samples": None if windowing.peak_distance else windowing.step,
        "windows": len(windows),
        "labelled_windows": len(windows.labelled()),
    }
    return Prepared(
        windows, windowing, recordings[0].channels, selected.walking, notes, study, selected.as_read
    )


def _too_few_classes(selected: Selected, settings: DataSettings) -> HarnetError:
    recordings = selected.recordings
    present = [name for name, minutes in overview(recordings, [])["minutes"].items() if minutes]
    if len(present) < settings.learning.fewest_classes:
        found = f"Only the class '{present[0]}' has samples" if present else "No sample has a label"
        return HarnetError(
            with_causes(f"{found}, so there are fewer than two classes to learn.", selected.notes)
        )
    longest_s = max((stop - start) / r.rate_hz for r in recordings for start, stop, _ in r.segments())
    if settings.learning is not CLASSIFICATION:
        problem = (
            f"No window of {settings.window_s:g} s is usable for over half of its length (the longest "
            f"stretch without a gap lasts {longest_s:g} s). Lower data.window_s."
        )
        return HarnetError(with_causes(problem, selected.notes))
    problem = (
        f"Windows of {settings.window_s:g} s give fewer than two classes (the longest stretch "
        f"without a gap lasts {longest_s:g} s). Lower data.window_s, or widen data.classes."
    )
    return HarnetError(with_causes(problem, selected.notes))


def _rate(recordings: Sequence[Recording], settings: DataSettings, notes: list[str]) -> float:
    if settings.rate_hz is not None:
        if not 0 < settings.rate_hz <= 20_000:
            raise HarnetError(f"data.rate_hz={settings.rate_hz} must lie between 0 and 20000.")
        return float(settings.rate_hz)
    rates = sorted(recording.rate_hz for recording in recordings)
    if rates[0] == rates[-1]:
        return rates[0]
    rate_hz = float(max(round(rates[0]), 1))
    notes.append(
        f"Rates run from {rates[0]:g} to {rates[-1]:g} Hz; all are brought to {rate_hz:g} Hz (data.rate_hz)."
    )
    return rate_hz
