"""Draw connected targets back towards their starts, without ever breaking the network."""

import numpy as np
from numpy.typing import NDArray

from mdsg_pyg.kernels.compiling import inlined, kernel
from mdsg_pyg.kernels.kdtree import squared_distance
from mdsg_pyg.kernels.tree import spanning_tree, tree_in_kernel
from mdsg_pyg.planners.bridge.relax import TOLERANCE, excesses

_MOST_TREES = 12
_PASSES_PER_TREE = 4
# Recalling costs one tree for each moving UAV.
_MOST_FOR_RECALL = 500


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
        if _flight(start, targets, i) > 0:
            trial = targets.copy()
            _go_home(start, trial, i)
            if excesses(trial, tree_in_kernel(trial, None), reach).sum() == 0:
                _go_home(start, targets, i)
                recalled = True
    return recalled


@inlined
def _go_home(start: NDArray, targets: NDArray, i: int) -> None:
    for axis in range(3):
        targets[i, axis] = start[i, axis]


def _retreat_all(start: NDArray, targets: NDArray, reach: float) -> None:
    for _ in range(_MOST_TREES):
        if not _retreat_along(start, targets, spanning_tree(targets), reach):
            return


@kernel
def _retreat_along(start: NDArray, targets: NDArray, tree: NDArray, reach: float) -> bool:
    """Retreat as far as one tree allows. Returns whether that saved enough to try another."""
    first, neighbours = _neighbour_lists(tree)
    saved = flown = 0.0
    for _ in range(_PASSES_PER_TREE):
        flown = 0.0
        for i in range(len(start)):
            before = _flight(start, targets, i)
            if before > 0:
                _retreat(start, targets, i, neighbours[first[i] : first[i + 1]], reach)
                saved, flown = saved + before - _flight(start, targets, i), flown + before
    return saved > 0.002 * flown


@inlined
def _flight(start: NDArray, targets: NDArray, i: int) -> float:
    x, y, z = targets[i, 0] - start[i, 0], targets[i, 1] - start[i, 1], targets[i, 2] - start[i, 2]
    return np.sqrt(x * x + y * y + z * z)


@kernel
def _neighbour_lists(tree: NDArray) -> tuple[NDArray, NDArray]:
    """Node i's neighbours are those from place first[i] to first[i + 1]."""
    first = np.zeros(len(tree) + 2, np.int64)
    for node in tree.ravel():
        first[node] += 1
    for node in range(1, len(first)):
        first[node] += first[node - 1]
    neighbours = np.empty(2 * len(tree), np.int64)
    for edge in range(len(tree)):
        for end in range(2):
            first[tree[edge, end]] -= 1
            neighbours[first[tree[edge, end]]] = tree[edge, 1 - end]
    return first, neighbours


@kernel
def _retreat(start: NDArray, targets: NDArray, i: int, neighbours: NDArray, reach: float) -> None:
    """Go home if every link allows it. Else head for the point nearest home that the tightest link allows."""
    tightest, farthest = -1, reach + TOLERANCE
    for j in neighbours:
        x, y, z = start[i, 0] - targets[j, 0], start[i, 1] - targets[j, 1], start[i, 2] - targets[j, 2]
        if np.sqrt(x * x + y * y + z * z) > farthest:
            tightest, farthest = j, np.sqrt(x * x + y * y + z * z)
    if tightest < 0:
        _go_home(start, targets, i)
        return
    # Stop a hair short of the range, so that the links survive rounding in an export.
    reach *= 1 - 1e-6
    if farthest - reach >= _flight(start, targets, i):
        return
    move = np.empty(3)
    for axis in range(3):
        goal = targets[tightest, axis] + (start[i, axis] - targets[tightest, axis]) * reach / farthest
        move[axis] = goal - targets[i, axis]
    length, share = move[0] ** 2 + move[1] ** 2 + move[2] ** 2, 1.0
    for j in neighbours:
        if j != tightest and length > 0:
            # The larger root of |offset + share * move| = reach.
            outward = 0.0
            for axis in range(3):
                outward += (targets[i, axis] - targets[j, axis]) * move[axis]
            room = max(reach * reach - squared_distance(targets, i, j), 0.0)
            share = min(share, (np.sqrt(outward * outward + length * room) - outward) / length)
    for axis in range(3):
        targets[i, axis] += share * move[axis]
