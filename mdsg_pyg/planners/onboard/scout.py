"""`scout`: each UAV looks for those whom nobody has heard from. docs/onboard.md explains it, and its guarantee."""

from importlib import import_module

from mdsg_pyg.planners.onboard.batched import BatchedFleet
from mdsg_pyg.planners.onboard.pilot import BatchedPlanner
from mdsg_pyg.planners.protocol import About
from mdsg_pyg.swarm.limits import CONVEX_AIRSPACE
from mdsg_pyg.swarm.scenario import Ints, Scenario


class Scout(BatchedPlanner):
    name = "scout"
    about = About(
        source="this project",
        knows="the formation before the damage, and the beacons that it hears",
        connects="yes, on a clean radio",
        differs="new: it keeps its links, and stops by itself",
        max_uavs=2_000,
        quadratic=True,
        honours=CONVEX_AIRSPACE | {"concave fence", "speeds", "keep_apart"},
    )

    def __init__(self) -> None:
        # numba is slow to import, and the registry imports this file for every planner.
        self._fleets = import_module("mdsg_pyg.planners.onboard.scout_fleet")

    def fleet(self, swarm: Scenario, rows: Ints, dt: float) -> BatchedFleet:
        return self._fleets.ScoutFleet(swarm, rows, dt)
