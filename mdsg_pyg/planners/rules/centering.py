"""The simplest baseline: everyone flies to the middle."""

from mdsg_pyg.planners.described import Described
from mdsg_pyg.planners.protocol import About
from mdsg_pyg.swarm.plan import Controller
from mdsg_pyg.swarm.scenario import Scenario
from mdsg_pyg.swarm.vectors import unit


class Centering(Described):
    name = "centering"
    about = About(
        source="a baseline of Lin and Ding",
        knows="every survivor, at every step",
        connects="yes, if a UAV flies less than half the range in one step",
        differs="nothing: it reproduces the published times",
        max_uavs=10_000,
    )

    def plan(self, scenario: Scenario, dt: float, seed: int) -> Controller:
        return lambda positions: scenario.max_speed * unit(positions.mean(axis=0) - positions)
