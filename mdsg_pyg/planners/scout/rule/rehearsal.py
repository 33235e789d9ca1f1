"""Fly a swarm of scouts on a clean radio inside one compiled call, for training and tuning.

Scores never come from here. A test holds these flights equal to the simulator's.
"""

import numpy as np
from numpy.typing import NDArray

from mdsg_pyg.kernels.compiling import kernel
from mdsg_pyg.kernels.kdtree import squared_distance
from mdsg_pyg.kernels.tree import join
from mdsg_pyg.planners.scout.rule.knowledge import hear, locate, speak
from mdsg_pyg.planners.scout.rule.restraint import choose_moves
from mdsg_pyg.planners.scout.rule.search import choose_drives
from mdsg_pyg.planners.scout.rule.state import Briefing, Memory


@kernel
def deliver(delivery: NDArray, scout: int, beacon: int, row: int, sent: int) -> None:
    """Fill in one of the deliveries that `hear` takes."""
    delivery[0], delivery[1], delivery[2], delivery[3] = scout, beacon, row, sent


@kernel
def exchange(briefing: Briefing, memory: Memory, step: int) -> bool:
    """The first half of a step: swap beacons and choose drives. Returns whether the swarm is connected."""
    count = len(memory.own)
    positions = memory.own["position"].copy()
    deliveries = np.empty((count * count, 4), np.int64)
    delivered = 0
    roots = np.arange(count)
    for i in range(count):
        for j in range(i):
            if squared_distance(positions, i, j) <= 1 + 1e-8:
                deliver(deliveries[delivered], i, j, memory.own[j].row, step)
                deliver(deliveries[delivered + 1], j, i, memory.own[i].row, step)
                delivered += 2
                join(roots, i, j)
    locate(briefing, memory, step, positions)
    hear(briefing, memory, step, speak(memory, step), memory.slots.copy(), deliveries[:delivered])
    choose_drives(briefing, memory, step)
    return (roots == np.arange(count)).sum() == 1


@kernel
def fly_on(briefing: Briefing, memory: Memory, step: int, until: int) -> tuple[int, bool]:
    """From the exchange of `step` to that of `until`, or to reconnection. Returns the step, and whether connected."""
    connected = False
    while step < until and not connected:
        choose_moves(briefing, memory, step)
        step += 1
        connected = exchange(briefing, memory, step)
    return step, connected
