"""Copies of swarms, on their way through the rounds."""

from collections.abc import Sequence
from typing import Protocol

import torch
from torch import Tensor

from mdsg_pyg.nn.models.mdsg_net.aim import Aim
from mdsg_pyg.nn.models.mdsg_net.copies import Copies
from mdsg_pyg.nn.models.mdsg_net.features import DEGREE
from mdsg_pyg.nn.models.mdsg_net.guide import Guide, Slope, aim_graph, describe, slope
from mdsg_pyg.nn.models.mdsg_net.step import PULL, Step
from mdsg_pyg.nn.vectors import norm

# The noise is drawn again after this many rounds, so that a copy which is stuck tries other gaps.
_ROUNDS_PER_DRAW = 6
# A move of less than this share of the scale is not made, so that a UAV with nothing to do stays exactly where it is.
_LEAST_MOVE = 0.03
# Links that are taut from the start can settle only by small moves.
_LEAST_UNBROKEN_MOVE = 0.001
# This share of a move's gradient goes back into the round before. With all of it, gradients explode.
_DAMPING = 0.85
# The aims' pull fades to nothing over this share of the rounds, so that the links can settle.
_FADED_BY = 0.85


class Parts(Protocol):
    """What the rounds and the search use of a network."""

    round: Step
    aims: Sequence[Aim]
    guides: Sequence[Guide]
    rounds: int
    copies: int | None
    fixed_tree: bool
    distance_weight: float
    keep_rounds: bool


class Rounds:
    """Holds a row for each survivor of each copy: its move, the last change in that, and its state.

    Attributes:
        seen: the survey of the present targets.
        aims: each aim, with the copies as it sees them.
    """

    def __init__(self, network: Parts, copies: Copies, count: int, moves: Tensor) -> None:
        """`count` rounds are meant. They begin from the `moves`, cut off at the radius, and from `graphs.state`."""
        self._network, self._count, self.done = network, count, 0
        self.moves, self._changes = _within_radius(moves.detach(), copies), torch.zeros_like(moves)
        self._state = copies.graphs.state[copies.rows]
        self._slopes: list[Slope] = []
        self._take(copies)

    def advance(self, guided: bool = True) -> None:
        """One round, in which the aims pull only if it is `guided`."""
        copies, seen, moves = self.copies, self.seen, self.moves
        if moves.requires_grad:
            moves, self._changes = (one.detach().lerp(one, _DAMPING) for one in (moves, self._changes))
        edge_attr, node_attr, closing, excess = (torch.from_numpy(array).to(moves) for array in seen[1:])
        edge_index, edge_attr = torch.stack([self.neighbours, self._listeners]), edge_attr.flatten(0, 1)
        # A long chain closes slowly from link to link, so the way inwards also comes in the measure of all its gaps.
        shrink = excess.minimum(copies.radius)[copies.batch, None] * copies.inward
        ways = torch.cat([self._steady_ways, torch.stack([shrink, moves, self._changes, closing], dim=1)], dim=1)
        x, pos = self._state, copies.start + moves
        fading = max(1 - self.done / (_FADED_BY * self._count), 0) if guided else 0
        # The first round always asks the aims, so that a faulty one is named even if no copy connects.
        if fading or not self.done:
            downhills = [fading * one.downhill for one in self.slopes()]
        else:
            downhills = [torch.zeros_like(moves) for _ in self.aims]
        shown = [describe(downhill, pos, edge_index, edge_attr, ways, copies) for downhill in downhills]
        for guide, features in zip(self._network.guides, shown, strict=True):
            x = x + guide.lin_state(features)
        x, pos = self._network.round(x, pos, edge_index, edge_attr, copies.batch, node_attr, ways, copies.row_scale)
        for guide, features, downhill in zip(self._network.guides, shown, downhills, strict=True):
            pos = pos + guide(x, features, downhill, copies.row_scale)
        self.moves = _within_radius(pos - copies.start, copies)
        self._changes, self._state = self.moves - moves, x
        self.done += 1
        self._look()

    def slopes(self) -> list[Slope]:
        """Those of each aim at the present targets. Most rounds of a race never need them."""
        if not self._slopes:
            self._slopes = [slope(aim, graph, self.moves, self.copies) for aim, graph in self.aims]
        return self._slopes

    def keep(self, kept: Tensor) -> None:
        """Drop the other copies."""
        rows = kept.to(self.moves.device)[self.copies.batch]
        self.moves, self._changes, self._state = self.moves[rows], self._changes[rows], self._state[rows]
        self._take(self.copies.only(kept))

    def _take(self, copies: Copies) -> None:
        self.copies = copies
        self.aims = [(aim, aim_graph(copies, number)) for number, aim in enumerate(self._network.aims)]
        self._listeners = torch.arange(len(copies.batch), device=copies.batch.device).repeat_interleave(DEGREE)
        pulls = copies.row_scale[..., None] * copies.graphs.pulls[copies.rows]
        self._steady_ways = PULL * torch.cat([pulls, (copies.row_radius * copies.inward)[:, None]], dim=1)
        self._look()

    def _look(self) -> None:
        draw = 0 if self._network.fixed_tree else self.done // _ROUNDS_PER_DRAW
        self.seen = self.copies.survey(self.moves, self._changes, draw, self._network.fixed_tree)
        self.neighbours = torch.from_numpy(self.seen.neighbours).to(self.moves.device).view(-1)
        self._slopes = []


def _within_radius(wanted: Tensor, copies: Copies) -> Tensor:
    flights = norm(wanted)
    moves = wanted * (copies.row_radius / flights).clamp(max=1)
    least = _LEAST_UNBROKEN_MOVE if copies.unbroken else _LEAST_MOVE
    # A UAV that stays where it is keeps its gradient, or an untrained network would never learn to move.
    return moves - moves.detach() * (flights < least * copies.row_scale)
