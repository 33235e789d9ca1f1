"""Steer a vehicle with inertia by its lead point, which can stop or turn at once.

The lead point is the position plus `lead` times the move. The vehicle's path is that point's exponential moving
average, so two vehicles whose lead points keep within a distance keep within it too. Bounds here are on where the next
lead point lies from the vehicle, which is the next move times (1 + `lead`).
"""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mdsg_pyg.kernels.compiling import kernel
from mdsg_pyg.kernels.triples import ZERO, Triple, at_most, dot, length, minus, plus, store, times, triple, unit
from mdsg_pyg.planners.scout.rule.bounds import BALL, WALL, add_airspace, add_bound, add_firm, project, shorten
from mdsg_pyg.planners.scout.rule.search import ANCHOR_RADIUS, heading, is_homing
from mdsg_pyg.planners.scout.rule.state import Briefing, Margins, Memory
from mdsg_pyg.planners.scout.watchful.tracking import RESTING_SLACK, distance_to, lead_point

_SWEEPS = 4
# A tether is never shorter than the spacing and this much room.
_ROOM = 0.02


@kernel
def choose_moves(briefing: Briefing, memory: Memory, step: int) -> None:
    """Set each scout's `move`, and advance its position by dead reckoning."""
    margins = briefing.margins
    room = 2 * memory.listed.shape[1] + len(briefing.fence) + 5
    wishes, needs, firm = np.empty((room, 5)), np.empty((room, 5)), np.empty((room, 5))
    for i in range(len(memory.own)):
        own = memory.own[i]
        move = ZERO
        if is_flying(own):
            reach = (1 + margins.lead) * own.stride
            wish_count, need_count = _list_tethers(briefing, memory, i, wishes, needs)
            need_count = _add_spacing(margins, memory, i, reach, needs, need_count)
            firm_count = add_airspace(briefing, own, reach, firm, add_firm(firm, 0, BALL, ZERO, reach))
            if own.is_anchor:
                to_point = minus(briefing.meeting_point, triple(own.position))
                firm_count = add_firm(firm, firm_count, BALL, to_point, ANCHOR_RADIUS - 3 * own.position_error)
            aim = _aim(briefing, own, step, reach)
            aim = _nearest_allowed(margins, own, aim, wishes[:wish_count], needs[:need_count], firm[:firm_count])
            move = at_most(own.stride, times(1 / (1 + margins.lead), aim))
        # A vehicle that is told to hover needs some steps to do so.
        move = plus(triple(own.move), 1.0, at_most(margins.acceleration, minus(move, triple(own.move))))
        store(own.move, move)
        store(own.position, plus(triple(own.position), 1.0, move))
        store(own.reading, plus(triple(own.reading), 1.0, move))
        store(own.command, move if is_flying(own) else ZERO)


@kernel
def is_flying(own: Any) -> bool:
    return own.searching and own.stride > 0 and not own.stopped


@kernel
def _aim(briefing: Briefing, own: Any, step: int, reach: float) -> Triple:
    if own.done:
        return ZERO
    if is_homing(briefing, own, step):
        return at_most(reach, minus(briefing.meeting_point, triple(own.position)))
    return times(briefing.tuning.eagerness * reach, heading(own))


@kernel
def _nearest_allowed(margins: Margins, own: Any, aim: Triple, wishes: NDArray, needs: NDArray, firm: NDArray) -> Triple:
    """Wishes give way to needs, and both to the acceleration and the firm bounds, which a held lead point meets."""
    coasting = times(1 + margins.lead, triple(own.move))
    agility = (1 + margins.lead) * margins.acceleration
    for sweep in range(2 * _SWEEPS):
        if sweep < _SWEEPS:
            aim = project(aim, wishes)
        aim = project(project(aim, needs), firm)
        aim = plus(coasting, 1.0, at_most(agility, minus(aim, coasting)))
    # From the held lead point, go as far towards an aim that meets the firm bounds as the acceleration allows.
    held = times(margins.lead, triple(own.move))
    change = minus(shorten(project(aim, firm), firm), held)
    limit = np.empty((1, 5))
    add_firm(limit, 0, BALL, triple(own.move), agility)
    return plus(held, 1.0, shorten(change, limit))


@kernel
def _list_tethers(briefing: Briefing, memory: Memory, i: int, wishes: NDArray, needs: NDArray) -> tuple[int, int]:
    """A scout wishes to shorten its long links, or the longest if that may not hold. It needs to hold all."""
    own = memory.own[i]
    margins, tuning = briefing.margins, briefing.tuning
    # A scout with less to do keeps more slack, and so is towed by a neighbour with more.
    idleness = 0.0 if own.done else math.exp(-2 * length(triple(own.drive)))
    slack = briefing.stride * (tuning.slack + tuning.yielding * idleness)
    worst = 0.0
    for place in range(memory.counts[i]):
        neighbour = memory.neighbours[i, memory.listed[i, place]]
        if neighbour.kept:
            worst = max(worst, distance_to(own, neighbour))
    wish_count = need_count = 0
    for place in range(memory.counts[i]):
        neighbour = memory.neighbours[i, memory.listed[i, place]]
        if not neighbour.kept:
            continue
        apart = distance_to(own, neighbour)
        ahead = minus(lead_point(margins, neighbour), triple(own.position))
        longest = _longest_link(margins, own, neighbour)
        safe = max(1 - margins.link_error, longest)
        if apart == worst or worst <= safe:
            wished = longest - slack
            tether = wished + (1 - tuning.tightening) * max(apart - wished, 0.0)
            tether = max(tether - margins.handling.urgency * max(apart - safe, 0.0), margins.spacing + _ROOM)
            expected = plus(ahead, tuning.foresight, triple(neighbour.move))
            wish_count = add_bound(wishes, wish_count, BALL, expected, tether)
        if apart < 1 + margins.link_error:
            # A link gives way to a longer one. It may go just far enough to wake a mate that has stopped.
            eased = min((apart + worst) / 2, 1 - 0.75 * margins.link_error)
            expected = plus(ahead, 1.0, triple(neighbour.move))
            need_count = add_bound(needs, need_count, BALL, expected, max(apart, longest, eased))
    return wish_count, need_count


@kernel
def _longest_link(margins: Margins, own: Any, neighbour: Any) -> float:
    """The search takes half the margin for error. A link that is to last, or to carry news of an anchor, takes all."""
    if own.done or own.anchored != neighbour.anchored:
        return 1 - margins.link_error - RESTING_SLACK
    return 1 - margins.link_error / 2 - margins.handling.tether


@kernel
def _add_spacing(margins: Margins, memory: Memory, i: int, reach: float, needs: NDArray, count: int) -> int:
    """If the lead points keep the spacing along the line between two vehicles, the vehicles keep it."""
    own = memory.own[i]
    for place in range(memory.counts[i]):
        row = memory.listed[i, place]
        neighbour = memory.neighbours[i, row]
        towards = unit(minus(triple(neighbour.position), triple(own.position)))
        room = dot(towards, minus(lead_point(margins, neighbour), triple(own.position))) - margins.spacing
        if room < reach:
            count = add_bound(needs, count, WALL, towards, room)
    return count
