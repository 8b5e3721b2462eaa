"""What happens around every method's own `fit` and `predict_proba`.

harnet never calls those two bare. It calls the functions here, which mirror the training windows, set and
apply the operating point, hide the labels from a prediction, and store a finished fit for resuming.
"""

import copy
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any, TypeVar

import numpy as np

from harnet.core.errors import HarnetError
from harnet.core.tasks import CLASSIFICATION, REGRESSION, Task, task_named
from harnet.core.windows import Windows
from harnet.methods.operating_point import given_weights, is_tuned, tuned_weights, weighted
from harnet.runtime.calls import parameters
from harnet.storage.disk import atomic
from harnet.storage.serialisation import from_bytes, nested, to_bytes
from harnet.training.context import FITTED, FitContext

if TYPE_CHECKING:
    from harnet.methods.base import Method

Part = TypeVar("Part", bound="Method")
_TASK = "fitted_task_"


def fit_method(method: "Method", windows: Windows, context: FitContext, *args: Any, **options: Any) -> Any:
    """Fits `method` itself on its `training_windows`, and sets its operating point."""
    if not isinstance(windows, Windows):
        raise HarnetError(
            f"fit takes harnet.Windows, not {type(windows).__name__}. For arrays, use harnet.Classifier."
        )
    vars(method).pop("operating_weights_", None)
    note_task(method, windows.task)
    weights = _operating_weights(method, windows, context)
    fit = _as_written(method, "fit")
    if "context" in parameters(fit):
        result = fit(method.training_windows(windows), *args, context=context, **options)
    else:
        with _lent(method, context):
            result = fit(method.training_windows(windows), *args, **options)
    if weights is not None:
        method.operating_weights_ = weights  # type: ignore[attr-defined]
    return result


def note_task(method: "Method", task: Task) -> None:
    """A classifier stores nothing, as in the releases that had no other task."""
    vars(method).pop(_TASK, None)
    if task is not CLASSIFICATION:
        vars(method)[_TASK] = task.name


def task_of(method: "Method") -> Task:
    """The one that it was fitted for."""
    return task_named(vars(method).get(_TASK))


def fit_copy(method: Part, windows: Windows, context: FitContext) -> Part:
    """A fitted copy. In a run it is fitted once, however often the run restarts.

    It is then read back from its saved form, so that what cannot be saved shows at once.
    """
    path = context.path(FITTED) if context.checkpoints else None
    if path is None or not path.exists():
        method, began = copy.deepcopy(method), time.perf_counter()
        fit_method(method, windows, context)
        context.record["fit_s"] = context.earlier_s + time.perf_counter() - began
        if path is None:
            return method
        with atomic(path) as partial:
            partial.write_bytes(to_bytes({"method": method, "record": context.record}))
        context.clear_parts()
    stored = from_bytes(path.read_bytes())
    context.record = stored["record"]
    return stored["method"]


def fit_part(name: str, part: Part, windows: Windows, context: FitContext, is_trial: bool = False) -> Part:
    """A fitted copy of one part of a method. A trial is fitted only to be scored, and leaves no curves."""
    own = context.part(name, logger=None, stop_after=None) if is_trial else context.part(name)
    began = time.perf_counter()
    fitted = fit_copy(part, windows, own)
    context.add({"fit_s": own.record["fit_s"]} if is_trial else own.record, time.perf_counter() - began)
    return fitted


def predict(method: "Method", windows: Windows) -> np.ndarray:
    """(windows, classes), at the method's operating point. The method is shown no labels."""
    if task_of(method) is REGRESSION:
        return np.asarray(method.predict_values(windows.without_labels()), float).reshape(-1, 1)
    return at_operating_point(method, windows.without_labels())


def at_operating_point(method: "Method", *args: Any, **options: Any) -> np.ndarray:
    if task_of(method) is REGRESSION:
        raise HarnetError("This method was fitted to predict a number. Call predict_values.")
    return weighted(_as_written(method, "predict_proba")(*args, **options), method.operating_weights)


def predict_with_details(method: "Method", test: Windows) -> tuple[np.ndarray, dict[str, Any]]:
    """A detail that needs the labels comes as a function of them, and is called once the answers are in."""
    probabilities, details = method.predict_with_details(test.without_labels())
    probabilities = np.array(probabilities)
    return probabilities, {
        name: item(test.labels) if callable(item) else item for name, item in details.items()
    }


def _as_written(method: "Method", name: str) -> Any:
    """The class's own function, past `Method.__getattribute__`."""
    return object.__getattribute__(method, name)


@contextmanager
def _lent(method: "Method", context: FitContext) -> Iterator[None]:
    """A plugin whose `fit` takes no context cannot pass one on, so the methods inside it are lent it.

    Those that it fits by itself have no name to resume under, and store nothing.
    """
    inner = [vars(own) for own in nested(method) if hasattr(own, "lent_context")]
    for number, own in enumerate(inner):
        own["lent_context"] = context.part(f"part{number}", checkpoints=None) if number else context
    try:
        yield
    finally:
        for own in [*inner, *map(vars, nested(method))]:  # copies that it made have been lent it too
            own.pop("lent_context", None)


def _operating_weights(method: "Method", windows: Windows, context: FitContext) -> np.ndarray | None:
    setting = method.operating_point
    if method.needs_stream or windows.task is REGRESSION:
        if setting not in (None, "auto"):
            why = "a bout detector has its own threshold" if method.needs_stream else "there are no classes"
            raise HarnetError(f"model.operating_point would be ignored: {why}.")
        return None
    if not is_tuned(setting, windows):
        return given_weights(setting, windows)
    plain = copy.copy(method)
    plain.operating_point = None

    def trial(name: str, train: Windows, held_out: Windows) -> np.ndarray:
        return predict(fit_part(name, plain, train, context, is_trial=True), held_out)

    return tuned_weights(windows, trial, method.trained_rarity_power(context))
