"""`scout-net`: `scout`, with a learned correction to each UAV's heading."""

from dataclasses import replace

from mdsg_pyg.planners.networks.learned import LearnedPlanner
from mdsg_pyg.planners.onboard.batched import BatchedFleet
from mdsg_pyg.planners.onboard.pilot import BatchedPlanner
from mdsg_pyg.planners.onboard.scout import Scout
from mdsg_pyg.swarm.scenario import Ints, Scenario


class ScoutNetPlanner(LearnedPlanner, BatchedPlanner):
    name = "scout-net"
    architectures = ("ScoutNet",)
    default_config = "scout_net.yaml"
    about = replace(Scout.about, differs="new: a learned correction to the heading of scout")
    # It has no central form.
    plan = None  # type: ignore[assignment]

    def fleet(self, swarm: Scenario, rows: Ints, dt: float) -> BatchedFleet:
        from mdsg_pyg.planners.onboard.scout_net_fleet import ScoutNetFleet

        return ScoutNetFleet(swarm, rows, dt, self.model)

    def _warm_up(self) -> None:
        # Single precision rounds differently in batches of different sizes, and a pilot must fly as a batch does.
        self.model.double()
        pilot = self.pilot([[0, 0]], 0)
        pilot.beacon([0, 0])
        pilot.steer([])
