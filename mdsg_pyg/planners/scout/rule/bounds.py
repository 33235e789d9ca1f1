"""Convex bounds on one move, each of which is a kind, a vector and a size.

A ball has a centre and a radius. A wall has an outward direction, and the distance that may be flown along it.
"""

import math
from typing import Any

from mdsg_pyg.kernels.compiling import kernel
from mdsg_pyg.kernels.fence import nearest_side, on_side, outward
from mdsg_pyg.kernels.triples import Triple, at_most, dot, length, minus, plus, times, triple, unit
from mdsg_pyg.planners.scout.rule.state import Briefing

# Bounds are drawn in by this much, so that rounding never carries a UAV across the real ones.
_HAIR = 1e-9
# The airspace is drawn in by this many times a scout's position error.
_CAUTION = 4.0
BALL, WALL = 0.0, 1.0
Bound = tuple[float, Triple, float]


@kernel
def firm_bound(kind: float, vector: Triple, size: float) -> Bound:
    """The bound is widened, if need be, to allow standing still."""
    return kind, vector, max(size - _HAIR, length(vector) if kind == BALL else 0.0)


@kernel
def project(move: Triple, bounds: list[Bound]) -> Triple:
    """Meet each bound in turn, by the least change."""
    for kind, vector, size in bounds:
        if kind == WALL:
            move = plus(move, -max(dot(move, vector) - size, 0.0), vector)
        else:
            move = plus(vector, 1.0, at_most(size, minus(move, vector)))
    return move


@kernel
def shorten(move: Triple, bounds: list[Bound]) -> Triple:
    """As much of the move as all the bounds allow."""
    share = 1.0
    squared = dot(move, move)
    for kind, vector, size in bounds:
        along = dot(move, vector)
        if kind == BALL and squared > 0:
            room = max(size * size - dot(vector, vector), 0.0)
            share = min(share, (along + math.sqrt(along * along + squared * room)) / squared)
        elif along > size + 1e-15:
            share = min(share, size / along)
    return times(share, move)


@kernel
def add_airspace(briefing: Briefing, own: Any, reach: float, bounds: list[Bound]) -> None:
    """The bounds on a move of up to `reach`. A scout that is outside may go no further out."""
    here = triple(own.position)
    caution = _CAUTION * own.position_error
    for up, room in ((1.0, briefing.ceiling - here[2]), (-1.0, here[2] - briefing.floor)):
        if room - caution < reach:
            bounds.append(firm_bound(WALL, (0.0, 0.0, up), room - caution))
    if not len(briefing.fence):
        return
    nearest, inside = nearest_side(briefing.fence, here)
    way_in = minus(on_side(briefing.fence, nearest, here), here)
    if not inside and length(way_in) > _HAIR / 2:
        bounds.append(firm_bound(BALL, way_in, 0.0))
        return
    for side in range(len(briefing.fence)):
        to_side = minus(on_side(briefing.fence, side, here), here)
        distance = length(to_side)
        if distance - caution < reach:
            normal = unit(to_side) if distance > _HAIR / 2 else outward(briefing.fence, side)
            bounds.append(firm_bound(WALL, normal, distance - caution))
