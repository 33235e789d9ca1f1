"""Compiled sums over the ground's cells, which are held in a k-d tree."""

import math

import numpy as np
from numpy.typing import NDArray

from mdsg_pyg.kernels.compiling import inlined, kernel
from mdsg_pyg.kernels.kdtree import DEEPEST, Tree


@inlined
def _squared_range(boxes: NDArray, node: int, x: float, y: float) -> tuple[float, float]:
    """The least and the greatest squared distance from a point to a node's box."""
    west, east = boxes[node, 0, 0] - x, x - boxes[node, 1, 0]
    south, north = boxes[node, 0, 1] - y, y - boxes[node, 1, 1]
    return max(west, east, 0.0) ** 2 + max(south, north, 0.0) ** 2, min(west, east) ** 2 + min(south, north) ** 2


@kernel
def pulls(
    tree: Tree, targets: NDArray, sensing: NDArray, sight: NDArray, soft: float, tail: float
) -> tuple[NDArray, int]:
    """Each cell pulls the UAV that covers it best. Returns each UAV's pull, and the number of dark cells.

    The pull is greatest at the rim of the UAV's disc, and halves within `soft` sensing ranges of it. A share `tail`
    of it does not fade with distance, up to the UAV's `sight`. On the way down the tree, each node passes on only
    the UAVs that could be the best for one of its cells.
    """
    points, _, spans, boxes = tree
    count = len(targets)
    total = np.zeros((count, 3))
    dark = 0
    # Each level of the tree has a row for the UAVs that are still in the running there.
    levels = int(math.log2(len(spans) + 1)) + 1
    running, sizes = np.empty((levels, count), np.int64), np.empty(levels, np.int64)
    running[0], sizes[0] = np.arange(count), count
    at_least = np.empty(count)
    stack = np.empty((DEEPEST, 2), np.int64)
    stack[0, 0], stack[0, 1], waiting = 0, 0, 1
    while waiting:
        waiting -= 1
        node, level = stack[waiting, 0], stack[waiting, 1]
        at_most = np.inf
        for place in range(sizes[level]):
            i = running[level, place]
            least, most = _squared_range(boxes, node, targets[i, 0], targets[i, 1])
            at_least[place] = least - sensing[i] ** 2
            at_most = min(at_most, most - sensing[i] ** 2)
        kept = 0
        for place in range(sizes[level]):
            running[level + 1, kept] = running[level, place]
            kept += at_least[place] <= at_most
        sizes[level + 1] = kept
        if 2 * node + 1 < len(spans):
            for child in (2 * node + 1, 2 * node + 2):
                stack[waiting, 0], stack[waiting, 1] = child, level + 1
                waiting += 1
            continue
        for cell in range(spans[node, 0], spans[node, 1]):
            best, beyond = 0, np.inf
            for place in range(kept):
                i = running[level + 1, place]
                own = (points[cell, 0] - targets[i, 0]) ** 2 + (points[cell, 1] - targets[i, 1]) ** 2 - sensing[i] ** 2
                best = i if own < beyond else best
                beyond = min(own, beyond)
            dark += beyond > 0
            x, y = points[cell, 0] - targets[best, 0], points[cell, 1] - targets[best, 1]
            distance = math.sqrt(x * x + y * y) + 1e-9
            if distance < sight[best]:
                ranges = distance / sensing[best]
                weight = soft**2 / (soft**2 + (ranges - 1) ** 2) + tail * min(ranges, 1.0) ** 2
                total[best, 0] += weight * x / distance
                total[best, 1] += weight * y / distance
    return total, dark


@kernel
def _stamp(tree: Tree, covers: NDArray, x: float, y: float, radius: float, change: int) -> int:
    """Add a disc to the count of those that cover each cell, or take it away. Returns the change in dark cells."""
    points, _, spans, boxes = tree
    darker = 0
    stack = np.empty(DEEPEST, np.int64)
    stack[0], waiting = 0, 1
    while waiting:
        waiting -= 1
        node = stack[waiting]
        if _squared_range(boxes, node, x, y)[0] > radius**2:
            continue
        if 2 * node + 1 < len(spans):
            stack[waiting], stack[waiting + 1] = 2 * node + 1, 2 * node + 2
            waiting += 2
            continue
        for cell in range(spans[node, 0], spans[node, 1]):
            if (points[cell, 0] - x) ** 2 + (points[cell, 1] - y) ** 2 <= radius**2:
                darker += (covers[cell] + change == 0) - (covers[cell] == 0)
                covers[cell] += change
    return darker


@kernel
def cover_counts(tree: Tree, targets: NDArray, sensing: NDArray) -> NDArray:
    """How many UAVs cover each cell."""
    covers = np.zeros(len(tree.points), np.int64)
    for i in range(len(targets)):
        _stamp(tree, covers, targets[i, 0], targets[i, 1], sensing[i], 1)
    return covers


@kernel
def move_unless_darker(
    tree: Tree, covers: NDArray, targets: NDArray, sensing: NDArray, uavs: NDArray, places: NDArray
) -> None:
    """Put each of `uavs` in turn at its row of `places`, unless that leaves more cells dark."""
    for i in uavs:
        darker = _stamp(tree, covers, places[i, 0], places[i, 1], sensing[i], 1)
        darker += _stamp(tree, covers, targets[i, 0], targets[i, 1], sensing[i], -1)
        if darker <= 0:
            targets[i, 0], targets[i, 1], targets[i, 2] = places[i, 0], places[i, 1], places[i, 2]
        else:
            _stamp(tree, covers, targets[i, 0], targets[i, 1], sensing[i], 1)
            _stamp(tree, covers, places[i, 0], places[i, 1], sensing[i], -1)
