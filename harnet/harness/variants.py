"""A run's settings with some keys changed, and which keys a search may change."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any

from harnet.config.building import resolve
from harnet.config.composing import parse_override
from harnet.config.trees import as_yaml_values, flatten, key_of
from harnet.core.errors import HarnetError, unknown
from harnet.core.windows import Windows
from harnet.harness.clashes import refuse_clashes
from harnet.harness.job import Job, build_method, choices_in
from harnet.methods.base import Method
from harnet.runtime.calls import Call
from harnet.storage.serialisation import Stored, nested
from harnet.training.context import GROUPS, FitContext
from harnet.training.trainer import Trainer
from harnet.tuning.keys import default_space, follow, settings_of
from harnet.tuning.space import SYNTAX, Space, dimension, flat

_ROOTS = ("model", *GROUPS, "trainer", "callbacks")
_OF_THE_DATA = ("data", "split", "preprocess")


class Variants:
    """Builds the method and its surroundings for a trial's values. It can be sent to another process."""

    def __init__(self, job: Job) -> None:
        self._config: dict[str, Any] = {key: job.given.get(key) for key in ("seed", *_ROOTS)}
        scripts = [kind for kind in Stored.known.values() if kind.__module__ == "__main__"]
        self._classes = {
            kind.stored_name(): kind for kind in scripts + [type(own) for own in nested(job.method)]
        }

    def __setstate__(self, state: dict[str, Any]) -> None:
        """A class that arrives in a worker a second time leaves an empty namesake among the stored ones."""
        vars(self).update(state)
        Stored.known.update(self._classes)

    def build(self, values: dict[str, Any], context: FitContext) -> tuple[Method, FitContext]:
        config = self._config
        for key, value in sorted(values.items()):
            config = _with_value(config, key.split("."), value)
        trainer, callbacks, choices = config["trainer"], config["callbacks"] or {}, choices_in(config)
        return build_method(config), replace(context, trainer=trainer, callbacks=callbacks, choices=choices)


def _with_value(node: Any, names: list[str], value: Any) -> Any:
    if not names:
        return value
    if not isinstance(node, dict | None):
        raise HarnetError(f"{names[0]} is a key of something that was given as a name or a built object.")
    return (node or {}) | {names[0]: _with_value((node or {}).get(names[0]), names[1:], value)}


class SearchedKeys:
    """A job's `space`, the `untuned` value of each key, and the default keys that stay `fixed`.

    `examples` are the method at each choice, and at both ends of each range.
    """

    def __init__(self, job: Job, windows: Windows, written: Any, fixed: Sequence[str]) -> None:
        self._job, self._windows, self._variants = job, windows, Variants(job)
        self._roots = {
            "model": job.method,
            **{group: resolve(job.context.choices.get(group), group) for group in GROUPS},
            "trainer": Call(Trainer, job.context.trainer),
            "callbacks": resolve(job.context.callbacks, "callbacks"),
        }
        self._unused = refuse_clashes(job.method, windows, job.context.choices, ())
        self.space: Space = {}
        self.untuned: dict[str, Any] = {}
        self.fixed: list[str] = []
        self.examples: list[Method] = []
        if written is None:
            self._take_default(fixed, _typed_keys(job.typed))
        elif fixed:
            raise HarnetError("tune.fixed would be ignored: tune.space replaces the default space.")
        else:
            self._take_written(flat(written), _typed_keys(job.typed))

    def _take_written(self, written: Any, typed: set[str]) -> None:
        if not (isinstance(written, dict) and written):
            raise HarnetError(
                f"tune.space is {written!r}, and must give config keys, each with {SYNTAX}: "
                "tune.space.model.learning_rate=log:1e-4..1e-2"
            )
        # The model's keys come last, since a group or the Trainer may replace them.
        for key in sorted(written, key=lambda key: key.startswith("model.")):
            if key in typed:
                raise HarnetError(f"{key} is both set and in tune.space. Leave one of the two out.")
            if whole := next((own for own in self.space if key.startswith(f"{own}.")), None):
                raise HarnetError(f"tune.space has both {whole} and {key}, which is a part of it.")
            self._add(key, written[key])

    def _take_default(self, fixed: Sequence[str], typed: set[str]) -> None:
        for key, item in sorted(dict(default_space(self._roots)).items()):
            owner, rest = follow(self._roots, key)
            if not (rest and isinstance(owner, Call)):  # that a function takes **kwargs shows nothing
                with suppress(HarnetError):
                    self._add(key, item)
        for key in set(fixed) - self.space.keys():
            raise unknown("key in tune.fixed", key, self.space)
        self.fixed = [key for key in self.space if key in typed or key in fixed]
        for key in self.fixed:
            del self.space[key], self.untuned[key]
        if not self.space:
            why = f"you fixed {', '.join(self.fixed)}" if self.fixed else "it has no default space"
            raise HarnetError(
                f"model={self._job.config['model']['name']} has nothing to tune: {why}. Name keys, as in "
                "tune.space.model.KEY=1..10, or leave out tune."
            )

    def _add(self, key: str, written: Any) -> None:
        dimension(key, written)  # a mistake in the syntax may look like a longer key
        untuned = self._untuned(key)
        own, errors = dimension(key, written, untuned), []
        for value in own.examples:  # that only some of them fail is left for the trials to show
            try:
                method, context = self._variants.build({key: value}, FitContext())
                self.examples.append(method)
                if key in GROUPS:
                    self._unused += refuse_clashes(
                        self._job.method, self._windows, context.choices, self._job.typed
                    )
            except Exception as error:  # a user's code may raise anything
                errors.append(error)
        if len(errors) == len(own.examples):
            raise HarnetError(f"tune.space: {key} cannot be {own}: {errors[0]}")
        self.space[key], self.untuned[key] = own, untuned

    def _untuned(self, key: str) -> Any:
        """Its value in an untuned run, once it is known that a change to it would reach the fit."""
        self._refuse_if_out_of_reach(key)
        if key in GROUPS:
            choice = self._job.config.get(key)
            return choice.get("name", choice) if isinstance(choice, dict) else choice
        found, rest = follow(self._roots, key)
        if not rest:
            return as_yaml_values(found, any_object=True)
        takes_any = isinstance(found, Call) and found.takes(rest[0])
        if len(rest) == 1 and (takes_any or (isinstance(found, dict | None) and self._checks_names(key))):
            return None
        prefix = key.removesuffix(".".join(rest))
        raise unknown("key in tune.space", key, [f"{prefix}{name}" for name in settings_of(found)])

    def _checks_names(self, key: str) -> bool:
        """Whether a dict's owner refuses a name that it does not read."""
        try:
            self._variants.build({f"{key}?": 1}, FitContext())
        except HarnetError:
            return True
        return False

    def _refuse_if_out_of_reach(self, key: str) -> None:
        root, job = key.partition(".")[0], self._job
        if root in _OF_THE_DATA:
            raise HarnetError(
                f"tune.space: {key} would change the windows or the split, which all trials share. Sweep it "
                f"with the test people put away: harnet train -m split.tuning_folds=3 {key}=A,B"
            )
        if root not in _ROOTS or key in set(_ROOTS) - set(GROUPS):
            hint = f" Did you mean model.{key}?" * (not follow(self._roots, f"model.{key}")[1])
            raise HarnetError(f"tune.space: {key} is no key under {', '.join(_ROOTS)}.{hint}")
        if root != "model":  # like a group, the Trainer is read only where there is a net
            try:
                refuse_clashes(job.method, self._windows, {root: {}}, ())
            except HarnetError as error:
                if str(error).startswith(root):
                    raise HarnetError(f"tune.space: {error}") from None
        if root in GROUPS and root != key and root not in job.context.choices:
            raise HarnetError(f"tune.space: {key} needs a choice of {root} first.")
        if key in self._unused:
            raise HarnetError(
                f"tune.space: {key} would be ignored, since your module or a chosen loss, optimizer, "
                "scheduler or augment replaces it. Tune a key of that instead, such as model.network.lr "
                "or optimizer.lr."
            )
        owner, _, name = key.rpartition(".")
        is_of_net = hasattr(follow(self._roots, owner)[0], "epochs") and name in ("epochs", "max_windows")
        if is_of_net and (job.context.trainer.get("max_epochs") or "trainer.max_epochs" in self.space):
            raise HarnetError(f"tune.space: {key} would be ignored, since trainer.max_epochs is set.")


def _typed_keys(typed: Sequence[str]) -> set[str]:
    """Those inside a dict count too, unless it describes a whole object, as a file would."""
    keys = set()
    for override in typed:
        keys.add(key := key_of(override).replace("__", "."))
        if override.partition("=")[2].startswith("{"):
            with suppress(HarnetError):
                value = parse_override(override)[1]
                if isinstance(value, dict) and "_target_" not in value:
                    keys.update(flatten(value, f"{key}."))
    return keys
