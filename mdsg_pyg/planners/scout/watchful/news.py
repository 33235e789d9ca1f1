"""What watchful scouts tell each other, and how a scout takes it in."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from mdsg_pyg.kernels.compiling import kernel
from mdsg_pyg.kernels.triples import ZERO, length, minus, plus, store, triple
from mdsg_pyg.planners.scout.rule.knowledge import distance_to, forget_members, merge_slots, neighbours_of, remember
from mdsg_pyg.planners.scout.rule.search import count_bits
from mdsg_pyg.planners.scout.rule.state import HEARD, Briefing, Margins, Memory
from mdsg_pyg.planners.scout.watchful.tracking import is_sure

# `alarm` counts the losses that have made the sub-net start again. The ages are steps since the first pilot started,
# since the search began, since the last new member, and since an anchor was known to be at the meeting point.
NEWS = np.dtype(
    [
        ("position", "<f4", 3),
        ("move", "<f4", 3),
        ("alarm", "<u4"),
        *((name, "<u4") for name in ("swarm_age", "search_age", "member_age", "anchor_age")),
        *((name, "u1") for name in ("searching", "anchored", "stopped")),
    ]
)
MOST_ALARMS = 2**31
_OLDEST = 2**32 - 1
# Beacons lost over this many times the fade inside the range are put down to the radio, and not to the distance.
_CLEAR_OF_THE_FADE = 2.0


@kernel
def speak(memory: Memory, step: int) -> NDArray:
    news = np.empty(len(memory.own), NEWS)
    for i in range(len(news)):
        own, said = memory.own[i], news[i]
        store(said.position, triple(own.position))
        store(said.move, triple(own.move))
        said.alarm = min(own.alarm, MOST_ALARMS)
        said.swarm_age = min(step - own.first_start, _OLDEST)
        said.search_age = min(step - own.began, _OLDEST) if own.searching else 0
        said.member_age = min(step - own.last_joined, _OLDEST) if own.searching else 0
        said.anchor_age = min(step - own.anchor_heard, _OLDEST)
        said.searching = own.searching
        said.anchored = own.anchored
        said.stopped = own.stopped
    return news


@kernel
def hear(briefing: Briefing, memory: Memory, step: int, news: NDArray, slots: NDArray, deliveries: NDArray) -> None:
    """As a prompt scout's `hear`, but the step of sending is on another's clock and means nothing here."""
    margins = briefing.margins
    # A stray beacon from far off is no link that could be kept.
    earshot = 1 + margins.link_error + margins.handling.earshot * margins.fade
    for i, beacon, row, _ in deliveries:
        own, said = memory.own[i], news[beacon]
        own.first_start = min(own.first_start, step - np.int64(said.swarm_age))
        place = plus(triple(said.position), float(margins.delay), triple(said.move))
        if memory.places[i, row] < 0 and length(minus(place, triple(own.position))) > earshot:
            continue
        neighbour = remember(memory, i, row, step)
        if distance_to(own, neighbour) < 1 - margins.link_error - _CLEAR_OF_THE_FADE * margins.fade:
            due = round((step - neighbour.arrived) / margins.period)
            own.beacons_due += due
            own.beacons_missed += max(due - 1, 0)
        neighbour.sent = neighbour.arrived = step
        neighbour.stopped, neighbour.fixed = said.stopped > 0, briefing.fixed[row]
        store(neighbour.position, place)
        store(neighbour.move, triple(said.move))
        if said.searching and (said.alarm > own.alarm or not own.searching):
            _join_search(memory, i, step, said)
        if said.alarm == own.alarm:
            _merge(own, memory.slots[i], step, said, slots[beacon])
            _confirm(margins, own, neighbour, step, said)


@kernel
def begin_search(memory: Memory, i: int, step: int) -> None:
    """A sub-net that has not found its way home yet keeps its deadline."""
    own = memory.own[i]
    if own.anchored or not own.searching:
        own.began = step
    own.last_joined = step
    own.searching = own.heard_anyone = True
    own.anchored = own.is_anchor = False
    for neighbour in neighbours_of(memory, i):
        neighbour.confirmed = neighbour.anchored = False


@kernel
def start_again(memory: Memory, i: int, step: int, alarm: int) -> None:
    own = memory.own[i]
    begin_search(memory, i, step)
    own.alarm, own.members = alarm, 1
    forget_members(own, memory.slots[i])


@kernel
def _join_search(memory: Memory, i: int, step: int, said: Any) -> None:
    own = memory.own[i]
    if not own.searching and said.search_age > step - own.started:
        # The search is older than this pilot, so its vehicle need not have been at its slot.
        store(own.bias, ZERO)
        store(own.position, triple(own.reading))
    if said.alarm > own.alarm:
        start_again(memory, i, step, int(said.alarm))
    else:
        begin_search(memory, i, step)


@kernel
def _merge(own: Any, known: NDArray, step: int, said: Any, slots: NDArray) -> None:
    merge_slots(known, slots)
    if not said.searching:
        return
    own.began = min(own.began, step - np.int64(said.search_age))
    # Whoever knows of more members also knows better when the last one joined.
    members = count_bits(slots[HEARD], slots[HEARD])
    if members > own.members:
        own.members = members
        own.last_joined = step - np.int64(said.member_age)


@kernel
def _confirm(margins: Margins, own: Any, neighbour: Any, step: int, said: Any) -> None:
    """In a search, news of an anchor passes only over links that have been seen to hold."""
    distance = distance_to(own, neighbour)
    # Each hop adds a step, so that the news grows older even while it goes round in a circle.
    anchor_heard = step - np.int64(said.anchor_age) - margins.delay - 1
    if not own.searching:
        neighbour.confirmed = distance <= 1 + margins.link_error
        if neighbour.confirmed:
            own.anchor_heard = max(own.anchor_heard, anchor_heard)
        return
    if not said.searching:
        return
    sure = is_sure(margins, own, neighbour, distance)
    neighbour.confirmed = sure or (neighbour.confirmed and distance <= 1)
    neighbour.anchored = said.anchored > 0 and step - anchor_heard < margins.lease
    if neighbour.anchored and (sure or (neighbour.confirmed and neighbour.kept)):
        own.anchor_heard = max(own.anchor_heard, anchor_heard) if own.anchored else anchor_heard
        own.anchored = True
