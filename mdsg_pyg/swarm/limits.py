"""A real fleet's limits, as one value."""

from dataclasses import InitVar, dataclass, fields
from enum import StrEnum
from typing import Any

from mdsg_pyg.errors import positive
from mdsg_pyg.swarm.airspace import Airspace
from mdsg_pyg.swarm.arguments import Ints, checked_per_row, checked_switch
from mdsg_pyg.swarm.zones import Zones


class Limit(StrEnum):
    """The kinds of limit, each of which a planner honours or refuses. Inertia is none: the simulator applies it."""

    SPEEDS = "speeds"
    RANGES = "ranges"
    FLOOR = "floor"
    CEILING = "ceiling"
    FENCE = "fence"
    CONCAVE_FENCE = "concave fence"
    NO_FLY = "no_fly"
    KEEP_ALTITUDE = "keep_altitude"
    KEEP_APART = "keep_apart"
    REDUNDANT = "redundant"


LIMITS = tuple(Limit)
# Every planner that gives targets honours these, since its targets can be drawn inside.
CONVEX_AIRSPACE = frozenset({Limit.FLOOR, Limit.CEILING, Limit.FENCE})
# Only these make a difference to how soon a pair could link.
PAIR_LIMITS = frozenset({Limit.SPEEDS, Limit.RANGES, Limit.KEEP_ALTITUDE, Limit.KEEP_APART})
_WORDING = {
    "floor": "a floor at {:g} m",
    "ceiling": "a ceiling at {:g} m",
    "fence": "a fence",
    "keep_apart": "{:g} m between UAVs",
    "keep_altitude": "level flight",
    "redundant": "no single point of failure",
    "max_acceleration": "an acceleration of {:g} m/s²",
    "no_fly": "no-fly zones",
}


@dataclass(eq=False)
class Limits:
    """The checked limits of a swarm of `count` UAVs. `Scenario` describes them. Each is None or False unless given."""

    count: InitVar[int]
    speeds: Any
    ranges: Any
    floor: float | None
    ceiling: float | None
    fence: Any
    keep_apart: float | None
    redundant: bool
    keep_altitude: bool
    max_acceleration: float | None
    no_fly: Any

    def __post_init__(self, count: int) -> None:
        if self.speeds is not None:
            self.speeds = checked_per_row("speeds", self.speeds, count, or_zero=True)
        if self.ranges is not None:
            self.ranges = checked_per_row("ranges", self.ranges, count, or_zero=False)
        if self.keep_apart is not None:
            self.keep_apart = positive("keep_apart", self.keep_apart, or_zero=True) or None
        self.airspace = Airspace(self.floor, self.ceiling, self.fence)
        self.floor, self.ceiling, self.fence = self.airspace.floor, self.airspace.ceiling, self.airspace.fence
        self.zones = Zones(self.no_fly)
        self.no_fly = self.zones.corners or None
        if self.max_acceleration is not None:
            self.max_acceleration = positive("max_acceleration", self.max_acceleration)
        self.redundant = checked_switch("redundant", self.redundant)
        self.keep_altitude = checked_switch("keep_altitude", self.keep_altitude)

    def __str__(self) -> str:
        return ", ".join(_WORDING[name].format(value) for name, value in self.given().items() if name in _WORDING)

    def given(self) -> dict[str, Any]:
        """Those that are set, as arguments of `Scenario`."""
        values = {name: getattr(self, name) for name in LIMIT_ARGUMENTS}
        return {name: value for name, value in values.items() if value is not None and value is not False}

    def in_force(self, survivors: Ints, dim: int) -> list[Limit]:
        """The kinds that can make a difference to these rows' flights."""
        binding = {
            Limit.SPEEDS: self.speeds is not None and not 0 < self.speeds[survivors].min() == self.speeds.max(),
            Limit.RANGES: self.ranges is not None and self.ranges[survivors].min() < self.ranges.max(),
            Limit.FLOOR: self.floor is not None and dim == 3,
            Limit.CEILING: self.ceiling is not None and dim == 3,
            Limit.FENCE: self.fence is not None and self.airspace.convex,
            Limit.CONCAVE_FENCE: not self.airspace.convex,
            Limit.NO_FLY: self.no_fly is not None,
            Limit.KEEP_ALTITUDE: self.keep_altitude,
            Limit.KEEP_APART: self.keep_apart,
            Limit.REDUNDANT: self.redundant,
        }
        return [limit for limit in Limit if binding[limit]]


LIMIT_ARGUMENTS = tuple(field.name for field in fields(Limits))
