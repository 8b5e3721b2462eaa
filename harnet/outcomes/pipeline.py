"""The outcomes that a placement gives, as conf/gait/ lists them, with the user's own added."""

from collections.abc import Mapping
from functools import cache
from numbers import Real
from os import PathLike
from pathlib import Path
from typing import Any, NamedTuple, TypeAlias

import numpy as np
import yaml

from harnet.core.errors import HarnetError, unknown
from harnet.outcomes.base import GaitOutcome, NotMeasured, Table, Unavailable, Walk

Changes: TypeAlias = Mapping[str, Any] | str | PathLike[str] | None

_FILES = {"lower_back": "lower_back", "waist": "trunk", "chest": "trunk", "foot": "foot", "shank": "shank"}
# What the outcome of each name must leave in the walk's table of that name, for those after it.
_NEEDED = {
    "contacts": ("time_s", "side"),
    "turns": ("start_s", "end_s", "angle_deg"),
    "strides": ("start_s", "end_s", "side", "duration_s", "straight"),
}
_BOUT_COLUMNS = ("start_s", "end_s", "duration_s", "label", "steps", "confidence", "turns", "reason")


class Measured(NamedTuple):
    """A walk's values by column, and the reason of each outcome that it lacks."""

    values: dict[str, float]
    reasons: dict[str, str]


class Pipeline:
    """`changes` maps a name to an outcome, to its settings, or to None. It may be a YAML file's path."""

    def __init__(self, site: str | None, changes: Changes = None) -> None:
        shipped = _shipped(_FILES.get(site or "", "elsewhere"))
        changed = shipped | built_changes(changes)
        self.outcomes = {name: outcome for name, outcome in changed.items() if outcome is not None}
        # The shipped outcomes leave sound tables, if they are given such.
        self._own = {name for name, outcome in self.outcomes.items() if outcome is not shipped.get(name)}
        if missing := [name for name in ("contacts", "strides") if name not in self.outcomes]:
            raise HarnetError(
                f"The outcome '{missing[0]}' can be replaced but not removed: the others need it."
            )
        self.columns = [column for outcome in self.outcomes.values() for column in outcome.columns]
        for column in self.columns:
            if self.columns.count(column) > 1 or column in _BOUT_COLUMNS:
                raise HarnetError(
                    f"The bouts have a column '{column}' already. Rename yours, or give your outcome the "
                    f"name of the one that it replaces: {', '.join(self.outcomes)}."
                )

    def measure(self, walk: Walk) -> Measured:
        measured = Measured({}, {})
        for name, outcome in self.outcomes.items():
            summarised = walk.strides.get("length_m") if "speed_mps" in walk.strides else None
            try:
                values = outcome.measure(walk)
            except Unavailable as lack:
                values, measured.reasons[name] = lack.values, str(lack)
            measured.values.update(_checked(name, outcome, values))
            for kind, needed in _NEEDED.items() if name in self._own else ():
                setattr(walk, kind, _checked_table(name, kind, getattr(walk, kind), needed))
            if summarised is not None and walk.strides.get("length_m") is not summarised:
                raise HarnetError(
                    f"The outcome '{name}' sets the strides' length_m after speed was worked out. To replace "
                    "the length, call yours 'stride_length'."
                )
            if name in ("contacts", "strides") and not getattr(walk, name):
                if name in measured.reasons:
                    break
                raise HarnetError(f"The outcome '{name}' must set walk.{name}.")
        return measured


def built_changes(changes: Changes) -> dict[str, GaitOutcome | None]:
    """One set of changes serves every placement, so it may remove an outcome that only some have."""
    built = {}
    for name, given in _read_changes(changes).items():
        if given is None and name not in (known := {**_listed("lower_back"), **_listed("foot")}):
            raise unknown("outcome", name, known)
        built[name] = None if given is None else _outcome(name, given)
    return built


def _read_changes(changes: Changes) -> Mapping[str, Any]:
    if isinstance(changes, str | PathLike):
        path = Path(changes)
        try:
            changes = yaml.safe_load(path.read_text(encoding="utf-8-sig"))
        except (OSError, ValueError, yaml.YAMLError) as error:
            raise HarnetError(f"Cannot read the outcomes in {path}: {error}") from None
    if changes is not None and not isinstance(changes, Mapping):
        raise HarnetError(
            "Outcomes are given by name, as in {'jerk': Jerk()}, or `jerk: {_target_: my.Jerk}`."
        )
    return changes or {}


@cache
def _shipped(file: str) -> dict[str, GaitOutcome]:
    return {
        name: NotMeasured(given, _columns_of(name)) if isinstance(given, str) else _outcome(name, given)
        for name, given in _listed(file).items()
    }


def _listed(file: str) -> dict[str, Any]:
    from harnet.config import group_file  # only now, so that `bouts` alone starts without Hydra

    return group_file("gait", file)


def _columns_of(name: str) -> tuple[str, ...]:
    """So that every placement's table has the same columns."""
    given = (_listed(file).get(name) for file in ("lower_back", "foot"))
    return _outcome(name, next(own for own in given if not isinstance(own, str))).columns


def _outcome(name: str, given: Any) -> GaitOutcome:
    from harnet.config import build

    outcome = build(dict(given), f"outcomes.{name}") if isinstance(given, Mapping) else given
    if not isinstance(outcome, GaitOutcome):
        raise HarnetError(
            f"The outcome '{name}' must be an instance of a subclass of harnet.GaitOutcome, or have a "
            f"_target_ that names one. It is {given!r}."
        )
    if isinstance(outcome.columns, str):
        raise HarnetError(f"The columns of the outcome '{name}' must be a tuple: ({outcome.columns!r},).")
    return outcome


def _checked(name: str, outcome: GaitOutcome, values: Any) -> Mapping[str, float]:
    if values is not None and not isinstance(values, Mapping):
        raise HarnetError(f"The outcome '{name}' must return a dict of its columns, not {values!r}.")
    for column, value in (values or {}).items():
        if column not in outcome.columns:
            raise HarnetError(f"The outcome '{name}' returned '{column}', which is not among its columns.")
        if not isinstance(value, Real | np.bool_):
            raise HarnetError(f"The outcome '{name}' must return a number for '{column}', not {value!r}.")
    return values or {}


def _checked_table(name: str, kind: str, given: Any, needed: tuple[str, ...]) -> Table:
    """A user's outcome may leave lists or a DataFrame."""
    table = {column: np.asarray(values) for column, values in given.items()}
    shapes = {values.shape for values in table.values()}
    if table and (not table.keys() >= set(needed) or shapes != {(table[needed[0]].size,)}):
        raise HarnetError(
            f"After the outcome '{name}', walk.{kind} must have columns of one length, among them "
            f"{', '.join(needed)}. It has {', '.join(f'{key} {own.shape}' for key, own in table.items())}."
        )
    if table and (table[needed[0]][1:] < table[needed[0]][:-1]).any():
        raise HarnetError(f"The outcome '{name}' must leave walk.{kind} in the order of time.")
    return table
