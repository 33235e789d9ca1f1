"""SIDR: each sub-net flies to the centre of the area as one body."""

from mdsg_pyg.planners.onboard.flooding import FloodingFleet
from mdsg_pyg.planners.onboard.pilot import BatchedPlanner
from mdsg_pyg.planners.protocol import About
from mdsg_pyg.swarm.plan import Controller
from mdsg_pyg.swarm.radio import Radio
from mdsg_pyg.swarm.scenario import Floats, Ints, Scenario
from mdsg_pyg.swarm.topology import subnets
from mdsg_pyg.swarm.vectors import box_centre, group_means, unit


class Sidr(BatchedPlanner):
    name = "sidr"
    about = About(
        source="Chen et al. 2020",
        knows="its own sub-net, and the centre of the area",
        connects="no",
        differs="the simplified rule that Lin and Ding ran, without their error of averaging x and y together",
        max_uavs=5_000,
    )

    def plan(self, scenario: Scenario, dt: float, seed: int) -> Controller:
        """Without a radio, each UAV knows its whole sub-net at once."""

        def steer(positions: Floats) -> Floats:
            labels = subnets(positions, scenario.comm_range)
            return _towards_centre(scenario, positions, labels)[labels]

        return steer

    def fleet(self, swarm: Scenario, rows: Ints, dt: float, radio: Radio | None = None) -> FloodingFleet:
        return FloodingFleet(swarm, rows, lambda views: _towards_centre(swarm, views.points, views.pilots), dt, radio)


def _towards_centre(swarm: Scenario, points: Floats, labels: Ints) -> Floats:
    """One velocity for each group of points."""
    return swarm.max_speed * unit(box_centre(swarm.positions) - group_means(points, labels))
