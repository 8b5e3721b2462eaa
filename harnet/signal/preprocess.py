"""Resampling and filtering as one pipeline, the same in training and in use."""

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

import numpy as np

from harnet.core.channels import Channel
from harnet.core.label_runs import LabelRuns
from harnet.core.recording import Recording, changed, gaps_between
from harnet.core.samples import DiskSamples, blocks_of, in_memory
from harnet.core.target_runs import TargetRuns
from harnet.signal.resample import Resampler
from harnet.signal.stages import Chain, Local, Stage
from harnet.storage.sample_files import write_samples

if TYPE_CHECKING:
    from harnet.signal.filters import Step


def open_pipeline(
    steps: Sequence["Step"], channels: Sequence[Channel], from_hz: float, to_hz: float, exact: bool = False
) -> Chain:
    """Chunks come out as the whole would: to rounding, or with `exact` to the last bit but later."""
    stages: list[Stage] = [] if from_hz == to_hz else [Resampler(from_hz, to_hz)]
    for step in steps:
        stage = step.open(to_hz, channels)
        if exact and isinstance(stage, Local):
            stage.round_as_whole()
        stages.append(stage)
        channels = step.channels(channels)
    return Chain(stages, len(channels))


def output_channels(steps: Sequence["Step"], channels: Sequence[Channel]) -> tuple[Channel, ...]:
    for step in steps:
        channels = step.channels(channels)
    return tuple(channels)


def preprocess(recording: Recording, steps: Sequence["Step"], rate_hz: float) -> Recording:
    """`recording` at `rate_hz` and through `steps`, on disk if it was. Nothing leaks across a gap."""
    if not steps and rate_hz == recording.rate_hz:
        return recording
    runs, labels, stretches = recording.label_runs, list[LabelRuns](), list[tuple[int, float]]()
    numbers, targets = recording.target_runs, list[TargetRuns]()

    def blocks() -> Iterator[np.ndarray]:
        for start, stop, start_s in recording.segments():
            pipeline = open_pipeline(steps, recording.channels, recording.rate_hz, rate_hz, exact=True)
            count = 0
            for block, final in blocks_of(recording.samples, start, stop):
                signals = pipeline.push(block, final)
                nearest = np.rint(np.arange(count, count + len(signals)) * recording.rate_hz / rate_hz)
                places = np.minimum(start + nearest.astype(int), stop - 1)
                labels.append(LabelRuns.of(runs.at(places)))
                if numbers:
                    targets.append(TargetRuns.of(numbers.at(places)))
                count += len(signals)
                yield signals
            stretches.append((count, start_s))

    join = write_samples if isinstance(recording.samples, DiskSamples) else in_memory
    signals = join(blocks())
    return changed(
        recording,
        signals=signals,
        rate_hz=rate_hz,
        channels=output_channels(steps, recording.channels),
        gaps=gaps_between(stretches, rate_hz),
        labels=LabelRuns.joined(labels) if recording.has_labels else None,
        targets=TargetRuns.joined(targets) if targets else None,
    )
