"""One round of `mdsg-net`: learned messages, then the paper's convolution with learned weights."""

from typing import NamedTuple

import torch
from torch import Tensor
from torch.nn import Linear

from mdsg_pyg.nn.gco import BipartiteGCO
from mdsg_pyg.nn.models.mdsg_net.copies import Copies
from mdsg_pyg.nn.models.mdsg_net.graph import KS
from mdsg_pyg.nn.models.mdsg_net.survey import DEGREE, EDGE_FEATURES, NODE_FEATURES, Survey

# What an output of 1 means for a steady pull, in grains.
_PULL = 0.3
# A move of less than this many grains is not made, so that a UAV with nothing to do stays exactly where it is.
_LEAST_MOVE = 0.03


class Progress(NamedTuple):
    """A row for each survivor of each copy: its move, the last change in that, its state, and its MDSGs' pulls."""

    moves: Tensor
    changes: Tensor
    state: Tensor
    pulls: Tensor


class Round(torch.nn.Module):
    r"""Moves the targets :math:`\mathbf{X}` to :math:`(\mathbf{I} - \mathbf{L}_w) \mathbf{X}`, plus a drift, where

    .. math::
        \mathbf{m}_{ji} = \mathrm{ReLU}(\mathbf{A}\mathbf{h}_i + \mathbf{B}\mathbf{h}_j + \mathbf{C}\mathbf{e}_{ji}),
        \qquad w_{ji} = (\mathbf{a}^\top \mathbf{m}_{ji} \, s_{ji} + \mathbf{b}^\top \mathbf{m}_{ji} \, g) / d_{ji}.

    Here d is an edge's length, s its excess over the range, and g the copy's grain. The messages update the states h
    through a gate. The states give the drift: a gain on each MDSG's pull, on the way to the centroid, on the move so
    far and on its last change. The outputs start at zero, so that an untrained round moves nobody.
    """

    def __init__(self, width: int) -> None:
        super().__init__()
        messages = max(3 * width // 4, 1)
        self.lin_own = Linear(width, messages)
        self.lin_other = Linear(width, messages, bias=False)
        self.lin_edge = Linear(EDGE_FEATURES, messages, bias=False)
        self.cell = Linear(messages + NODE_FEATURES + width, 2 * width)
        self.lin_weight = Linear(messages, 2)
        self.lin_gains = Linear(width, len(KS) + 4)
        self.conv = BipartiteGCO(3, None, epsilon=1.0)
        for output in (self.lin_weight, self.lin_gains):
            torch.nn.init.zeros_(output.weight)
            torch.nn.init.zeros_(output.bias)

    def forward(self, copies: Copies, progress: Progress, seen: Survey) -> Progress:
        moves, changes, state, pulls = progress
        sources = torch.from_numpy(seen.neighbours).to(moves.device).view(-1)
        edges, nodes = (torch.from_numpy(features).to(moves) for features in (seen.edges, seen.nodes))
        messages = self.lin_other(state).index_select(0, sources)
        messages = messages.addmm_(edges.view(-1, EDGE_FEATURES), self.lin_edge.weight.T).view(len(state), DEGREE, -1)
        messages = messages.add_(self.lin_own(state)[:, None]).relu_()
        heard = messages.sum(dim=1) / (DEGREE / 2)
        gate, news = self.cell(torch.cat([heard, nodes, state], dim=1)).tanh_().chunk(2, dim=1)
        state = state.lerp(news, 0.5 + 0.5 * gate)

        wanted = self._convolved(copies, copies.start + moves, sources, messages) - copies.start
        gains = self.lin_gains(state)
        inward, shrink, onward, momentum = gains[:, len(KS) :].split(1, dim=1)
        # A long chain closes slowly from link to link, so the way inwards also comes in the measure of all its gaps.
        excess = torch.from_numpy(seen.excess).to(moves).minimum(copies.radii)[copies.owners, None]
        drift = _PULL * copies.grain * (gains[:, : len(KS), None] * pulls).sum(dim=1)
        drift = drift + (_PULL * copies.radius * inward + shrink * excess) * copies.inward
        wanted = wanted + drift + onward * moves + momentum * changes
        moved = _within_radius(wanted, copies)
        return Progress(moved, moved - moves, state, pulls)

    def _convolved(self, copies: Copies, targets: Tensor, sources: Tensor, messages: Tensor) -> Tensor:
        lengths = edge_lengths(targets, sources)
        # Transposed, since products with a long last axis are several times faster.
        outputs = self.lin_weight.bias[:, None].addmm(self.lin_weight.weight, messages.flatten(0, 1).T)
        spring, steady = outputs.view(2, -1, DEGREE)
        tension = spring * (lengths - copies.reach).relu() + steady * (_PULL * copies.grain)
        weights = tension / lengths.clamp(min=0.2)
        owners = torch.arange(len(targets), device=targets.device).repeat_interleave(DEGREE)
        return self.conv(targets, torch.stack([sources, owners]), edge_weight=weights.view(-1))


def _within_radius(wanted: Tensor, copies: Copies) -> Tensor:
    flights = norm(wanted)
    moves = wanted * (copies.radius / flights).clamp(max=1)
    # A UAV that stays where it is keeps its gradient, or an untrained network would never learn to move.
    return moves - moves.detach() * (flights < _LEAST_MOVE * copies.grain)


def norm(vectors: Tensor) -> Tensor:
    """Row lengths of shape (N, 1), with a gradient at zero. A product is faster than a sum along an axis of three."""
    return (vectors.square() @ vectors.new_ones(3, 1) + 1e-12).sqrt()


def edge_lengths(targets: Tensor, sources: Tensor) -> Tensor:
    """(N, DEGREE), from each target to those of its neighbours."""
    offsets = targets.index_select(0, sources).view(-1, DEGREE, 3) - targets[:, None]
    return norm(offsets.view(-1, 3)).view(-1, DEGREE)
