"""Compiled moves that pull targets together, each staying within its own radius of its start."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from mdsg_pyg.kernels.arrays import rows_of
from mdsg_pyg.kernels.compiling import inlined, kernel
from mdsg_pyg.kernels.kdtree import squared_distance
from mdsg_pyg.kernels.tree import PRIM_LIMIT, find_root, join, kruskal, tree_in_kernel
from mdsg_pyg.kernels.triples import row_of, store
from mdsg_pyg.swarm.tolerances import LINK_TOLERANCE

# Half of the simulator's tolerance; the other half absorbs rounding on the way back to its coordinates.
TOLERANCE = LINK_TOLERANCE / 2
# Overshooting ends inside the feasible set, which plain projections would only creep up to.
OVER_RELAXATION = 1.8
_SWEEPS_PER_TREE = 12
# A tree and its sweeps must cut the excess to this share, or the targets count as stuck.
PROGRESS = 0.97
# A kicked state replaces the current one unless its excess is worse by more than this factor.
ACCEPTANCE = 1.3
# The share of kicks that send another pair across the cut.
_CROSSING = 0.4
# What the parts of settling count for. A unit of work is about a nanosecond's worth, but is the same on every machine.
_PER_TREE, _PER_PRIM_NODE, _PER_BORUVKA_NODE = 400, 60, 2500
_PER_CHECK, _PER_SHORTENING = 2, 30


class Task(NamedTuple):
    """A plain swarm's problem at one number of steps. A run does not compile the branches that a None rules out.

    Attributes:
        flat: the axes on which all start level, and on which no kick moves them.
        ties: pairs that count as linked at any distance, because the rest of a larger swarm joins them.
        large: see `large_flag`.
    """

    start: NDArray
    radii: NDArray
    reach: float
    flat: NDArray
    ties: NDArray | None
    large: bool | None


@inlined
def project(start: NDArray, targets: NDArray, i: int, radius: float) -> None:
    squared = 0.0
    for axis in range(3):
        squared += (targets[i, axis] - start[i, axis]) ** 2
    if squared > radius * radius:
        share = radius / np.sqrt(squared)
        for axis in range(3):
            targets[i, axis] = start[i, axis] + share * (targets[i, axis] - start[i, axis])


@kernel
def sweep(start: NDArray, targets: NDArray, edges: NDArray, reach: float, radii: NDArray, sweeps: int) -> int:
    """Shorten each overlong edge from both ends. Returns the edges shortened, or 0 if all now hold."""
    shortened = 0
    for _ in range(sweeps):
        before = shortened
        for edge in range(len(edges)):
            i, j = edges[edge, 0], edges[edge, 1]
            squared = squared_distance(targets, i, j)
            if squared > (reach + TOLERANCE) ** 2:
                shortened += 1
                share = 0.5 * OVER_RELAXATION * (1 - reach / np.sqrt(squared))
                for axis in range(3):
                    pull = share * (targets[j, axis] - targets[i, axis])
                    targets[i, axis] += pull
                    targets[j, axis] -= pull
                project(start, targets, i, radii[i])
                project(start, targets, j, radii[j])
        if shortened == before:
            return 0
    return shortened


@kernel
def excesses(targets: NDArray, edges: NDArray, reach: float) -> NDArray:
    """How far each edge is from holding."""
    beyond = np.zeros(len(edges))
    for edge in range(len(edges)):
        squared = squared_distance(targets, edges[edge, 0], edges[edge, 1])
        if squared > (reach + TOLERANCE) ** 2:
            beyond[edge] = np.sqrt(squared) - reach
    return beyond


@kernel
def _tied_sets(ties: NDArray | None, count: int) -> NDArray:
    roots = np.arange(count)
    if ties is not None:
        kruskal(ties, np.arange(len(ties)), roots)
    return roots


@kernel
def tied_tree(targets: NDArray, ties: NDArray | None, large: bool | None) -> NDArray:
    """The shortest edges that join the targets, given the ties. They are among those of the plain tree."""
    tree = tree_in_kernel(targets, large)
    if ties is None or not len(ties):
        return tree
    return rows_of(tree, kruskal(tree, np.argsort(excesses(targets, tree, 0.0)), _tied_sets(ties, len(targets)))[0])


@kernel
def settle(task: Task, targets: NDArray) -> tuple[float, NDArray, int]:
    """Sweep and rebuild the tree until connected or stuck. Returns the excess, the tree and the work done."""
    count, work, previous = len(targets), 0, np.inf
    for i in range(count):
        project(task.start, targets, i, task.radii[i])
    # The dearer the tree, the more sweeps it is worth.
    sweeps = _SWEEPS_PER_TREE + min(count // 25, 200)
    while True:
        tree = tied_tree(targets, task.ties, task.large)
        excess = excesses(targets, tree, task.reach).sum()
        work += _PER_TREE + count * (_PER_PRIM_NODE + count // 2 if count <= PRIM_LIMIT else _PER_BORUVKA_NODE)
        if excess == 0 or excess > PROGRESS * previous:
            return excess, tree, work
        previous = excess
        shortened = sweep(task.start, targets, tree, task.reach, task.radii, sweeps)
        work += _PER_CHECK * count * sweeps + _PER_SHORTENING * shortened
        if not shortened:
            return 0.0, tree, work


@kernel
def far_side(tree: NDArray, cut: int, roots: NDArray) -> NDArray:
    """A mask of the nodes on one side of the tree's edge number `cut`. `roots` are the sets that ties join."""
    for edge in range(len(tree)):
        if edge != cut:
            join(roots, tree[edge, 0], tree[edge, 1])
    side, root = np.empty(len(roots), np.bool_), find_root(roots, tree[cut, 0])
    for i in range(len(roots)):
        side[i] = find_root(roots, i) == root
    return side


@inlined
def random_scatter(width: float) -> tuple[float, float]:
    """How far a kick reaches round a sore place of this width, and the chance that it scatters each target there."""
    return width * (0.3 + 1.7 * np.random.random()), 0.15 + 0.85 * np.random.random() ** 2


@kernel
def _kick(task: Task, targets: NDArray, tree: NDArray) -> None:
    """Disturb the targets round one overlong edge, so that another tree may form."""
    start, radii, beyond = task.start, task.radii, excesses(targets, tree, task.reach)
    edge, lot = 0, np.random.random() * beyond.sum()
    while edge < len(tree) - 1 and lot >= beyond[edge]:
        lot, edge = lot - beyond[edge], edge + 1
    if np.random.random() < _CROSSING:
        _cross_elsewhere(start, targets, far_side(tree, edge, _tied_sets(task.ties, len(start))), task.reach, radii)
        return
    end = tree[edge, np.random.randint(2)]
    zone, chance = random_scatter(task.reach + 2 * radii[end])
    for i in range(len(start)):
        if squared_distance(start, i, end) <= zone * zone and np.random.random() < chance:
            for axis in range(3):
                targets[i, axis] = start[i, axis] + (0.0 if task.flat[axis] else radii[i] * np.random.standard_normal())


@kernel
def _cross_elsewhere(start: NDArray, targets: NDArray, side: NDArray, reach: float, radii: NDArray) -> None:
    """Send a random pair that could link across the cut to meet each other."""
    for _ in range(12):
        i, partner, seen = np.random.randint(len(start)), -1, 0
        for j in range(len(start)):
            if side[i] != side[j] and squared_distance(start, i, j) <= (reach + radii[i] + radii[j]) ** 2:
                seen += 1
                if np.random.randint(seen) == 0:
                    partner = j
        if partner >= 0:
            for axis in range(3):
                targets[i, axis] = targets[partner, axis] = (start[i, axis] + start[partner, axis]) / 2
            return


@inlined
def connect_by(settle: Callable, kick: Callable, task: Any, targets: NDArray, budget: int) -> tuple[float, Any, int]:
    """Settle, then kick and settle again until all is well or out of budget. It returns what `settle` does."""
    excess, links, work = settle(task, targets)
    while 0 < excess < np.inf and work < budget:
        trial = targets.copy()
        kick(task, trial, links)
        trial_excess, trial_links, trial_work = settle(task, trial)
        work += trial_work
        if trial_excess < excess * ACCEPTANCE:
            excess, links = trial_excess, trial_links
            for i in range(len(targets)):
                store(targets[i], row_of(trial, i))
    return excess, links, work


@kernel
def connect(task: Task, targets: NDArray, budget: int, seed: int) -> tuple[float, NDArray, int]:
    np.random.seed(seed)
    return connect_by(settle, _kick, task, targets, budget)
