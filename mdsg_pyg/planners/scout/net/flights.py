"""The training loss: fly real scouts, and differentiate through a linear model of their flight.

The UAVs' knowledge, tethers and stop rule are the compiled ones, and have no gradient. Beside each true position goes a
shift, whose value is zero and whose gradient says how that position would follow a change in the network's output.
"""

import zlib
from typing import Any, NamedTuple

import numpy as np
import torch
from numpy.typing import NDArray
from torch import Tensor
from torch_geometric.data import Data

from mdsg_pyg.kernels import in_3d
from mdsg_pyg.kernels.tree import spanning_forest
from mdsg_pyg.planners.scout.rehearsal import ACCELERATION, RADIO, Rehearsal
from mdsg_pyg.planners.scout.rule.briefing import brief
from mdsg_pyg.planners.scout.rule.senses import Senses, sense
from mdsg_pyg.planners.scout.rule.state import Memory
from mdsg_pyg.planners.scout.watchful.margins import brief_watchful
from mdsg_pyg.swarm.scenario import DT, Scenario

# A watchful scout runs the network once in this many steps.
THINKING_STEPS = 5
_LONGEST_FLIGHT = 450
_SWEEPS = 5
# Gaps are measured against this share of the distance flown, so that a late near miss counts as much as an early one.
_GAP_SCALE = 0.3
# Steps count about equally up to here, and then ever less, so that a long flight does not drown out the short ones.
_EARLY_STEPS = 15


class _LinearModel(NamedTuple):
    """How a flight follows the network.

    Attributes:
        response: the share of a change of heading that the flight takes up between two thoughts.
        taut: a link passes on a shift along it, if it is longer than this share of the range.
        waiting: steps that pass before anybody can have flown far.
    """

    response: float
    taut: float
    waiting: int


_PROMPT = _LinearModel(response=1.0, taut=0.95, waiting=0)
_WATCHFUL = _LinearModel(response=0.3, taut=0.86, waiting=35)


def thinking_period(step: int) -> int:
    """A prompt scout runs the network at the multiples of this. It waits longer as the news slows down."""
    return 1 if step < 4 else 2 if step < 16 else 4 if step < 64 else 8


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


def thinkers(memory: Memory) -> NDArray[np.bool_]:
    """The scouts whose heading the network has a say in."""
    return memory.own["searching"] & ~memory.own["done"]


def _rehearse(scenario: Scenario, watchful: bool) -> Rehearsal:
    """On a clean radio, or with inertia and a real radio whose luck depends on the scenario alone."""
    if not watchful:
        return Rehearsal(*brief(scenario, scenario.survivors, DT), scenario.dim)
    scouts = brief_watchful(scenario.replace(max_acceleration=ACCELERATION), scenario.survivors, DT, RADIO)
    return Rehearsal(*scouts, scenario.dim, seed=zlib.crc32(scenario.positions.tobytes()))


def flight_loss(network: Any, scenarios: list[Scenario]) -> Tensor:
    """The gaps in each swarm's spanning tree, summed over its flight with the early steps weighted most."""
    kind = _WATCHFUL if network.watchful else _PROMPT
    swarms = [_rehearse(scenario, network.watchful) for scenario in scenarios]
    swarms = [swarm for swarm in swarms if not swarm.connected[-1]]
    like = network.gains.weight
    state = like.new_zeros(sum(len(swarm.positions) for swarm in swarms), network.width)
    shifts = turns = like.new_zeros(len(state), 3)
    step = 0
    # A batch with nothing to reconnect must still give every weight a gradient.
    loss = 0 * torch.stack([weight.sum() for weight in network.parameters()]).sum()
    while swarms and step < _LONGEST_FLIGHT:
        sizes = [len(swarm.positions) for swarm in swarms]
        until = step + (THINKING_STEPS if network.watchful else thinking_period(step))
        stride = swarms[0].briefing.stride
        senses, scouts, edge_index = _sense_all(swarms, step, like.device)
        thought, found = network(senses, state[scouts], state, edge_index)
        state = state.index_copy(0, scouts, thought)
        corrections = torch.zeros_like(shifts).index_copy(0, scouts, found)

        wanted = torch.as_tensor(senses.bearings[:, 0]).to(like) + found
        # Softer than a unit vector, whose gradient has no bound near zero.
        headings = wanted / (wanted.square().sum(dim=1, keepdim=True) + 0.1).sqrt()
        turns = ((1 - kind.response) * turns).index_add(0, scouts, kind.response * (headings - headings.detach()))
        shifts = shifts + (until - step) * stride * turns
        shifts = _through_taut_links(shifts, senses, edge_index[0], scouts[edge_index[1]], kind.taut)
        gaps = _gaps(swarms, shifts) / (_GAP_SCALE * (max(until - kind.waiting, 0) + 3) * stride)
        loss = loss + (until - step) / (until + _EARLY_STEPS) * gaps.log1p().sum()

        for swarm, own in zip(swarms, corrections.detach().cpu().split(sizes), strict=True):
            swarm.memory.own["correction"] = own.numpy()
            swarm.fly_to(until)
        flying = torch.from_numpy(np.repeat([not swarm.connected[-1] for swarm in swarms], sizes)).to(like.device)
        swarms = [swarm for swarm in swarms if not swarm.connected[-1]]
        state, shifts, turns = state[flying], shifts[flying], turns[flying]
        step = until
    if not np.isfinite(loss.item()):
        raise FloatingPointError("the network's output is not finite")
    return loss / len(scenarios)


def _sense_all(swarms: list[Rehearsal], step: int, device: torch.device) -> tuple[Senses, Tensor, Tensor]:
    """The thinkers' senses end to end, their places among all the scouts, and edges from those places to the senses."""
    parts, scouts, edges = [], [], []
    first_scout = first_thinker = 0
    for swarm in swarms:
        thinking = np.flatnonzero(thinkers(swarm.memory))
        part = sense(swarm.briefing, swarm.memory, step, thinking)
        parts.append(part)
        scouts.append(first_scout + thinking)
        neighbours = np.searchsorted(swarm.memory.own["row"], part.ends[:, 1])
        edges.append(np.stack([first_scout + neighbours, first_thinker + part.ends[:, 0]]))
        first_scout += len(swarm.positions)
        first_thinker += len(thinking)
    places, edge_index = (torch.from_numpy(np.concatenate(some, axis=-1)).to(device) for some in (scouts, edges))
    return Senses(*map(np.concatenate, zip(*parts, strict=True))), places, edge_index


def _through_taut_links(shifts: Tensor, senses: Senses, others: Tensor, own: Tensor, taut_length: float) -> Tensor:
    taut = senses.links[:, 0] > taut_length
    directions = torch.as_tensor(senses.links[taut, 2:5]).to(shifts)
    others, own = torch.stack([others, own])[:, torch.from_numpy(taut)]
    for _ in range(_SWEEPS):
        stretch = ((shifts.index_select(0, others) - shifts.index_select(0, own)) * directions).sum(1, keepdim=True)
        shifts = shifts.index_add(0, own, 0.4 * stretch * directions)
    return shifts


def _gaps(swarms: list[Rehearsal], shifts: Tensor) -> Tensor:
    """For each swarm, the norm of how far its spanning tree's edges exceed the range."""
    points = np.concatenate([swarm.positions for swarm in swarms])
    ptr = np.cumsum([0, *(len(swarm.positions) for swarm in swarms)])
    tree = spanning_forest(points, ptr)
    offsets = np.subtract(*points[tree.T])
    gap = np.linalg.norm(offsets, axis=1) > 1
    ends = tree[gap].T
    batch = np.repeat(np.arange(len(swarms)), np.diff(ptr) - 1)[gap]
    excess = ((torch.as_tensor(offsets[gap]).to(shifts) + shifts[ends[0]] - shifts[ends[1]]).norm(dim=1) - 1).relu()
    totals = shifts.new_full((len(swarms),), 1e-12).index_add(0, torch.from_numpy(batch).to(shifts.device), excess**2)
    return totals.sqrt()
