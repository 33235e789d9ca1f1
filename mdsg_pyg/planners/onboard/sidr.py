"""SIDR: each sub-net flies to the centre of the area as one body."""

from mdsg_pyg.planners.protocol import About
from mdsg_pyg.swarm.plan import Controller
from mdsg_pyg.swarm.scenario import Floats, Scenario
from mdsg_pyg.swarm.topology import subnets
from mdsg_pyg.swarm.vectors import box_centre, group_means, unit


class Sidr:
    name = "sidr"
    about = About(
        source="Chen et al. 2020",
        knows="its own sub-net, and the centre of the area",
        connects="no",
        differs="the simplified rule that Lin and Ding ran, less their slip of averaging x and y together",
        max_uavs=5_000,
    )

    def plan(self, scenario: Scenario, dt: float, seed: int) -> Controller:
        centre = box_centre(scenario.positions)

        def steer(positions: Floats) -> Floats:
            labels = subnets(positions, scenario.comm_range)
            return scenario.max_speed * unit(centre - group_means(positions, labels))[labels]

        return steer
