"""The two scouts as planners, and the fleet that wraps the compiled rule in metres and beacons."""

from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mdsg_pyg.kernels import in_3d
from mdsg_pyg.planners.networks.learned import NetworkPlanner
from mdsg_pyg.planners.onboard.batched import BatchedFleet, all_within
from mdsg_pyg.planners.onboard.pilot import BatchedPlanner
from mdsg_pyg.planners.protocol import About
from mdsg_pyg.planners.scout.rule.briefing import brief
from mdsg_pyg.planners.scout.rule.knowledge import hear, locate, review_links, speak
from mdsg_pyg.planners.scout.rule.restraint import choose_moves
from mdsg_pyg.planners.scout.rule.search import choose_drives
from mdsg_pyg.planners.scout.rule.state import NEWS
from mdsg_pyg.swarm.limits import CONVEX_AIRSPACE, Limit
from mdsg_pyg.swarm.scenario import Floats, Ints, Scenario


class ScoutFleet(BatchedFleet):
    """`more` are the fields that a subclass adds to the beacon."""

    def __init__(self, swarm: Scenario, rows: Ints, dt: float, *more: tuple[Any, ...]) -> None:
        self.briefing, self.memory = brief(swarm, rows, dt)
        self._centre = swarm.centre
        self._to_metres_a_second = swarm.comm_range / dt
        super().__init__(swarm, rows, [("news", NEWS), ("slots", "<u8", self.memory.slots.shape[1:]), *more])

    @property
    def stopped(self) -> NDArray[np.bool_]:
        return self.memory.own["stopped"]

    def knowledge(self) -> NDArray[np.uint8]:
        return self.memory.slots.astype("<u8").view(np.uint8)[..., : -(-len(self.swarm) // 8)]

    def plausible(self, beacons: NDArray) -> NDArray[np.bool_]:
        news = beacons["news"]
        return all_within(news["position"], 1e12) & all_within(news["move"], 1) & (news["alarm"] <= beacons["step"])

    def _locate(self, readings: Floats) -> None:
        locate(self.briefing, self.memory, in_3d(readings - self._centre) / self.swarm.comm_range)

    def _speak(self, beacons: NDArray) -> None:
        beacons["news"] = speak(self.memory)
        beacons["slots"] = self.memory.slots

    def _hear(self, beacons: NDArray, deliveries: Ints) -> None:
        rows, sent = (beacons[name].astype(np.int64) for name in ("row", "step"))
        news, slots = (beacons[name].copy() for name in ("news", "slots"))
        hear(self.briefing, self.memory, self.step, rows, sent, news, slots, np.ascontiguousarray(deliveries))

    def _steer(self) -> Floats:
        review_links(self.briefing, self.memory, self.step)
        self._choose_headings()
        choose_moves(self.briefing, self.memory, self.step)
        return self.memory.own["move"][:, : self.swarm.dim] * self._to_metres_a_second

    def _choose_headings(self) -> None:
        choose_drives(self.briefing, self.memory, self.step)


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
