"""One damage scenario as a bipartite PyG graph."""

from typing import Any

import numpy as np
import torch
from torch import Tensor
from torch_geometric.data import Batch, Data

from mdsg_pyg.data.batch_edges import BatchEdges
from mdsg_pyg.swarm.mdsg import MDSG, edges_within
from mdsg_pyg.swarm.scenario import Scenario


class DamageData(Data):
    """The united MDSGs of a scenario, for every k.

    The MDSGs are nested, so each edge is stored once, with the least k that has it. That is what lets
    scenarios of different N and K share a batch.

    Attributes:
        survivor_pos: (survivors, dim) metres from `centre`.
        destroyed_pos: (destroyed, dim) metres from `centre`.
        edge_index: (2, E), with rows of `survivor_pos` above and rows of `destroyed_pos` below. It does not count rows
            of `united_pos`: for a layer that takes one set of nodes, use `united_edge_index` or `ToPlainData`.
        edge_hops: (E,) the hops that each edge spans.
        max_k: the paper's K.
        centre: (1, dim) the mean position before the damage, in double precision.
        comm_range: metres.
    """

    @classmethod
    def from_scenario(cls, scenario: Scenario, max_k: int | None = None, most_links: int | None = None) -> "DamageData":
        """With the MDSGs up to `max_k` hops, or by default up to the paper's K. See `edges_within` for `most_links`."""
        if max_k:
            edges, hops = edges_within(scenario, max_k, most_links)
        else:
            mdsg = MDSG(scenario)
            max_k, edges = mdsg.max_k, mdsg.edges(mdsg.max_k)
            hops = mdsg.hops[edges[0], edges[1]].astype(np.int64)
        centred = torch.from_numpy(scenario.positions - scenario.centre).float()
        return cls(
            survivor_pos=centred[scenario.survivors.copy()],
            destroyed_pos=centred[scenario.destroyed.copy()],
            edge_index=torch.from_numpy(edges),
            edge_hops=torch.from_numpy(hops.astype(np.int16)),
            max_k=torch.tensor([max_k]),
            centre=torch.from_numpy(scenario.centre)[None],
            num_nodes=len(scenario),
            comm_range=torch.tensor([scenario.comm_range]),
        )

    @property
    def centre(self) -> Tensor:
        if "centre_parts" not in self:
            return self["centre"]  # as the first release pickled it
        parts = self.centre_parts
        return (parts.cpu() if parts.is_mps else parts).double().sum(dim=1)

    @centre.setter
    def centre(self, centre: Tensor) -> None:
        """Stored as three single-precision parts that add up to it exactly, since Apple's GPUs hold no doubles."""
        parts, rest = [], centre.double()
        for _ in range(3):
            parts.append(rest.float())
            rest = rest - parts[-1]
        self.centre_parts = torch.stack(parts, dim=1)

    @property
    def survivor_batch(self) -> Tensor:
        """The scenario of each row of `survivor_pos`."""
        return self._batch_of("survivor_pos")

    @property
    def destroyed_batch(self) -> Tensor:
        return self._batch_of("destroyed_pos")

    @property
    def survivor_mask(self) -> Tensor:
        """Which rows of `united_pos` are survivors."""
        return self._united_order() < len(self.survivor_pos)

    @property
    def united_pos(self) -> Tensor:
        """The paper's X_d: the survivors' positions, then the destroyed. A batch goes scenario by scenario."""
        return torch.cat([self.survivor_pos, self.destroyed_pos])[self._united_order()]

    @property
    def start(self) -> Tensor:
        """The survivors' positions in units of the range."""
        return self.survivor_pos / self.comm_range[self.survivor_batch, None]

    def edge_index_at(self, k: int) -> Tensor:
        """The bipartite edges of the k-hop MDSG. In a batch, a scenario whose K is below k gives those of K."""
        return self._with_batch(self.edge_index[:, self.edge_hops <= k], (self.survivor_batch, self.destroyed_batch))

    def united_edge_index(self, k: int) -> Tensor:
        """The same edges in both directions, between rows of `united_pos`."""
        survivors, destroyed = self.edge_index_at(k)
        one_way = self._united_order().argsort()[torch.stack([survivors, destroyed + len(self.survivor_pos)])]
        return self._with_batch(torch.cat([one_way, one_way.flip(0)], dim=1), self.batch)

    def _batch_of(self, key: str) -> Tensor:
        firsts = self._slice_dict[key] if isinstance(self, Batch) else torch.tensor([0, len(self[key])])
        return torch.repeat_interleave(firsts.diff()).to(self[key].device)

    def _united_order(self) -> Tensor:
        return torch.cat([self.survivor_batch, self.destroyed_batch]).argsort(stable=True)

    def _with_batch(self, edges: Tensor, node_batch: object) -> Tensor:
        return BatchEdges.of(edges, node_batch) if isinstance(self, Batch) else edges

    def __inc__(self, key: str, value: Any, *args: Any, **kwargs: Any) -> Any:
        if key == "edge_index":
            return torch.tensor([[len(self.survivor_pos)], [len(self.destroyed_pos)]])
        return super().__inc__(key, value, *args, **kwargs)
