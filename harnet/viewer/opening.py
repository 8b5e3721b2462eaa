"""A recording made ready to view: by the same single pass as `harnet bouts`, or from the cache."""

import json
import sys
from collections import deque
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import astuple, dataclass
from datetime import datetime
from pathlib import Path
from typing import Any
from zoneinfo import ZoneInfo

import numpy as np

import harnet
from harnet.cohort.analysis import Analysis
from harnet.cohort.findings import Findings, label
from harnet.cohort.inputs import absolute
from harnet.cohort.processing import ReadBlocks
from harnet.core.channels import Channel, lead_sensor
from harnet.core.errors import HarnetError
from harnet.core.recording import Block, Recording, gaps_between
from harnet.core.samples import DiskSamples, SampleFile
from harnet.inference.saving import model_folder
from harnet.io.archives import disk_files
from harnet.io.errors import DAMAGE, naming
from harnet.io.file import stamp
from harnet.io.find import Found
from harnet.io.source import Source, open_source
from harnet.methods.gait.mounting import find_mounting
from harnet.runtime.memory import release_freed_memory
from harnet.storage.disk import atomic, cache_dir, read_json, source_digest, write_json
from harnet.viewer import cache
from harnet.viewer.traces import BIN_SAMPLES, ENVELOPE, SAMPLES, Traces, written
from harnet.viewer.tracks import classes_of, found_tracks

_INDEX = "recording.json"  # written last, so it vouches for the samples
_KEPT_ANALYSES = 4  # of one recording
_UNUSABLE = (*DAMAGE, KeyError, ValueError, HarnetError)


@dataclass(frozen=True)
class Opened:
    traces: Traces
    tracks: bytes  # JSON, ready to send
    curves: dict[str, np.ndarray]
    warnings: list[str]
    classes: list[str]  # the model's
    trimmed_s: float  # these two are a Source's, and a typed diary needs them
    origin_s: float


@contextmanager
def opened(found: Found, analysis: Analysis, read_blocks: ReadBlocks = Source.blocks) -> Iterator[Opened]:
    """Its samples stay in the cache meanwhile."""
    # The stamps are taken first, so that a file which grows while it is read is read again next time.
    files = [(absolute(path), stamp(path)) for path in found.files]
    key = cache.digest(files, found.members, analysis.reading, source_digest("io", "signal", "viewer"))
    with ExitStack() as stack:
        try:
            folder = stack.enter_context(cache.entry(key))
            cache.prune()
            findings = folder / f"{_analysis_key(analysis)}.npz"
            with cache.lock(f"{key}/reading"):
                try:
                    result = _load(folder, findings)
                except _UNUSABLE:
                    result = None
                if result is None:
                    _analyse(found, analysis, read_blocks, folder, findings)
                    release_freed_memory()
                    result = _load(folder, findings)
            cache.prune()
        except (OSError, NotImplementedError) as error:
            raise HarnetError(
                f"The viewer cannot keep the samples in {cache_dir()} ({error}). Set HARNET_CACHE to a "
                "writable folder with room for them: 0.25 GB for each channel and week at 100 Hz."
            ) from None
        yield result


def _analysis_key(analysis: Analysis) -> str:
    """All that the findings depend on besides the samples. The model is not loaded, which takes seconds."""
    files = sorted(Path(harnet.__file__).parent.rglob("*.safetensors"))
    if analysis.model_path:
        files += disk_files(model_folder(analysis.model_path))
    for plugin in analysis.plugins:
        package = sys.modules[plugin.partition(".")[0]]
        sources = [path for own in getattr(package, "__path__", ()) for path in Path(own).rglob("*.py")]
        files += sorted(sources) or [Path(package.__file__ or "")]
    return cache.digest(analysis, [(absolute(path), stamp(path)) for path in files], source_digest(""))


def _analyse(found: Found, analysis: Analysis, read_blocks: ReadBlocks, folder: Path, target: Path) -> None:
    analysis.check()
    source = open_source(found, analysis.reading)
    is_cached = False
    with suppress(*_UNUSABLE):  # under other settings; another viewer may be showing these very files
        is_cached = bool(_traces(folder, read_json(folder / _INDEX)))
    if not is_cached:
        (folder / _INDEX).unlink(missing_ok=True)
    blocks = read_blocks(source)
    try:
        findings = _findings(source, blocks if is_cached else written(blocks, folder), analysis, found.path)
        if not is_cached:
            write_json(folder / _INDEX, _index(source, folder))
    finally:
        if not (folder / _INDEX).exists():
            for name in (SAMPLES, ENVELOPE):
                with suppress(OSError):
                    (folder / name).unlink()
    tracks = found_tracks(source, findings, analysis.model)
    texts = {
        "tracks": [track.described() for track in tracks],
        "warnings": [*source.warnings, *findings.warnings, *filter(None, [findings.posture_reason])],
        "classes": classes_of(findings.timeline),
    }
    arrays: dict[str, Any] = {f"curve_{t.key}": t.curve for t in tracks if t.curve is not None}
    arrays |= {name: np.frombuffer(json.dumps(own).encode(), np.uint8) for name, own in texts.items()}
    for old in sorted(folder.glob("*.npz"), key=lambda path: -path.stat().st_mtime)[_KEPT_ANALYSES - 1 :]:
        old.unlink()
    with atomic(target) as partial:
        np.savez(partial, allow_pickle=False, **arrays)


def _findings(source: Source, blocks: Iterable[Block], analysis: Analysis, path: Path) -> Findings:
    """A recording in which steps cannot be found can still be looked at and labelled."""
    with naming(path):
        lead_sensor(source.channels, analysis.placement)
    try:
        find_mounting(source.channels, source.rate_hz, analysis.placement)
    except HarnetError as error:
        if not analysis.model:
            deque(blocks, maxlen=0)
            return Findings(warnings=[str(error)])
    return label(source, blocks, analysis)


def _index(source: Source, folder: Path) -> dict[str, Any]:
    segments = source.monitor.segments()
    lengths = np.rint(np.diff(segments).ravel() * source.rate_hz).astype(int)
    zone = source.start and source.start.tzinfo
    return {
        "n_samples": source.monitor.n_samples,
        "rate_hz": source.rate_hz,
        "channels": [astuple(channel) for channel in source.channels],
        "start": source.start and source.start.isoformat(),
        "zone": zone.key if isinstance(zone, ZoneInfo) else None,
        "gaps": gaps_between(zip(lengths.tolist(), segments[:, 0].tolist(), strict=True), source.rate_hz),
        "trimmed_s": source.trimmed_s,
        "origin_s": source.origin_s,
        "modified_ns": {name: (folder / name).stat().st_mtime_ns for name in (SAMPLES, ENVELOPE)},
    }


def _traces(folder: Path, index: dict[str, Any]) -> Traces:
    def samples(name: str, shape: tuple[int, int]) -> Any:
        file = DiskSamples(SampleFile(folder / name, shape, "", index["modified_ns"][name]))
        file.read([0], 1)  # raises unless it is as it was written
        return file

    count, channels = index["n_samples"], tuple(Channel(*channel) for channel in index["channels"])
    start = index["start"] and datetime.fromisoformat(index["start"])
    start = start.astimezone(ZoneInfo(index["zone"])) if index["zone"] else start
    signals = samples(SAMPLES, (count, len(channels)))
    recording = Recording(signals, index["rate_hz"], channels, start=start, gaps=index["gaps"])
    return Traces(recording, samples(ENVELOPE, (-(-count // BIN_SAMPLES), 2 * len(channels))))


def _load(folder: Path, findings: Path) -> Opened:
    index = read_json(folder / _INDEX)
    with findings.open("rb") as handle, np.load(handle) as arrays:
        return Opened(
            _traces(folder, index),
            arrays["tracks"].tobytes(),
            {name.removeprefix("curve_"): arrays[name] for name in arrays if name.startswith("curve_")},
            json.loads(arrays["warnings"].tobytes()),
            json.loads(arrays["classes"].tobytes()),
            index["trimmed_s"],
            index["origin_s"],
        )
