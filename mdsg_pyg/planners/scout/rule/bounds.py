"""Convex bounds on one move, as rows of a table: a vector, a size, and whether the row is a wall or a ball.

A ball has a centre and a radius. A wall has an outward direction, and the distance that may be flown along it.
"""

import math
from typing import Any

from numpy.typing import NDArray

from mdsg_pyg.kernels.compiling import kernel
from mdsg_pyg.kernels.fence import nearest_side, on_side, outward
from mdsg_pyg.kernels.triples import Triple, at_most, dot, length, minus, plus, row_of, store, times, triple, unit
from mdsg_pyg.planners.scout.rule.state import Briefing

# Bounds are drawn in by this much, so that rounding never carries a UAV across the real ones.
_HAIR = 1e-9
# The airspace is drawn in by this many times a scout's doubt of its position.
_CAUTION = 4.0


@kernel
def add_ball(bounds: NDArray, count: int, centre: Triple, radius: float) -> int:
    """The ball is widened, if need be, to allow standing still. Returns the new number of bounds."""
    store(bounds[count], centre)
    bounds[count, 3], bounds[count, 4] = max(radius - _HAIR, length(centre)), 0.0
    return count + 1


@kernel
def add_wall(bounds: NDArray, count: int, normal: Triple, distance: float) -> int:
    store(bounds[count], normal)
    bounds[count, 3], bounds[count, 4] = max(distance - _HAIR, 0.0), 1.0
    return count + 1


@kernel
def project(move: Triple, bounds: NDArray) -> Triple:
    """Meet each bound in turn, by the least change."""
    for bound in range(len(bounds)):
        vector, size = row_of(bounds, bound), bounds[bound, 3]
        if bounds[bound, 4]:
            move = plus(move, -max(dot(move, vector) - size, 0.0), vector)
        else:
            move = plus(vector, 1.0, at_most(size, minus(move, vector)))
    return move


@kernel
def shorten(move: Triple, bounds: NDArray) -> Triple:
    """As much of the move as all the bounds allow."""
    share, squared = 1.0, dot(move, move)
    for bound in range(len(bounds) if squared > 0 else 0):
        vector, size = row_of(bounds, bound), bounds[bound, 3]
        along = dot(move, vector)
        if not bounds[bound, 4]:
            room = max(size * size - dot(vector, vector), 0.0)
            share = min(share, (along + math.sqrt(along * along + squared * room)) / squared)
        elif along > size + 1e-15:
            share = min(share, size / along)
    return times(share, move)


@kernel
def add_airspace(briefing: Briefing, own: Any, bounds: NDArray, count: int) -> int:
    """A scout that is outside may go no further out."""
    here, caution, fence = triple(own.position), _CAUTION * own.doubt, briefing.fence
    for up, room in ((1.0, briefing.ceiling - here[2]), (-1.0, here[2] - briefing.floor)):
        if room - caution < own.stride:
            count = add_wall(bounds, count, (0.0, 0.0, up), room - caution)
    if not len(fence):
        return count
    nearest, inside = nearest_side(fence, here)
    way_in = minus(on_side(fence, nearest, here), here)
    if not inside and length(way_in) > _HAIR / 2:
        return add_ball(bounds, count, way_in, 0.0)
    for side in range(len(fence)):
        to_side = minus(on_side(fence, side, here), here)
        distance = length(to_side)
        if distance - caution < own.stride:
            normal = unit(to_side) if distance > _HAIR / 2 else outward(fence, side)
            count = add_wall(bounds, count, normal, distance - caution)
    return count
