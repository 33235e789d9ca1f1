"""Work out a scout's briefing from the formation and the limits, as every UAV can before the damage."""

import math

import numpy as np
from numpy.typing import NDArray

from mdsg_pyg.kernels import in_3d
from mdsg_pyg.kernels.scout.state import Briefing, Memory, Tuning, fresh_memory
from mdsg_pyg.swarm.scenario import Scenario
from mdsg_pyg.swarm.vectors import lengths

# In a longer step, a scout could pass others without hearing them.
_LONGEST_STRIDE = 0.25


def brief(swarm: Scenario, rows: NDArray, dt: float, tuning: Tuning = Tuning()) -> tuple[Briefing, Memory]:
    """The briefing for an undamaged `swarm`, and the fresh memories of the scouts in `rows`."""
    slots = in_3d(swarm.positions - swarm.centre) / swarm.comm_range
    strides = np.full(len(slots), min(swarm.max_speed * dt / swarm.comm_range, _LONGEST_STRIDE))
    stride, remoteness = float(strides.mean()), lengths(slots)
    meeting_point = slots[remoteness.argmin()]
    # A ring has no slot near its middle, yet that is where its pieces meet soonest.
    hub = meeting_point if remoteness.min() < 1 else np.zeros(3)
    briefing = Briefing(
        slots=slots,
        hub=tuple(hub.tolist()),
        meeting_point=tuple(meeting_point.tolist()),
        stride=stride,
        search_steps=float(remoteness.max() / stride),
        patience=math.inf,
        floor=-math.inf,
        ceiling=math.inf,
        fence=np.empty((0, 2)),
        keep_apart=0.0,
        tuning=tuning,
    )
    return briefing, fresh_memory(briefing, rows, strides[rows])
