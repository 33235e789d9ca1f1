"""How a scout learns where it is, who is with it, and which of its links it must keep."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mdsg_pyg.kernels.compiling import kernel
from mdsg_pyg.kernels.triples import Triple, dot, length, minus, plus, row_of, store, triple
from mdsg_pyg.planners.scout.rule.state import HEARD, NEWS, VISITED, Briefing, Memory

# Steps for which a silent neighbour is remembered, before and after the radio has been seen to lose a beacon.
_SHORT_MEMORY, _LONG_MEMORY = 10, 50
# A neighbour is taken to fly straight on for at most this many steps.
_LONGEST_GUESS = 6
# A vehicle is trusted to fly within this share of a stride of what it was told.
_STRAYING = 0.25


@kernel
def has(bits: NDArray, slot: int) -> bool:
    return bool(bits[slot >> 6] >> np.uint64(slot & 63) & np.uint64(1))


@kernel
def mark(bits: NDArray, slot: int) -> None:
    bits[slot >> 6] |= np.uint64(1) << np.uint64(slot & 63)


@kernel
def locate(briefing: Briefing, memory: Memory, step: int, readings: NDArray) -> None:
    """Blend each reading with dead reckoning, by how noisy the readings have been. Exact ones are taken as they are."""
    for i in range(len(readings)):
        own = memory.own[i]
        reading = row_of(readings, i)
        own.readings += 1
        if own.readings == 1:
            # All that a first reading can be checked against is the slot.
            noise = length(minus(reading, triple(own.position))) / 2
            gain = 1.0
        else:
            surprise = minus(reading, plus(triple(own.reading), 1.0, triple(own.move)))
            own.jitter += dot(surprise, surprise)
            noise = math.sqrt(own.jitter / (own.readings - 1) / 4)
            gain = max(1 / own.readings, 1 / (1 + noise / (_STRAYING * briefing.stride)))
        exact = noise < 1e-6 * briefing.stride
        own.position_error = 0.0 if exact else noise * math.sqrt(gain / (2 - gain))
        store(own.position, reading if exact else plus(reading, 1 - gain, minus(triple(own.position), reading)))
        store(own.reading, reading)


@kernel
def speak(memory: Memory, step: int) -> NDArray:
    news = np.empty(len(memory.own), NEWS)
    for i in range(len(news)):
        own, said = memory.own[i], news[i]
        said.alarm, said.anchored = own.alarm, own.anchored
        store(said.position, triple(own.position))
        store(said.move, triple(own.move))
    return news


@kernel
def hear(
    briefing: Briefing,
    memory: Memory,
    step: int,
    rows: NDArray,
    sent: NDArray,
    news: NDArray,
    slots: NDArray,
    deliveries: NDArray,
) -> None:
    """Each of `deliveries` is a scout and the beacon that reached it. `rows` to `slots` are the beacons' fields."""
    for delivery in range(len(deliveries)):
        i, beacon = deliveries[delivery, 0], deliveries[delivery, 1]
        own = memory.own[i]
        said = news[beacon]
        neighbour = memory.neighbours[i, rows[beacon]]
        if not neighbour.listed:
            memory.listed[i, memory.counts[i]] = rows[beacon]
            memory.counts[i] += 1
        elif step - neighbour.arrived > 1 and _still_in_range(briefing, own, neighbour, step):
            own.lossy = True
        neighbour.listed = own.heard_anyone = True
        neighbour.sent, neighbour.arrived = sent[beacon], step
        store(neighbour.position, triple(said.position))
        store(neighbour.move, triple(said.move))
        if said.alarm > own.alarm:
            start_again(own, memory.slots[i], said.alarm)
        if said.alarm == own.alarm:
            own.anchored |= said.anchored > 0
            for word in range(slots.shape[2]):
                memory.slots[i, HEARD, word] |= slots[beacon, HEARD, word]
                memory.slots[i, VISITED, word] |= slots[beacon, VISITED, word]


@kernel
def start_again(own: Any, slots: NDArray, alarm: int) -> None:
    """The sub-net may have split, so nobody counts as a member until heard from again."""
    if own.anchored:
        own.began = alarm
    own.alarm = own.last_joined = alarm
    own.anchored = own.is_anchor = False
    for word in range(slots.shape[1]):
        slots[VISITED, word] &= ~slots[HEARD, word]
        slots[HEARD, word] = 0
    mark(slots[HEARD], own.row)


@kernel
def _still_in_range(briefing: Briefing, own: Any, neighbour: Any, step: int) -> bool:
    """Whether a silent neighbour cannot have flown out of range, so that its beacons must have been lost."""
    apart = length(minus(triple(neighbour.position), triple(own.position)))
    return apart + 2 * briefing.longest_stride * (step - neighbour.sent) < 1


@kernel
def whereabouts(neighbour: Any, step: int) -> Triple:
    guessed_steps = min(max(step - neighbour.sent, 0), _LONGEST_GUESS)
    return plus(triple(neighbour.position), float(guessed_steps), triple(neighbour.move))


@kernel
def review_links(briefing: Briefing, memory: Memory, step: int) -> None:
    """Forget neighbours who have left, raise the alarm for one who should not have, and choose the links to keep."""
    places = np.empty((memory.listed.shape[1], 3))
    for i in range(len(memory.own)):
        own = memory.own[i]
        count = 0
        for place in range(memory.counts[i]):
            row = memory.listed[i, place]
            neighbour = memory.neighbours[i, row]
            silence = step - neighbour.arrived
            if silence > (_LONG_MEMORY if own.lossy else _SHORT_MEMORY):
                if neighbour.kept:
                    start_again(own, memory.slots[i], step)
            elif silence == 0 or neighbour.kept or _still_in_range(briefing, own, neighbour, step):
                memory.listed[i, count] = row
                store(places[count], whereabouts(neighbour, step))
                count += 1
                continue
            neighbour.listed = neighbour.kept = False
        memory.counts[i] = count
        for place in range(count):
            memory.neighbours[i, memory.listed[i, place]].kept = not _bypassed(own, places[:count], place)


@kernel
def _bypassed(own: Any, places: NDArray, place: int) -> bool:
    """Whether a third UAV is nearer to both ends of a link than they are to each other.

    The links that are left form the relative neighbourhood graph, which joins whatever all the links join.
    """
    here, there = triple(own.position), row_of(places, place)
    span = minus(there, here)
    for other in range(len(places)):
        to_here, to_there = minus(row_of(places, other), here), minus(row_of(places, other), there)
        if max(dot(to_here, to_here), dot(to_there, to_there)) < dot(span, span):
            return True
    return False
