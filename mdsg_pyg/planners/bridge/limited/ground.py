"""The ground over which detours may lead, and the shortest ways across it, which bend only at its corners."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import shapely
from numpy.typing import NDArray
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra
from scipy.spatial import KDTree
from scipy.spatial.distance import cdist

from mdsg_pyg.planners.bridge.limited.detours import BUNDLE, HAIR, Detours
from mdsg_pyg.swarm.plan import Plan
from mdsg_pyg.swarm.scenario import MAX_COORDINATE, Floats, Ints, Scenario
from mdsg_pyg.swarm.vectors import lengths, unit
from mdsg_pyg.swarm.vehicle import flight_time

_NO_ROWS = np.empty(0, np.int64)
NO_DETOURS = Detours(np.empty((0, 7)), _NO_ROWS, np.empty(0), _NO_ROWS, np.empty((0, 3)), _NO_ROWS)
# Only so many corners, the nearest to the swarm, are turned at, since every pair of them is looked at.
_MOST_CORNERS = 2000
_UAVS_AT_ONCE = 256


def clearance(scenario: Scenario) -> float:
    """Metres that a flight keeps from a zone. It is far more than a mission's rounding can take away."""
    return min(1.0, scenario.comm_range / 50)


def zones_near(scenario: Scenario, plan: Plan, metres: float) -> set[int]:
    """The numbers of the zones that the plan's flights come this near to."""
    stops = np.stack([scenario.survivor_positions, *([] if plan.via is None else plan.via), plan.targets])[..., :2]
    legs = np.stack([stops[:-1], stops[1:]], axis=2).reshape(-1, 2, 2)
    return scenario.zones.near(legs[(legs[:, 0] != legs[:, 1]).any(axis=1)], metres)


class Ground:
    """What is inside the fence and clear of the zones. Like the kernels, it measures from the first survivor.

    Without `turning`, a corner costs more than any flight has to spend, so flights only graze it.
    """

    def __init__(self, scenario: Scenario, turning: bool) -> None:
        self._scenario = scenario
        self._toll = 0 if turning else MAX_COORDINATE
        self._origin = scenario.survivor_positions[0, :2]
        self._start = scenario.survivor_positions[:, :2] - self._origin
        zones = _offset(self._local(scenario.zones.area), clearance(scenario))
        self._free = self._fenced(zones).difference(zones)
        self._inner = self._free.buffer(-HAIR, join_style="mitre")
        shapely.prepare(self._free)
        self._walls = np.concatenate([np.empty((0, 4)), *(np.hstack([r[:-1], r[1:]]) for r in _rings(self._free))])
        rings = _rings(self._inner)
        if scenario.max_acceleration:
            # Each turn costs a stop, so the four corners of a box may be a faster way round than a zone's own.
            boxes = shapely.oriented_envelope(shapely.buffer(shapely.get_parts(zones), 2 * HAIR, join_style="mitre"))
            rings += [ring[::-1] for ring in _rings(boxes)]
        corners = np.concatenate([np.empty((0, 3, 2)), *map(_jutting_corners, rings)])
        self._corners = corners[shapely.covers(self._free, shapely.points(corners[:, 0]))]
        points = shapely.points(self._start)
        self._rooms = np.where(shapely.covers(self._free, points), shapely.distance(self._free.boundary, points), -1)
        self._entries = self._start.copy()
        for uav in np.flatnonzero(self._rooms < 0).tolist():
            self._entries[uav] = self._way_out(uav)

    def detours(self, radius: float) -> Detours:
        """For flights of up to `radius` metres."""
        near = np.flatnonzero(self._rooms <= radius)
        if not len(near):
            return NO_DETOURS
        distances = KDTree(self._start[near]).query(self._corners[:, 0])[0]
        nearest = np.argsort(distances, kind="stable")[: min(np.count_nonzero(distances <= radius), _MOST_CORNERS)]
        corners = self._corners[nearest]
        one, other = KDTree(corners[:, 0]).query_pairs(radius, output_type="ndarray").T
        kept = _grazes(corners[one], corners[other, 0]) & _grazes(corners[other], corners[one, 0])
        pairs = np.column_stack([one, other])[kept]
        pairs = pairs[self._in_sight(*corners[pairs.T, 0])]
        pairs = np.concatenate([pairs, pairs[:, ::-1]])
        sizes = np.zeros(len(self._start) + 1, np.int64)
        places, befores = [], []
        total = 0
        for batch in np.array_split(near, 1 + len(near) // _UAVS_AT_ONCE):
            for uav, (own, before) in zip(batch, self._ways(batch, corners, pairs, radius), strict=True):
                places.append(own)
                befores.append(np.where(before < 0, -1, total + before))
                sizes[uav + 1] = len(own)
                total += len(own)
        walls, wall_ptr = self._walls_within(radius)
        return Detours(walls, wall_ptr, self._rooms, sizes.cumsum(), np.concatenate(places), np.concatenate(befores))

    def _walls_within(self, radius: float) -> tuple[Floats, Ints]:
        tree = shapely.STRtree(shapely.linestrings(self._walls.reshape(-1, 2, 2)))
        uavs, walls = tree.query(shapely.points(self._start), predicate="dwithin", distance=radius + HAIR)
        wall_ptr = np.searchsorted(uavs, np.arange(len(self._start) + 1))
        begins_bundle = (np.arange(len(uavs)) - wall_ptr[uavs]) % BUNDLE == 0
        ends, firsts = self._walls[walls].reshape(-1, 2, 2), np.flatnonzero(begins_bundle)
        low, high = np.minimum.reduceat(ends.min(axis=1), firsts), np.maximum.reduceat(ends.max(axis=1), firsts)
        circles = np.column_stack([(low + high) / 2, lengths(high - low) / 2 + HAIR])
        return np.column_stack([self._walls[walls], circles[begins_bundle.cumsum() - 1]]), wall_ptr

    def _ways(self, uavs: Ints, corners: Floats, pairs: Ints, radius: float) -> Iterator[tuple[Floats, Ints]]:
        """For each UAV, its `corners` and `before` of `Detours`, counted from its own start."""
        entries = self._entries[uavs]
        places = np.concatenate([corners[:, 0], entries])
        entry, corner = np.nonzero(cdist(entries, corners[:, 0]) <= radius)
        firsts = np.column_stack([len(corners) + entry, corner])[_grazes(corners[corner], entries[entry])]
        legs = np.concatenate([pairs, firsts[self._in_sight(*places[firsts.T])]])
        weights = self._cost(lengths(places[legs[:, 0]] - places[legs[:, 1]]))
        graph = csr_array((weights, legs.T.astype(np.int32)), shape=(len(places), len(places)))
        sources = len(corners) + np.arange(len(uavs))
        limit = self._cost(np.array([radius]))[0]
        spent, previous = dijkstra(graph, indices=sources, return_predecessors=True, limit=limit)
        for uav, own_spent, own_previous in zip(uavs, spent, previous, strict=True):
            order = np.argsort(own_spent, kind="stable")
            reached = order[: np.isfinite(own_spent).sum()]
            before = np.append(-1, np.argsort(order)[own_previous[reached[1:]]])
            own = np.column_stack([places[reached], own_spent[reached]])
            way_out = lengths(self._entries[[uav]] - self._start[uav])
            if way_out.any():
                own[:, 2] += self._cost(way_out)
                own = np.vstack([[*self._start[uav], 0], own])
                before = np.append(-1, before + 1)
            yield own, before

    def _cost(self, distances: Floats) -> Floats:
        """With inertia, a leg that ends at a corner costs what could have been flown in its time, stop and all."""
        speed = self._scenario.max_speed
        if acceleration := self._scenario.max_acceleration:
            distances = speed * flight_time(distances, speed, acceleration)
        return np.maximum(distances + self._toll, 1e-6)  # scipy reads zero as no edge

    def _in_sight(self, starts: Floats, ends: Floats) -> NDArray[np.bool_]:
        return shapely.covers(self._free, shapely.linestrings(np.stack([starts, ends], axis=1)))

    def _way_out(self, uav: int) -> Floats:
        """The nearest free point, or the UAV's own start if the judge would not let it fly there."""
        start = self._start[uav]
        if self._inner.is_empty:
            return start
        entry = shapely.get_coordinates(shapely.shortest_line(self._inner, shapely.Point(start)))[0]
        path = np.stack([start, entry])[:, None] + self._origin
        allowed = self._scenario.airspace.breach(path) is None and self._scenario.zones.trespasser(path) is None
        return entry if allowed else start

    def _fenced(self, zones: Any) -> Any:
        """With no fence, a box that leaves ample room round everything."""
        airspace = self._scenario.airspace
        if airspace.fence is None:
            everything = shapely.GeometryCollection([zones, shapely.multipoints(self._start)])
            return everything.envelope.buffer(10 * self._scenario.comm_range).envelope
        fence = self._local(airspace.polygon)
        return fence if airspace.convex else _offset(fence, -clearance(self._scenario))

    def _local(self, geometry: Any) -> Any:
        return shapely.transform(geometry, lambda points: points - self._origin)


def _offset(polygons: Any, metres: float) -> Any:
    """Grown, or shrunk if `metres` is negative, by at least that much, and without the corners that hardly turn."""
    return polygons.simplify(abs(metres) / 5).buffer(1.25 * metres, join_style="mitre", mitre_limit=2)


def _rings(polygons: Any) -> list[Floats]:
    """Closed outlines, each with the inside on its left."""
    rings = shapely.get_rings(shapely.get_parts(shapely.orient_polygons(shapely.remove_repeated_points(polygons))))
    return [shapely.get_coordinates(ring) for ring in rings]


def _jutting_corners(ring: Floats) -> Floats:
    """(corners, 3, 2): each corner that juts out into the free ground, and the directions of its two sides."""
    onwards = unit(np.diff(ring, axis=0))
    back = -np.roll(onwards, 1, axis=0)
    return np.stack([ring[:-1], back, onwards], axis=1)[_cross(back, onwards) > 0]


def _grazes(corners: Floats, points: Floats) -> NDArray[np.bool_]:
    """Whether the line from a point has both sides of a corner on one hand, or nearly. No shortest way has another."""
    heading = unit(corners[:, 0] - points)
    return _cross(heading, corners[:, 1]) * _cross(heading, corners[:, 2]) > -0.05


def _cross(one: Floats, other: Floats) -> Floats:
    return one[:, 0] * other[:, 1] - one[:, 1] * other[:, 0]
