"""MDSG-APF: one constant velocity for each survivor, from the paper's potential field."""

from dataclasses import dataclass
from typing import ClassVar, Literal

import numpy as np

from mdsg_pyg.errors import whole
from mdsg_pyg.planners.honouring import drawn_inside
from mdsg_pyg.planners.protocol import About
from mdsg_pyg.swarm.limits import CONVEX_AIRSPACE
from mdsg_pyg.swarm.mdsg import MDSG
from mdsg_pyg.swarm.plan import Plan
from mdsg_pyg.swarm.scenario import Floats, Scenario
from mdsg_pyg.swarm.simulator import simulate
from mdsg_pyg.swarm.vectors import unit

_TRIED_KS = range(1, 9)


@dataclass(frozen=True)
class MDSGAPF:
    """`k` is the MDSG's depth in hops, or "best" for whichever of 1 to 8 connects first in a rollout."""

    k: int | Literal["best"] = 3

    name: ClassVar = "mdsg-apf"
    about: ClassVar = About(
        source="Lin and Ding",
        knows="its destroyed k-hop neighbours, the centre of all losses and the longest flight",
        connects="yes",
        differs="follows the paper's equations; omits the pull towards nearby destroyed UAVs where they divide by zero",
        max_uavs=5_000,
        quadratic=True,
        honours=CONVEX_AIRSPACE,
    )

    def __post_init__(self) -> None:
        if self.k != "best":
            whole('k, unless it is "best",', self.k, 1)

    def plan(self, scenario: Scenario, dt: float, seed: int) -> Plan:
        hops = MDSG(scenario).hops
        if self.k != "best":
            return _field_plan(scenario, hops, self.k)
        plans = (_field_plan(scenario, hops, k) for k in _TRIED_KS)
        return min(plans, key=lambda plan: simulate(scenario, drawn_inside(plan, scenario), dt).steps)


def _field_plan(scenario: Scenario, hops: Floats, k: int) -> Plan:
    start = scenario.survivor_positions - scenario.centre
    lost = scenario.positions[scenario.destroyed] - scenario.centre
    neighbours = (hops <= k).astype(float)
    to_mdsg_centre = neighbours @ lost - neighbours.sum(axis=1, keepdims=True) * start
    # With no losses there is no p_a, and a swarm that was split all along meets at its centre.
    meeting_point = lost.mean(axis=0) if len(lost) else 0
    moves = meeting_point + scenario.comm_range / 2 * unit(to_mdsg_centre) - start
    targets = scenario.survivor_positions + moves
    # All arrive together, the farthest at full speed.
    distances = np.linalg.norm(targets - scenario.survivor_positions, axis=1)
    speeds = scenario.max_speed * distances / (distances.max() or 1)
    return Plan(targets, speeds, details={"k": k})
