"""A training loader that can resume in the middle of an epoch."""

from collections.abc import Iterator
from itertools import islice
from typing import Any

from lightning import Trainer
from torch.utils.data import DistributedSampler
from torch_geometric.data import Dataset
from torch_geometric.loader import DataLoader


class ResumingSampler(DistributedSampler):
    """Its order depends only on the seed and the epoch, on one device too. It leaves out what the epoch has had."""

    def __init__(self, dataset: Dataset, trainer: Trainer | None, batch_size: int, seed: int) -> None:
        super().__init__(dataset, *((trainer.world_size, trainer.global_rank) if trainer else (1, 0)), seed=seed)
        self._trainer, self._batch_size = trainer, batch_size

    def __iter__(self) -> Iterator[int]:
        # A generator, so that this runs when the first batch is fetched, by when Lightning has restored its progress.
        trainer, done = self._trainer, 0
        if trainer and not trainer.state.stopped:
            done = trainer.fit_loop.epoch_loop.batch_progress.current.completed
        yield from islice(super().__iter__(), done * self._batch_size, None)


class ResumingLoader(DataLoader):
    """Having these two methods tells Lightning that a resumed epoch is safe. The sampler needs no state of its own."""

    def state_dict(self) -> dict[str, Any]:
        return {}

    def load_state_dict(self, state: dict[str, Any]) -> None:
        pass
