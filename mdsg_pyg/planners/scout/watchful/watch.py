"""When a watchful scout takes a silence for a loss, which links it keeps, and when it may stop."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mdsg_pyg.kernels.compiling import kernel
from mdsg_pyg.kernels.triples import ZERO, Triple, dot, length, minus, row_of, store, triple
from mdsg_pyg.planners.scout.rule.knowledge import has
from mdsg_pyg.planners.scout.rule.search import choose_drive, count_bits, is_by_the_point
from mdsg_pyg.planners.scout.rule.state import HEARD, Briefing, Margins, Memory
from mdsg_pyg.planners.scout.watchful.news import begin_search, start_again
from mdsg_pyg.planners.scout.watchful.tracking import RESTING_SLACK, distance_to, is_sure, lead_point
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
def review_links(briefing: Briefing, memory: Memory, step: int) -> None:
    """Notice who is missing, and choose the links to keep."""
    fresh = np.empty((memory.listed.shape[1], 3))
    for i in range(len(memory.own)):
        own = memory.own[i]
        if step < own.started:
            continue
        if not own.searching and (briefing.margins.split or _fails_roll_call(briefing, memory, i, step)):
            begin_search(memory, i, step)
        lost_a_mate = _forget_the_silent(briefing.margins, memory, i, step)
        if own.is_anchor or (not own.searching and is_by_the_point(briefing, own)):
            own.anchor_heard = step
        lost_the_anchor = (own.anchored or not own.searching) and step - own.anchor_heard > briefing.margins.lease
        if lost_a_mate or lost_the_anchor:
            start_again(memory, i, step, own.alarm + 1)
        _choose_mates(briefing.margins, memory, i, step, fresh)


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
def _fails_roll_call(briefing: Briefing, memory: Memory, i: int, step: int) -> bool:
    """Whether nobody has heard from the owners of slots near by, although every pilot must have started."""
    own = memory.own[i]
    margins = briefing.margins
    silence = step - max(own.first_start + margins.start_spread, own.started) - margins.delay
    if silence < margins.period:
        return False
    evidence = 0.0
    for slot in range(len(briefing.slots)):
        distance = length(minus(row_of(briefing.slots, slot), triple(own.position)))
        if distance < 1 and not has(memory.slots[i, HEARD], slot):
            # Of many slots, some will be silent by chance.
            evidence += max(_unlikeliness(margins, own, distance + margins.slot_error, silence) - _BY_CHANCE, 0.0)
    overdue = step - own.started > margins.lease and own.members < len(briefing.slots)
    return evidence > _ROLL_CALL or overdue


@kernel
def _forget_the_silent(margins: Margins, memory: Memory, i: int, step: int) -> bool:
    """Returns whether one of them was a mate that had been heard since the last alarm."""
    own = memory.own[i]
    lost_a_mate = False
    count = 0
    for place in range(memory.counts[i]):
        row = memory.listed[i, place]
        neighbour = memory.neighbours[i, row]
        silence = step - neighbour.arrived
        distance = distance_to(own, neighbour)
        relied_on = neighbour.kept and neighbour.confirmed
        if silence <= margins.period:
            gone = False
        elif relied_on:
            gone = _is_lost(margins, own, distance, silence)
        else:
            hopeless = silence * (1 - margins.loss) > _PERIODS_HOPED * margins.period
            gone = hopeless or _unlikeliness(margins, own, distance, silence) > margins.handling.forgetting
        if gone:
            lost_a_mate |= relied_on
            neighbour.listed = neighbour.kept = neighbour.confirmed = neighbour.anchored = False
        else:
            memory.listed[i, count] = row
            count += 1
    memory.counts[i] = count
    return lost_a_mate


@kernel
def _is_lost(margins: Margins, own: Any, distance: float, silence: int) -> bool:
    # A pilot that reboots may be silent for as long as one that starts late, and even a good radio has its lapses.
    if silence <= min(max(margins.start_spread, _SHORTEST_WAIT), _LONGEST_WAIT) + 2 * margins.period:
        return False
    # A searching scout has flown towards a silent mate. A waiting one must allow for a link at the edge of hearing.
    distance = min(distance, 1.0) if own.searching else distance + margins.link_error
    return _unlikeliness(margins, own, distance, silence) > _LOSS


@kernel
def _choose_mates(margins: Margins, memory: Memory, i: int, step: int, fresh: NDArray) -> None:
    """`fresh` is room for the offsets to those who have been heard lately."""
    own = memory.own[i]
    count = 0
    for place in range(memory.counts[i]):
        neighbour = memory.neighbours[i, memory.listed[i, place]]
        if step - neighbour.arrived <= _PERIODS_FRESH * margins.period:
            store(fresh[count], minus(triple(neighbour.position), triple(own.position)))
            count += 1
    for place in range(memory.counts[i]):
        neighbour = memory.neighbours[i, memory.listed[i, place]]
        # Two scouts that both have their way to an anchor need no new link.
        needless = own.anchored and neighbour.anchored and not neighbour.confirmed
        link = minus(triple(neighbour.position), triple(own.position))
        neighbour.kept = not needless and not _bypassed(margins, link, fresh, count)


@kernel
def _bypassed(margins: Margins, link: Triple, others: NDArray, count: int) -> bool:
    """As for a prompt scout, but near the edge of the range the way round must be clearly shorter."""
    span = length(link)
    shorter = max(span - margins.handling.bypass, min(span - 1e-9, 1 - margins.link_error - RESTING_SLACK))
    for other in range(count):
        first = row_of(others, other)
        second = minus(link, first)
        if max(dot(first, first), dot(second, second)) < shorter * shorter:
            return True
    return False


@kernel
def choose_drives(briefing: Briefing, memory: Memory, step: int) -> None:
    """A scout is `done` where a prompt one would stop. It has `stopped` once its links are also safe to leave be."""
    found, mates = np.empty((len(briefing.slots), 4)), np.empty((len(briefing.slots), 3))
    for i in range(len(memory.own)):
        own = memory.own[i]
        if not own.searching:
            own.members = count_bits(memory.slots[i, HEARD], memory.slots[i, HEARD])
            own.stopped = own.members == len(briefing.slots)
            store(own.drive, ZERO)
            continue
        was_stopped = own.stopped and own.done
        choose_drive(briefing, memory, i, step, found, mates)
        if own.is_anchor:
            own.anchor_heard = step
        own.done = own.stopped
        if own.done and own.stride > 0 and step - own.began <= briefing.patience:
            slow = length(triple(own.move)) <= briefing.margins.acceleration
            own.stopped = slow and _links_are_safe(briefing.margins, memory, i, was_stopped)


@kernel
def _links_are_safe(margins: Margins, memory: Memory, i: int, was_stopped: bool) -> bool:
    """A link between two vehicles at rest does not change, so drift alone seldom wakes them."""
    own = memory.own[i]
    for place in range(memory.counts[i]):
        neighbour = memory.neighbours[i, memory.listed[i, place]]
        ahead = length(minus(lead_point(margins, neighbour), triple(own.position)))
        distance = max(distance_to(own, neighbour), ahead)
        at_rest = was_stopped and neighbour.confirmed and neighbour.stopped
        if neighbour.kept and not (is_sure(margins, own, neighbour, distance) or (at_rest and distance <= 1)):
            return False
    return True
