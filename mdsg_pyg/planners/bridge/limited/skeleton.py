"""Choose the links that the targets should make: a spanning tree, and for redundancy those that merge its blocks."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from mdsg_pyg.kernels.arrays import counting_sort, rows_of
from mdsg_pyg.kernels.compiling import kernel
from mdsg_pyg.kernels.tree import find_root, kruskal, nodes_behind
from mdsg_pyg.planners.bridge.limited.confine import Freedom
from mdsg_pyg.planners.bridge.relax import TOLERANCE

# Links that already hold are sorted only into this many classes of slack.
_CLASSES = 16
# Pruning costs one more choice of links for each overlong one.
_MOST_FOR_PRUNING = 300


class LimitedTask(NamedTuple):
    """A real fleet's problem at one number of steps: where each may go, and the pairs that matter in the time.

    Attributes:
        pairs: (E, 2) those that could link.
        reaches: (E,) how near each of them must come.
        close: (C, 2) those that could come within `keep_apart`.
        redundant: whether the goal is a biconnected network.
    """

    freedom: Freedom
    pairs: NDArray
    reaches: NDArray
    close: NDArray
    redundant: bool

    def among(self, chosen: NDArray) -> "LimitedTask":
        return self._replace(pairs=self.pairs[chosen], reaches=self.reaches[chosen])


@kernel
def span(targets: NDArray, i: int, j: int, climb: float) -> float:
    x, y, z = targets[i, 0] - targets[j, 0], targets[i, 1] - targets[j, 1], climb * (targets[i, 2] - targets[j, 2])
    return math.sqrt(x * x + y * y + z * z)


@kernel
def overlengths(task: LimitedTask, targets: NDArray) -> NDArray:
    """How far each pair is from linking. It is negative, or within the tolerance, for one that holds."""
    pairs, climb, beyond = task.pairs, task.freedom.climb, np.empty(len(task.pairs))
    for pair in range(len(pairs)):
        beyond[pair] = span(targets, pairs[pair, 0], pairs[pair, 1], climb) - task.reaches[pair]
    return beyond


@kernel
def _easiest_first(task: LimitedTask, beyond: NDArray) -> NDArray:
    """Links that hold, the slackest first; then the others, by the share of their ends' flights that they lack."""
    pairs, radii, classes = task.pairs, task.freedom.radii, np.empty(len(beyond), np.int64)
    for pair in range(len(beyond)):
        taut = 1 + beyond[pair] / (task.reaches[pair] + TOLERANCE)
        classes[pair] = _CLASSES if beyond[pair] > TOLERANCE else min(int(_CLASSES * taut * taut), _CLASSES - 1)
    order, ptr = counting_sort(classes, _CLASSES + 1)
    overlong = order[ptr[_CLASSES] :].copy()
    lacking = np.empty(len(overlong))
    for place, pair in enumerate(overlong):
        lacking[place] = beyond[pair] / (radii[pairs[pair, 0]] + radii[pairs[pair, 1]] + TOLERANCE)
    for place, rank in enumerate(np.argsort(lacking)):
        order[ptr[_CLASSES] + place] = overlong[rank]
    return order


@kernel
def skeleton(task: LimitedTask, beyond: NDArray) -> tuple[NDArray, bool]:
    """The numbers of the chosen pairs, and whether they would meet the goal if all of them held."""
    pairs, count = task.pairs, len(task.freedom.start)
    chosen, enough = _choose(pairs, _easiest_first(task, beyond), count, task.redundant)
    if enough and task.redundant and count <= _MOST_FOR_PRUNING:
        # A link that was taken early may be made needless by later ones, and would hold the targets back.
        for pair in chosen[::-1].copy():
            if beyond[pair] > TOLERANCE and _has_spare_ends(pairs, chosen, pair):
                fewer, still_enough = _choose(pairs, chosen[chosen != pair], count, True)
                chosen = fewer if still_enough else chosen
    return chosen, enough


@kernel
def _has_spare_ends(pairs: NDArray, chosen: NDArray, pair: int) -> bool:
    """Whether both ends have more than the two links that every node of a redundant network needs."""
    one = other = 0
    for link in chosen:
        one += pairs[pair, 0] in (pairs[link, 0], pairs[link, 1])
        other += pairs[pair, 1] in (pairs[link, 0], pairs[link, 1])
    return min(one, other) > 2


@kernel
def _choose(pairs: NDArray, order: NDArray, count: int, redundant: bool) -> tuple[NDArray, bool]:
    """Take each pair in turn if it adds something."""
    tree, spare = kruskal(pairs, order, np.arange(count))
    if len(tree) < count - 1 or not redundant:
        return tree, len(tree) == count - 1
    # The tree hangs from its middle, so that a node has more nodes under it than any of its children.
    chosen, parents, sizes = np.empty(2 * count, np.int64), np.empty(count, np.int64), np.full(count, count)
    behind = nodes_behind(rows_of(pairs, tree), count)
    for edge, pair in enumerate(tree):
        lower = int(behind[edge, 1] <= behind[edge, 0])
        child = pairs[pair, lower]
        chosen[edge], parents[child], sizes[child] = pair, pairs[pair, 1 - lower], behind[edge, lower]
    # Each tree edge goes by the node below it. A link merges the blocks of all tree edges on its cycle.
    blocks, left, taken = np.arange(count), count - 1, count - 1
    for pair in spare:
        if left <= 1:
            break
        one, other, block, before = pairs[pair, 0], pairs[pair, 1], -1, left
        while one != other:
            if sizes[one] > sizes[other]:
                one, other = other, one
            own = find_root(blocks, one)
            if block < 0:
                block = own
            elif own != block:
                blocks[own], left = block, left - 1
            one = parents[one]
        if left < before:
            chosen[taken] = pair
            taken += 1
    return chosen[:taken], left <= 1
