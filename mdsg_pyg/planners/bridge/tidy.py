"""Draw connected targets back towards their starts, without ever breaking the network."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from mdsg_pyg.kernels.arrays import counting_sort
from mdsg_pyg.kernels.compiling import kernel
from mdsg_pyg.kernels.tree import spanning_tree, tree_in_kernel
from mdsg_pyg.kernels.triples import Triple, dot, length, minus, plus, row_of, store, triple
from mdsg_pyg.planners.bridge.relax import TOLERANCE, excesses

_MOST_TREES = 12
_PASSES_PER_TREE = 4
# A tree must save this share of the distance for another to be tried.
_WORTHWHILE = 0.002
# Recalling costs one tree for each moving UAV.
_MOST_FOR_RECALL = 500


class Partners(NamedTuple):
    """Node i's partners, and the numbers of its pairs, are those from ptr[i] to ptr[i + 1]."""

    ptr: NDArray
    nodes: NDArray
    pairs: NDArray


def by_node(pairs: NDArray, count: int) -> Partners:
    order, ptr = counting_sort(pairs.ravel(), count)
    return Partners(ptr, pairs[:, ::-1].ravel()[order], order // 2)


def tidy(start: NDArray, targets: NDArray, reach: float) -> None:
    """No flight gets longer. A link stretched to the range gives way to a shorter one in the next tree."""
    _retreat_all(start, targets, reach)
    if len(start) <= _MOST_FOR_RECALL and _recall(start, targets, reach):
        _retreat_all(start, targets, reach)
        _recall(start, targets, reach)


@kernel
def _recall(start: NDArray, targets: NDArray, reach: float) -> bool:
    """Send home each UAV without whose flight some other tree would hold. Returns whether there was one."""
    recalled = False
    for i in range(len(start)):
        home, target = row_of(start, i), row_of(targets, i)
        if target != home:
            store(targets[i], home)
            if excesses(targets, tree_in_kernel(targets, None), reach).sum() == 0:
                recalled = True
            else:
                store(targets[i], target)
    return recalled


def _retreat_all(start: NDArray, targets: NDArray, reach: float) -> None:
    for _ in range(_MOST_TREES):
        if not _retreat_along(start, targets, by_node(spanning_tree(targets), len(start)), reach):
            return


@kernel
def _retreat_along(start: NDArray, targets: NDArray, tree: Partners, reach: float) -> bool:
    """Retreat as far as one tree allows. Returns whether that saved enough to try another."""
    saved = flown = 0.0
    for _ in range(_PASSES_PER_TREE):
        flown = 0.0
        for i in range(len(start)):
            home = row_of(start, i)
            before = length(minus(row_of(targets, i), home))
            if before > 0:
                target = _retreat(home, targets, i, tree.nodes[tree.ptr[i] : tree.ptr[i + 1]], reach)
                store(targets[i], target)
                saved, flown = saved + before - length(minus(target, home)), flown + before
    return saved > _WORTHWHILE * flown


@kernel
def _retreat(home: Triple, targets: NDArray, i: int, neighbours: NDArray, reach: float) -> Triple:
    """Go home if every link allows it. Else head for the point nearest home that the tightest link allows."""
    target, tightest, farthest = row_of(targets, i), -1, reach + TOLERANCE
    for j in neighbours:
        distance = length(minus(home, row_of(targets, j)))
        if distance >= farthest:
            tightest, farthest = j, distance
    if tightest < 0:
        return home
    # Stop a hair short of the range, so that the links survive rounding in an export.
    reach *= 1 - 1e-6
    if farthest - reach >= length(minus(target, home)):
        return target
    goal = np.empty(3)
    for axis in range(3):
        goal[axis] = targets[tightest, axis] + (home[axis] - targets[tightest, axis]) * reach / farthest
    move, share = minus(triple(goal), target), 1.0
    for j in neighbours:
        if j != tightest and dot(move, move) > 0:
            # The larger root of |offset + share * move| = reach.
            offset = minus(target, row_of(targets, j))
            outward, room = dot(offset, move), max(reach * reach - dot(offset, offset), 0.0)
            share = min(share, (np.sqrt(outward * outward + dot(move, move) * room) - outward) / dot(move, move))
    return plus(target, share, move)
