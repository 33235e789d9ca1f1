"""Fly a swarm of watchful scouts inside compiled calls, for training and tuning.

Scores never come from here. The radio has a rate, a fade, a drift and a start spread, and no other fault. A test holds
these flights equal to the simulator's where nothing is left to chance.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from mdsg_pyg.kernels import in_3d
from mdsg_pyg.kernels.compiling import kernel
from mdsg_pyg.kernels.kdtree import squared_distance
from mdsg_pyg.kernels.tree import join
from mdsg_pyg.kernels.triples import plus, row_of, store, triple
from mdsg_pyg.planners.scout.rule.rehearsal import deliver
from mdsg_pyg.planners.scout.rule.state import Briefing, Memory
from mdsg_pyg.planners.scout.watchful.news import hear, speak
from mdsg_pyg.planners.scout.watchful.steering import choose_moves, with_inertia
from mdsg_pyg.planners.scout.watchful.tracking import locate
from mdsg_pyg.planners.scout.watchful.watch import choose_drives
from mdsg_pyg.swarm.fading import FADE_REACH, FADE_SLOPE
from mdsg_pyg.swarm.radio import Radio
from mdsg_pyg.swarm.scenario import Scenario

# The conditions in which watchful scouts are tuned and trained.
ACCELERATION = 2.5
RADIO = Radio(rate=2.0, fade=0.1, drift=1.5, start_spread=2.0)


class World(NamedTuple):
    """The truth about each scout, of which it knows nothing, and for each step whether the swarm was connected."""

    positions: NDArray
    moves: NDArray
    biases: NDArray
    phases: NDArray
    dim: int
    connected: NDArray
    chance: np.random.Generator


def take_off(scenario: Scenario, briefing: Briefing, memory: Memory, steps: int, seed: int) -> World:
    """A world for a flight of up to `steps`, after the first exchange."""
    chance = np.random.default_rng(seed)
    count = len(memory.own)
    memory.own["started"] = chance.integers(briefing.margins.start_spread + 1, size=count)
    world = World(
        positions=briefing.slots[scenario.survivors],
        moves=np.zeros((count, 3)),
        biases=in_3d(chance.normal(0, briefing.margins.drift, (count, scenario.dim))),
        phases=chance.random(count),
        dim=scenario.dim,
        connected=np.zeros(steps + 1, bool),
        chance=chance,
    )
    _exchange(briefing, memory, world, 0)
    return world


@kernel
def fly_on(briefing: Briefing, memory: Memory, world: World, step: int, until: int) -> None:
    """From the exchange of `step` to that of `until`."""
    margins = briefing.margins
    wander = margins.drift * math.sqrt(1 - margins.drift_kept**2)
    for now in range(step, until):
        choose_moves(briefing, memory, now)
        for i in range(len(memory.own)):
            move = with_inertia(triple(memory.own[i].command), row_of(world.moves, i), margins.acceleration)
            store(world.moves[i], move)
            store(world.positions[i], plus(row_of(world.positions, i), 1.0, move))
            for axis in range(world.dim):
                world.biases[i, axis] = margins.drift_kept * world.biases[i, axis] + wander * world.chance.normal()
        _exchange(briefing, memory, world, now + 1)


@kernel
def _exchange(briefing: Briefing, memory: Memory, world: World, step: int) -> None:
    margins = briefing.margins
    count = len(memory.own)
    running = memory.own["started"] <= step
    sending = np.floor(world.phases + (step + 1) / margins.period) > np.floor(world.phases + step / margins.period)
    deliveries = np.empty((count * count, 4), np.int64)
    delivered = 0
    roots = np.arange(count)
    farthest = (1 + FADE_REACH * margins.fade) ** 2 + 1e-8
    for i in range(count):
        for j in range(count):
            squared = squared_distance(world.positions, i, j)
            if squared > farthest or i == j:
                continue
            if j < i and squared <= 1 + 1e-8:
                join(roots, i, j)
            if running[i] and running[j] and sending[j] and _arrives(margins.fade, squared, world.chance):
                deliver(deliveries[delivered], i, j, memory.own[j].row, step)
                delivered += 1
    world.connected[step] = (roots == np.arange(count)).sum() == 1
    locate(briefing, memory, step, world.positions + world.biases)
    hear(briefing, memory, step, speak(memory, step), memory.slots.copy(), deliveries[:delivered])
    choose_drives(briefing, memory, step)


@kernel
def _arrives(fade: float, squared: float, chance: np.random.Generator) -> bool:
    return not fade or chance.random() * (1 + math.exp(FADE_SLOPE * (math.sqrt(squared) - 1) / fade)) < 1
