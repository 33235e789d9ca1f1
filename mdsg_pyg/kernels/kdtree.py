"""A balanced k-d tree in arrays: node i has the children 2i + 1 and 2i + 2."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from mdsg_pyg.kernels.arrays import rows_of
from mdsg_pyg.kernels.compiling import inlined, kernel

_LEAF_SIZE = 12
# A walk down the tree never has more nodes than this waiting.
DEEPEST = 64


class Tree(NamedTuple):
    """The points in the tree's order, that order, and each node's span of it and lower and upper corner."""

    points: NDArray
    order: NDArray
    spans: NDArray
    boxes: NDArray


@inlined
def squared_distance(points: NDArray, i: int, j: int) -> float:
    x, y, z = points[i, 0] - points[j, 0], points[i, 1] - points[j, 1], points[i, 2] - points[j, 2]
    return x * x + y * y + z * z


@inlined
def squared_distance_to_box(points: NDArray, i: int, boxes: NDArray, node: int) -> float:
    total = 0.0
    for axis in range(3):
        outside = max(boxes[node, 0, axis] - points[i, axis], points[i, axis] - boxes[node, 1, axis], 0.0)
        total += outside * outside
    return total


@kernel
def build(points: NDArray) -> Tree:
    leaves = 1
    while leaves * _LEAF_SIZE < len(points):
        leaves *= 2
    order = np.arange(len(points))
    spans = np.empty((2 * leaves - 1, 2), np.int64)
    boxes = np.empty((2 * leaves - 1, 2, 3))
    spans[0, 0], spans[0, 1] = 0, len(points)
    for node in range(len(spans)):
        first, end = spans[node, 0], spans[node, 1]
        widest, width = 0, -1.0
        for axis in range(3):
            low, high = np.inf, -np.inf
            for place in range(first, end):
                low, high = min(low, points[order[place], axis]), max(high, points[order[place], axis])
            boxes[node, 0, axis], boxes[node, 1, axis] = low, high
            if high - low > width:
                widest, width = axis, high - low
        if node < leaves - 1:
            middle = (first + end) // 2
            _select(points, widest, order, first, end - 1, middle)
            spans[2 * node + 1, 0], spans[2 * node + 1, 1] = first, middle
            spans[2 * node + 2, 0], spans[2 * node + 2, 1] = middle, end
    return Tree(rows_of(points, order), order, spans, boxes)


@kernel
def _select(points: NDArray, axis: int, order: NDArray, low: int, high: int, middle: int) -> None:
    """Hoare's selection: partition order[low..high] round the place `middle`."""
    while low < high:
        pivot = points[order[middle], axis]
        left, right = low, high
        while left <= right:
            while points[order[left], axis] < pivot:
                left += 1
            while points[order[right], axis] > pivot:
                right -= 1
            if left <= right:
                order[left], order[right] = order[right], order[left]
                left, right = left + 1, right - 1
        if right < middle:
            low = left
        if middle < left:
            high = right
