"""The training loss: fly real scouts, and differentiate through a linear model of their flight.

The UAVs' knowledge, tethers and stop rule are the compiled ones, and have no gradient. Beside each true position goes a
shift, whose value is zero and whose gradient says how that position would follow a change in the network's output.
"""

from typing import Any

import numpy as np
import torch
from torch import Tensor
from torch_geometric.data import Data

from mdsg_pyg.kernels import in_3d
from mdsg_pyg.kernels.tree import spanning_tree
from mdsg_pyg.planners.scout.rule.briefing import brief
from mdsg_pyg.planners.scout.rule.rehearsal import exchange, fly_on
from mdsg_pyg.planners.scout.rule.senses import Senses, sense
from mdsg_pyg.swarm.scenario import DT, Scenario

_LONGEST_FLIGHT = 450
# A link counts as taut if its length is over this share of the range. A taut link passes on a shift along it.
_TAUT = 0.95
_SWEEPS = 5
# Gaps are measured against this share of the distance flown, so that a late near miss counts as much as an early one.
_GAP_SCALE = 0.3
# Steps count about equally up to here, and then ever less, so that a long flight does not drown out the short ones.
_EARLY_STEPS = 15


def next_thought(step: int) -> int:
    """The next step at which the network runs. Its correction is held meanwhile, for longer as the news slows down."""
    return step + (1 if step < 4 else 2 if step < 16 else 4 if step < 64 else 8)


def formation_graph(scenario: Scenario) -> Data:
    """`pos` is in metres, with a zero height for a 2-D swarm. `alive` is for the simulation, never for the network."""
    return Data(
        pos=torch.from_numpy(in_3d(scenario.positions - scenario.centre)).float(),
        alive=torch.from_numpy(np.isin(np.arange(len(scenario)), scenario.survivors)),
        comm_range=torch.tensor([scenario.comm_range]),
        max_speed=torch.tensor([scenario.max_speed]),
    )


def scenario_of(graph: Data) -> Scenario:
    destroyed = np.flatnonzero(~graph.alive.cpu().numpy())
    return Scenario(graph.pos.cpu().numpy(), destroyed, float(graph.comm_range), float(graph.max_speed))


class _Swarm:
    def __init__(self, scenario: Scenario) -> None:
        self.rows = scenario.survivors
        self.briefing, self.memory = brief(scenario, self.rows, DT)
        self.connected = exchange(self.briefing, self.memory, 0)


def flight_loss(network: Any, scenarios: list[Scenario]) -> Tensor:
    """The gaps in each swarm's spanning tree, summed over its flight with the early steps weighted most."""
    swarms = [swarm for swarm in map(_Swarm, scenarios) if not swarm.connected]
    like = network.gains.weight
    state = like.new_zeros(sum(len(swarm.rows) for swarm in swarms), network.width)
    shifts = like.new_zeros(len(state), 3)
    step = 0
    # A batch with nothing to reconnect must still give every weight a gradient.
    loss = 0 * torch.stack([weight.sum() for weight in network.parameters()]).sum()
    while swarms and step < _LONGEST_FLIGHT:
        sizes = [len(swarm.rows) for swarm in swarms]
        until = next_thought(step)
        stride = swarms[0].briefing.stride
        senses, edges = _sense_all(swarms, step)
        edge_index = torch.from_numpy(edges).to(like.device)
        state, corrections = network(senses, state, state, edge_index)

        wanted = torch.as_tensor(senses.bearings[:, 0]).to(like) + corrections
        # Softer than a unit vector, whose gradient has no bound near zero.
        headings = wanted / (wanted.square().sum(dim=1, keepdim=True) + 0.1).sqrt()
        shifts = shifts + (until - step) * stride * (headings - headings.detach())
        shifts = _through_taut_links(shifts, senses, edge_index)
        gaps = _gaps(swarms, shifts) / (_GAP_SCALE * (until + 3) * stride)
        loss = loss + (until - step) / (until + _EARLY_STEPS) * gaps.log1p().sum()

        for swarm, own in zip(swarms, corrections.detach().cpu().split(sizes), strict=True):
            swarm.memory.own["correction"] = own.numpy()
            swarm.connected = fly_on(swarm.briefing, swarm.memory, step, until)[1]
        flying = torch.from_numpy(np.repeat([not swarm.connected for swarm in swarms], sizes)).to(like.device)
        swarms = [swarm for swarm in swarms if not swarm.connected]
        state, shifts = state[flying], shifts[flying]
        step = until
    if not np.isfinite(loss.item()):
        raise FloatingPointError("the network's output is not finite")
    return loss / len(scenarios)


def _sense_all(swarms: list[_Swarm], step: int) -> tuple[Senses, np.ndarray]:
    """The swarms' senses end to end, and their links as edges from the neighbour to the scout."""
    parts = [sense(swarm.briefing, swarm.memory, step) for swarm in swarms]
    edges, first = [], 0
    for swarm, part in zip(swarms, parts, strict=True):
        edges.append(first + np.stack([np.searchsorted(swarm.rows, part.ends[:, 1]), part.ends[:, 0]]))
        first += len(swarm.rows)
    return Senses(*map(np.concatenate, zip(*parts, strict=True))), np.concatenate(edges, axis=1)


def _through_taut_links(shifts: Tensor, senses: Senses, edge_index: Tensor) -> Tensor:
    taut = senses.links[:, 0] > _TAUT
    directions = torch.as_tensor(senses.links[taut, 2:5]).to(shifts)
    others, own = edge_index[:, torch.from_numpy(taut)]
    for _ in range(_SWEEPS):
        stretch = ((shifts.index_select(0, others) - shifts.index_select(0, own)) * directions).sum(1, keepdim=True)
        shifts = shifts.index_add(0, own, 0.4 * stretch * directions)
    return shifts


def _gaps(swarms: list[_Swarm], shifts: Tensor) -> Tensor:
    """For each swarm, the norm of how far its spanning tree's edges exceed the range."""
    points = [np.ascontiguousarray(swarm.memory.own["position"]) for swarm in swarms]
    sizes = np.array([len(own) for own in points])
    firsts = sizes.cumsum() - sizes
    tree = np.concatenate([first + spanning_tree(own) for first, own in zip(firsts, points, strict=True)])
    offsets = np.subtract(*np.concatenate(points)[tree.T])
    gap = np.linalg.norm(offsets, axis=1) > 1
    ends = tree[gap].T
    owners = np.repeat(np.arange(len(swarms)), sizes - 1)[gap]
    excess = ((torch.as_tensor(offsets[gap]).to(shifts) + shifts[ends[0]] - shifts[ends[1]]).norm(dim=1) - 1).relu()
    totals = shifts.new_full((len(swarms),), 1e-12).index_add(0, torch.from_numpy(owners).to(shifts.device), excess**2)
    return totals.sqrt()
