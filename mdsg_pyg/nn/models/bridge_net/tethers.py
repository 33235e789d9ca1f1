"""Targets tethered to their starts: the geometry that `bridge-net` moves in. Nothing here is learned."""

from dataclasses import dataclass

import torch
from torch import Tensor
from torch_geometric.data import Batch
from torch_geometric.utils import segment

from mdsg_pyg.kernels.tree import nodes_behind, spanning_forest
from mdsg_pyg.nn.vectors import norm

# Overlong edges are pulled this far inside the range, so that they end up holding and do not just tend to.
_MARGIN = 1e-3
_PULL = 0.6
_SCATTER = 0.3


@dataclass(frozen=True)
class Forest:
    """The targets' spanning trees: `edges` (2, E), and the share of its swarm behind each end, also (2, E)."""

    edges: Tensor
    shares: Tensor


class Tethers:
    """A batch of survivor graphs, each with the radius that its UAVs may fly."""

    def __init__(self, graphs: Batch, radii: Tensor) -> None:
        self.start, self.batch, self.ptr, self.radii = graphs.pos, graphs.batch, graphs.ptr, radii
        self.radius, self.limit = radii[self.batch, None], graphs.limit[self.batch, None]
        self.edge_ptr = self.ptr - torch.arange(len(self.ptr), device=self.ptr.device)

    def opening(self, edges: Tensor, openings: Tensor) -> Tensor:
        """First moves: none for a swarm whose opening is 0, and a different scatter for each other number.

        The scatter is a fixed function of lengths, so it turns and shifts with the swarm, as random noise would not.
        """
        offsets = self.offsets(torch.zeros_like(self.start), edges)
        lengths, numbers = norm(offsets), openings[self.batch[edges[1]], None]
        strengths = (17 * numbers * (lengths + 2 * norm(self.start)[edges[1]])).sin()
        pushes = torch.zeros_like(self.start).index_add_(0, edges[1], strengths * offsets / lengths)
        return self.restrain(_SCATTER * self.radius * pushes)

    def forest(self, moves: Tensor) -> Forest:
        if not moves.isfinite().all():
            raise FloatingPointError("the network's output is not finite")
        edges = spanning_forest((self.start + moves).detach().cpu().numpy(), self.ptr.cpu().numpy())
        behind = nodes_behind(edges, len(moves))
        shares = torch.from_numpy(behind.T / behind.sum(axis=1))
        return Forest(torch.from_numpy(edges.T.copy()).to(moves.device), shares.to(moves.device))

    def offsets(self, moves: Tensor, edges: Tensor) -> Tensor:
        """From the target at each edge's second end to the one at its first."""
        targets = self.start + moves
        return targets.index_select(0, edges[0]) - targets.index_select(0, edges[1])

    def excess(self, moves: Tensor, forest: Forest) -> Tensor:
        """Each swarm's tree length beyond the range; zero if it is connected."""
        beyond = (norm(self.offsets(moves, forest.edges)) - self.limit[forest.edges[0]]).relu()
        return segment(beyond[:, 0], self.edge_ptr, "sum")

    def pull(self, moves: Tensor, forest: Forest) -> Tensor:
        """The fixed pull on both ends of each overlong tree edge."""
        offsets = self.offsets(moves, forest.edges)
        lengths = norm(offsets)
        pulls = offsets * ((lengths - 1 + _MARGIN).relu() * _PULL / lengths)
        return torch.zeros_like(moves).index_add_(0, forest.edges[1], pulls).index_add_(0, forest.edges[0], -pulls)

    def restrain(self, moves: Tensor) -> Tensor:
        """Shorten each move to its radius."""
        return moves * (self.radius / norm(moves).clamp(min=self.radius))
