"""Windows as torch DataLoaders of (x, y), or of (x, y, subject)."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import torch
from torch import Tensor
from torch.utils.data import DataLoader, Dataset, DistributedSampler, TensorDataset

from harnet.core.windows import Windows


class WindowDataset(Dataset):
    """The labelled windows of `streams`, gathered batch by batch from their recordings.

    With `people`, each window also has its person's place in that list. `description` is for whoever
    made the data set: it tells a module that is given only a loader what the windows mean.
    """

    def __init__(
        self, streams: Windows, people: Sequence[str] | None = None, description: Any = None
    ) -> None:
        self.streams, self.people, self.description = streams, people, description
        self._windows = streams.labelled()
        truth = self._windows.truth
        self._columns = [truth.astype(np.float32 if truth.dtype.kind == "f" else np.int64)]
        if people is not None:
            places = {person: place for place, person in enumerate(people)}
            by_recording = np.array([places.get(recording.subject, -1) for recording in streams.recordings])
            self._columns.append(by_recording[self._windows.source])

    def __len__(self) -> int:
        return len(self._windows)

    def __getitem__(self, row: int) -> tuple[Tensor, ...]:
        return self.__getitems__([row])[0]

    def __getitems__(self, rows: list[int]) -> TensorDataset:
        """A whole batch in one step. Any `collate_fn` can still read it window by window."""
        index = np.array(rows)
        columns = (torch.from_numpy(column[index]) for column in self._columns)
        return TensorDataset(torch.from_numpy(self._windows.gather(index)), *columns)


class _Shuffled(DistributedSampler):
    """This process's equal share of an order that depends on the seed and the epoch alone."""

    def __iter__(self) -> Iterator[int]:
        order = np.random.default_rng([self.seed, self.epoch]).permutation(len(self.dataset))  # type: ignore[arg-type]
        self.epoch += 1  # a Trainer sets it anyway; a hand-written loop would not
        yield from map(int, order[self.rank :: self.num_replicas][: self.num_samples])


class _Loader(DataLoader):
    def __iter__(self) -> Iterator[Any]:  # type: ignore[override]
        """Workers start at the first batch. A resumed Trainer opens its loader before it knows the epoch."""
        yield from super().__iter__()


def training_loader(
    dataset: WindowDataset, batch_size: int, workers: int, seed: int, rank: int, processes: int
) -> DataLoader:
    sampler = _Shuffled(dataset, processes, rank, seed=seed, drop_last=True)
    # A last batch of a few windows would upset batch normalisation, and take a full step on little evidence.
    remainder = len(sampler) % batch_size
    drop_last = len(sampler) > batch_size and remainder < max(batch_size // 4, 2)
    return ordered_loader(dataset, batch_size, workers, sampler=sampler, drop_last=drop_last)


def ordered_loader(dataset: WindowDataset, batch_size: int, workers: int, **options: Any) -> DataLoader:
    return _Loader(
        dataset,
        batch_size=batch_size,
        collate_fn=_tensors,  # type: ignore[arg-type]
        num_workers=workers,
        persistent_workers=workers > 0,
        generator=torch.Generator(),  # so that starting an epoch draws nothing from the one that augments
        **options,
    )


def _tensors(batch: TensorDataset) -> tuple[Tensor, ...]:
    return batch.tensors
