"""The loss and the scores of one pass over some windows."""

from collections.abc import Callable

import torch
from torch import Tensor
from torchmetrics import Metric

_BATCHES_HELD = 256


class Scores(Metric):
    """As in a run's metrics.json: a class with no true window takes no part in macro-F1."""

    full_state_update = False
    loss: Tensor
    count: Tensor
    confusion: Tensor

    def __init__(self, n_classes: int) -> None:
        super().__init__()
        self.add_state("loss", torch.tensor(0.0), dist_reduce_fx="sum")
        self.add_state("count", torch.tensor(0), dist_reduce_fx="sum")
        self.add_state("confusion", torch.zeros(n_classes, n_classes, dtype=torch.long), dist_reduce_fx="sum")

    def update(self, summed_loss: Tensor, count: int, logits: Tensor | None, labels: Tensor | None) -> None:
        self.loss, self.count = self.loss + summed_loss, self.count + count
        if logits is not None and labels is not None:
            true = labels.argmax(dim=1) if labels.ndim == 2 else labels  # of mixed labels, the chief one
            cells = true * len(self.confusion) + logits.argmax(dim=1)
            counts = cells.bincount(minlength=self.confusion.numel())
            self.confusion = self.confusion + counts.view_as(self.confusion)

    def compute(self) -> dict[str, float]:
        confusion, scores = self.confusion.cpu().double(), {"loss": float(self.loss) / int(self.count)}
        if confusion.any():
            hits, true, predicted = confusion.diagonal(), confusion.sum(dim=1), confusion.sum(dim=0)
            scores["accuracy"] = float(hits.sum() / true.sum())
            scores["macro_f1"] = float((2 * hits / (true + predicted))[true > 0].mean())
        return scores


class ErrorScores(Metric):
    """Of a regression, in the target's unit."""

    full_state_update = False
    sums: Tensor  # of the loss, the windows, and the absolute and squared errors

    def __init__(self) -> None:
        super().__init__()
        self.add_state("sums", torch.zeros(4), dist_reduce_fx="sum")

    def update(self, summed_loss: Tensor, count: int, values: Tensor | None, truth: Tensor | None) -> None:
        errors = summed_loss * torch.nan if values is None or truth is None else values - truth
        parts = summed_loss, summed_loss.new_tensor(count), errors.abs().sum(), errors.square().sum()
        self.sums = self.sums + torch.stack(parts)

    def compute(self) -> dict[str, float]:
        loss, _, absolute, squared = (self.sums / self.sums[1]).tolist()
        return {"loss": loss} | ({"mae": absolute, "rmse": squared**0.5} if absolute == absolute else {})


class Scoreboard:
    """Gathers the batches of `train`, `val` and `test`. It is no torch module, so no state dict holds it."""

    def __init__(self, scores: Callable[[], Metric]) -> None:
        self._scores = {part: scores() for part in ("train", "val", "test")}
        self._batches: dict[str, list[tuple[Tensor, int, Tensor | None, Tensor | None]]] = {}

    def add(
        self,
        part: str,
        mean_loss: Tensor,
        count: int,
        logits: Tensor | None = None,
        labels: Tensor | None = None,
    ) -> None:
        """Batches are scored many at a time: a metric's update at every step would slow a small network."""
        batches = self._batches.setdefault(part, [])
        batches.append((mean_loss.detach(), count, None if logits is None else logits.detach(), labels))
        if len(batches) == _BATCHES_HELD:
            self._score(part)

    def results(self, part: str) -> dict[str, float]:
        """The scores since the last call, named as `val/loss` is."""
        self._score(part)
        scores = self._scores[part]
        if not scores.update_called:
            return {}
        named = {f"{part}/{name}": value for name, value in scores.compute().items()}
        scores.reset()
        return named

    def _score(self, part: str) -> None:
        if batches := self._batches.pop(part, None):
            losses, counts, logits, labels = zip(*batches, strict=True)
            means = torch.stack(losses).float()
            answers = [None, None] if logits[0] is None else [torch.cat(logits), torch.cat(labels)]
            self._scores[part].to(means.device).update(
                (means * means.new_tensor(counts)).sum(), sum(counts), *answers
            )
