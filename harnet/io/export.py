"""The files of one recording, such as an app's export with a file for each sensor."""

import re
from collections.abc import Sequence

from harnet.core.errors import HarnetError
from harnet.io.errors import NoSignalError, naming
from harnet.io.file import TRUNCATED_NOTE, File
from harnet.io.formats import WHAT_IS_READ, is_readable, read_file, registered
from harnet.io.formats.base import Tool
from harnet.io.formats.unread import why_unread
from harnet.io.names import body_words, file_words, kind_of, role_of
from harnet.io.options import ReadOptions
from harnet.io.parts import join_parts, series_of
from harnet.io.raw import LabelColumn, Raw

_METADATA = re.compile(r"(?i)meta(data)?(?![a-z])")
_BIDS_SIDECAR = re.compile(r"sub-.+_(channels\.tsv|(channels|motion|physio)\.json)")
_DERIVED = re.compile(r"(?i)(orientation|location|annotations?|labels?)(?![a-z])")
_ROTATION_VECTOR = re.compile(r"(?i)(game|geomagnetic)?[ _]?rotation[ _]?vector|game[ _]?rotation")
_DIARY_NAME = re.compile(r".+\.diary(-\d+)?\.csv")
DRAWN_DIARY = "it is a diary from harnet view, which --corrections applies"


def why_skipped(file: File) -> str | None:
    """None for a file that may hold a sensor's samples."""
    if _DIARY_NAME.fullmatch(file.name):
        return DRAWN_DIARY
    names_sensor = kind_of(file_words(file.path))
    if _describes(file) or (_METADATA.match(file.name) and not names_sensor):
        return "it describes a recording, and holds no samples"
    if not is_readable(file):
        return why_unread(file) or f"it is not {WHAT_IS_READ}"
    if _ROTATION_VECTOR.match(file.name) or (_DERIVED.match(file.name) and not names_sensor):
        return "by its name it holds labels, places or orientations, and no raw samples"
    return None


def is_sensor_file(file: File) -> bool:
    return why_skipped(file) is None


def is_export(sensor_files: Sequence[File], others: Sequence[File]) -> bool:
    """Whether one folder's files are an app's export, a file for each sensor, and not many recordings."""
    names = [file_words(file.path) for file in sensor_files]
    roles = [role_of(name) for name in names if kind_of(name)]
    if not names or len(set(roles)) < len(roles):
        return False
    unnamed = len(names) - len(roles)
    described = any(file.path.parent.name == "meta" or file.name.lower() == "metadata.csv" for file in others)
    kinds = [role[0] for role in roles]
    several_sensors = len(set(kinds)) > 1 and not unnamed
    return (
        several_sensors or (described and (bool(roles) or unnamed == 1)) or _claimed(sensor_files) is not None
    )


def files_to_read(files: Sequence[File]) -> list[File]:
    """Those named for a sensor or asked for by their tool; if there are none, all that may hold one."""
    candidates = [file for file in files if is_sensor_file(file)]
    claimed = _claimed(candidates) or []
    return [
        file for file in candidates if kind_of(file_words(file.path)) or file.name in claimed
    ] or candidates


def read_raw(files: Sequence[File], options: ReadOptions, labels: LabelColumn | None = None) -> list[Raw]:
    """The raw rows of one recording's files. A file of anything but a sensor is named, and passed over."""
    if len(files) == 1:
        return read_file(files[0], options, labels)
    chosen = files_to_read(files)
    raws, notes = list[Raw](), list[str]()
    places = {file.path: "_".join(body_words(file_words(file.path))) for file in chosen}
    for file in chosen:
        try:
            with naming(file.name):
                own = read_file(file, options, labels)
        except HarnetError as error:
            if len(chosen) == 1 or not (isinstance(error, NoSignalError) or file.cut):
                raise
            notes.append(f"Left out {error}")
            continue
        for raw in own:
            raw.file_name = file.name
            if len(set(places.values())) > 1 and places[file.path]:
                raw.place(places[file.path])
        raws += own
    if not raws:
        causes = " ".join(notes[:3]) or " ".join(f"{file.name}: {why_skipped(file)}." for file in files[:3])
        raise NoSignalError(f"it holds no sensor file that harnet can read. {causes}".strip())
    raws = join_parts(_without_companions(raws, notes), declared=all(series_of(file.path) for file in chosen))
    unused = [file.name for file in files if file not in chosen and not _describes(file)]
    if unused := [name for name in unused if not _METADATA.match(name)]:
        notes.append(f"Not used: {', '.join(unused)}.")
    raws[0].notes += notes + [TRUNCATED_NOTE] * any(file.cut for file in files)
    return raws


def _describes(file: File) -> bool:
    return file.path.parent.name == "meta" or bool(_BIDS_SIDECAR.fullmatch(file.name))


def _claimed(files: Sequence[File]) -> list[str] | None:
    names = [file.name for file in files]
    claims = (tool.export(names) for tool in registered(Tool) if names)
    return next((claim for claim in claims if claim is not None), None)


def _without_companions(raws: list[Raw], notes: list[str]) -> list[Raw]:
    """A watch starts, stops and drops out on its own, which would cut holes in the phone's recording."""
    main = [raw for raw in raws if not raw.companion]
    if len(main) == len(raws) or not any(channel.kind == "acc" for raw in main for channel in raw.channels):
        return raws
    names = ", ".join(dict.fromkeys(raw.file_name for raw in raws if raw.companion))
    notes.append(f"Left out {names}, which a second device wrote. Give such a file on its own to read it.")
    return main
