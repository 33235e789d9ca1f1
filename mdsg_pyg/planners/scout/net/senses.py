"""What `scout-net` is shown: a scout's own knowledge, as bounded numbers and directions."""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from mdsg_pyg.kernels.compiling import kernel
from mdsg_pyg.kernels.triples import ZERO, at_most, dot, length, minus, plus, row_of, store, times, triple, unit
from mdsg_pyg.planners.scout.rule.knowledge import has, whereabouts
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


def next_thought(step: int) -> int:
    """The next step at which the network runs. Its correction is held meanwhile, for longer as the news slows down."""
    interval = 1 if step < 4 else 2 if step < 16 else 4 if step < 64 else 8
    return step + interval


def sense(briefing: Briefing, memory: Memory, step: int) -> Senses:
    count = len(memory.own)
    own, bearings = np.empty((count, OWN_FEATURES)), np.empty((count, BEARINGS, 3))
    slots = np.zeros((count, NEAREST_SLOTS, SLOT_FEATURES + 3))
    links, ends = np.empty((count * _MOST_LINKS, LINK_FEATURES + 6)), np.empty((count * _MOST_LINKS, 2), np.int64)
    linked = _fill(briefing, memory, step, Senses(own, bearings, slots, links, ends))
    return Senses(own, bearings, slots, links[:linked], ends[:linked])


@kernel
def _fill(briefing: Briefing, memory: Memory, step: int, senses: Senses) -> int:
    found, mates, linked = np.empty((len(briefing.slots), 4)), np.empty((len(briefing.slots), 3)), 0
    for i in range(len(memory.own)):
        own = memory.own[i]
        count, company = open_slots(briefing, own, memory.slots[i], step, found), list_mates(memory, i, step, mates)
        _describe_self(briefing, own, memory.slots[i], step, found[:count], company, senses.own[i], senses.bearings[i])
        _describe_slots(found[:count], mates[:company], senses.slots[i])
        most = linked + _MOST_LINKS
        for place in range(memory.counts[i]):
            neighbour = memory.neighbours[i, memory.listed[i, place]]
            if neighbour.kept and linked < most:
                offset, link = minus(whereabouts(neighbour, step), triple(own.position)), senses.links[linked]
                link[0], link[1] = min(length(offset), 1.5), math.exp(-30 * max(1 - length(offset), 0.0))
                store(link[2:], unit(offset))
                store(link[5:], at_most(1.0, times(1 / briefing.stride, triple(neighbour.move))))
                senses.ends[linked, 0], senses.ends[linked, 1] = i, memory.listed[i, place]
                linked += 1
    return linked


@kernel
def _describe_self(
    briefing: Briefing,
    own: Any,
    slots: NDArray,
    step: int,
    found: NDArray,
    company: int,
    features: NDArray,
    bearings: NDArray,
) -> None:
    size, here, to_members, to_open = len(briefing.slots), triple(own.position), ZERO, ZERO
    for slot in range(size):
        if has(slots[HEARD], slot):
            to_members = plus(to_members, 1 / own.members, minus(row_of(briefing.slots, slot), here))
    for slot in range(len(found)):
        to_open = plus(to_open, 1 / (len(found) * found[slot, 3]), row_of(found, slot))
    to_hub, so_far = minus(briefing.hub, here), flown(briefing, own, step)
    store(bearings[0], unit(triple(own.drive)))
    store(bearings[1], unit(to_hub))
    store(bearings[2], at_most(1.0, times(1 / briefing.stride, triple(own.move))))
    store(bearings[3], times(1 / (1 + length(to_members)), to_members))
    store(bearings[4], to_open)
    features[0], features[1] = 2 * own.survival, own.members / (size * own.survival)
    features[2], features[3] = len(found) / size, 1 / math.sqrt(own.members)
    features[4], features[5] = so_far / (0.1 + so_far), math.tanh(so_far / 2)
    features[6] = math.tanh(length(to_hub) / 3)
    features[7] = min(length(to_hub) / (briefing.search_steps * briefing.stride + 0.1), 2.0)
    features[8], features[9] = math.tanh(length(triple(own.drive))), own.anchored
    features[10], features[11] = min(company, 6) / 3, math.exp(-(step - own.last_joined) * briefing.stride * 10)


@kernel
def _describe_slots(found: NDArray, mates: NDArray, described: NDArray) -> None:
    last, last_slot, nearest = -1.0, -1, 0.0
    for rank in range(min(len(found), len(described))):
        pick, distance = -1, np.inf
        for slot in range(len(found)):
            if found[slot, 3] < distance and (found[slot, 3], slot) > (last, last_slot):
                pick, distance = slot, found[slot, 3]
        last, last_slot, nearest = distance, pick, nearest if rank else distance
        offset, crowd = row_of(found, pick), 0
        for slot in range(len(found)):
            between = minus(row_of(found, slot), offset)
            crowd += dot(between, between) < 1
        described[rank, 0], described[rank, 1] = math.tanh(distance - 1), math.exp(-3 * (distance - nearest))
        described[rank, 2], described[rank, 3] = distance - closest_mate(offset, mates), math.tanh(crowd / 8)
        store(described[rank, 4:], unit(offset))
