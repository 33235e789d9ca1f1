"""Steer a vehicle with inertia by its lead point, which can stop or turn at once.

The lead point is the position plus `lead` times the move. The vehicle's path is that point's exponential moving
average, so two vehicles whose lead points keep within a distance keep within it too. Bounds here are on where the next
lead point lies from the vehicle, which is the next move times (1 + `lead`).
"""

import math
from typing import Any

from numpy.typing import NDArray

from mdsg_pyg.kernels.compiling import kernel
from mdsg_pyg.kernels.triples import ZERO, Triple, at_most, dot, length, minus, plus, store, times, triple, unit
from mdsg_pyg.planners.scout.rule.bounds import BALL, WALL, Bound, add_airspace, firm_bound, project, shorten
from mdsg_pyg.planners.scout.rule.knowledge import distance_to, neighbours_of
from mdsg_pyg.planners.scout.rule.search import ANCHOR_RADIUS, heading, is_homing
from mdsg_pyg.planners.scout.rule.state import Briefing, Margins, Memory
from mdsg_pyg.planners.scout.watchful.tracking import RESTING_SLACK, lead_offset

_SWEEPS = 4
# A tether is never shorter than the spacing and this much room.
_ROOM = 0.02


@kernel
def choose_moves(briefing: Briefing, memory: Memory, step: int) -> None:
    """Set each scout's `move`, and advance its position by dead reckoning."""
    for i, own in enumerate(memory.own):
        flying = own.searching and own.stride > 0 and not own.stopped
        move = _steer(briefing, own, neighbours_of(memory, i), step) if flying else ZERO
        # A vehicle that is told to hover needs some steps to do so.
        move = with_inertia(move, triple(own.move), briefing.margins.acceleration)
        store(own.move, move)
        store(own.position, plus(triple(own.position), 1.0, move))
        store(own.reading, plus(triple(own.reading), 1.0, move))
        store(own.command, move if flying else ZERO)


@kernel
def with_inertia(wanted: Triple, last: Triple, acceleration: float) -> Triple:
    return plus(last, 1.0, at_most(acceleration, minus(wanted, last)))


@kernel
def _steer(briefing: Briefing, own: Any, neighbours: NDArray, step: int) -> Triple:
    """Wishes give way to needs, and both to the acceleration and the firm bounds, which a held lead point meets."""
    margins = briefing.margins
    reach, agility = (1 + margins.lead) * own.stride, (1 + margins.lead) * margins.acceleration
    wishes, needs = _list_tethers(briefing, own, neighbours)
    _add_spacing(margins, own, neighbours, reach, needs)
    firm = [firm_bound(BALL, ZERO, reach)]
    add_airspace(briefing, own, reach, firm)
    if own.is_anchor:
        to_point = minus(briefing.meeting_point, triple(own.position))
        firm.append(firm_bound(BALL, to_point, ANCHOR_RADIUS - 3 * own.position_error))

    aim, coasting = _aim(briefing, own, step, reach), times(1 + margins.lead, triple(own.move))
    for sweep in range(2 * _SWEEPS):
        if sweep < _SWEEPS:
            aim = project(aim, wishes)
        aim = with_inertia(project(project(aim, needs), firm), coasting, agility)
    # From the held lead point, go as far towards an aim that meets the firm bounds as the acceleration allows.
    held = times(margins.lead, triple(own.move))
    change = minus(shorten(project(aim, firm), firm), held)
    aim = plus(held, 1.0, shorten(change, [firm_bound(BALL, triple(own.move), agility)]))
    return at_most(own.stride, times(1 / (1 + margins.lead), aim))


@kernel
def _aim(briefing: Briefing, own: Any, step: int, reach: float) -> Triple:
    if own.done:
        return ZERO
    if is_homing(briefing, own, step):
        return at_most(reach, minus(briefing.meeting_point, triple(own.position)))
    return times(briefing.tuning.eagerness * reach, heading(own))


@kernel
def _list_tethers(briefing: Briefing, own: Any, neighbours: NDArray) -> tuple[list[Bound], list[Bound]]:
    """A scout wishes to shorten its long links, or the longest if that may not hold. It needs to hold all."""
    margins, tuning = briefing.margins, briefing.tuning
    # A scout with less to do keeps more slack, and so is towed by a neighbour with more.
    idleness = 0.0 if own.done else math.exp(-2 * length(triple(own.drive)))
    slack = briefing.stride * (tuning.slack + tuning.yielding * idleness)
    worst = 0.0
    for neighbour in neighbours:
        if neighbour.kept:
            worst = max(worst, distance_to(own, neighbour))
    wishes, needs = [], []
    for neighbour in neighbours:
        if not neighbour.kept:
            continue
        apart = distance_to(own, neighbour)
        ahead = lead_offset(margins, own, neighbour)
        longest = _longest_link(margins, own, neighbour)
        safe = max(1 - margins.link_error, longest)
        if apart == worst or worst <= safe:
            wished = longest - slack
            tether = wished + (1 - tuning.tightening) * max(apart - wished, 0.0)
            tether = max(tether - margins.handling.urgency * max(apart - safe, 0.0), margins.spacing + _ROOM)
            expected = plus(ahead, tuning.foresight, triple(neighbour.move))
            wishes.append((BALL, expected, tether))
        if apart < 1 + margins.link_error:
            # A link gives way to a longer one. It may go just far enough to wake a mate that has stopped.
            eased = min((apart + worst) / 2, 1 - 0.75 * margins.link_error)
            expected = plus(ahead, 1.0, triple(neighbour.move))
            needs.append((BALL, expected, max(apart, longest, eased)))
    return wishes, needs


@kernel
def _longest_link(margins: Margins, own: Any, neighbour: Any) -> float:
    """The search takes half the margin for error. A link that is to last, or to carry news of an anchor, takes all."""
    if own.done or own.anchored != neighbour.anchored:
        return 1 - margins.link_error - RESTING_SLACK
    return 1 - margins.link_error / 2 - margins.handling.tether


@kernel
def _add_spacing(margins: Margins, own: Any, neighbours: NDArray, reach: float, needs: list[Bound]) -> None:
    """If the lead points keep the spacing along the line between two vehicles, the vehicles keep it."""
    for neighbour in neighbours:
        towards = unit(minus(triple(neighbour.position), triple(own.position)))
        room = dot(towards, lead_offset(margins, own, neighbour)) - margins.spacing
        if room < reach:
            needs.append((WALL, towards, room))
