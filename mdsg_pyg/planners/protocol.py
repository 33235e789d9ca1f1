"""What a planner is."""

from dataclasses import dataclass
from typing import Protocol, runtime_checkable

from mdsg_pyg.errors import InputError
from mdsg_pyg.planners.onboard.protocol import OnboardPlanner
from mdsg_pyg.swarm.plan import Controller, Plan
from mdsg_pyg.swarm.scenario import Scenario


@runtime_checkable
class Planner(Protocol):
    """Any object with this method. It may also have a `name`, an `about` and a `weights_sha256`.

    Loading belongs in the constructor, since `plan` is timed.
    """

    def plan(self, scenario: Scenario, dt: float, seed: int) -> Plan | Controller: ...


AnyPlanner = Planner | OnboardPlanner


def checked_planner(planner: object) -> AnyPlanner:
    if isinstance(planner, type) or not isinstance(planner, Planner | OnboardPlanner):
        raise InputError(
            "a planner is an object with a plan(scenario, dt, seed) method or a "
            f"pilot(formation, row, comm_range, max_speed, dt) method, not {planner!r}"
        )
    return planner


def name_of(planner: object) -> str:
    return getattr(planner, "name", type(planner).__name__)


@dataclass(frozen=True)
class About:
    """A planner's entry in `mdsg models`.

    Attributes:
        source: who published it.
        knows: what a UAV needs to know.
        connects: whether it guarantees connection.
        differs: how ours differs from the original.
        max_uavs: larger swarms are refused.
        quadratic: whether that limit is there because its cost grows with the square of the swarm.
        honours: which of `swarm.limits.LIMITS` it keeps to. The others are refused.
    """

    source: str
    knows: str
    connects: str
    differs: str
    max_uavs: int
    quadratic: bool = False
    honours: frozenset[str] = frozenset()


def check_size(planner: object, count: int) -> None:
    about = getattr(planner, "about", None)
    if isinstance(about, About) and count > about.max_uavs:
        reason = ", as its cost is quadratic" if about.quadratic else ""
        raise InputError(f"{name_of(planner)} takes at most {about.max_uavs:,} UAVs{reason}; for {count:,}, use bridge")
