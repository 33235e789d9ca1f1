"""How a step learns of an aim: it is shown that aim's gradient, so a new aim needs no features of its own."""

from typing import NamedTuple

import torch
from torch import Tensor
from torch.nn import Linear

from mdsg_pyg.errors import InputError
from mdsg_pyg.nn.models.mdsg_net.aim import Aim, AimGraph
from mdsg_pyg.nn.models.mdsg_net.copies import Copies
from mdsg_pyg.nn.models.mdsg_net.features import Edge
from mdsg_pyg.nn.models.mdsg_net.round import zeroed
from mdsg_pyg.nn.models.mdsg_net.step import PULL, Way, offsets
from mdsg_pyg.nn.vectors import dot, norm

_FEATURES = 6
# A link counts as taut over about this last share of the range.
_TAUT = 0.04


class Slope(NamedTuple):
    """An aim's `cost` for each copy, and the way `downhill` for each row, whose length is at most 1."""

    cost: Tensor
    downhill: Tensor


class Guide(torch.nn.Module):
    """The layers that an aim adds. With no `gain` they start at zero, so a network plans as before until trained."""

    def __init__(self, width: int, gain: float) -> None:
        super().__init__()
        self.lin_state = zeroed(Linear(_FEATURES, width, bias=False))
        self.lin_gain = zeroed(Linear(width + _FEATURES, 1))
        torch.nn.init.constant_(self.lin_gain.bias, gain)

    def forward(self, x: Tensor, features: Tensor, downhill: Tensor, scale: Tensor) -> Tensor:
        """The shift of each target, from the states that the step has given."""
        return PULL * scale * self.lin_gain(torch.cat([x, features], dim=1)) * downhill


def aim_graph(copies: Copies, number: int) -> AimGraph:
    """For the aim of that number. Its tensors can be differentiated through, even in inference mode."""
    graphs = copies.graphs
    with torch.inference_mode(False):
        sites, site_batch = copies.copied(graphs[f"site_count_{number}"])
        start, batch = copies.start.clone(), copies.batch.clone()
        return AimGraph(start, batch, graphs[f"sites_{number}"][sites], site_batch, graphs.sensing_range[copies.swarm])


def slope(aim: Aim, graph: AimGraph, moves: Tensor, copies: Copies) -> Slope:
    """The gradient is divided by its greatest length in each copy, so that the aim's units do not matter."""
    with torch.inference_mode(False), torch.enable_grad():
        targets = (graph.start + moves.detach()).requires_grad_()
        cost = aim(targets, graph)
        if not isinstance(cost, Tensor) or cost.shape != (graph.num_graphs,):
            given = f"shape {tuple(cost.shape)}" if isinstance(cost, Tensor) else f"a {type(cost).__name__}"
            raise InputError(f"the aim {aim.name} must give one cost for each copy, not {given}")
        (gradient,) = torch.autograd.grad(cost.sum(), targets, allow_unused=True) if cost.requires_grad else [None]
    if gradient is None:
        raise InputError(f"the aim {aim.name} has no gradient; work its cost out from the targets, with torch")
    if not cost.isfinite().all():
        raise InputError(f"the aim {aim.name} gives a cost that is not finite")
    # A root has no gradient at zero, which is where every move begins.
    gradient = gradient.nan_to_num(0.0)
    return Slope(cost.detach(), -gradient / copies.per_copy(norm(gradient), "max")[copies.batch])


@torch.no_grad()
def describe(
    downhill: Tensor, pos: Tensor, edge_index: Tensor, edge_attr: Tensor, ways: Tensor, copies: Copies
) -> Tensor:
    """Features (n, 6) of the way downhill."""
    to_neighbours = offsets(pos, edge_index[0])
    lengths = norm(to_neighbours)
    in_tree = edge_attr[:, Edge.IN_TREE].view_as(lengths)
    taut = in_tree * (1 + (lengths - 1) / _TAUT).sigmoid()
    held_back = (taut * dot(to_neighbours / lengths, -downhill[:, None]).relu()).amax(dim=1)
    theirs = (in_tree * downhill[edge_index[0]].view_as(to_neighbours)).mean(dim=1)
    onward, momentum, closing = dot(ways[:, [Way.ONWARD, Way.MOMENTUM, Way.CLOSING]], downhill[:, None]).unbind(1)
    fine = torch.nn.functional.softsign(torch.cat([momentum, closing], dim=1) * (6 / copies.row_scale))
    coarse = [norm(downhill), held_back, 3 * dot(theirs, downhill), onward / copies.row_radius]
    return torch.cat([*coarse, fine], dim=1)
