"""The two scouts as planners. Neither has a central form."""

from dataclasses import replace

from mdsg_pyg.planners.networks.learned import NetworkPlanner
from mdsg_pyg.planners.onboard.batched import BatchedFleet
from mdsg_pyg.planners.onboard.pilot import BatchedPlanner
from mdsg_pyg.planners.protocol import About
from mdsg_pyg.planners.scout.fleet import ScoutFleet
from mdsg_pyg.swarm.limits import CONVEX_AIRSPACE, Limit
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
        honours=CONVEX_AIRSPACE | {Limit.CONCAVE_FENCE, Limit.SPEEDS, Limit.KEEP_APART},
    )

    def fleet(self, swarm: Scenario, rows: Ints, dt: float) -> BatchedFleet:
        return ScoutFleet(swarm, rows, dt)


class ScoutNetPlanner(NetworkPlanner, BatchedPlanner):
    """`scout`, with a learned correction to each UAV's heading."""

    name = "scout-net"
    architectures = ("ScoutNet",)
    default_config = "scout_net.yaml"
    about = replace(Scout.about, differs="new: a learned correction to the heading of scout")

    def fleet(self, swarm: Scenario, rows: Ints, dt: float) -> BatchedFleet:
        return self.model.fleet(swarm, rows, dt)

    def _warm_up(self) -> None:
        # Single precision rounds differently in batches of different sizes, and a pilot must fly as a batch does.
        self.model.double()
        pilot = self.pilot([[0, 0]], 0)
        pilot.beacon([0, 0])
        pilot.steer([])
