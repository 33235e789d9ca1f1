"""What one round of `mdsg-net` asks of a step, and the step that has only constants."""

from enum import IntEnum
from typing import ClassVar

import torch
from torch import Tensor

from mdsg_pyg.errors import finite
from mdsg_pyg.nn.gco import BipartiteGCO
from mdsg_pyg.nn.models.mdsg_net.features import DEGREE, Edge, Node
from mdsg_pyg.nn.rebuildable import Rebuildable
from mdsg_pyg.nn.vectors import norm

# What a gain of 1 means for a steady pull, in units of the scale.
PULL = 0.3
# Links are drawn this far inside the range, or by this share of the scale if that is less, so that they hold.
_SLACK = 0.003
_SLACK_OF_SCALE = 0.05
# An edge that is shorter than this has no direction worth pulling along.
_SHORT = 0.2


class Way(IntEnum):
    """The vectors of `ways`. Each has a length at which a gain of about 1 suits it."""

    MDSG_1 = 0  # to the mean of the destroyed UAVs within 1 hop
    MDSG_2 = 1
    MDSG_4 = 2
    INWARD = 3  # to the centroid, in the measure of the radius
    SHRINK = 4  # the same, in the measure of the tree's excess
    ONWARD = 5  # the move so far
    MOMENTUM = 6  # its last change
    CLOSING = 7  # the shift of its sub-net that would close every gap


class Step(Rebuildable):
    """One round: it gives each survivor a new state and a new target. The search then cuts moves off at the radius.

    A subclass supplies `forward(x, pos, edge_index, edge_attr, batch, node_attr, ways, scale)`.
    Lengths are in units of the range. A step that adds up only `ways` and the offsets of edges turns with the swarm.

    Shapes:
        - `x` (n, width) the states, and `pos` (n, 3) the targets. It returns both, changed.
        - `edge_index` (2, 6 n) has six edges into each row, in the order of the rows. A spare one is a self-loop.
        - `edge_attr` (6 n, len(Step.Edge)), `node_attr` (n, len(Step.Node)) and `ways` (n, len(Step.Way), 3).
        - `batch` (n,) gives each row's copy, and `scale` (n, 1) its radius, or the range if that is less.
    """

    Edge: ClassVar = Edge
    Node: ClassVar = Node
    Way: ClassVar = Way

    def __init__(self) -> None:
        super().__init__()
        self.conv = BipartiteGCO(3, None, epsilon=1.0, targets_only=True)

    def convolve(self, pos: Tensor, edge_index: Tensor, scale: Tensor, spring: Tensor, steady: Tensor) -> Tensor:
        """The paper's (I - L) X. Each edge pulls by `spring` times its excess, plus `steady`; both are (n, 6)."""
        lengths = norm(offsets(pos, edge_index[0]))[..., 0]
        tension = spring * (lengths - reach(scale)).relu() + steady * (PULL * scale)
        return self.conv(pos, edge_index, edge_weight=(tension / lengths.clamp(min=_SHORT)).view(-1))


class Springs(Step):
    """The control: a spring on each overlong edge of the tree, and a constant gain on four of the ways."""

    def __init__(
        self,
        spring: float = 0.8,
        momentum: float = 0.7,
        closing: float = 0.12,
        shrink: float = 0.0,
        onward: float = 0.0,
    ) -> None:
        super().__init__()
        self.spring = finite("spring", spring)
        gains = {Way.MOMENTUM: momentum, Way.CLOSING: closing, Way.SHRINK: shrink, Way.ONWARD: onward}
        self.gains = [finite(way.name.lower(), gains.get(way, 0.0)) for way in Way]

    def forward(
        self,
        x: Tensor,
        pos: Tensor,
        edge_index: Tensor,
        edge_attr: Tensor,
        batch: Tensor,
        node_attr: Tensor,
        ways: Tensor,
        scale: Tensor,
    ) -> tuple[Tensor, Tensor]:
        springs = self.spring * edge_attr[:, Edge.IN_TREE].view(-1, DEGREE)
        pulled = self.convolve(pos, edge_index, scale, springs, torch.zeros_like(springs))
        return x, pulled + pos.new_tensor(self.gains) @ ways


def reach(scale: Tensor) -> Tensor:
    """The length to which links are drawn."""
    return 1 - (_SLACK_OF_SCALE * scale).clamp(max=_SLACK)


def offsets(pos: Tensor, neighbours: Tensor) -> Tensor:
    """(n, 6, 3), from each target to those of its neighbours."""
    return pos.index_select(0, neighbours).view(-1, DEGREE, 3) - pos[:, None]
