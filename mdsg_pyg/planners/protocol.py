"""What a planner is. A central one has `plan`, an onboard one has `pilot`, and some baselines have both."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, Protocol, runtime_checkable

from mdsg_pyg.errors import InputError
from mdsg_pyg.swarm.limits import Limit
from mdsg_pyg.swarm.plan import Controller, Plan
from mdsg_pyg.swarm.scenario import Floats, Scenario


@runtime_checkable
class Planner(Protocol):
    """Gives targets, or a controller that steers step by step. It may have a `name`, `about` and `weights_sha256`.

    Loading belongs in the constructor, since `plan` is timed.
    """

    def plan(self, scenario: Scenario, dt: float, seed: int) -> Plan | Controller: ...


@runtime_checkable
class Pilot(Protocol):
    """The object on one vehicle: bytes out, bytes in, and a velocity.

    It may also have `listen(beacons)`, which is given the beacons of each exchange but the last of a step, and
    `stopped`, which is false while it hovers but means to fly on.
    """

    def beacon(self, position: Floats) -> bytes: ...

    def steer(self, beacons: Iterable[bytes]) -> Floats: ...


@runtime_checkable
class OnboardPlanner(Protocol):
    """Any object that makes a pilot for one row of the formation. It is never told who survived."""

    def pilot(self, formation: Floats, row: int, comm_range: float, max_speed: float, dt: float) -> Pilot: ...


AnyPlanner = Planner | OnboardPlanner


def checked_planner(planner: Any) -> AnyPlanner:
    """A network that is only a part of a planner names that planner's class, and is put inside it."""
    if isinstance(planner, type) or not isinstance(planner, AnyPlanner):
        raise InputError(
            "a planner is an object with a plan(scenario, dt, seed) method or a "
            f"pilot(formation, row, comm_range, max_speed, dt) method, not {planner!r}"
        )
    return planner.planner_class(checkpoint=planner) if hasattr(planner, "planner_class") else planner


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
        honours: the limits that it keeps to. The others are refused.
    """

    source: str
    knows: str
    connects: str
    differs: str
    max_uavs: int
    quadratic: bool = False
    honours: frozenset[Limit] = frozenset()


def check_size(planner: object, count: int, instead: str = "bridge") -> None:
    """A network has no `about`, but its own `max_uavs`."""
    about = getattr(planner, "about", None)
    about = about if isinstance(about, About) else planner
    if count > (most := getattr(about, "max_uavs", count)):
        reason = ", as its cost is quadratic" if getattr(about, "quadratic", False) else ""
        raise InputError(f"{name_of(planner)} takes at most {most:,} UAVs{reason}; for {count:,}, use {instead}")
