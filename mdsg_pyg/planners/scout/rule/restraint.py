"""Turn what a scout wants into a move that keeps its links, its distance and the airspace."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mdsg_pyg.kernels.compiling import kernel
from mdsg_pyg.kernels.triples import ZERO, Triple, at_most, length, minus, plus, store, times, triple, unit
from mdsg_pyg.planners.scout.rule.bounds import BALL, WALL, add_airspace, add_bound, add_firm, project, shorten
from mdsg_pyg.planners.scout.rule.knowledge import whereabouts
from mdsg_pyg.planners.scout.rule.search import ANCHOR_RADIUS, heading, is_homing
from mdsg_pyg.planners.scout.rule.state import Briefing, Memory

_SWEEPS = 4
# Slack for each step of a beacon's age, in strides, and for each unit of position error.
_SLACK_BY_AGE, _SLACK_BY_ERROR = 0.5, 1.5
_MOST_SLACK = 0.25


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
                move = times(briefing.tuning.eagerness * own.stride, heading(own))
                move = _nearest_allowed(move, own.stride, gentle[:gentle_count], firm[:firm_count])
        store(own.move, move)
        store(own.command, move)
        store(own.position, plus(triple(own.position), 1.0, move))


@kernel
def _nearest_allowed(move: Triple, stride: float, gentle: NDArray, firm: NDArray) -> Triple:
    """Gentle bounds may conflict, and are met as well as can be. Firm ones allow standing still, and always hold."""
    for _ in range(_SWEEPS):
        move = at_most(stride, project(project(move, gentle), firm))
    return shorten(move, firm)


@kernel
def _home(briefing: Briefing, own: Any, firm: NDArray) -> Triple:
    """Fly straight at the meeting point, unless sliding along a bound gets nearer. The guarantee rests on this."""
    to_go = minus(briefing.meeting_point, triple(own.position))
    wanted = at_most(own.stride, to_go)
    straight = shorten(wanted, firm)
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
            firm_count = add_firm(firm, firm_count, BALL, times(0.5, offset), 0.5 * (1 - unsure))
            tether = max(1 - min(slack, _MOST_SLACK) - unsure, apart - tuning.tightening * stride)
            if apart + 2 * own.stride > tether:
                expected = plus(offset, tuning.foresight, triple(neighbour.move))
                gentle_count = add_bound(gentle, gentle_count, BALL, expected, tether)
        # Each of a pair may use half of the room between them.
        spare = (apart - briefing.keep_apart - 4 * unsure) / 2
        if briefing.keep_apart > 0 and spare < own.stride:
            firm_count = add_firm(firm, firm_count, WALL, unit(offset), spare)
    if own.is_anchor:
        firm_count = add_firm(firm, firm_count, BALL, minus(briefing.meeting_point, here), ANCHOR_RADIUS)
    return add_airspace(briefing, own, own.stride, firm, firm_count), gentle_count
