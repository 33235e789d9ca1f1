"""Turn what a scout wants into a move that keeps its links, its distance and the airspace."""

import math
from typing import Any

from numpy.typing import NDArray

from mdsg_pyg.kernels.compiling import kernel
from mdsg_pyg.kernels.triples import ZERO, Triple, at_most, length, minus, plus, store, times, triple, unit
from mdsg_pyg.planners.scout.rule.bounds import BALL, WALL, Bound, add_airspace, firm_bound, project, shorten
from mdsg_pyg.planners.scout.rule.knowledge import neighbours_of, whereabouts
from mdsg_pyg.planners.scout.rule.search import ANCHOR_RADIUS, heading, is_homing
from mdsg_pyg.planners.scout.rule.state import Briefing, Memory

_SWEEPS = 4
# Slack for each step of a beacon's age, in strides, and for each unit of position error.
_SLACK_BY_AGE, _SLACK_BY_ERROR = 0.5, 1.5
_MOST_SLACK = 0.25


@kernel
def choose_moves(briefing: Briefing, memory: Memory, step: int) -> None:
    """Set each scout's `move`, and advance its `position` by dead reckoning."""
    for i, own in enumerate(memory.own):
        move = ZERO
        if own.stride > 0 and not own.stopped:
            gentle, firm = _list_bounds(briefing, own, neighbours_of(memory, i), step)
            if is_homing(briefing, own, step):
                move = _home(briefing, own, firm)
            else:
                move = times(briefing.tuning.eagerness * own.stride, heading(own))
                move = _nearest_allowed(move, own.stride, gentle, firm)
        store(own.move, move)
        store(own.command, move)
        store(own.position, plus(triple(own.position), 1.0, move))


@kernel
def _nearest_allowed(move: Triple, stride: float, gentle: list[Bound], firm: list[Bound]) -> Triple:
    """Gentle bounds may conflict, and are met as well as can be. Firm ones allow standing still, and always hold."""
    for _ in range(_SWEEPS):
        move = at_most(stride, project(project(move, gentle), firm))
    return shorten(move, firm)


@kernel
def _home(briefing: Briefing, own: Any, firm: list[Bound]) -> Triple:
    """Fly straight at the meeting point, unless sliding along a bound gets nearer. The guarantee rests on this."""
    to_go = minus(briefing.meeting_point, triple(own.position))
    wanted = at_most(own.stride, to_go)
    straight = shorten(wanted, firm)
    sliding = _nearest_allowed(wanted, own.stride, firm[:0], firm)
    return sliding if length(minus(to_go, sliding)) < length(minus(to_go, straight)) else straight


@kernel
def _list_bounds(briefing: Briefing, own: Any, neighbours: NDArray, step: int) -> tuple[list[Bound], list[Bound]]:
    tuning, stride = briefing.tuning, briefing.stride
    here = triple(own.position)
    gentle, firm = [], []
    # A scout with less to do keeps more slack, and so is towed by a neighbour with more.
    slack = stride * (tuning.slack + tuning.yielding * math.exp(-2 * length(triple(own.drive))))
    for neighbour in neighbours:
        offset = minus(whereabouts(neighbour, step), here)
        apart = length(offset)
        age = max(step - neighbour.sent, 0)
        unsure = min(_SLACK_BY_AGE * stride * age + _SLACK_BY_ERROR * own.position_error, _MOST_SLACK)
        if neighbour.kept:
            # If both ends stay within half the range of the link's midpoint, it holds (Ando et al. 1999).
            firm.append(firm_bound(BALL, times(0.5, offset), 0.5 * (1 - unsure)))
            tether = max(1 - min(slack, _MOST_SLACK) - unsure, apart - tuning.tightening * stride)
            if apart + 2 * own.stride > tether:
                expected = plus(offset, tuning.foresight, triple(neighbour.move))
                gentle.append((BALL, expected, tether))
        # Each of a pair may use half of the room between them.
        spare = (apart - briefing.keep_apart - 4 * unsure) / 2
        if briefing.keep_apart > 0 and spare < own.stride:
            firm.append(firm_bound(WALL, unit(offset), spare))
    if own.is_anchor:
        firm.append(firm_bound(BALL, minus(briefing.meeting_point, here), ANCHOR_RADIUS))
    add_airspace(briefing, own, own.stride, firm)
    return gentle, firm
