"""The vehicle: a point whose velocity is constant within a step, and changes by at most `max_acceleration` · dt."""

import numpy as np

from mdsg_pyg.swarm.scenario import Floats, Scenario
from mdsg_pyg.swarm.vectors import lengths


def with_inertia(wanted: Floats, last: Floats, scenario: Scenario, dt: float) -> Floats:
    """The moves that the survivors make in a step, given those that they want and those of the step before.

    A move that the limit allows is made exactly as it is wanted.
    """
    if scenario.max_acceleration is None:
        return wanted
    most = scenario.max_acceleration * dt**2
    change = wanted - last
    size = lengths(change)[:, None]
    return np.where(size > most, last + change * (most / np.maximum(size, most)), wanted)
