"""A dataset that keeps its scenarios' graphs on disk."""

import io
import warnings
from collections.abc import Callable
from pathlib import Path

import torch
from rich.console import Console
from rich.progress import track
from torch_geometric.data import Data, Dataset

from mdsg_pyg.data.damage import DamageData
from mdsg_pyg.data.encoders import fingerprint
from mdsg_pyg.data.source import ScenarioSource
from mdsg_pyg.errors import whole
from mdsg_pyg.storage import PathLike, sha256, write_whole
from mdsg_pyg.swarm.scenario import Scenario

# Raise this when a generator or a graph changes, so that old caches are passed over.
_CACHE_FORMAT = 1
_DIGEST_LENGTH = 64


class ScenarioDataset(Dataset):
    """The first `size` scenarios of one split, as graphs. They are made once, and cached below `root`.

    `encode` turns a scenario into a graph; its code, a sample of its graphs and `variant` are part of the cache's key.
    `transform` changes a graph each time that it is fetched, as in any PyG dataset.
    """

    def __init__(
        self,
        root: PathLike,
        source: ScenarioSource,
        split: str,
        size: int,
        encode: Callable[[Scenario], Data] = DamageData.from_scenario,
        variant: str = "",
        transform: Callable[[Data], Data] | None = None,
    ) -> None:
        super().__init__(transform=transform)
        self.source, self.split, self.size = source, split, whole(f"{split}_size", size, 1)
        samples = [encode(self.scenario(index)) for index in {0, size // 2, size - 1}]
        key = repr((_CACHE_FORMAT, source, size, fingerprint(encode, samples), variant))
        self.path = Path(root) / f"{split}-{sha256(key.encode())[:16]}.graphs"
        self.graphs = self._load(type(samples[0])) or self._build(encode)

    def len(self) -> int:
        return self.size

    def get(self, idx: int) -> Data:
        # A transform may change the graph in place.
        return self.graphs[idx].clone() if self.transform else self.graphs[idx]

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
