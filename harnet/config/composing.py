"""From KEY=VALUE overrides to a run's settings, as plain values."""

import re
import threading
from collections.abc import Sequence
from functools import lru_cache
from typing import Any, cast

import hydra
from hydra.core.global_hydra import GlobalHydra
from hydra.core.override_parser.overrides_parser import OverridesParser
from hydra.errors import HydraException
from omegaconf import DictConfig, OmegaConf
from omegaconf.errors import OmegaConfBaseException

from harnet.config.added_keys import check_added_keys
from harnet.config.groups import CONF, choices, group_file, group_names
from harnet.config.names import with_plain_names
from harnet.config.quoting import for_hydra, is_path, quote_override
from harnet.config.yaml_files import names_as_text
from harnet.core.errors import HarnetError, unknown

_lock = threading.Lock()


def compose(overrides: Sequence[str] = ()) -> dict[str, Any]:
    """What `harnet train OVERRIDES --cfg job` shows."""
    overrides = tuple(map(for_hydra, overrides))
    try:
        return resolved(_composed(overrides), overrides)
    except (HydraException, OmegaConfBaseException) as error:
        raise explain(error, overrides) from None


def parse_override(override: str) -> tuple[str, Any]:
    """The key of KEY=VALUE, and its value in its own type."""
    try:
        (parsed,) = OverridesParser.create().parse_overrides([quote_override(override)])
    except HydraException as error:
        raise explain(error, [override]) from None
    return parsed.key_or_group, with_plain_names(parsed.value(), parsed.key_or_group)


def resolved(node: DictConfig, typed: Sequence[str]) -> dict[str, Any]:
    """Plain values, once it is known that none of the `typed` overrides was added in vain."""
    check_added_keys(cast(dict[str, Any], OmegaConf.to_container(node)), typed)
    return with_plain_names(OmegaConf.to_container(node, resolve=True))


@lru_cache(maxsize=64)
def _composed(overrides: tuple[str, ...]) -> DictConfig:
    # Hydra keeps one global instance, which may belong to the user's own application.
    with _lock:
        theirs = GlobalHydra.instance().hydra
        GlobalHydra.instance().clear()
        try:
            with names_as_text(), hydra.initialize_config_dir(str(CONF), version_base="1.3"):
                return hydra.compose("config", list(overrides))
        finally:
            GlobalHydra.instance().hydra = theirs


def explain(error: Exception, overrides: Sequence[str]) -> HarnetError:
    """Hydra's complaint, with the valid names."""
    text = str(error)
    if (found := re.search(r"Could not find '(\w+)/([^']*)'", text)) and choices(found[1]):
        return unknown(found[1], found[2], getattr(error, "options", None) or choices(found[1]))
    if found := re.search(r"Could not override '([\w.]+)'", text):
        if found[1].startswith("data.") and found[1].removeprefix("data.") in group_file("data", "folder"):
            return HarnetError(f"{found[1]} is a key for your own recordings. Add data=folder.")
        return _no_such_key(found[1], overrides)
    if "Ambiguous value" in text:
        return HarnetError("Values with commas between them make a sweep. Add -m, or write a list as [a,b].")
    if bare := [word for word in overrides if "=" not in word and not re.fullmatch(r"~[\w.@]+", word)]:
        return _not_a_setting(bare[0])
    cause = " ".join(text.split("\n\n")[0].split())
    return HarnetError(f"{cause} Settings are written key=value; see harnet train --help.")


def _not_a_setting(word: str) -> HarnetError:
    meant = [f"{group}={word}" for group in group_names() if word in choices(group)]
    if word and is_path(word):
        meant.append(f"data=folder data.root={word}")
    advice = f"Did you mean {' or '.join(meant)}?" if meant else "See harnet train --help."
    return HarnetError(f"{word!r} is not a setting, which is written key=value with no spaces. {advice}")


def _no_such_key(key: str, overrides: Sequence[str]) -> HarnetError:
    """In a sweep, the key may be there for some of the choices only."""
    group = key.partition(".")[0]
    chosen = dict(override.lstrip("+").partition("=")[::2] for override in overrides)
    chosen = {name: value for name, value in chosen.items() if name in group_names() and value[:1] != "{"}
    single = {name: value for name, value in chosen.items() if "," not in value or value.startswith("[")}
    swept = [] if group in single else chosen.get(group, "").split(",")
    keys = {name: _keys_beside(key, single | {group: name}) for name in swept if name}
    lacking = [name for name, valid in keys.items() if key not in valid]
    if lacking and len(lacking) < len(keys):
        return HarnetError(
            f"{group}={lacking[0]} has no key {key}, and a sweep gives each key to every job. Sweep it apart "
            "from the others, into the same run_dir."
        )
    valid = keys[lacking[0]] if lacking else _keys_beside(key, single)
    if group in valid and group in group_names() and "." in key:
        return HarnetError(f"{key} needs a choice of {group} first: {group}={'|'.join(choices(group))}.")
    if key in valid:
        return HarnetError(f"This config has no key {key}. Add it as +{key}=...")
    return unknown("key", key, valid)


def _keys_beside(key: str, chosen: dict[str, str]) -> list[str]:
    """The keys that exist at the depth where `key` goes wrong."""
    try:
        node = _composed(tuple(f"{group}={name}" for group, name in chosen.items()))
    except HydraException:
        node = _composed(())
    known = []
    for part in key.split("."):
        if not isinstance(node.get(part), DictConfig):
            break
        node = node[part]
        known.append(part)
    valid = [".".join([*known, str(name)]) for name in node if name not in ("_target_", "name")]
    return valid if known else [*valid, "experiment"]
