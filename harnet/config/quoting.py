"""Quoting for Hydra's grammar, which refuses a bare `~`, accent, bracket or brace."""

import re
from pathlib import Path
from typing import Any

from hydra.core.override_parser.overrides_parser import OverridesParser
from hydra.core.override_parser.types import Quote, QuotedString
from hydra.errors import HydraException

from harnet.config.groups import group_names, top_level_keys
from harnet.config.names import holds_names, is_in_pairs, is_lost, maps_names

_FOLDERS = ("run_dir", "hydra.run.dir", "hydra.sweep.dir")  # never swept, so a comma is part of the name
_PATHS = (*_FOLDERS, "data.root", "data.pattern", "data.intervals")
_QUOTED = r"""'(?:\\.|[^'\\])*'|"(?:\\.|[^"\\])*\""""
_LIST_ITEM = re.compile(rf"\s*(?:{_QUOTED})|[^,\[\]]+")
_PIECE = re.compile(rf"""{_QUOTED}|(?:\\.|\$\{{[^}}]*\}}|[^,\[\]{{}}()'"])+|.""")


def for_hydra(override: str, has_groups: bool = True) -> str:
    """`override` quoted, and with a `+` that works whether or not the key is there already.

    A config other than harnet's own, such as a run's, may lack the groups.
    """
    key, equals, value = override.partition("=")
    if equals and re.match(r"\+*tune\.space(\.|$)", key):
        # Its keys are new by nature. Hydra would take interval(0,1) for a sweep, which hides the mistake.
        is_call = re.fullmatch(r"\w+\(.*\)", value)
        return quote_override(f"++{key.lstrip('+')}={quoted(value) if is_call else value}")
    if equals and key.startswith("+") and not key.startswith("++") and not re.search("[@/]", key):
        if key[1:] in group_names() and not value.startswith("{"):
            override = override[1:] if has_groups else override
        elif "." in key or value.startswith("{") or key[1:] in top_level_keys():
            override = f"+{override}"
    return quote_override(override)


def quote_override(override: str) -> str:
    """`override`, with quotes around whatever the user plainly meant as text."""
    key, equals, value = override.partition("=")
    if not equals or value in ("", "null") or re.fullmatch(_QUOTED, value):
        return override
    name = key.lstrip("+")
    if name in _PATHS:
        return f"{key}={_path(name, value)}"
    if _parses(value):
        return f"{key}={_with_names_quoted(name, value)}"
    if value.startswith("{") or ("," not in value and not value.startswith("[")):
        return f"{key}={quoted(value)}"
    itemwise = _LIST_ITEM.sub(lambda item: item[0] if _parses(item[0]) else quoted(item[0].strip()), value)
    return f"{key}={_with_names_quoted(name, itemwise)}" if _parses(itemwise) else override


def quoted(text: str) -> str:
    return QuotedString(text, Quote.single).with_quotes()


def _with_names_quoted(key: str, value: str) -> str:
    """`value`, which Hydra can parse, with each name that it would take for something else made text."""
    pieces, brackets, keys = [], [""], [key]  # the open brackets, and the dotted key within each
    for piece in _PIECE.findall(value):
        if piece in ("[", "{", "("):
            brackets.append(piece)
            keys.append(keys[-1])
        elif piece in ("]", "}", ")"):
            del brackets[-1], keys[-1]
        elif piece[0] not in ",'\"":
            if brackets[-1] == "{" and (pair := re.fullmatch(r"((?:\\.|[^:\\])+):(.*)", piece)):
                name, piece = pair[1], pair[2]
                keys[-1] = f"{keys[-2]}.{name.strip()}"
                pieces.append(f"{_dict_key(name) if maps_names(keys[-2]) else name}:")
            if holds_names(keys[-1]) and _needs_quotes(piece.strip(), keys[-1], "[" in brackets):
                piece = quoted(piece.strip())
        pieces.append(piece)
    return "".join(pieces)


def _needs_quotes(text: str, key: str, in_list: bool) -> bool:
    value = _read(text)
    if is_in_pairs(key):  # a new name keeps its case
        return not isinstance(value, str) and (is_lost(text, value) or str(value) != text)
    return is_lost(text, value) and (in_list or value is not None)  # null alone unsets the key


def _dict_key(name: str) -> str:
    """A dict's key cannot be quoted, but an escaped space makes it text. True must not pass for the key 1."""
    value = _read(name.strip())
    if isinstance(value, bool):
        return f"{value}\\ "
    return f"{name.strip()}\\ " if is_lost(name.strip(), value) else name


def _read(text: str) -> Any:
    """What Hydra makes of a single word."""
    try:
        return OverridesParser.create().parse_overrides([f"key={text}"])[0].value()
    except HydraException:
        return text


def _path(key: str, value: str) -> str:
    """A path is text even where it could be read as a number, a list or a call."""
    if key not in _FOLDERS and not is_path(value):
        is_structure = value.endswith("]") if value.startswith("[") else value.startswith("choice(")
        if (is_structure or "," in value) and _parses(value):
            return value
        if "," in value and all(is_path(part) for part in value.split(",")):
            return ",".join(map(quoted, value.split(",")))
    escapes_for_hydra = re.search(r"\\[ ,()\[\]{}=]", value) and _parses(value)
    return value if escapes_for_hydra else quoted(value)


def is_path(path: str) -> bool:
    try:
        return Path(path).expanduser().exists()
    except (OSError, RuntimeError):
        return False


def _parses(value: str) -> bool:
    try:
        OverridesParser.create().parse_overrides([f"key={value}"])
    except HydraException:
        return False
    return True
