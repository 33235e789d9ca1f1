"""Generated scenarios, and a dataset that keeps their graphs on disk."""

import io
import warnings
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import torch
from rich.console import Console
from rich.progress import track
from torch_geometric.data import Data, Dataset

from mdsg_pyg.data.damage import DamageData
from mdsg_pyg.data.encoders import fingerprint
from mdsg_pyg.errors import InputError, unknown, whole
from mdsg_pyg.storage import PathLike, sha256, write_whole
from mdsg_pyg.swarm.generators import layout, splitting_strike
from mdsg_pyg.swarm.scenario import COMM_RANGE, Scenario

SPLITS = ("train", "val", "test")
# Raise this when a generator or a graph changes, so that old caches are passed over.
_CACHE_FORMAT = 1
_DIGEST_LENGTH = 64


@dataclass(frozen=True)
class ScenarioSource:
    """An endless seeded supply of scenarios, each on a layout of its own.

    Args:
        uavs: the least and the greatest swarm size.
        damage: the least and the greatest share destroyed.
        formations: drawn with equal chance; repeat a name to draw it more often.
        strikes: likewise.
        dims: likewise.
        seed: of the whole supply.
    """

    uavs: tuple[int, int] = (200, 200)
    damage: tuple[float, float] = (0.05, 0.95)
    formations: tuple[str, ...] = ("uniform",)
    strikes: tuple[str, ...] = ("random",)
    dims: tuple[int, ...] = (2,)
    seed: int = 0

    def __post_init__(self) -> None:
        whole("the greatest swarm size", self.uavs[1], whole("the least swarm size", self.uavs[0], 3))
        if not 0 <= self.damage[0] <= self.damage[1] < 1:
            raise InputError(f"damage must be two rising shares from 0 to below 1, not {list(self.damage)}")
        if not (self.formations and self.strikes and self.dims):
            raise InputError("formations, strikes and dims each need at least one entry")

    def scenario(self, split: str, index: int) -> Scenario:
        """The split is part of the seed, so no two splits share a layout."""
        if split not in SPLITS:
            raise unknown("split", split, SPLITS)
        rng = np.random.default_rng([whole("seed", self.seed), SPLITS.index(split), index, 1])
        count = int(rng.integers(*self.uavs, endpoint=True))
        positions = layout(count, str(rng.choice(self.formations)), int(rng.choice(self.dims)), seed=rng)
        losses = min(round(count * rng.uniform(*self.damage)), count - 2)
        destroyed = splitting_strike(positions, losses, str(rng.choice(self.strikes)), COMM_RANGE, rng)
        return Scenario(positions, destroyed)


class ScenarioDataset(Dataset):
    """The first `size` scenarios of one split, as graphs. They are made once, and cached below `root`.

    `encode` turns a scenario into a graph; its code, a sample of its graphs and `variant` are part of the cache's key.
    """

    def __init__(
        self,
        root: PathLike,
        source: ScenarioSource,
        split: str,
        size: int,
        encode: Callable[[Scenario], Data] = DamageData.from_scenario,
        variant: str = "",
    ) -> None:
        super().__init__()
        self.source, self.split, self.size = source, split, whole(f"{split}_size", size, 1)
        samples = [encode(self.scenario(index)) for index in {0, size // 2, size - 1}]
        key = repr((_CACHE_FORMAT, source, size, fingerprint(encode, samples), variant))
        self.path = Path(root) / f"{split}-{sha256(key.encode())[:16]}.graphs"
        self.graphs = self._load(type(samples[0])) or self._build(encode)

    def len(self) -> int:
        return self.size

    def get(self, idx: int) -> Data:
        return self.graphs[idx]

    def scenario(self, index: int) -> Scenario:
        """The scenario of `self[index]`, also in a slice or a shuffled copy."""
        return self.source.scenario(self.split, int(self.indices()[index]))

    def _load(self, data_class: type[Data]) -> list[Data]:
        if not self.path.exists():
            return []
        content = self.path.read_bytes()
        digest, payload = content[:_DIGEST_LENGTH], content[_DIGEST_LENGTH:]
        if digest != sha256(payload).encode():
            warnings.warn(f"{self.path} is damaged, so it is being rebuilt", stacklevel=2)
            return []
        return [data_class(**tensors) for tensors in torch.load(io.BytesIO(payload), weights_only=True)]

    def _build(self, encode: Callable[[Scenario], Data]) -> list[Data]:
        console = Console(stderr=True)
        indices = track(range(self.size), f"Generating {self.split} scenarios", console=console, transient=True)
        graphs = [encode(self.scenario(index)) for index in indices]
        payload = io.BytesIO()
        torch.save([graph.to_dict() for graph in graphs], payload)
        write_whole(self.path, sha256(payload.getvalue()).encode() + payload.getvalue())
        return graphs
