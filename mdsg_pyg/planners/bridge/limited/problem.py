"""A scenario with limits, in the form that the search and its kernels take."""

import math

import numpy as np
from scipy.spatial import KDTree

from mdsg_pyg.kernels import in_3d
from mdsg_pyg.kernels.nearest import near_pairs
from mdsg_pyg.planners.bridge.limited.confine import Freedom
from mdsg_pyg.planners.bridge.limited.detours import costs, way_to
from mdsg_pyg.planners.bridge.limited.ground import NO_DETOURS, Ground
from mdsg_pyg.planners.bridge.limited.relax import connect, settle
from mdsg_pyg.planners.bridge.limited.skeleton import LimitedTask
from mdsg_pyg.planners.bridge.limited.tidy import tidy
from mdsg_pyg.swarm.bounds import default_cap, tree_bound
from mdsg_pyg.swarm.pairs import linking_distance, pair_ranges, reach_of, steps_to_link
from mdsg_pyg.swarm.scenario import Floats, Ints, Scenario
from mdsg_pyg.swarm.topology import delaunay_edges, edge_lengths
from mdsg_pyg.swarm.vectors import lengths
from mdsg_pyg.swarm.vehicle import flight_length, flight_time

# With more pairs in reach than this, a UAV's links are chosen among its nearest few and its Delaunay neighbours.
_MOST_PAIRS, _NEAREST = 150_000, 39


class LimitedProblem:
    """The counterpart of `Problem`. Positions are measured from the first survivor's.

    Flights are straight, unless it is given the `ground` over which they may bend. With inertia, its steps are those
    of flights from hover to hover.
    """

    always_connects = False

    def __init__(self, scenario: Scenario, dt: float, ground: Ground | None = None) -> None:
        self._scenario = scenario
        self._dt = dt
        self._ground = ground
        self._freedom = freedom_of(scenario, ground)
        self.start = self._freedom.start
        self.reach = scenario.comm_range
        self.stride, self.strides = scenario.max_speed * dt, scenario.survivor_speeds * dt
        self._tree, self._horizon = KDTree(self.start), -1

    def tree_bound(self) -> int:
        return tree_bound(self._scenario, self._dt)

    def speeds(self, targets: Floats) -> Floats | None:
        """Separation is worked out for flights that all end together."""
        if not self._freedom.keep_apart:
            return None
        via = self.via(targets)
        distances = lengths(np.diff([self.start, *([] if via is None else via), targets], axis=0)).sum(axis=0)
        if self._scenario.max_acceleration:
            return distances / ((distances / np.maximum(self.strides, 1e-300)).max() * self._dt)
        return distances / (self.steps(targets) * self._dt)

    def via(self, targets: Floats) -> Floats | None:
        """The corners of the flights, as a `Plan` takes them."""
        if self._ground is None:
            return None
        ways = {
            uav: way_to(self._freedom.detours, uav, tuple(self.start[uav]), tuple(targets[uav]))[1:-1, :3]
            for uav in np.flatnonzero((targets != self.start).any(axis=1)).tolist()
        }
        via = np.tile(targets, (max(map(len, ways.values()), default=0), 1, 1))
        for uav, corners in ways.items():
            via[: len(corners), uav] = corners
        return via if len(via) else None

    def sure_plan(self) -> tuple[Floats, int]:
        """No plan is sure to keep to the limits, so the search starts from none, a step beyond the cap."""
        return self.start.copy(), default_cap(self._scenario, self._dt) + 1

    def steps(self, targets: Floats) -> int:
        """The steps in which all reach their targets. Before the search has begun, walls are left out of account."""
        detours = self._freedom.detours
        metres = costs(detours, self.start, targets) if len(detours.rooms) else lengths(targets - self.start)
        strides = np.maximum(self.strides, 1e-300)
        if acceleration := self._scenario.max_acceleration:
            return math.ceil(flight_time(metres, strides, acceleration * self._dt**2).max() * (1 - 1e-12))
        return math.ceil((metres / strides).max() * (1 - 1e-12))

    def connect(self, targets: Floats, steps: int, budget: int, seed: int) -> tuple[float, Ints, int]:
        return connect(self._task(steps), targets, budget, seed) if budget else settle(self._task(steps), targets)

    def tidy(self, targets: Floats) -> None:
        tidy(self._task(self.steps(targets)), targets)

    def _task(self, steps: int) -> LimitedTask:
        if steps > self._horizon:
            self._look_ahead(2 * steps)
        linking, closing = (np.searchsorted(needs, steps, side="right") for needs in (self._needs, self._close_needs))
        freedom, close = self._freedom._replace(radii=self._radii(steps)), self._close[:closing]
        return LimitedTask(freedom, self._pairs[:linking], self._reaches[:linking], close, self._scenario.redundant)

    def _radii(self, steps: int) -> Floats:
        if acceleration := self._scenario.max_acceleration:
            return flight_length(steps, self.strides, acceleration * self._dt**2)
        return self.strides * steps

    def _look_ahead(self, horizon: int) -> None:
        """List the pairs that matter up to `horizon` steps, sorted by the step from which they do."""
        scenario = self._scenario
        self._horizon = horizon
        if self._ground:
            self._freedom = self._freedom._replace(detours=self._ground.detours(self._radii(horizon).max()))
        pairs = self._linkable(linking_distance(scenario, horizon, self._dt))
        self._pairs, self._needs = _sorted_by(steps_to_link(scenario, pairs, self._dt), pairs)
        self._reaches = reach_of(scenario, self._pairs, pair_ranges(scenario, self._pairs))
        apart, close = self._freedom.keep_apart, np.empty((0, 2), np.int64)
        if apart:
            close = self._tree.query_pairs(apart + 2 * horizon * self.stride, output_type="ndarray")
        closing = np.maximum(self.strides[close].sum(axis=1), 1e-100)
        self._close, self._close_needs = _sorted_by((edge_lengths(self.start, close) - apart) / closing, close)

    def _linkable(self, distance: float) -> Ints:
        count = len(self.start)
        if count**2 <= 2 * _MOST_PAIRS or self._tree.count_neighbors(self._tree, distance) <= 2 * _MOST_PAIRS:
            return self._tree.query_pairs(distance, output_type="ndarray")
        return near_pairs(self.start, _NEAREST, delaunay_edges(self.start))


def freedom_of(scenario: Scenario, ground: Ground | None) -> Freedom:
    """Where the survivors may go in one second, before any detours over `ground` are added."""
    positions = scenario.survivor_positions
    airspace = scenario.airspace
    start = in_3d(positions - positions[0])
    level, heights = scenario.keep_altitude or scenario.dim == 2, start[:, 2]
    lowest, highest = (0, 0) if level else (limit - positions[0, 2] for limit in (airspace.lowest, airspace.highest))
    allowed = (heights, heights) if level else (np.minimum(heights, lowest), np.maximum(heights, highest))
    return Freedom(
        start=start,
        radii=scenario.survivor_speeds,
        heights=np.column_stack(allowed),
        fence=np.empty((0, 2)) if ground else airspace.anticlockwise_fence - positions[0, :2],
        convex=bool(airspace.convex),
        leeways=airspace.beyond_fence(positions),
        climb=float(not level),
        keep_apart=scenario.keep_apart or 0.0,
        detours=NO_DETOURS,
    )


def _sorted_by(needs: Floats, pairs: Ints) -> tuple[Ints, Floats]:
    order = np.argsort(needs, kind="stable")
    return pairs[order], needs[order]
