"""A swarm at the moment of the damage."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from mdsg_pyg.errors import InputError, finite, positive
from mdsg_pyg.swarm.arguments import MAX_COORDINATE as MAX_COORDINATE
from mdsg_pyg.swarm.arguments import MAX_UAVS as MAX_UAVS
from mdsg_pyg.swarm.arguments import (
    Floats,
    Ints,
    NotGiven,
    checked_ids,
    checked_positions,
    checked_rows,
    checked_velocities,
    greatest,
)
from mdsg_pyg.swarm.limits import LIMIT_ARGUMENTS as LIMIT_ARGUMENTS
from mdsg_pyg.swarm.limits import Limit, Limits
from mdsg_pyg.swarm.old_pickles import unpickle_scenario
from mdsg_pyg.swarm.polygons import checked_polygon

COMM_RANGE: float = NotGiven(120.0)
MAX_SPEED: float = NotGiven(10.0)
DT = 0.1
GROUND_ARGUMENTS = ("ground", "sensing_range")
_MOST_NAMED = 8


@dataclass(frozen=True)
class Origin:
    """Where on Earth x = y = 0 lies, with x east and y north.

    Attributes:
        altitude: of z = 0 above sea level, or None if z is measured from each UAV's home.
        scale: metres in the plane for each metre on the ellipsoid.
        dropped_height: the lowest survivor's height above sea level, if the swarm was made flat by dropping heights.
    """

    latitude: float
    longitude: float
    altitude: float | None = None
    scale: float = 1.0
    dropped_height: float | None = None

    def __post_init__(self) -> None:
        finite("the origin's latitude", self.latitude, 90)
        finite("the origin's longitude", self.longitude, 360)
        finite("the origin's altitude", self.altitude or 0)
        positive("the origin's scale", self.scale)
        finite("the origin's dropped height", self.dropped_height or 0)


class Scenario:
    """Where every UAV was when the swarm was hit, and which of them were destroyed.

    Args:
        positions: metres, of shape (N, 2) or (N, 3).
        destroyed: row numbers, from 0.
        comm_range: two UAVs are linked when at most this many metres apart.
        max_speed: metres a second.
        ids: a name for each row, carried into every output. By default, the row numbers.
        origin: ties the positions to the Earth, for the exports that need it.
        speeds: each row's speed limit; 0 is a fixed node. `max_speed` is then the fastest of them.
        ranges: each row's range; a pair is linked within the shorter of its two. `comm_range` is then the longest.
        floor: the least z of a flight. A UAV that starts outside the airspace may go no further out.
        ceiling: the greatest z of a flight.
        fence: the corners, as [x, y], of a polygon that flights stay inside.
        keep_apart: no pair may come closer than this many metres, or than it was at the start if that is less.
        redundant: the goal is a network that stays connected after the loss of any one more node.
        keep_altitude: flights are level, while links are still measured in 3-D.
        max_acceleration: m/s²; the most by which a velocity may change in a second. Unset, it changes at once.
        no_fly: polygons, each a list of [x, y], that no flight may enter at any height. They do not block radio.
            A UAV that starts inside one may stay or leave, but may go no deeper and may not come back.
        velocities: m/s, shaped like `positions`, if the swarm is not hovering. They need `max_acceleration`.
        ground: the polygons, each a list of [x, y], that the swarm is there to cover. Unset, it is all that was
            within the sensing range of any UAV before the damage.
        sensing_range: the metres over the ground that a UAV covers. Unset, it is that UAV's radio range.
    """

    # How `read_scenario` understood the file, if the scenario came straight from one.
    reading: Any = None

    def __init__(
        self,
        positions: ArrayLike,
        destroyed: Iterable[int] = (),
        comm_range: float = COMM_RANGE,
        max_speed: float = MAX_SPEED,
        *,
        ids: Iterable[object] | None = None,
        origin: Origin | None = None,
        speeds: ArrayLike | None = None,
        ranges: ArrayLike | None = None,
        floor: float | None = None,
        ceiling: float | None = None,
        fence: ArrayLike | None = None,
        keep_apart: float | None = None,
        redundant: bool = False,
        keep_altitude: bool = False,
        max_acceleration: float | None = None,
        no_fly: Iterable[ArrayLike] | None = None,
        velocities: ArrayLike | None = None,
        ground: Iterable[ArrayLike] | None = None,
        sensing_range: float | None = None,
    ) -> None:
        self.positions = checked_positions(positions)
        count = len(self.positions)
        self.destroyed = checked_rows(destroyed, count)
        self.survivors: Ints = np.delete(np.arange(count), self.destroyed)
        if not len(self.survivors):
            raise InputError("there are no survivors: every UAV is destroyed")
        self.limited_by = limits = Limits(
            count, speeds, ranges, floor, ceiling, fence, keep_apart, redundant, keep_altitude, max_acceleration, no_fly
        )
        self.speeds: Floats | None = limits.speeds
        self.ranges: Floats | None = limits.ranges
        self.floor = limits.floor
        self.ceiling = limits.ceiling
        self.fence: Floats | None = limits.fence
        self.airspace = limits.airspace
        self.no_fly: tuple[Floats, ...] | None = limits.no_fly
        self.zones = limits.zones
        self.keep_apart = limits.keep_apart
        self.redundant = limits.redundant
        self.keep_altitude = limits.keep_altitude
        self.max_acceleration = limits.max_acceleration
        self.ground = None if ground is None else _checked_ground(ground)
        self.sensing_range = None if sensing_range is None else _checked_sensing_range(sensing_range)
        self.comm_range = greatest("comm_range", comm_range, self.ranges)
        self.max_speed = greatest("max_speed", max_speed, self.speeds)
        self.velocities = None
        if velocities is not None:
            if max_acceleration is None:
                raise InputError("velocities make no difference to a UAV that stops at once; give max_acceleration")
            fastest = self.max_speed if self.speeds is None else self.speeds
            self.velocities = checked_velocities(velocities, self.positions.shape, fastest)
        self.ids = checked_ids(range(count) if ids is None else ids, count)
        self.origin = origin
        for array in (self.positions, self.destroyed, self.survivors):
            array.flags.writeable = False

    def __setstate__(self, state: dict[str, Any]) -> None:
        unpickle_scenario(Scenario, self, state)

    def __len__(self) -> int:
        return len(self.positions)

    def __repr__(self) -> str:
        return (
            f"Scenario({len(self)} UAVs in {self.dim}-D, {len(self.destroyed)} destroyed, "
            f"comm_range={self.comm_range:g}, max_speed={self.max_speed:g})"
        )

    @property
    def dim(self) -> int:
        return self.positions.shape[1]

    @property
    def survivor_positions(self) -> Floats:
        """Where the survivors start, in row order."""
        return self.positions[self.survivors]

    @property
    def survivor_velocities(self) -> Floats:
        if self.velocities is None:
            return np.zeros((len(self.survivors), self.dim))
        return self.velocities[self.survivors]

    @property
    def survivor_ids(self) -> list[str]:
        return [self.ids[row] for row in self.survivors]

    @property
    def survivor_speeds(self) -> Floats:
        return np.full(len(self.survivors), self.max_speed) if self.speeds is None else self.speeds[self.survivors]

    @property
    def survivor_ranges(self) -> Floats:
        return np.full(len(self.survivors), self.comm_range) if self.ranges is None else self.ranges[self.survivors]

    @property
    def sensing_ranges(self) -> Floats:
        """One for each row, destroyed ones included."""
        if self.sensing_range is None and self.ranges is not None:
            return self.ranges
        return np.full(len(self), self.sensing_range or self.comm_range)

    @property
    def shortest_range(self) -> float:
        return self.comm_range if self.ranges is None else float(self.ranges.min())

    @property
    def slowest_speed(self) -> float:
        """Among the UAVs that can fly."""
        if self.speeds is None:
            return self.max_speed
        return float(self.speeds.min(where=self.speeds > 0, initial=self.max_speed))

    @property
    def limits_in_force(self) -> list[Limit]:
        return self.limited_by.in_force(self.survivors, self.dim)

    @property
    def centre(self) -> Floats:
        """The paper's p_c: the mean position of all UAVs, destroyed ones included."""
        return self.positions.mean(axis=0)

    def name_survivors(self, places: Iterable[int], noun: bool = True) -> str:
        """For a message: "UAVs 'a' and 'b'", from their places among the survivors."""
        return name_uavs([self.ids[self.survivors[place]] for place in places], noun)

    def limits(self) -> dict[str, Any]:
        """The limits that are set, as arguments of the constructor."""
        return self.limited_by.given()

    def ground_arguments(self) -> dict[str, Any]:
        """The ground and the sensing range, if they are set, as arguments of the constructor."""
        return {name: value for name in GROUND_ARGUMENTS if (value := getattr(self, name)) is not None}

    def arguments(self) -> dict[str, Any]:
        names = ("positions", "destroyed", "comm_range", "max_speed", "ids", "origin")
        moving = {} if self.velocities is None else {"velocities": self.velocities}
        return {name: getattr(self, name) for name in names} | self.limits() | moving | self.ground_arguments()

    def replace(self, **changes: Any) -> "Scenario":
        """A copy with other values for some of the constructor's arguments."""
        arguments = self.arguments()
        for one, each, default in (("comm_range", "ranges", COMM_RANGE), ("max_speed", "speeds", MAX_SPEED)):
            if changes.get(each) is not None:
                arguments[one] = default
            elif each in arguments and each not in changes and changes.get(one, arguments[one]) != arguments[one]:
                raise InputError(f"this scenario has {each} for each UAV, so replace those and not {one}")
        return Scenario(**arguments | changes)

    def with_margin(self, margin: float) -> "Scenario":
        """A copy in which every range is shorter by `margin`."""
        if positive("margin", margin, or_zero=True) >= self.shortest_range:
            raise InputError(f"the margin must be less than the range of {self.shortest_range:g} m, not {margin:g}")
        if not margin:
            return self
        if self.ranges is None:
            return self.replace(comm_range=self.comm_range - margin)
        return self.replace(ranges=self.ranges - margin)


def _checked_ground(ground: Iterable[ArrayLike]) -> tuple[Floats, ...]:
    if isinstance(ground, str) or not isinstance(ground, Iterable):
        raise InputError("ground must be a list of polygons, each a list of [x, y] in metres")
    polygons = tuple(checked_polygon(f"ground: polygon {place}", one) for place, one in enumerate(ground))
    if not polygons:
        raise InputError("the ground is empty; give at least one polygon, or leave it unset")
    return polygons


def _checked_sensing_range(metres: float) -> float:
    if not 1e-3 <= positive("sensing_range", metres) <= MAX_COORDINATE:
        raise InputError(f"sensing_range must be from 0.001 to {MAX_COORDINATE:g} m, not {metres:g}")
    return float(metres)


def name_uavs(ids: Sequence[str], noun: bool = True) -> str:
    names = [repr(name) for name in ids[:_MOST_NAMED]]
    if len(ids) > _MOST_NAMED:
        names.append(f"{len(ids) - _MOST_NAMED:,} more")
    listed = f"{', '.join(names[:-1])} and {names[-1]}" if len(names) > 1 else names[0]
    return f"{'UAVs' if len(ids) > 1 else 'UAV'} {listed}" if noun else listed
