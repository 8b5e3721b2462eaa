"""`--pattern`: whose each recording is, from which visit, and from which sensor."""

import os
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import astuple, dataclass, replace
from pathlib import Path
from typing import Any

from harnet.core.errors import HarnetError
from harnet.core.sites import PAIRED, side_of, site_of
from harnet.datasets.study.files.patterns import compile_pattern
from harnet.datasets.study.notes import Note, about, listed
from harnet.datasets.study.spelling import folded, usual_spellings
from harnet.io.find import Found, Skipped
from harnet.io.names import kind_of, words

_BOTH = {"foot": "feet", "shank": "shanks"}
_FIELDS = ("subject", "visit", "sensor")


@dataclass(frozen=True)
class Identity:
    """As the input's path spells them. Each is empty if the pattern does not say."""

    subject: str = ""
    visit: str = ""
    sensor: str = ""

    @classmethod
    def stored(cls, record: Mapping[str, Any]) -> "Identity":
        """From a result's settings, or from a failure's entry."""
        return cls(*(record.get("own", {}).get(name, "") for name in _FIELDS))

    @property
    def parts(self) -> list[str]:
        return [part for part in (self.subject, self.visit, self.sensor) if part]

    @property
    def placement(self) -> str | None:
        """The sensor's name, if that says where it was worn."""
        return self.sensor if site_of(self.sensor) else None


def identify(
    recordings: Sequence[Found], roots: Sequence[Path], pattern: str, placement: str | None
) -> tuple[dict[Found, Identity], list[Skipped]]:
    """The recordings that `pattern` describes, and the others.

    With {sensor}, `placement` chooses among the sensors.
    """
    compiled = compile_pattern(pattern, "--pattern", _FIELDS)
    if not compiled.groupindex.keys() & set(_FIELDS):
        raise HarnetError(f'--pattern {pattern} names nobody. Write it as "{{subject}}/{{visit}}.cwa", say.')
    identified: dict[Found, Identity] = {}
    skipped = []
    for found in recordings:
        if not (parts := list(_split(found, roots, compiled))):
            skipped.append(Skipped(found.path, "it does not match --pattern"))
        for part, identity in parts:
            if placement and identity.placement and not _is_at(identity.sensor, placement):
                skipped.append(Skipped(part.path, f"its sensor is not at --placement {placement}"))
            else:
                identified[part] = identity
    if not identified:
        causes = listed((f"{item.path} ({item.reason})" for item in skipped), 3) or "no recording"
        raise HarnetError(
            f"--pattern {pattern} leaves no input. It describes the paths below the folder that you give, "
            f"which holds {causes}."
        )
    identified = _with_legs_paired(identified)
    usual = [usual_spellings(names) for names in zip(*map(astuple, identified.values()), strict=True)]
    return {
        found: Identity(*(spellings[name] for spellings, name in zip(usual, astuple(own), strict=True)))
        for found, own in identified.items()
    }, skipped


def doubt_sensors(identities: Mapping[Found, Identity]) -> list[Note]:
    """Without {sensor}, a back and a thigh would pass for two trials with one sensor."""
    sites: dict[Identity, dict[str | None, str]] = {}
    for found, own in identities.items():
        if own.parts and not own.sensor:
            sites.setdefault(own, {})[site_of(found.name)] = found.path.name
    names = (name for own in sites.values() if len(own) > 1 for name in own.values())
    return about(names, "{} seem to be different sensors. If so, put {sensor} in --pattern.", "warning")


def located(path: Path) -> Path:
    """In full, with no link followed, since a link's name may be all that says whose recording it is."""
    return Path(os.path.normpath(path.absolute()))


def _with_legs_paired(identified: dict[Found, Identity]) -> dict[Found, Identity]:
    """Double support and asymmetry need both legs in one recording.

    The reader tells the legs apart by their files' names, so those must say the side.
    """
    by_site: dict[Identity, list[Found]] = {}
    for found, own in identified.items():
        site = site_of(own.sensor)
        is_named = all(side_of(path.name) == side_of(own.sensor) for path in found.files)
        if site in PAIRED and is_named and found.members is None:
            by_site.setdefault(replace(own, sensor=_BOTH[site]), []).append(found)
    paired = dict(identified)
    for identity, legs in by_site.items():
        if sorted(side_of(identified[leg].sensor) for leg in legs) == ["left", "right"]:
            for leg in legs:
                del paired[leg]
            paired[Found(legs[0].path, legs[0].name, legs[0].files + legs[1].files)] = identity
    return paired


def _split(found: Found, roots: Sequence[Path], pattern: re.Pattern[str]) -> Iterator[tuple[Found, Identity]]:
    """Files that look like one recording are several if the pattern tells them apart."""
    if found.members is None:
        paths = list(found.files)
    else:
        paths = [found.files[0].parent / member for member in found.members]
    groups: dict[Identity, list[int]] = {}
    for index, path in enumerate(paths):
        if identity := _identity(path, roots, pattern):
            groups.setdefault(identity, []).append(index)
    if len(groups) < 2:
        if identity := next(iter(groups), None) or _identity(found.path, roots, pattern):
            yield found, identity
        return
    for identity, own in groups.items():
        if found.members is None:
            yield Found(paths[own[0]], found.name, tuple(paths[index] for index in own)), identity
        else:
            members = tuple(found.members[index] for index in own)
            yield Found(paths[own[0]], found.name, found.files, members), identity


def _identity(path: Path, roots: Sequence[Path], pattern: re.Pattern[str]) -> Identity | None:
    for text in _descriptions(path, roots):
        if match := pattern.search(text):
            said = {name: cell.strip() for name, cell in match.groupdict().items()}
            return Identity(**said | {"sensor": _sensor_name(said.get("sensor", ""))})
    return None


def _descriptions(path: Path, roots: Sequence[Path]) -> Iterator[str]:
    """What the pattern may describe: the path below a given folder, or the end of a given file's path.

    Of several folders, as `study/*` gives, each one's own name may be a part of it.
    """
    parts = located(path).parts
    for root in (root for root in roots if path.is_relative_to(root)):
        depth = len(path.relative_to(root).parts)
        if depth:
            yield "/".join(parts[-depth:])
        if not depth or len(roots) > 1 or not root.is_dir():
            longest = depth + 1 if depth else len(parts) - 1
            yield from ("/".join(parts[-count:]) for count in range(depth + 1, longest + 1))


def _sensor_name(text: str) -> str:
    """As in training, back_acc and back_gyro are both the sensor at the back."""
    tokens = words(text)
    return "_".join(word for word in tokens if not kind_of([word])) if kind_of(tokens) else text


def _is_at(sensor: str, placement: str) -> bool:
    same_side = side_of(placement) in ("", side_of(sensor)) or not side_of(sensor)
    return folded(sensor) == folded(placement) or (site_of(sensor) == site_of(placement) and same_side)
