"""The torch half of a task: what a batch's `y` is, what a loss is given, and what the outputs mean."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager

from torch import Tensor, nn
from torchmetrics import Metric

from harnet.core.errors import HarnetError
from harnet.core.tasks import REGRESSION, Task
from harnet.training.scores import ErrorScores, Scores

_BROADCAST = "Using a target size"  # how torch's warning begins


class Objective:
    """Classes: `y` indexes them, and the outputs are logits."""

    def truth(self, y: Tensor) -> Tensor:
        return y.long()

    def estimates(self, outputs: Tensor) -> Tensor:
        """As a loss and the scores take them."""
        return outputs

    def answers(self, outputs: Tensor) -> Tensor:
        return outputs.float().softmax(dim=1)

    def plain_loss(self, estimates: Tensor, truth: Tensor) -> Tensor:
        return nn.functional.cross_entropy(estimates.float(), truth)

    def scores(self, n_classes: int) -> Metric:
        return Scores(n_classes)


class _Numbers(Objective):
    """`y` is (batch,), in the target's own unit. The outputs are (batch, 1) or (batch,)."""

    def truth(self, y: Tensor) -> Tensor:
        return y.float()

    def estimates(self, outputs: Tensor) -> Tensor:
        return outputs.float().reshape(len(outputs))

    def answers(self, outputs: Tensor) -> Tensor:
        return self.estimates(outputs)

    def plain_loss(self, estimates: Tensor, truth: Tensor) -> Tensor:
        return nn.functional.l1_loss(estimates, truth)

    def scores(self, n_classes: int) -> Metric:
        return ErrorScores()


def objective_of(task: Task) -> Objective:
    return _Numbers() if task is REGRESSION else Objective()


@contextmanager
def broadcasts_refused() -> Iterator[None]:
    """A loss of (batch, 1) against (batch,) compares each window with every other, and learns their mean."""
    with warnings.catch_warnings():
        warnings.filterwarnings("error", _BROADCAST, UserWarning)
        try:
            yield
        except UserWarning as warning:
            if not str(warning).startswith(_BROADCAST):
                raise
            raise HarnetError(
                "Your loss compares outputs and targets of different shapes. The targets are (batch,), so "
                "give it self(x).squeeze(-1)."
            ) from None
