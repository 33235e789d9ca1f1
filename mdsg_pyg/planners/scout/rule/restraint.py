"""Turn what a scout wants into a move that keeps its links, its distance and the airspace.

The bounds on a move are rows of a table: a vector, a size and a kind. A ball has a centre and a radius. A wall has an
outward direction, and the distance that may be flown along it.
"""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mdsg_pyg.kernels.compiling import kernel
from mdsg_pyg.kernels.fence import nearest_side, on_side, outward
from mdsg_pyg.kernels.triples import ZERO, Triple, at_most, dot, length, minus, plus, row_of, store, times, triple, unit
from mdsg_pyg.planners.scout.rule.knowledge import whereabouts
from mdsg_pyg.planners.scout.rule.search import ANCHOR_RADIUS, is_homing
from mdsg_pyg.planners.scout.rule.state import Briefing, Memory

_SWEEPS = 4
# Slack for each step of a beacon's age, in strides, and for each unit of position error.
_SLACK_BY_AGE, _SLACK_BY_ERROR = 0.5, 1.5
_MOST_SLACK = 0.25
# Bounds are drawn in by this much, so that rounding never carries a UAV across the real ones.
_HAIR = 1e-9
# The airspace is drawn in by this many times a scout's position error.
_CAUTION = 4.0
_BALL, _WALL = 0.0, 1.0


@kernel
def choose_moves(briefing: Briefing, memory: Memory, step: int) -> None:
    """Set each scout's `move`, and advance its `position` by dead reckoning."""
    room = 2 * memory.listed.shape[1] + len(briefing.fence) + 4
    firm, gentle = np.empty((room, 5)), np.empty((room, 5))
    for i in range(len(memory.own)):
        own = memory.own[i]
        move = ZERO
        if own.stride > 0 and not own.stopped:
            firm_count, gentle_count = _list_bounds(briefing, memory, i, step, firm, gentle)
            if is_homing(briefing, own, step):
                move = _home(briefing, own, firm[:firm_count])
            else:
                heading = unit(plus(unit(triple(own.drive)), 0.0 if own.reaching_out else 1.0, triple(own.correction)))
                move = times(briefing.tuning.eagerness * own.stride, heading)
                move = _nearest_allowed(move, own.stride, gentle[:gentle_count], firm[:firm_count])
        store(own.move, move)
        store(own.position, plus(triple(own.position), 1.0, move))


@kernel
def _nearest_allowed(move: Triple, stride: float, gentle: NDArray, firm: NDArray) -> Triple:
    """Gentle bounds may conflict, and are met as well as can be. Firm ones allow standing still, and always hold."""
    for _ in range(_SWEEPS):
        move = at_most(stride, _project(_project(move, gentle), firm))
    return _shorten(move, firm)


@kernel
def _home(briefing: Briefing, own: Any, firm: NDArray) -> Triple:
    """Fly straight at the meeting point, unless sliding along a bound gets nearer. The guarantee rests on this."""
    to_go = minus(briefing.meeting_point, triple(own.position))
    wanted = at_most(own.stride, to_go)
    straight = _shorten(wanted, firm)
    sliding = _nearest_allowed(wanted, own.stride, firm[:0], firm)
    return sliding if length(minus(to_go, sliding)) < length(minus(to_go, straight)) else straight


@kernel
def _list_bounds(
    briefing: Briefing, memory: Memory, i: int, step: int, firm: NDArray, gentle: NDArray
) -> tuple[int, int]:
    own = memory.own[i]
    tuning, stride = briefing.tuning, briefing.stride
    here = triple(own.position)
    firm_count = gentle_count = 0
    # A scout with less to do keeps more slack, and so is towed by a neighbour with more.
    slack = stride * (tuning.slack + tuning.yielding * math.exp(-2 * length(triple(own.drive))))
    for place in range(memory.counts[i]):
        neighbour = memory.neighbours[i, memory.listed[i, place]]
        offset = minus(whereabouts(neighbour, step), here)
        apart = length(offset)
        age = max(step - neighbour.sent, 0)
        unsure = min(_SLACK_BY_AGE * stride * age + _SLACK_BY_ERROR * own.position_error, _MOST_SLACK)
        if neighbour.kept:
            # If both ends stay within half the range of the link's midpoint, it holds (Ando et al. 1999).
            firm_count = _add_firm(firm, firm_count, _BALL, times(0.5, offset), 0.5 * (1 - unsure))
            tether = max(1 - min(slack, _MOST_SLACK) - unsure, apart - tuning.tightening * stride)
            if apart + 2 * own.stride > tether:
                store(gentle[gentle_count], plus(offset, tuning.foresight, triple(neighbour.move)))
                gentle[gentle_count, 3], gentle[gentle_count, 4] = tether, _BALL
                gentle_count += 1
        # Each of a pair may use half of the room between them.
        spare = (apart - briefing.keep_apart - 4 * unsure) / 2
        if briefing.keep_apart > 0 and spare < own.stride:
            firm_count = _add_firm(firm, firm_count, _WALL, unit(offset), spare)
    if own.is_anchor:
        firm_count = _add_firm(firm, firm_count, _BALL, minus(briefing.meeting_point, here), ANCHOR_RADIUS)
    return _add_airspace(briefing, own, firm, firm_count), gentle_count


@kernel
def _add_firm(bounds: NDArray, count: int, kind: float, vector: Triple, size: float) -> int:
    """The bound is widened, if need be, to allow standing still. Returns the new number of bounds."""
    store(bounds[count], vector)
    bounds[count, 3] = max(size - _HAIR, length(vector) if kind == _BALL else 0.0)
    bounds[count, 4] = kind
    return count + 1


@kernel
def _project(move: Triple, bounds: NDArray) -> Triple:
    """Meet each bound in turn, by the least change."""
    for bound in range(len(bounds)):
        vector, size = row_of(bounds, bound), bounds[bound, 3]
        if bounds[bound, 4] == _WALL:
            move = plus(move, -max(dot(move, vector) - size, 0.0), vector)
        else:
            move = plus(vector, 1.0, at_most(size, minus(move, vector)))
    return move


@kernel
def _shorten(move: Triple, bounds: NDArray) -> Triple:
    """As much of the move as all the bounds allow."""
    share = 1.0
    squared = dot(move, move)
    for bound in range(len(bounds) if squared > 0 else 0):
        vector, size = row_of(bounds, bound), bounds[bound, 3]
        along = dot(move, vector)
        if bounds[bound, 4] == _BALL:
            room = max(size * size - dot(vector, vector), 0.0)
            share = min(share, (along + math.sqrt(along * along + squared * room)) / squared)
        elif along > size + 1e-15:
            share = min(share, size / along)
    return times(share, move)


@kernel
def _add_airspace(briefing: Briefing, own: Any, bounds: NDArray, count: int) -> int:
    """A scout that is outside may go no further out."""
    here = triple(own.position)
    caution = _CAUTION * own.position_error
    for up, room in ((1.0, briefing.ceiling - here[2]), (-1.0, here[2] - briefing.floor)):
        if room - caution < own.stride:
            count = _add_firm(bounds, count, _WALL, (0.0, 0.0, up), room - caution)
    if not len(briefing.fence):
        return count
    nearest, inside = nearest_side(briefing.fence, here)
    way_in = minus(on_side(briefing.fence, nearest, here), here)
    if not inside and length(way_in) > _HAIR / 2:
        return _add_firm(bounds, count, _BALL, way_in, 0.0)
    for side in range(len(briefing.fence)):
        to_side = minus(on_side(briefing.fence, side, here), here)
        distance = length(to_side)
        if distance - caution < own.stride:
            normal = unit(to_side) if distance > _HAIR / 2 else outward(briefing.fence, side)
            count = _add_firm(bounds, count, _WALL, normal, distance - caution)
    return count
