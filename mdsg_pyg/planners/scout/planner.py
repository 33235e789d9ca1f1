"""The two scouts as planners, and the fleet that wraps the compiled rule in metres and beacons."""

from collections.abc import Callable
from dataclasses import replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from mdsg_pyg.kernels import in_3d
from mdsg_pyg.planners.networks.learned import NetworkPlanner
from mdsg_pyg.planners.onboard.batched import BatchedFleet, all_within
from mdsg_pyg.planners.onboard.pilot import BatchedPlanner
from mdsg_pyg.planners.protocol import About
from mdsg_pyg.planners.scout.rule import knowledge, restraint, search
from mdsg_pyg.planners.scout.rule.briefing import brief
from mdsg_pyg.planners.scout.rule.state import NEWS
from mdsg_pyg.planners.scout.watchful import news, steering, tracking, watch
from mdsg_pyg.planners.scout.watchful.margins import brief_watchful
from mdsg_pyg.swarm.limits import CONVEX_AIRSPACE, Limit
from mdsg_pyg.swarm.radio import Radio
from mdsg_pyg.swarm.scenario import DT, Floats, Ints, Scenario
from mdsg_pyg.weights import read_weights

_WATCHFUL_WEIGHTS = "scout-net-watchful"


class _Rule(NamedTuple):
    """The type of a beacon's news, and the parts of a step in their order."""

    news: np.dtype
    locate: Callable[..., None]
    speak: Callable[..., NDArray]
    hear: Callable[..., None]
    choose_drives: Callable[..., None]
    choose_moves: Callable[..., None]


_PROMPT = _Rule(NEWS, knowledge.locate, knowledge.speak, knowledge.hear, search.choose_drives, restraint.choose_moves)
_WATCHFUL = _Rule(news.NEWS, tracking.locate, news.speak, news.hear, watch.choose_drives, steering.choose_moves)


class ScoutFleet(BatchedFleet):
    """Its scouts are watchful if they are told what to expect of the `radio`. `more` are further fields of a beacon."""

    def __init__(
        self, swarm: Scenario, rows: Ints, dt: float, *more: tuple[Any, ...], radio: Radio | None = None
    ) -> None:
        self.own_clocks = radio is not None
        self._rule = _WATCHFUL if radio else _PROMPT
        self.briefing, self.memory = brief_watchful(swarm, rows, dt, radio) if radio else brief(swarm, rows, dt)
        self._centre = swarm.centre
        self._to_metres_a_second = swarm.comm_range / dt
        payload = [("news", self._rule.news), ("slots", "<u8", self.memory.slots.shape[1:]), *more]
        super().__init__(swarm, rows, payload)

    def start_at(self, steps: Ints) -> None:
        self.memory.own["started"] = steps

    @property
    def stopped(self) -> NDArray[np.bool_]:
        return self.memory.own["stopped"]

    def knowledge(self) -> NDArray[np.uint8]:
        return self.memory.slots.astype("<u8").view(np.uint8)[..., : -(-len(self.swarm) // 8)]

    def plausible(self, beacons: NDArray) -> NDArray[np.bool_]:
        said = beacons["news"]
        # A prompt scout's alarm is a step, and a watchful one's is a count.
        latest_alarm = news.MOST_ALARMS if self.own_clocks else beacons["step"]
        return all_within(said["position"], 1e12) & all_within(said["move"], 1) & (said["alarm"] <= latest_alarm)

    def _locate(self, readings: Floats) -> None:
        self._rule.locate(self.briefing, self.memory, self.step, in_3d(readings - self._centre) / self.swarm.comm_range)

    def _speak(self, beacons: NDArray) -> None:
        beacons["news"] = self._rule.speak(self.memory, self.step)
        beacons["slots"] = self.memory.slots

    def _hear(self, beacons: NDArray, deliveries: Ints) -> None:
        senders = deliveries[:, 1]
        deliveries = np.column_stack([deliveries, beacons["row"][senders], beacons["step"][senders]])
        said, slots = beacons["news"].copy(), beacons["slots"].copy()
        self._rule.hear(self.briefing, self.memory, self.step, said, slots, np.ascontiguousarray(deliveries))

    def _steer(self) -> Floats:
        self._choose_headings()
        self._rule.choose_moves(self.briefing, self.memory, self.step)
        return self.memory.own["command"][:, : self.swarm.dim] * self._to_metres_a_second

    def _choose_headings(self) -> None:
        self._rule.choose_drives(self.briefing, self.memory, self.step)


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

    def fleet(self, swarm: Scenario, rows: Ints, dt: float, radio: Radio | None = None) -> BatchedFleet:
        return ScoutFleet(swarm, rows, dt, radio=radio)


class ScoutNetPlanner(NetworkPlanner, BatchedPlanner):
    """`scout`, with a learned correction to each UAV's heading.

    The shipped weights come as a pair, of which watchful scouts fly the second. Any other weights are flown by all.
    """

    name = "scout-net"
    architectures = ("ScoutNet",)
    default_config = "scout_net.yaml"
    about = replace(Scout.about, differs="new: a learned correction to the heading of scout")

    def fleet(self, swarm: Scenario, rows: Ints, dt: float, radio: Radio | None = None) -> BatchedFleet:
        if radio is None:
            return self.model.fleet(swarm, rows, dt)
        return self._watchful_model.fleet(swarm, rows, dt, radio)

    @cached_property
    def _watchful_model(self) -> Any:
        if self.weights_sha256 != read_weights(ScoutNetPlanner.name).sha256:
            return self.model
        return ScoutNetPlanner(_WATCHFUL_WEIGHTS, device=str(self.model.device)).model

    def _warm_up(self) -> None:
        # Single precision rounds differently in batches of different sizes, and a pilot must fly as a batch does.
        self.model.double()
        fleet = self.fleet(Scenario([[0, 0], [1, 0]]), np.arange(2), DT)
        fleet.beacons(fleet.swarm.positions)
        fleet.steer()
