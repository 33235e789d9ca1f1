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
def reading_gain(noise: float, stride: float) -> float:
    """The share of a reading's surprise that is believed in the long run."""
    return 1 / (1 + noise / (_STRAYING * stride))


@kernel
def locate(briefing: Briefing, memory: Memory, step: int, readings: NDArray) -> None:
    """Blend each reading with dead reckoning, by how noisy the readings have been. Exact ones are taken as they are."""
    for i, own in enumerate(memory.own):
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
            gain = max(1 / own.readings, reading_gain(noise, briefing.stride))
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
def hear(briefing: Briefing, memory: Memory, step: int, news: NDArray, slots: NDArray, deliveries: NDArray) -> None:
    """A delivery is a scout, its beacon's place in `news` and `slots`, the sender's row, and the step of sending."""
    for i, beacon, row, sent in deliveries:
        own, said = memory.own[i], news[beacon]
        neighbour = remember(memory, i, row, step)
        if step - neighbour.arrived > 1 and _still_in_range(briefing, own, neighbour, step):
            own.lossy = True
        own.heard_anyone = True
        neighbour.sent, neighbour.arrived = sent, step
        store(neighbour.position, triple(said.position))
        store(neighbour.move, triple(said.move))
        if said.alarm > own.alarm:
            start_again(own, memory.slots[i], said.alarm)
        if said.alarm == own.alarm:
            own.anchored |= said.anchored > 0
            merge_slots(memory.slots[i], slots[beacon])


@kernel
def merge_slots(known: NDArray, slots: NDArray) -> None:
    for word in range(slots.shape[1]):
        known[HEARD, word] |= slots[HEARD, word]
        known[VISITED, word] |= slots[VISITED, word]


@kernel
def neighbours_of(memory: Memory, i: int) -> NDArray:
    return memory.neighbours[i, : memory.own[i].listed]


@kernel
def remember(memory: Memory, i: int, row: int, step: int) -> Any:
    """A scout's record of a neighbour. A new record has no link yet, and no silence before this step."""
    own = memory.own[i]
    if memory.places[i, row] < 0:
        new = memory.neighbours[i, own.listed]
        new.row, new.arrived = row, step
        new.kept = new.confirmed = new.anchored = False
        memory.places[i, row] = own.listed
        own.listed += 1
    return memory.neighbours[i, memory.places[i, row]]


@kernel
def forget_the_gone(memory: Memory, i: int) -> None:
    """The other neighbours close up, and keep their order."""
    own, neighbours = memory.own[i], neighbours_of(memory, i)
    own.listed = 0
    for neighbour in neighbours:
        memory.places[i, neighbour.row] = -1 if neighbour.gone else own.listed
        if not neighbour.gone:
            neighbours[own.listed] = neighbour
            own.listed += 1


@kernel
def forget_members(own: Any, slots: NDArray) -> None:
    """The sub-net may have split, so nobody counts as a member until heard from again."""
    for word in range(slots.shape[1]):
        slots[VISITED, word] &= ~slots[HEARD, word]
        slots[HEARD, word] = 0
    mark(slots[HEARD], own.row)


@kernel
def start_again(own: Any, slots: NDArray, alarm: int) -> None:
    if own.anchored:
        own.began = alarm
    own.alarm = own.last_joined = alarm
    own.anchored = own.is_anchor = False
    forget_members(own, slots)


@kernel
def _still_in_range(briefing: Briefing, own: Any, neighbour: Any, step: int) -> bool:
    """Whether a silent neighbour cannot have flown out of range, so that its beacons must have been lost."""
    return distance_to(own, neighbour) + 2 * briefing.longest_stride * (step - neighbour.sent) < 1


@kernel
def distance_to(own: Any, neighbour: Any) -> float:
    return length(minus(triple(neighbour.position), triple(own.position)))


@kernel
def whereabouts(neighbour: Any, step: int) -> Triple:
    guessed_steps = min(max(step - neighbour.sent, 0), _LONGEST_GUESS)
    return plus(triple(neighbour.position), float(guessed_steps), triple(neighbour.move))


@kernel
def review_links(briefing: Briefing, memory: Memory, i: int, step: int) -> None:
    """Forget neighbours who have left, raise the alarm for one who should not have, and choose the links to keep."""
    own = memory.own[i]
    for neighbour in neighbours_of(memory, i):
        silence = step - neighbour.arrived
        expected = silence == 0 or neighbour.kept or _still_in_range(briefing, own, neighbour, step)
        neighbour.gone = not expected or silence > (_LONG_MEMORY if own.lossy else _SHORT_MEMORY)
        if neighbour.gone and neighbour.kept:
            start_again(own, memory.slots[i], step)
    forget_the_gone(memory, i)
    here = triple(own.position)
    others = [whereabouts(neighbour, step) for neighbour in neighbours_of(memory, i)]
    for place, there in enumerate(others):
        span = minus(there, here)
        memory.neighbours[i, place].kept = not is_bypassed(here, there, others, dot(span, span))


@kernel
def is_bypassed(here: Triple, there: Triple, others: list[Triple], squared_limit: float) -> bool:
    """Whether a third UAV is nearer than a limit to both ends of a link.

    If the limit is the link's length, those left form the relative neighbourhood graph, which joins what all links do.
    """
    for other in others:
        to_here, to_there = minus(other, here), minus(other, there)
        if max(dot(to_here, to_here), dot(to_there, to_there)) < squared_limit:
            return True
    return False
