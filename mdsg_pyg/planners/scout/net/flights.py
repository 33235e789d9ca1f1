"""The training loss: fly real scouts, and differentiate through a linear model of their flight.

The UAVs' knowledge, tethers and stop rule are the compiled ones, and have no gradient. Beside each true position goes a
shift, whose value is zero and whose gradient says how that position would follow a change in the network's output.
"""

import zlib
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
from mdsg_pyg.planners.scout.rule.state import Memory
from mdsg_pyg.planners.scout.watchful import rehearsal
from mdsg_pyg.planners.scout.watchful.margins import brief_watchful
from mdsg_pyg.swarm.scenario import DT, Ints, Scenario

# A watchful scout runs the network once in this many steps.
THINKING_STEPS = 5
_LONGEST_FLIGHT = 450
_SWEEPS = 5
# Gaps are measured against this share of the distance flown, so that a late near miss counts as much as an early one.
_GAP_SCALE = 0.3
# Steps count about equally up to here, and then ever less, so that a long flight does not drown out the short ones.
_EARLY_STEPS = 15


def next_thought(step: int) -> int:
    """The next step at which a prompt scout runs the network. It waits longer as the news slows down."""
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


def thinkers(memory: Memory) -> Ints:
    """The watchful scouts whose heading the network has a say in."""
    return np.flatnonzero(memory.own["searching"] & ~memory.own["done"])


class PromptSwarm:
    """A rehearsal on a clean radio.

    Attributes:
        response: the share of a change of heading that the flight takes up between two thoughts.
        taut: a link passes on a shift along it, if it is longer than this share of the range.
        waiting: steps that pass before anybody can have flown far.
    """

    response = 1.0
    taut = 0.95
    waiting = 0
    next_thought = staticmethod(next_thought)

    def __init__(self, scenario: Scenario) -> None:
        self.rows = scenario.survivors
        self.briefing, self.memory = brief(scenario, self.rows, DT)
        self.positions = self.memory.own["position"]
        self.connected = exchange(self.briefing, self.memory, 0)

    def thinkers(self) -> Ints:
        return np.arange(len(self.rows))

    def fly_on(self, step: int, until: int) -> None:
        self.connected = fly_on(self.briefing, self.memory, step, until)[1]


class WatchfulSwarm(PromptSwarm):
    """A rehearsal with inertia and a real radio, whose luck depends on the scenario alone."""

    response = 0.3
    taut = 0.86
    waiting = 35
    next_thought = staticmethod(lambda step: step + THINKING_STEPS)

    def __init__(self, scenario: Scenario) -> None:
        self.rows = scenario.survivors
        scenario = scenario.replace(max_acceleration=rehearsal.ACCELERATION)
        self.briefing, self.memory = brief_watchful(scenario, self.rows, DT, rehearsal.RADIO)
        seed = zlib.crc32(scenario.positions.tobytes())
        self._world = rehearsal.take_off(scenario, self.briefing, self.memory, _LONGEST_FLIGHT, seed)
        self.positions = self._world.positions
        self.connected = self._world.connected[0]

    def thinkers(self) -> Ints:
        return thinkers(self.memory)

    def fly_on(self, step: int, until: int) -> None:
        rehearsal.fly_on(self.briefing, self.memory, self._world, step, until)
        self.connected = self._world.connected[until]


def flight_loss(network: Any, scenarios: list[Scenario]) -> Tensor:
    """The gaps in each swarm's spanning tree, summed over its flight with the early steps weighted most."""
    kind = WatchfulSwarm if network.watchful else PromptSwarm
    swarms = [swarm for swarm in map(kind, scenarios) if not swarm.connected]
    like = network.gains.weight
    state = like.new_zeros(sum(len(swarm.rows) for swarm in swarms), network.width)
    shifts = turns = like.new_zeros(len(state), 3)
    step = 0
    # A batch with nothing to reconnect must still give every weight a gradient.
    loss = 0 * torch.stack([weight.sum() for weight in network.parameters()]).sum()
    while swarms and step < _LONGEST_FLIGHT:
        sizes = [len(swarm.rows) for swarm in swarms]
        until = kind.next_thought(step)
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
            swarm.fly_on(step, until)
        flying = torch.from_numpy(np.repeat([not swarm.connected for swarm in swarms], sizes)).to(like.device)
        swarms = [swarm for swarm in swarms if not swarm.connected]
        state, shifts, turns = state[flying], shifts[flying], turns[flying]
        step = until
    if not np.isfinite(loss.item()):
        raise FloatingPointError("the network's output is not finite")
    return loss / len(scenarios)


def _sense_all(swarms: list[PromptSwarm], step: int, device: torch.device) -> tuple[Senses, Tensor, Tensor]:
    """The thinkers' senses end to end, their places among all the scouts, and edges from those places to the senses."""
    parts, scouts, edges = [], [], []
    first_scout = first_thinker = 0
    for swarm in swarms:
        thinking = swarm.thinkers()
        part = sense(swarm.briefing, swarm.memory, step, thinking)
        parts.append(part)
        scouts.append(first_scout + thinking)
        neighbours = np.searchsorted(swarm.rows, part.ends[:, 1])
        edges.append(np.stack([first_scout + neighbours, first_thinker + part.ends[:, 0]]))
        first_scout += len(swarm.rows)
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


def _gaps(swarms: list[PromptSwarm], shifts: Tensor) -> Tensor:
    """For each swarm, the norm of how far its spanning tree's edges exceed the range."""
    points = [np.ascontiguousarray(swarm.positions) for swarm in swarms]
    sizes = np.array([len(own) for own in points])
    firsts = sizes.cumsum() - sizes
    tree = np.concatenate([first + spanning_tree(own) for first, own in zip(firsts, points, strict=True)])
    offsets = np.subtract(*np.concatenate(points)[tree.T])
    gap = np.linalg.norm(offsets, axis=1) > 1
    ends = tree[gap].T
    batch = np.repeat(np.arange(len(swarms)), sizes - 1)[gap]
    excess = ((torch.as_tensor(offsets[gap]).to(shifts) + shifts[ends[0]] - shifts[ends[1]]).norm(dim=1) - 1).relu()
    totals = shifts.new_full((len(swarms),), 1e-12).index_add(0, torch.from_numpy(batch).to(shifts.device), excess**2)
    return totals.sqrt()
