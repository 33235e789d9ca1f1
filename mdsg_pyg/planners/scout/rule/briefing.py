"""Work out a scout's briefing from the formation and the limits, as every UAV can before the damage."""

import math

import numpy as np
from numpy.typing import NDArray

from mdsg_pyg.kernels import in_3d
from mdsg_pyg.planners.scout.rule.state import HEARD, NEIGHBOUR, OWN, Briefing, Memory, Tuning
from mdsg_pyg.swarm.scenario import Scenario
from mdsg_pyg.swarm.vectors import lengths

# In a longer step, a scout could pass others without hearing them.
_LONGEST_STRIDE = 0.25


def brief(
    swarm: Scenario, rows: NDArray, dt: float, tuning: Tuning = Tuning(), longest_stride: float = _LONGEST_STRIDE
) -> tuple[Briefing, Memory]:
    """The briefing for an undamaged `swarm`, and the fresh memories of the scouts in `rows`."""
    centre, reach, airspace = swarm.centre, swarm.comm_range, swarm.airspace
    slots = in_3d(swarm.positions - centre) / reach
    keep_apart = (swarm.keep_apart or 0) / reach
    speeds = np.full(len(slots), swarm.max_speed) if swarm.speeds is None else swarm.speeds
    strides = np.minimum(speeds * dt / reach, min(longest_stride, _LONGEST_STRIDE * max(1 - keep_apart, 0.01)))
    fixed = strides == 0
    remoteness = lengths(slots)
    stride = _LONGEST_STRIDE if fixed.all() else float(strides[~fixed].mean())
    outsiders = [row for some in airspace.outsiders(swarm.positions).values() for row in some]
    outside = np.isin(np.arange(len(slots)), outsiders)
    # A fixed node cannot come to a meeting, so the meeting is held at one.
    meeting = np.lexsort((remoteness, outside, ~fixed))[0]
    # Only a limit can keep a sub-net from the meeting point for ever.
    hindered = fixed.sum() > 1 or keep_apart or outside.any() or not airspace.convex
    slowest = strides.min(where=~fixed, initial=stride)
    # A ring has no slot near its middle, yet that is where its pieces meet soonest.
    hub = slots[meeting] if remoteness[meeting] < 1 else np.zeros(3)
    briefing = Briefing(
        slots=slots,
        fixed=fixed,
        hub=(hub[0], hub[1], hub[2]),
        meeting_point=tuple(slots[meeting]),
        stride=stride,
        longest_stride=float(strides.max()),
        search_steps=float(remoteness.max() / stride),
        patience=float((4 * remoteness.max() + 1) / slowest) if hindered else math.inf,
        floor=float(airspace.lowest - centre[2]) / reach if swarm.dim == 3 else -math.inf,
        ceiling=float(airspace.highest - centre[2]) / reach if swarm.dim == 3 else math.inf,
        fence=(airspace.anticlockwise_fence - centre[:2]) / reach,
        keep_apart=keep_apart,
        tuning=tuning,
    )
    own = np.zeros(len(rows), OWN)
    own["row"] = rows
    own["stride"] = strides[rows]
    own["position"] = slots[rows]
    known = np.zeros((len(rows), 2, -(-len(slots) // 64)), np.uint64)
    known[np.arange(len(rows)), HEARD, rows // 64] = np.uint64(1) << (rows % 64).astype(np.uint64)
    neighbours = np.zeros((len(rows), len(slots)), NEIGHBOUR)
    return briefing, Memory(own, known, neighbours, np.full(neighbours.shape, -1, np.int16))
