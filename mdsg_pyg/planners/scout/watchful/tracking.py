"""Where a watchful scout and its neighbours are, and how they move, between readings and between beacons."""

import math
from typing import Any

from numpy.typing import NDArray

from mdsg_pyg.kernels.compiling import kernel
from mdsg_pyg.kernels.triples import ZERO, Triple, at_most, length, minus, plus, row_of, store, times, triple
from mdsg_pyg.planners.scout.rule.knowledge import neighbours_of, reading_gain
from mdsg_pyg.planners.scout.rule.state import Briefing, Margins, Memory

# A link that is tightened for good is made this much shorter than one that is sure to hold.
RESTING_SLACK = 0.04
# A pilot may start in mid-flight, so its first readings also tell it how fast it is going.
_READINGS_FOR_SPEED = 10
# A waiting scout that seems more deviations than this from its slot is really somewhere else.
_LIKELY_DRIFT = 5.0
# A silent neighbour is taken to fly straight on for this many periods, and then to hold its lead point.
_PERIODS_STRAIGHT = 1.5


@kernel
def locate(briefing: Briefing, memory: Memory, step: int, readings: NDArray) -> None:
    """Blend each reading with dead reckoning. `own.reading` is that blend, and `own.position` is without the bias."""
    margins = briefing.margins
    for i, own in enumerate(memory.own):
        if step < own.started:
            continue
        own.readings += 1
        surprise = minus(row_of(readings, i), triple(own.reading))
        gain = max(1 / own.readings, reading_gain(margins.noise, briefing.stride))
        store(own.reading, plus(triple(own.reading), gain, surprise))
        if own.readings == 1:
            own.first_start = own.anchor_heard = step
        elif own.readings <= _READINGS_FOR_SPEED:
            scatter = (4 * margins.noise / briefing.stride) ** 2
            store(own.move, at_most(own.stride, plus(triple(own.move), 1 / (own.readings - 1 + scatter), surprise)))
        store(own.bias, _bias(briefing, own))
        store(own.position, minus(triple(own.reading), triple(own.bias)))
        for neighbour in neighbours_of(memory, i):
            _advance(margins, neighbour, step)


@kernel
def _bias(briefing: Briefing, own: Any) -> Triple:
    """A scout that waits at its slot can see how far its readings have drifted. That knowledge wears off in flight."""
    margins = briefing.margins
    if own.searching:
        return times(margins.drift_kept, triple(own.bias))
    off_slot = minus(triple(own.reading), row_of(briefing.slots, own.row))
    likely = length(off_slot) < _LIKELY_DRIFT * math.hypot(margins.drift, margins.noise / math.sqrt(own.readings))
    return times(margins.slot_trust, off_slot) if likely else ZERO


@kernel
def _advance(margins: Margins, neighbour: Any, step: int) -> None:
    """Bring a neighbour's position up to this step."""
    if step - neighbour.arrived > _PERIODS_STRAIGHT * margins.period:
        store(neighbour.move, times(margins.lead / (1 + margins.lead), triple(neighbour.move)))
    store(neighbour.position, plus(triple(neighbour.position), 1.0, triple(neighbour.move)))
    neighbour.sent = step


@kernel
def lead_offset(margins: Margins, own: Any, neighbour: Any) -> Triple:
    """From a scout to a neighbour's lead point, of which that vehicle's path is an exponential moving average."""
    return minus(plus(triple(neighbour.position), margins.lead, triple(neighbour.move)), triple(own.position))


@kernel
def is_sure(margins: Margins, own: Any, neighbour: Any, distance: float) -> bool:
    """Whether a link of this measured length holds in truth. Two fixed nodes can do nothing about theirs."""
    if own.stride == 0 and neighbour.fixed:
        return distance <= 1 + margins.link_error
    return distance <= 1 - margins.link_error
