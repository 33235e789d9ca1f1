"""Compiled moves that pull targets together, each staying within its own radius of its start.

`ties` are pairs that count as linked at any distance, because the rest of a larger swarm joins them. Kernels
take None for no ties, and `large` from `large_flag`, so that a run compiles only the branches that it needs.
"""

import numpy as np
from numpy.typing import NDArray

from mdsg_pyg.kernels.compiling import inlined, kernel
from mdsg_pyg.kernels.kdtree import squared_distance
from mdsg_pyg.kernels.tree import PRIM_LIMIT, find_root, tree_in_kernel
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
def tied_tree(targets: NDArray, tree: NDArray, ties: NDArray) -> NDArray:
    """The shortest edges that join the targets, given the ties. They are among those of the plain `tree`."""
    if not len(ties):
        return tree
    roots, kept, count = _joined(ties, len(targets), -1), np.empty_like(tree), 0
    for edge in np.argsort(excesses(targets, tree, 0.0)):
        one, other = find_root(roots, tree[edge, 0]), find_root(roots, tree[edge, 1])
        if one != other:
            roots[one], kept[count, 0], kept[count, 1] = other, tree[edge, 0], tree[edge, 1]
            count += 1
    return kept[:count]


@inlined
def _joined(edges: NDArray, count: int, left_out: int) -> NDArray:
    roots = np.arange(count)
    for edge in range(len(edges)):
        if edge != left_out:
            roots[find_root(roots, edges[edge, 0])] = find_root(roots, edges[edge, 1])
    return roots


@kernel
def settle(
    start: NDArray, targets: NDArray, ties: NDArray | None, large: bool | None, reach: float, radii: NDArray
) -> tuple[float, NDArray, int]:
    """Sweep and rebuild the tree until connected or stuck. Returns the excess, the tree and the work done.

    A unit of work is about a nanosecond's worth, but is counted, so that it is the same on every machine.
    """
    count = len(start)
    for i in range(count):
        project(start, targets, i, radii[i])
    tree_work = 400 + (count * (60 + count // 2) if count <= PRIM_LIMIT else 2500 * count)
    # The dearer the tree, the more sweeps it is worth.
    sweeps = _SWEEPS_PER_TREE + min(count // 25, 200)
    work, previous = 0, np.inf
    while True:
        tree = tree_in_kernel(targets, large)
        if ties is not None:
            tree = tied_tree(targets, tree, ties)
        excess = excesses(targets, tree, reach).sum()
        work += tree_work
        if excess == 0 or excess > PROGRESS * previous:
            return excess, tree, work
        previous = excess
        shortened = sweep(start, targets, tree, reach, radii, sweeps)
        work += 2 * count * sweeps + 30 * shortened
        if not shortened:
            return 0.0, tree, work


@kernel
def far_side(tree: NDArray, cut: int) -> NDArray:
    """A mask of the nodes on one side of the tree's edge number `cut`."""
    roots = _joined(tree, len(tree) + 1, cut)
    side, root = np.empty(len(roots), np.bool_), find_root(roots, tree[cut, 0])
    for i in range(len(roots)):
        side[i] = find_root(roots, i) == root
    return side


@kernel
def _kick(
    start: NDArray, targets: NDArray, tree: NDArray, ties: NDArray | None, reach: float, radii: NDArray, flat: NDArray
) -> None:
    """Disturb the targets round one overlong edge, so that another tree may form."""
    beyond = excesses(targets, tree, reach)
    edge, lot = 0, np.random.random() * beyond.sum()
    while edge < len(tree) - 1 and lot >= beyond[edge]:
        lot, edge = lot - beyond[edge], edge + 1
    if np.random.random() < 0.4:
        joined = tree if ties is None else np.concatenate((tree, ties))
        _cross_elsewhere(start, targets, far_side(joined, edge), reach, radii)
        return
    end = tree[edge, np.random.randint(2)]
    zone = (reach + 2 * radii[end]) * (0.3 + 1.7 * np.random.random())
    chance = 0.15 + 0.85 * np.random.random() ** 2
    for i in range(len(start)):
        if squared_distance(start, i, end) <= zone * zone and np.random.random() < chance:
            for axis in range(3):
                targets[i, axis] = start[i, axis] + (0.0 if flat[axis] else radii[i] * np.random.standard_normal())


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


@kernel
def connect(
    start: NDArray,
    targets: NDArray,
    ties: NDArray | None,
    large: bool | None,
    reach: float,
    radii: NDArray,
    budget: int,
    seed: int,
) -> tuple[bool, int]:
    """Settle, then kick and settle again until connected or out of budget. Returns success and the work done."""
    np.random.seed(seed)
    excess, tree, work = settle(start, targets, ties, large, reach, radii)
    flat = np.ones(3, np.bool_)
    for i in range(len(start)):
        for axis in range(3):
            flat[axis] &= start[i, axis] == start[0, axis]
    while excess > 0 and work < budget:
        trial = targets.copy()
        _kick(start, trial, tree, ties, reach, radii, flat)
        trial_excess, trial_tree, trial_work = settle(start, trial, ties, large, reach, radii)
        work += trial_work
        if trial_excess < excess * ACCEPTANCE:
            excess, tree = trial_excess, trial_tree
            for i in range(len(start)):
                for axis in range(3):
                    targets[i, axis] = trial[i, axis]
    return excess == 0, work
