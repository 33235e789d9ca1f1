"""Generated scenarios for training, validation and testing."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import torch
from lightning import LightningDataModule
from torch.utils.data import DataLoader as PlainLoader
from torch_geometric.data import Data
from torch_geometric.loader import DataLoader

from mdsg_pyg.data import DamageData, ScenarioDataset, ScenarioSource
from mdsg_pyg.errors import whole
from mdsg_pyg.kernels import in_3d
from mdsg_pyg.nn import MDSGNet
from mdsg_pyg.planners.protocol import AnyPlanner
from mdsg_pyg.planners.recovery import recover
from mdsg_pyg.planners.registry import DEFAULT_PLANNER, planner_from_spec
from mdsg_pyg.swarm.cells import ground_cells
from mdsg_pyg.swarm.leg import Leg
from mdsg_pyg.swarm.scenario import Scenario
from mdsg_pyg.training.loader import ResumingLoader, ResumingSampler

_SPLITS_OF_STAGE = {"fit": ["train", "val"], "validate": ["val"], "test": ["test"], "predict": []}
# Half the legs that a restorer is trained on are first legs. The default restorer flies those before the others.
_LEGS_BEFORE = (0, 0, 1, 2)


class SwarmDataModule(LightningDataModule):
    """Three sets of scenarios from one source, which share no generated layout.

    Graphs are those that the attached network asks for, and are cached in `.cache` below the trainer's root.

    Args:
        source: what kinds of scenario to draw.
        train_size: scenarios in an epoch.
        val_size: scenarios for validation.
        test_size: scenarios for testing and prediction.
        batch_size: scenarios in a batch, on each device.
        teacher: a planner, such as `bridge@budget=5`, whose moves label each graph as `teacher_moves`. For a
            restorer it reconnects the swarm, and each graph is the first, second or third leg of a restoration.
    """

    def __init__(
        self,
        source: ScenarioSource = ScenarioSource(),
        train_size: int = 512,
        val_size: int = 16,
        test_size: int = 16,
        batch_size: int = 1,
        teacher: str | None = None,
    ) -> None:
        super().__init__()
        self.source, self.batch_size = source, whole("batch_size", batch_size, 1)
        sizes = {"train": train_size, "val": val_size, "test": test_size}
        self.sizes = {split: whole(f"{split}_size", size, 1) for split, size in sizes.items()}
        self.teacher = teacher
        self.datasets: dict[str, ScenarioDataset] = {}

    def prepare_data(self) -> None:
        # One rank fills the cache here, and the others read it in `setup`.
        if self.trainer is not None and self.trainer.state.fn is not None:
            self.setup(self.trainer.state.fn.value)

    def setup(self, stage: str) -> None:
        root = Path("runs")
        encode: Callable[[Scenario], Data] = DamageData.from_scenario
        network: Any = None
        if self.trainer is not None:
            root, network = Path(self.trainer.default_root_dir), self.trainer.lightning_module.network
            encode = network.encode
        variant = ""
        if getattr(network, "leg", None):
            variant = f"legs of {network.leg} s after {self.teacher}"
            encode = legs(network, planner_from_spec(self.teacher or DEFAULT_PLANNER))
        elif self.teacher is not None:
            variant = f"taught by {self.teacher}"
            encode = taught(encode, planner_from_spec(self.teacher))
        for split in _SPLITS_OF_STAGE[stage]:
            if split not in self.datasets:
                size = self.sizes[split]
                self.datasets[split] = ScenarioDataset(root / ".cache", self.source, split, size, encode, variant)

    def scenarios(self, split: str) -> list[Scenario]:
        return [self.source.scenario(split, index) for index in range(self.sizes[split])]

    def train_dataloader(self) -> DataLoader:
        sampler = ResumingSampler(self.datasets["train"], self.trainer, self.batch_size, self.source.seed)
        return ResumingLoader(self.datasets["train"], self.batch_size, sampler=sampler)

    def val_dataloader(self) -> DataLoader:
        return DataLoader(self.datasets["val"], self.batch_size)

    def test_dataloader(self) -> DataLoader:
        return DataLoader(self.datasets["test"], self.batch_size)

    def predict_dataloader(self) -> PlainLoader:
        return PlainLoader(self.scenarios("test"), collate_fn=lambda batch: batch[0])  # type: ignore[arg-type]


def taught(encode: Callable[[Scenario], Data], teacher: AnyPlanner) -> Callable[[Scenario], Data]:
    """`encode`, with the teacher's moves added in units of the range."""

    def labelled(scenario: Scenario) -> Data:
        graph, moves = encode(scenario), recover(scenario, teacher).final_positions - scenario.survivor_positions
        graph.teacher_moves = torch.from_numpy(in_3d(moves) / scenario.comm_range)
        return graph

    return labelled


def legs(network: MDSGNet, teacher: AnyPlanner) -> Callable[[Scenario], Data]:
    def leg(scenario: Scenario) -> Data:
        seconds = network.leg or 0
        before = _LEGS_BEFORE[len(scenario.destroyed) % len(_LEGS_BEFORE)] * seconds
        positions = scenario.positions.copy()
        positions[scenario.survivors] = recover(scenario, teacher, restore=before or None).final_positions
        swarm, sensing = scenario.replace(positions=positions), scenario.sensing_ranges[scenario.survivors]
        return network.encode_leg(Leg(swarm, ground_cells(scenario), sensing, seconds))

    return leg
