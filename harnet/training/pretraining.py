"""Lightning's part of pretraining: windows drawn with their neighbours, and the pretexts' module."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
import torch
from torch import Tensor, nn
from torch.utils.data import DataLoader, DistributedSampler, TensorDataset

from harnet.core.errors import HarnetError
from harnet.core.windows import Windows
from harnet.training.datamodule import FoldDataModule
from harnet.training.loaders import WindowDataset, ordered_loader
from harnet.training.module import Batch, NetModule
from harnet.training.plan import Plan

NEAR_S = 15.0  # mostly, a person still does the same
EPOCH_WINDOWS = 10_000  # so the time that pretraining takes does not grow with the recordings


class _Pairs(WindowDataset):
    def __getitems__(self, rows: list[Any]) -> TensorDataset:
        return TensorDataset(*(torch.from_numpy(self.streams.gather(own)) for own in np.array(rows).T))


class _Drawn(DistributedSampler):
    """This process's share of pairs of rows, which depend on the seed and the epoch alone."""

    def __init__(self, windows: Windows, chances: np.ndarray, seed: int, rank: int, processes: int) -> None:
        count = min(int(np.count_nonzero(chances)), EPOCH_WINDOWS)
        super().__init__(range(count), processes, rank, seed=seed, drop_last=True)  # type: ignore[arg-type]
        self._chances, self._reach = chances, max(round(NEAR_S * windows.rate_hz / windows.step), 1)
        self._source, self._start_s = windows.source, windows.start_s

    def __iter__(self) -> Iterator[Any]:
        rng = np.random.default_rng([self.seed, self.epoch, self.rank])
        rows = rng.choice(len(self._chances), self.num_samples, p=self._chances)
        near = (rows + rng.integers(-self._reach, self._reach + 1, len(rows))).clip(0, len(self._chances) - 1)
        is_near = np.abs(self._start_s[near] - self._start_s[rows]) <= 2 * NEAR_S
        is_near &= (self._source[near] == self._source[rows]) & (self._chances[near] > 0)
        yield from zip(rows.tolist(), np.where(is_near, near, rows).tolist(), strict=True)


class DrawnWindows(FoldDataModule):
    """Each epoch draws anew, by the `chances` of the windows."""

    def __init__(self, windows: Windows, chances: np.ndarray, seed: int, num_workers: int) -> None:
        super().__init__(windows, seed=seed, num_workers=num_workers)
        self._chances = chances

    def train_dataloader(self) -> DataLoader:
        assert self.trainer
        place = self.trainer.global_rank, self.trainer.world_size
        sampler, size = _Drawn(self.train_windows, self._chances, self.seed, *place), self._batch_size()
        options = {"sampler": sampler, "drop_last": len(sampler) > size}
        return ordered_loader(_Pairs(self.train_windows), size, self.num_workers, **options)


class PretextModule(NetModule):
    """Its loss is the sum of the `pretexts`'. `encode(network, x)` gives the features that they work on."""

    def __init__(
        self,
        plan: Plan,
        encode: Callable[[nn.Sequential, Tensor], Tensor],
        pretexts: list[Callable[..., Tensor]],
    ) -> None:
        super().__init__(plan)
        self._encode, self._pretexts = encode, pretexts
        self.pretexts = nn.ModuleList(own for own in pretexts if isinstance(own, nn.Module))

    def pretext_loss(self, x: Tensor, near: Tensor) -> Tensor:
        def vary(windows: Tensor) -> Tensor:
            return self.harnet_plan.varied(windows, windows.new_zeros(len(windows)))[0]

        losses = [ask(lambda own: self._encode(self.network, own), vary, x, near) for ask in self._pretexts]
        if not all(isinstance(loss, Tensor) and loss.numel() == 1 for loss in losses):
            raise HarnetError("A pretext must return the batch's mean loss, as a tensor.")
        return torch.stack([loss.reshape(()) for loss in losses]).sum()

    def training_step(self, batch: Batch, batch_idx: int) -> Tensor:
        loss = self.pretext_loss(*batch)
        self.harnet_plan.scores.add("train", loss, len(batch[0]))
        return loss
