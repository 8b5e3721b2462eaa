"""One fold's windows, for Lightning."""

from typing import Any

from lightning import LightningDataModule
from torch.utils.data import DataLoader

from harnet.core.errors import HarnetError
from harnet.core.windows import Windows
from harnet.training.loaders import WindowDataset, ordered_loader, training_loader

DEFAULT_BATCH_SIZE = 64


class FoldDataModule(LightningDataModule):
    """Without `batch_size`, it takes that of the module being trained. A run's fit is given no `test`.

    `subjects` lists the people, those who train first. With `with_subjects`, batches index it.
    """

    def __init__(
        self,
        train: Windows,
        validation: Windows | None = None,
        test: Windows | None = None,
        *,
        batch_size: int | None = None,
        seed: int = 0,
        with_subjects: bool = False,
        num_workers: int = 0,
        description: Any = None,
    ) -> None:
        super().__init__()
        self.batch_size, self.seed, self.num_workers = batch_size, seed, num_workers
        self.train_windows, self.val_windows, self.test_windows = parts = train, validation, test
        self.subjects = tuple(
            dict.fromkeys(person for part in parts if part for person in part.labelled().people)
        )
        self._train, self._validation, self._test = (
            WindowDataset(part, self.subjects if with_subjects else None, description) if part else None
            for part in parts
        )

    def train_dataloader(self) -> DataLoader:
        assert self._train is not None
        rank, processes = (self.trainer.global_rank, self.trainer.world_size) if self.trainer else (0, 1)
        return training_loader(self._train, self._batch_size(), self.num_workers, self.seed, rank, processes)

    def val_dataloader(self) -> DataLoader | list[DataLoader]:
        return self._scoring_loader(self._validation) if self._validation else []

    def test_dataloader(self) -> DataLoader:
        if not self._test:
            raise HarnetError("This data has no test windows.")
        return self._scoring_loader(self._test)

    def predict_dataloader(self) -> DataLoader:
        return self.test_dataloader()

    def _batch_size(self) -> int:
        module = self.trainer and self.trainer.lightning_module
        of_plan = getattr(getattr(module, "harnet_plan", None), "batch_size", None)
        return (
            self.batch_size
            or getattr(module, "hparams", {}).get("batch_size")
            or of_plan
            or DEFAULT_BATCH_SIZE
        )

    def _scoring_loader(self, dataset: WindowDataset) -> DataLoader:
        """Without gradients, larger batches fit and are quicker."""
        return ordered_loader(dataset, self.batch_size or 8 * DEFAULT_BATCH_SIZE, self.num_workers)
