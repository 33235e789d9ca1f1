"""Where a scout wants to go, and when it stops."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mdsg_pyg.kernels.compiling import kernel
from mdsg_pyg.kernels.triples import ZERO, Triple, at_most, dot, length, minus, plus, row_of, store, times, triple, unit
from mdsg_pyg.planners.scout.rule.knowledge import has, mark, neighbours_of, review_links, whereabouts
from mdsg_pyg.planners.scout.rule.state import HEARD, VISITED, Briefing, Memory

# Any two UAVs this near the meeting point are linked.
ANCHOR_RADIUS = 0.5
# An anchored sub-net stops when it has flown this far without gaining a member.
_QUIET_FLIGHT = 0.6
# A scout that has heard nobody waits this many steps before it calls a slot empty, as beacons may be on their way.
_LISTENING_STEPS = 10
# A slot whose weight is below e to the minus this is left out.
_NEGLIGIBLE = 5.0


@kernel
def flown(briefing: Briefing, own: Any, step: int) -> float:
    """How far a UAV could have flown since the damage."""
    return max(step - own.began, 0) * briefing.stride


@kernel
def is_homing(briefing: Briefing, own: Any, step: int) -> bool:
    return not own.reaching_out and (own.open == 0 or step - own.began >= briefing.search_steps)


@kernel
def count_bits(bits: NDArray, others: NDArray) -> int:
    """How many slots are in either set."""
    count = 0
    for place in range(len(bits)):
        word = bits[place] | others[place]
        while word:
            word &= word - np.uint64(1)
            count += 1
    return count


@kernel
def take_stock(own: Any, slots: NDArray, step: int) -> None:
    members = count_bits(slots[HEARD], slots[HEARD])
    if members > own.members:
        own.last_joined = step
    own.members = members
    # A scout's own survival says nothing of the others'.
    own.survival = members / (count_bits(slots[HEARD], slots[VISITED]) + 3)


@kernel
def open_slots(briefing: Briefing, own: Any, slots: NDArray, step: int) -> NDArray:
    """Mark the slots in range as visited. Returns a row for each open one: the offset, and the distance."""
    tuning = briefing.tuning
    # Whoever is still out there has been leaning towards the hub too.
    inward = flown(briefing, own, step) / (1 + math.exp(-tuning.inward - tuning.inward_by_survival * own.survival))
    sight = briefing.sight - 2 * own.position_error
    listened = own.heard_anyone or step >= _LISTENING_STEPS
    found, count = np.empty((len(briefing.slots), 4)), 0
    for word in range(slots.shape[1]):
        closed = slots[HEARD, word] | slots[VISITED, word]
        for slot in range(64 * word, min(64 * word + 64, len(briefing.slots))):
            if closed >> np.uint64(slot & 63) & np.uint64(1):
                continue
            place = row_of(briefing.slots, slot)
            shift = at_most(0.0 if briefing.fixed[slot] else inward, minus(briefing.hub, place))
            offset = minus(plus(place, 1.0, shift), triple(own.position))
            distance = length(offset)
            if distance > sight:
                store(found[count], offset)
                found[count, 3] = distance
                count += 1
            elif listened:
                mark(slots[VISITED], slot)
    return found[:count]


@kernel
def list_mates(own: Any, neighbours: NDArray, step: int) -> list[Triple]:
    """The offsets to the neighbours whose links a scout keeps."""
    return [minus(whereabouts(neighbour, step), triple(own.position)) for neighbour in neighbours if neighbour.kept]


@kernel
def closest_mate(offset: Triple, mates: list[Triple]) -> float:
    """The distance to a point from the nearest of a scout and its mates."""
    closest = dot(offset, offset)
    for mate in mates:
        from_mate = minus(offset, mate)
        closest = min(closest, dot(from_mate, from_mate))
    return math.sqrt(closest)


@kernel
def _towards_open_slots(briefing: Briefing, own: Any, found: NDArray, mates: list[Triple], so_far: float) -> Triple:
    """A weighted mean of the directions to the open slots, in which the nearest count most."""
    tuning = briefing.tuning
    nearest = found[:, 3].min()
    exponent = tuning.sharpness_by_survival * own.survival + tuning.sharpness_by_time * so_far / (0.3 + so_far)
    sharpness = math.exp(tuning.sharpness + exponent)
    total, weights = ZERO, 0.0
    for slot in range(len(found)):
        offset, distance = row_of(found, slot), found[slot, 3]
        penalty = sharpness * (distance - nearest)
        if penalty < _NEGLIGIBLE:
            # A slot that a mate is nearer to is left to that mate.
            penalty += tuning.rivalry * (distance - closest_mate(offset, mates))
            weight = math.exp(-penalty)
            total = plus(total, weight / distance, offset)
            weights = weights + weight
    return times(math.exp(-tuning.falloff * (nearest - 1)) / weights, total)


@kernel
def _towards_hub(briefing: Briefing, own: Any, so_far: float) -> Triple:
    """Stronger as time passes, and where few seem to have survived."""
    tuning = briefing.tuning
    to_hub = minus(briefing.hub, triple(own.position))
    exponent = (
        tuning.pull
        + tuning.pull_by_survival * own.survival
        + tuning.pull_by_time * math.log(so_far + 0.05)
        + tuning.pull_by_size * own.members / (len(briefing.slots) * own.survival)
        + tuning.pull_by_distance * math.log(length(to_hub) / 3 + 0.1)
    )
    return times(math.exp(exponent), at_most(1.0, times(4.0, to_hub)))


@kernel
def choose_drives(briefing: Briefing, memory: Memory, step: int) -> None:
    for i, own in enumerate(memory.own):
        review_links(briefing, memory, i, step)
        choose_drive(briefing, own, memory.slots[i], neighbours_of(memory, i), step)


@kernel
def choose_drive(briefing: Briefing, own: Any, slots: NDArray, neighbours: NDArray, step: int) -> None:
    """Set a scout's `drive`: where it wants to go, and by its length how urgently."""
    so_far = flown(briefing, own, step)
    take_stock(own, slots, step)
    found = open_slots(briefing, own, slots, step)
    own.open = len(found)
    own.reaching_out = False
    _anchor_or_stop(briefing, own, step)
    if own.stopped and step - own.began <= briefing.patience and _reach_out(briefing, own, slots):
        return
    if own.stopped or is_homing(briefing, own, step):
        store(own.drive, ZERO)
        return
    drive = _towards_hub(briefing, own, so_far)
    mates = list_mates(own, neighbours, step)
    for offset in mates:
        drive = plus(drive, -briefing.tuning.spread * max(1 - length(offset), 0.0), unit(offset))
    drive = plus(drive, 1.0, _towards_open_slots(briefing, own, found, mates, so_far))
    store(own.drive, plus(drive, briefing.tuning.momentum / briefing.stride, triple(own.move)))


@kernel
def heading(own: Any) -> Triple:
    """The direction of the drive, with the network's correction while the scout searches."""
    return unit(plus(unit(triple(own.drive)), 0.0 if own.reaching_out else 1.0, triple(own.correction)))


@kernel
def _anchor_or_stop(briefing: Briefing, own: Any, step: int) -> None:
    """A scout by the meeting point becomes an anchor and stays there, though not early in the search."""
    if is_by_the_point(briefing, own) and (
        flown(briefing, own, step) >= _QUIET_FLIGHT or is_homing(briefing, own, step)
    ):
        own.is_anchor = own.anchored = True
    quiet = (step - own.last_joined) * briefing.stride >= _QUIET_FLIGHT
    own.stopped = (own.anchored and (quiet or is_homing(briefing, own, step))) or step - own.began > briefing.patience


@kernel
def is_by_the_point(briefing: Briefing, own: Any) -> bool:
    """Whether a scout is there, and is slow enough to stay."""
    to_point = minus(briefing.meeting_point, triple(own.position))
    to_go = max(length(to_point), length(plus(to_point, -briefing.margins.lead, triple(own.move))))
    return to_go + 3 * min(own.position_error, 0.1) < ANCHOR_RADIUS


@kernel
def _reach_out(briefing: Briefing, own: Any, slots: NDArray) -> bool:
    """A fixed node cannot come to the meeting point, so an anchored sub-net reaches out to each one before it stops."""
    for slot in range(len(briefing.slots)):
        if briefing.fixed[slot] and not (has(slots[HEARD], slot) or has(slots[VISITED], slot)):
            own.reaching_out = True
            own.stopped = False
            store(own.drive, unit(minus(row_of(briefing.slots, slot), triple(own.position))))
            return True
    return False
