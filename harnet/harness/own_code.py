"""The user's own code in a run: what identifies it, and the check that no fit changes what it holds."""

import hashlib
import uuid
from collections.abc import Iterator, Mapping
from typing import Any

from harnet.config.building import resolve
from harnet.core.errors import HarnetError
from harnet.core.windows import Windows
from harnet.harness.fingerprint import Fingerprint, tensor_digest
from harnet.methods.base import Method, with_parts
from harnet.methods.nets.own import OwnNet
from harnet.runtime.calls import Call
from harnet.storage.serialisation import nested


class OwnCode:
    """`digest` is empty if the config alone says what runs. If some of the code's values cannot be read,
    it is new each time, and `unreadable` says why.
    """

    def __init__(self, method: Method, choices: Mapping[str, Any], windows: Windows) -> None:
        nets = self._nets = [
            (part, own) for _, part, own in with_parts(method, windows) if isinstance(part, OwnNet)
        ]
        # They are built first, since a builder may freeze or trim the encoder that it closes over.
        pairs = [(net.trial_network(own, 0), net.trial_network(own, 1)) for net, own in nets]
        roots: list[Any] = [
            type(part) for part in nested(method) if not type(part).__module__.startswith("harnet.")
        ]
        roots += [net.builder for net, _ in nets]
        roots += [resolve(choice, group) for group, choice in choices.items()]
        fingerprint = Fingerprint(roots, _packages(roots))
        self._shared = [(values, tensor_digest(values)) for values in fingerprint.shared]
        parts = [fingerprint.digest]
        for first, second in pairs:
            ours, theirs = fingerprint.of_network(first), fingerprint.of_network(second)
            parts += [
                f"{name}={digest}" for name, digest in ours.items() if theirs.get(name) == digest
            ]  # not random
        self.unreadable = fingerprint.unreadable[0] if fingerprint.unreadable else None
        digest = uuid.uuid4().hex if self.unreadable else hashlib.sha256("".join(parts).encode()).hexdigest()
        self.digest = digest[:16] if roots else ""

    def refuse_if_changed(self) -> None:
        """After a fit. Weights that live outside the module would carry one fold's people into the next."""
        if not self._has_changed():
            return
        for net, windows in self._nets:
            net.trial_network(windows, 1)  # a builder that resets its encoder puts it back as it was
        if self._has_changed():
            raise HarnetError(
                "Training changed a network that your code holds outside its module, so each fold would "
                "start from what the last one learned. Make it an attribute of the module, which is copied."
            )

    def _has_changed(self) -> bool:
        return any(tensor_digest(values) != before for values, before in self._shared)


def _packages(value: Any) -> Iterator[str]:
    """Those that the user named. Their code counts even if they are installed."""
    if isinstance(value, Call):
        value = [value.function, value.arguments]
    if isinstance(value, dict | list | tuple):
        for item in value.values() if isinstance(value, dict) else value:
            yield from _packages(item)
    elif callable(value):
        yield str(getattr(value, "__module__", "")).partition(".")[0]
