"""Points and flights against a fence. Its corners run anticlockwise, and side i runs from corner i - 1 to corner i."""

import numpy as np
from numpy.typing import NDArray

from mdsg_pyg.kernels.compiling import kernel
from mdsg_pyg.kernels.triples import Triple, at_most, dot, length, minus, plus, unit
from mdsg_pyg.swarm.tolerances import TOLERANCE

# Metres by which a flight stops short of a concave fence.
_HAIR = 1e-3


@kernel
def _ends(fence: NDArray, side: int) -> tuple[Triple, Triple]:
    return (fence[side - 1, 0], fence[side - 1, 1], 0.0), (fence[side, 0], fence[side, 1], 0.0)


@kernel
def outward(fence: NDArray, side: int) -> Triple:
    """The unit normal of one side."""
    one, other = _ends(fence, side)
    return unit((other[1] - one[1], one[0] - other[0], 0.0))


@kernel
def on_line(one: Triple, other: Triple, most: float, point: Triple) -> Triple:
    """The nearest point, at its own height, of the line from `one` to `most` times as far as `other`."""
    along = other[0] - one[0], other[1] - one[1], 0.0
    share = dot(minus(point, one), along) / max(dot(along, along), 1e-18)
    return plus((one[0], one[1], point[2]), min(max(share, 0.0), most), along)


@kernel
def on_side(fence: NDArray, side: int, point: Triple) -> Triple:
    """The nearest point of one side, at the same height."""
    one, other = _ends(fence, side)
    return on_line(one, other, 1.0, point)


@kernel
def nearest_side(fence: NDArray, point: Triple) -> tuple[int, bool]:
    """Also whether the point is inside."""
    nearest, least, inside = 0, np.inf, False
    for side in range(len(fence)):
        offset = minus(on_side(fence, side, point), point)
        if dot(offset, offset) < least:
            nearest, least = side, dot(offset, offset)
        (x0, y0, _), (x1, y1, _) = _ends(fence, side)
        if (y0 > point[1]) != (y1 > point[1]) and x0 + (point[1] - y0) * (x1 - x0) / (y1 - y0) > point[0]:
            inside = not inside
    return nearest, inside


@kernel
def fenced(fence: NDArray, convex: bool, leeway: float, start: Triple, target: Triple) -> Triple:
    """A point near `target` to which the straight flight stays inside, or no more than `leeway` outside."""
    if leeway > TOLERANCE / 2 and not convex:
        # What lies that near to one side is convex, so a flight cannot leave it on the way.
        side = nearest_side(fence, start)[0]
        edge = on_side(fence, side, target)
        return plus(edge, 1.0, at_most(leeway, minus(target, edge)))
    side, inside = nearest_side(fence, target)
    if not inside:
        edge = on_side(fence, side, target)
        target = plus(edge, 1.0, at_most(leeway, minus(target, edge)))
    return target if convex else _up_to_the_fence(fence, start, target)


@kernel
def _up_to_the_fence(fence: NDArray, start: Triple, target: Triple) -> Triple:
    move = minus(target, start)
    share = 1.0
    for side in range(len(fence)):
        normal = outward(fence, side)
        speed = dot(move, normal)
        room = dot(minus(on_side(fence, side, start), start), normal)
        if speed > 1e-9 and -TOLERANCE < room < speed:
            crossing = plus(start, max(room, 0.0) / speed, move)
            if length(minus(on_side(fence, side, crossing), crossing)) <= _HAIR:
                share = min(share, max(room - _HAIR, 0.0) / speed)
    return plus(start, share, move)
