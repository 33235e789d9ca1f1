"""Convex bounds on one move, as rows of a table: a vector, a size and a kind.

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
# The airspace is drawn in by this many times a scout's position error.
_CAUTION = 4.0
BALL, WALL = 0.0, 1.0


@kernel
def add_bound(bounds: NDArray, count: int, kind: float, vector: Triple, size: float) -> int:
    """Returns the new number of bounds."""
    store(bounds[count], vector)
    bounds[count, 3] = size
    bounds[count, 4] = kind
    return count + 1


@kernel
def add_firm(bounds: NDArray, count: int, kind: float, vector: Triple, size: float) -> int:
    """The bound is widened, if need be, to allow standing still."""
    return add_bound(bounds, count, kind, vector, max(size - _HAIR, length(vector) if kind == BALL else 0.0))


@kernel
def project(move: Triple, bounds: NDArray) -> Triple:
    """Meet each bound in turn, by the least change."""
    for bound in range(len(bounds)):
        vector, size = row_of(bounds, bound), bounds[bound, 3]
        if bounds[bound, 4] == WALL:
            move = plus(move, -max(dot(move, vector) - size, 0.0), vector)
        else:
            move = plus(vector, 1.0, at_most(size, minus(move, vector)))
    return move


@kernel
def shorten(move: Triple, bounds: NDArray) -> Triple:
    """As much of the move as all the bounds allow."""
    share = 1.0
    squared = dot(move, move)
    for bound in range(len(bounds) if squared > 0 else 0):
        vector, size = row_of(bounds, bound), bounds[bound, 3]
        along = dot(move, vector)
        if bounds[bound, 4] == BALL:
            room = max(size * size - dot(vector, vector), 0.0)
            share = min(share, (along + math.sqrt(along * along + squared * room)) / squared)
        elif along > size + 1e-15:
            share = min(share, size / along)
    return times(share, move)


@kernel
def add_airspace(briefing: Briefing, own: Any, reach: float, bounds: NDArray, count: int) -> int:
    """The bounds on a move of up to `reach`. A scout that is outside may go no further out."""
    here = triple(own.position)
    caution = _CAUTION * own.position_error
    for up, room in ((1.0, briefing.ceiling - here[2]), (-1.0, here[2] - briefing.floor)):
        if room - caution < reach:
            count = add_firm(bounds, count, WALL, (0.0, 0.0, up), room - caution)
    if not len(briefing.fence):
        return count
    nearest, inside = nearest_side(briefing.fence, here)
    way_in = minus(on_side(briefing.fence, nearest, here), here)
    if not inside and length(way_in) > _HAIR / 2:
        return add_firm(bounds, count, BALL, way_in, 0.0)
    for side in range(len(briefing.fence)):
        to_side = minus(on_side(briefing.fence, side, here), here)
        distance = length(to_side)
        if distance - caution < reach:
            normal = unit(to_side) if distance > _HAIR / 2 else outward(briefing.fence, side)
            count = add_firm(bounds, count, WALL, normal, distance - caution)
    return count
