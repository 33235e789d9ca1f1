"""Fly a whole swarm of scouts inside compiled calls, for training and tuning.

Scores never come from here. The radio may have a rate, a fade, a drift and a start spread, and no other fault. Tests
hold these flights equal to the simulator's where nothing is left to chance.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from mdsg_pyg.kernels import in_3d
from mdsg_pyg.kernels.compiling import kernel
from mdsg_pyg.kernels.kdtree import squared_distance
from mdsg_pyg.kernels.tree import find_root
from mdsg_pyg.kernels.triples import plus, row_of, store, triple
from mdsg_pyg.planners.scout.rule import knowledge, restraint, search
from mdsg_pyg.planners.scout.rule.state import Briefing, Margins, Memory
from mdsg_pyg.planners.scout.watchful import news, steering, tracking, watch
from mdsg_pyg.swarm.fading import FADE_REACH, FADE_SLOPE
from mdsg_pyg.swarm.radio import Radio

# The conditions in which watchful scouts are tuned and trained.
ACCELERATION = 2.5
RADIO = Radio(rate=2.0, fade=0.1, drift=1.5, start_spread=2.0)


class _World(NamedTuple):
    """The truth about each scout, of which it knows nothing."""

    positions: NDArray
    moves: NDArray
    biases: NDArray
    phases: NDArray
    dim: int


class Rehearsal:
    """It begins with the first exchange of beacons. `connected` has an entry for each step so far."""

    def __init__(self, briefing: Briefing, memory: Memory, dim: int, seed: int = 0) -> None:
        self.briefing, self.memory = briefing, memory
        self._chance, count = np.random.default_rng(seed), len(memory.own)
        memory.own["started"] = self._chance.integers(briefing.margins.start_spread + 1, size=count)
        self.positions = briefing.slots[memory.own["row"]]
        biases = in_3d(self._chance.normal(0, briefing.margins.drift, (count, dim)))
        self._world = _World(self.positions, np.zeros((count, 3)), biases, self._chance.random(count), dim)
        self.connected: list[bool] = []
        self.fly_to(0)

    def fly_to(self, step: int) -> None:
        self.connected += _fly(self.briefing, self.memory, self._world, self._chance, len(self.connected), step)


@kernel
def _fly(briefing: Briefing, memory: Memory, world: _World, chance: Generator, first: int, last: int) -> list[bool]:
    # Only a watchful scout steers by a lead point.
    watchful = briefing.margins.lead > 0
    history = []
    for step in range(first, last + 1):
        if step > 0:
            _move(briefing, memory, world, chance, step - 1, watchful)
        deliveries, connected = _carry_beacons(briefing.margins, memory.own, world, chance, step)
        history.append(connected)
        if watchful:
            tracking.locate(briefing, memory, step, world.positions + world.biases)
            news.hear(briefing, memory, step, news.speak(memory, step), memory.slots.copy(), deliveries)
            watch.choose_drives(briefing, memory, step)
        else:
            knowledge.locate(briefing, memory, step, world.positions)
            knowledge.hear(briefing, memory, step, knowledge.speak(memory, step), memory.slots.copy(), deliveries)
            search.choose_drives(briefing, memory, step)
    return history


@kernel
def _move(briefing: Briefing, memory: Memory, world: _World, chance: Generator, step: int, watchful: bool) -> None:
    margins = briefing.margins
    wander = margins.drift * math.sqrt(1 - margins.drift_kept**2)
    if watchful:
        steering.choose_moves(briefing, memory, step)
    else:
        restraint.choose_moves(briefing, memory, step)
    for i, own in enumerate(memory.own):
        move = triple(own.command)
        if watchful:
            move = steering.with_inertia(move, row_of(world.moves, i), margins.acceleration)
            for axis in range(world.dim):
                world.biases[i, axis] = margins.drift_kept * world.biases[i, axis] + wander * chance.normal()
        store(world.moves[i], move)
        store(world.positions[i], plus(row_of(world.positions, i), 1.0, move))


@kernel
def _carry_beacons(margins: Margins, own: NDArray, world: _World, chance: Generator, step: int) -> tuple[NDArray, bool]:
    """The deliveries, as `hear` takes them, and whether the swarm is connected."""
    count = len(own)
    running = own["started"] <= step
    sending = np.floor(world.phases + (step + 1) / margins.period) > np.floor(world.phases + step / margins.period)
    deliveries, delivered = np.empty((count * count, 4), np.int64), 0
    roots = np.arange(count)
    farthest = (1 + FADE_REACH * margins.fade) ** 2 + 1e-8
    for i in range(count):
        for j in range(count):
            squared = squared_distance(world.positions, i, j)
            if squared > farthest or i == j:
                continue
            if j < i and squared <= 1 + 1e-8:
                roots[find_root(roots, i)] = find_root(roots, j)
            if running[i] and running[j] and sending[j] and _arrives(margins.fade, squared, chance):
                delivery = deliveries[delivered]
                delivery[0], delivery[1], delivery[2], delivery[3] = i, j, own[j].row, step
                delivered += 1
    return deliveries[:delivered], (roots == np.arange(count)).sum() == 1


@kernel
def _arrives(fade: float, squared: float, chance: Generator) -> bool:
    return not fade or chance.random() * (1 + math.exp(FADE_SLOPE * (math.sqrt(squared) - 1) / fade)) < 1
