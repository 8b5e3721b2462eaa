"""One fold's training and validation windows, for Lightning. Test people never get here."""

from collections.abc import Callable, Iterator

import numpy as np
import torch
from lightning import LightningDataModule

from harnet.recording import Windows


class Batches:
    """Gathers each batch in one indexing step from a single copy of the streams."""

    def __init__(self, windows: Windows, size: int, order: Callable[[int], np.ndarray] = np.arange) -> None:
        offsets = np.cumsum([0, *map(len, windows.recordings)])
        samples = torch.from_numpy(np.concatenate([r.signals for r in windows.recordings]))
        self._view = samples.unfold(0, windows.length, 1)
        self._starts = torch.from_numpy(offsets[windows.source] + windows.starts)
        self._labels = torch.from_numpy(windows.labels)
        self._order = order
        self._count = -(-len(order(len(windows))) // size)

    def __len__(self) -> int:
        return self._count

    def __iter__(self) -> Iterator[tuple[torch.Tensor, torch.Tensor]]:
        # Near-equal batches: a last one of a single window would break batch normalisation.
        for rows in torch.from_numpy(self._order(len(self._labels))).tensor_split(self._count):
            yield self._view.index_select(0, self._starts[rows]), self._labels[rows]


class WindowsDataModule(LightningDataModule):
    def __init__(
        self, train: Windows, validation: Windows | None = None, batch_size: int | None = None, seed: int = 0
    ) -> None:
        """Without `batch_size` there is one step, in which a method takes `train` whole."""
        super().__init__()
        self.train, self.validation, self.batch_size, self.seed = (train, validation, batch_size, seed)

    def train_dataloader(self) -> Batches | list[int]:
        return Batches(self.train.labelled(), self.batch_size, self._shuffled) if self.batch_size else [0]

    def val_dataloader(self) -> Batches | list[int]:
        # Every process validates on all windows, so that none is padded or counted twice.
        return Batches(self.validation.labelled(), 512) if self.validation else []

    def _shuffled(self, count: int) -> np.ndarray:
        """This process's equal share of this epoch's order."""
        assert self.trainer is not None
        order = np.random.default_rng([self.seed, self.trainer.current_epoch]).permutation(count)
        processes = self.trainer.world_size
        return order[self.trainer.global_rank :: processes][: count // processes]
