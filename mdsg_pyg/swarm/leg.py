"""One leg of a restoration: what a restorer is told, and how the simulator flies and judges its targets."""

from dataclasses import dataclass

import numpy as np

from mdsg_pyg.errors import PlanError
from mdsg_pyg.swarm import course
from mdsg_pyg.swarm.cells import Cells
from mdsg_pyg.swarm.flight import Flight
from mdsg_pyg.swarm.judge import broken_limit, is_whole, joins
from mdsg_pyg.swarm.scenario import Floats, Scenario
from mdsg_pyg.swarm.simulator import checked_array
from mdsg_pyg.swarm.topology import edge_lengths, link_limit, links
from mdsg_pyg.swarm.vectors import lengths

LEG_SECONDS = 10.0
# Leaves room for single-precision arithmetic in a restorer. The excess is never flown.
_REACH_ROUNDING = 1e-4


@dataclass(frozen=True, eq=False)
class Leg:
    """All UAVs fly straight and in step, from hover to hover. So a link that holds at both ends holds all along.

    Attributes:
        swarm: the connected swarm as the leg begins, with its limits. Any margin is already taken off its ranges.
        cells: the ground to cover.
        sensing: each survivor's sensing range.
        seconds: how long the leg takes.
        later: the seconds of flight that will be left after it.
    """

    swarm: Scenario
    cells: Cells
    sensing: Floats
    seconds: float
    later: float = 0.0

    @property
    def reach(self) -> Floats:
        """How far each survivor can fly in this leg."""
        speeds = self.swarm.survivor_speeds
        if acceleration := self.swarm.max_acceleration:
            speeds = np.minimum(speeds, acceleration * self._ramp)
        return speeds * (self.seconds - self._ramp)

    @property
    def _ramp(self) -> float:
        """Seconds of speeding up, and of braking."""
        acceleration = self.swarm.max_acceleration
        return min(self.swarm.survivor_speeds.max() / acceleration, self.seconds / 2) if acceleration else 0.0

    def flight_to(self, targets: object, dt: float) -> Flight | None:
        """The flight to these targets, or None if it would split the network at any step, or break a limit."""
        swarm = self.swarm
        start = swarm.survivor_positions
        end = self._checked(targets)
        steps = round(self.seconds / dt)
        flight = Flight.stepwise([start, end], self.seconds)
        if broken_limit(swarm, flight):
            return None
        if swarm.max_acceleration:
            each = np.ones(len(start))
            eased = course.Leg(end - start, 0 * each, self.seconds * each, self._ramp * each)
            flight = Flight.stepwise([*(start + eased.made_by(step * dt) for step in range(steps)), end], dt)
        pairs = links(start, swarm.survivor_ranges)
        lasting = pairs[edge_lengths(end, pairs) <= link_limit(swarm.survivor_ranges[pairs].min(axis=1))]
        if joins(lasting, swarm) or all(is_whole(flight.at(step * dt), swarm) for step in range(steps, 0, -1)):
            return flight
        return None

    def _checked(self, targets: object) -> Floats:
        start = self.swarm.survivor_positions
        end = checked_array("targets", targets, start.shape)
        distances, reach = lengths(end - start), self.reach
        if (too_far := distances > reach * (1 + _REACH_ROUNDING)).any():
            place = int(too_far.argmax())
            raise PlanError(
                f"the restorer sends {self.swarm.name_survivors([place])} {distances[place]:g} m, "
                f"in a leg in which it can fly {reach[place]:g} m"
            )
        over = distances > reach * (1 + 1e-12)
        end = end.copy()
        end[over] = start[over] + (end - start)[over] * (reach[over] / distances[over])[:, None]
        return end
