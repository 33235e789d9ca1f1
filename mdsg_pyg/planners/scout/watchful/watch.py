"""When a watchful scout takes a silence for a loss, which links it keeps, and when it may stop."""

import math
from typing import Any

from numpy.typing import NDArray

from mdsg_pyg.kernels.compiling import kernel
from mdsg_pyg.kernels.triples import ZERO, length, minus, row_of, triple
from mdsg_pyg.planners.scout.rule.knowledge import distance_to, forget_the_gone, has, is_bypassed, neighbours_of
from mdsg_pyg.planners.scout.rule.search import choose_drive, count_bits, is_by_the_point
from mdsg_pyg.planners.scout.rule.state import HEARD, Briefing, Margins, Memory
from mdsg_pyg.planners.scout.watchful.news import begin_search, start_again
from mdsg_pyg.planners.scout.watchful.tracking import RESTING_SLACK, is_sure, lead_offset
from mdsg_pyg.swarm.fading import FADE_SLOPE

# How unlikely a silence must be before it counts, as minus the log of its chance. The roll call is held once, and any
# neighbour's word clears a slot. A link is watched for as long as the swarm flies, so it takes far more.
_ROLL_CALL, _BY_CHANCE, _LOSS = 6.0, 1.5, 22.0
# No radio is trusted to lose fewer than one beacon in this many.
_BEST_RADIO = 50
# A neighbour that has been silent for more periods than this cannot stand in for another link.
_PERIODS_FRESH = 2.0
# A link that has not been seen to hold is given up after this many periods of silence, however long it is.
_PERIODS_HOPED = 8.0
# The least and the most steps that a mate is given to come back, whatever the odds.
_SHORTEST_WAIT, _LONGEST_WAIT = 10, 30


@kernel
def review_links(briefing: Briefing, memory: Memory, i: int, step: int) -> None:
    """Notice who is missing, and choose the links to keep."""
    own, margins = memory.own[i], briefing.margins
    if not own.searching and (margins.split or _fails_roll_call(briefing, own, memory.slots[i], step)):
        begin_search(memory, i, step)
    lost_a_mate = False
    for neighbour in neighbours_of(memory, i):
        neighbour.gone = _is_gone(margins, own, neighbour, step - neighbour.arrived)
        lost_a_mate |= neighbour.gone and neighbour.kept and neighbour.confirmed
    forget_the_gone(memory, i)
    if own.is_anchor or (not own.searching and is_by_the_point(briefing, own)):
        own.anchor_heard = step
    lost_the_anchor = (own.anchored or not own.searching) and step - own.anchor_heard > margins.lease
    if lost_a_mate or lost_the_anchor:
        start_again(memory, i, step, own.alarm + 1)
    _choose_mates(margins, own, neighbours_of(memory, i), step)


@kernel
def _unlikeliness(margins: Margins, own: Any, distance: float, silence: float) -> float:
    """Minus the log of the chance that a live UAV at this distance goes unheard for so many steps."""
    if margins.fade:
        arriving = 1 / (1 + math.exp(min(FADE_SLOPE * (distance - 1) / margins.fade, 50.0)))
    else:
        arriving = 1.0 if distance <= 1 else 0.0
    loss = max(margins.loss, (own.beacons_missed + 1) / (own.beacons_due + _BEST_RADIO), 1 / _BEST_RADIO)
    return -math.log(1 - arriving * (1 - loss)) * math.floor(max(silence, 0) / margins.period)


@kernel
def _fails_roll_call(briefing: Briefing, own: Any, slots: NDArray, step: int) -> bool:
    """Whether nobody has heard from the owners of slots near by, although every pilot must have started."""
    margins = briefing.margins
    silence = step - max(own.first_start + margins.start_spread, own.started) - margins.delay
    if silence < margins.period:
        return False
    evidence = 0.0
    for slot in range(len(briefing.slots)):
        distance = length(minus(row_of(briefing.slots, slot), triple(own.position)))
        if distance < 1 and not has(slots[HEARD], slot):
            # Of many slots, some will be silent by chance.
            evidence += max(_unlikeliness(margins, own, distance + margins.slot_error, silence) - _BY_CHANCE, 0.0)
    overdue = step - own.started > margins.lease and own.members < len(briefing.slots)
    return evidence > _ROLL_CALL or overdue


@kernel
def _is_gone(margins: Margins, own: Any, neighbour: Any, silence: int) -> bool:
    """A mate that has been heard since the last alarm is waited for much longer than any other neighbour."""
    if silence <= margins.period:
        return False
    distance = distance_to(own, neighbour)
    if not (neighbour.kept and neighbour.confirmed):
        hopeless = silence * (1 - margins.loss) > _PERIODS_HOPED * margins.period
        return hopeless or _unlikeliness(margins, own, distance, silence) > margins.handling.forgetting
    # A pilot that reboots may be silent for as long as one that starts late, and even a good radio has its lapses.
    if silence <= min(max(margins.start_spread, _SHORTEST_WAIT), _LONGEST_WAIT) + 2 * margins.period:
        return False
    # A searching scout has flown towards a silent mate. A waiting one must allow for a link at the edge of hearing.
    distance = min(distance, 1.0) if own.searching else distance + margins.link_error
    return _unlikeliness(margins, own, distance, silence) > _LOSS


@kernel
def _choose_mates(margins: Margins, own: Any, neighbours: NDArray, step: int) -> None:
    """As for a prompt scout, but near the edge of the range the way round must be clearly shorter."""
    here, lately = triple(own.position), _PERIODS_FRESH * margins.period
    fresh = [minus(triple(neighbour.position), here) for neighbour in neighbours if step - neighbour.arrived <= lately]
    for neighbour in neighbours:
        # Two scouts that both have their way to an anchor need no new link.
        needless = own.anchored and neighbour.anchored and not neighbour.confirmed
        link = minus(triple(neighbour.position), here)
        span = length(link)
        shorter = max(span - margins.handling.bypass, min(span - 1e-9, 1 - margins.link_error - RESTING_SLACK))
        neighbour.kept = not needless and not is_bypassed(ZERO, link, fresh, shorter * shorter)


@kernel
def choose_drives(briefing: Briefing, memory: Memory, step: int) -> None:
    """A scout is `done` where a prompt one would stop. It has `stopped` once its links are also safe to leave be."""
    for i, own in enumerate(memory.own):
        if step >= own.started:
            review_links(briefing, memory, i, step)
        slots, neighbours = memory.slots[i], neighbours_of(memory, i)
        if not own.searching:
            own.members = count_bits(slots[HEARD], slots[HEARD])
            own.stopped = own.members == len(briefing.slots)
            continue
        was_stopped = own.stopped and own.done
        choose_drive(briefing, own, slots, neighbours, step)
        if own.is_anchor:
            own.anchor_heard = step
        own.done = own.stopped
        if own.done and own.stride > 0 and step - own.began <= briefing.patience:
            slow = length(triple(own.move)) <= briefing.margins.acceleration
            own.stopped = slow and _links_are_safe(briefing.margins, own, neighbours, was_stopped)


@kernel
def _links_are_safe(margins: Margins, own: Any, neighbours: NDArray, was_stopped: bool) -> bool:
    """A link between two vehicles at rest does not change, so drift alone seldom wakes them."""
    for neighbour in neighbours:
        distance = max(distance_to(own, neighbour), length(lead_offset(margins, own, neighbour)))
        at_rest = was_stopped and neighbour.confirmed and neighbour.stopped
        if neighbour.kept and not (is_sure(margins, own, neighbour, distance) or (at_rest and distance <= 1)):
            return False
    return True
