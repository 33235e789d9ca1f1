"""What `scout-net` is shown: a scout's own knowledge, as bounded numbers and directions."""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from mdsg_pyg.kernels.compiling import kernel
from mdsg_pyg.kernels.triples import ZERO, Triple, at_most, dot, length, minus, plus, row_of, store, times, triple, unit
from mdsg_pyg.planners.scout.rule.knowledge import has, neighbours_of, whereabouts
from mdsg_pyg.planners.scout.rule.search import closest_mate, flown, list_mates, open_slots
from mdsg_pyg.planners.scout.rule.state import HEARD, Briefing, Memory

OWN_FEATURES, BEARINGS, SLOT_FEATURES, LINK_FEATURES = 12, 5, 4, 2
NEAREST_SLOTS = 12
# The relative neighbourhood graph of points in general position has no more links at a point than this.
_MOST_LINKS = 12


class Senses(NamedTuple):
    """For n scouts with E kept links. The last three columns of `slots` are a direction.

    Attributes:
        own: (n, OWN_FEATURES).
        bearings: (n, BEARINGS, 3) the rule's heading, the hub, the last move, the members and the open slots.
        slots: (n, NEAREST_SLOTS, SLOT_FEATURES + 3) the nearest open slots, and zeros if there are fewer.
        links: (E, LINK_FEATURES + 6) with the direction to the neighbour, and then its last move.
        ends: (E, 2) the scout's place among the n, and the neighbour's row in the formation.
    """

    own: NDArray
    bearings: NDArray
    slots: NDArray
    links: NDArray
    ends: NDArray


def sense(briefing: Briefing, memory: Memory, step: int, scouts: NDArray) -> Senses:
    """The senses of the scouts in these places of the memory."""
    count = len(scouts)
    senses = Senses(
        own=np.empty((count, OWN_FEATURES)),
        bearings=np.empty((count, BEARINGS, 3)),
        slots=np.zeros((count, NEAREST_SLOTS, SLOT_FEATURES + 3)),
        links=np.empty((count * _MOST_LINKS, LINK_FEATURES + 6)),
        ends=np.empty((count * _MOST_LINKS, 2), np.int64),
    )
    linked = _fill(briefing, memory, step, scouts, senses)
    return senses._replace(links=senses.links[:linked], ends=senses.ends[:linked])


@kernel
def _fill(briefing: Briefing, memory: Memory, step: int, scouts: NDArray, senses: Senses) -> int:
    linked = 0
    for scout, i in enumerate(scouts):
        own, neighbours = memory.own[i], neighbours_of(memory, i)
        found, mates = open_slots(briefing, own, memory.slots[i], step), list_mates(own, neighbours, step)
        _describe_self(briefing, own, step, len(found), len(mates), senses.own[scout])
        _take_bearings(briefing, own, memory.slots[i], found, senses.bearings[scout])
        _describe_slots(found, mates, senses.slots[scout])
        most = linked + _MOST_LINKS
        for neighbour in neighbours:
            if neighbour.kept and linked < most:
                offset = minus(whereabouts(neighbour, step), triple(own.position))
                link = senses.links[linked]
                link[0] = min(length(offset), 1.5)
                link[1] = math.exp(-30 * max(1 - length(offset), 0.0))
                store(link[2:], unit(offset))
                store(link[5:], at_most(1.0, times(1 / briefing.stride, triple(neighbour.move))))
                senses.ends[linked, 0], senses.ends[linked, 1] = scout, neighbour.row
                linked += 1
    return linked


@kernel
def _take_bearings(briefing: Briefing, own: Any, slots: NDArray, found: NDArray, bearings: NDArray) -> None:
    here = triple(own.position)
    to_members = to_open = ZERO
    for slot in range(len(briefing.slots)):
        if has(slots[HEARD], slot):
            to_members = plus(to_members, 1 / own.members, minus(row_of(briefing.slots, slot), here))
    for slot in range(len(found)):
        to_open = plus(to_open, 1 / (len(found) * found[slot, 3]), row_of(found, slot))
    store(bearings[0], unit(triple(own.drive)))
    store(bearings[1], unit(minus(briefing.hub, here)))
    store(bearings[2], at_most(1.0, times(1 / briefing.stride, triple(own.move))))
    store(bearings[3], times(1 / (1 + length(to_members)), to_members))
    store(bearings[4], to_open)


@kernel
def _describe_self(briefing: Briefing, own: Any, step: int, open_count: int, company: int, features: NDArray) -> None:
    so_far = flown(briefing, own, step)
    from_hub = length(minus(briefing.hub, triple(own.position)))
    features[0] = 2 * own.survival
    features[1] = own.members / (len(briefing.slots) * own.survival)
    features[2] = open_count / len(briefing.slots)
    features[3] = 1 / math.sqrt(own.members)
    features[4], features[5] = so_far / (0.1 + so_far), math.tanh(so_far / 2)
    features[6] = math.tanh(from_hub / 3)
    features[7] = min(from_hub / (briefing.search_steps * briefing.stride + 0.1), 2.0)
    features[8] = math.tanh(length(triple(own.drive)))
    features[9] = own.anchored
    features[10] = min(company, 6) / 3
    features[11] = math.exp(-(step - own.last_joined) * briefing.stride * 10)


@kernel
def _describe_slots(found: NDArray, mates: list[Triple], described: NDArray) -> None:
    unranked, nearest = found[:, 3].copy(), np.inf
    for rank in range(min(len(found), len(described))):
        pick = int(unranked.argmin())
        unranked[pick] = np.inf
        offset, distance = row_of(found, pick), found[pick, 3]
        nearest = min(nearest, distance)
        crowd = 0
        for slot in range(len(found)):
            between = minus(row_of(found, slot), offset)
            crowd += dot(between, between) < 1
        described[rank, 0] = math.tanh(distance - 1)
        described[rank, 1] = math.exp(-3 * (distance - nearest))
        described[rank, 2] = distance - closest_mate(offset, mates)
        described[rank, 3] = math.tanh(crowd / 8)
        store(described[rank, 4:], unit(offset))
