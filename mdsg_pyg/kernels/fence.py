"""Where a point lies against a fence. Side i runs from corner i - 1 to corner i."""

import numpy as np
from numpy.typing import NDArray

from mdsg_pyg.kernels.compiling import kernel
from mdsg_pyg.kernels.triples import Triple, dot, minus, plus


@kernel
def on_side(fence: NDArray, side: int, point: Triple) -> Triple:
    """The nearest point of one side, at the same height."""
    one, other = (fence[side - 1, 0], fence[side - 1, 1], point[2]), (fence[side, 0], fence[side, 1], point[2])
    along = minus(other, one)
    return plus(one, min(max(dot(minus(point, one), along) / dot(along, along), 0.0), 1.0), along)


@kernel
def nearest_side(fence: NDArray, point: Triple) -> tuple[int, bool]:
    """Also whether the point is inside."""
    nearest, least, inside = 0, np.inf, False
    for side in range(len(fence)):
        offset = minus(on_side(fence, side, point), point)
        if dot(offset, offset) < least:
            nearest, least = side, dot(offset, offset)
        x0, y0, x1, y1 = fence[side - 1, 0], fence[side - 1, 1], fence[side, 0], fence[side, 1]
        if (y0 > point[1]) != (y1 > point[1]) and x0 + (point[1] - y0) * (x1 - x0) / (y1 - y0) > point[0]:
            inside = not inside
    return nearest, inside
