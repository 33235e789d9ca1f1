"""Kipf and Welling's GCN on the survivors' graph, with its output squashed into the area."""

import torch
from torch import Tensor

from mdsg_pyg.data import DamageData
from mdsg_pyg.nn.block_operator import Block
from mdsg_pyg.nn.branches import Branches, View
from mdsg_pyg.nn.gco_network import GCONetwork
from mdsg_pyg.swarm.scenario import Scenario


def within(points: Tensor, radius: float | Tensor) -> Tensor:
    """The adjacency matrix of points at most `radius` apart."""
    distances = torch.cdist(points, points, compute_mode="donot_use_mm_for_euclid_dist")
    return (distances <= radius).to(points.dtype).fill_diagonal_(0)


class GCN(GCONetwork):
    """Positions go in as ranges from the centre. In metres, the targets scatter before they learn anything."""

    @staticmethod
    def encode(scenario: Scenario) -> DamageData:
        return DamageData.from_scenario(scenario, max_k=1)

    @property
    def first_k(self) -> int:
        """There is one graph, and `k` widens it to the survivors that many hops away."""
        return self.refinement.k or 1

    def adjacency(self, points: Tensor, radius: float | Tensor) -> Tensor:
        reached = one_hop = within(points, radius)
        for _ in range(min(self.first_k, len(points)) - 1):
            reached = (reached + reached @ one_hop).clamp(max=1).fill_diagonal_(0)
        return reached

    def graph(self, data: DamageData) -> Block:
        adjacency = self.adjacency(data.survivor_pos, data.comm_range)
        scale = (adjacency.sum(dim=1, keepdim=True) + 1).rsqrt()
        return Block(diagonal=scale[None] ** 2, links=(scale * adjacency * scale.T)[None])

    def view(self, data: DamageData) -> View:
        low, high = data.united_pos.aminmax(dim=0)
        middle, half = (low + high) / 2 / data.comm_range, (high - low) / 2 / data.comm_range
        return View(data.start, self.graph(data), data.start, anchor=middle, scale=half)

    def convolve(self, branches: Branches) -> Tensor:
        return super().convolve(branches).tanh()
