"""Real fleets, against answers that share no code with the product: networkx, dense sampling and a solver."""

import itertools
import re

import networkx as nx
import numpy as np
import pytest
import shapely
from helpers import ROOT, distances, line, quick_planner, struck
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import minimize

from mdsg_pyg import InputError, Plan, Scenario, get_planner, list_planners, load_plan, recover, save_plan
from mdsg_pyg.swarm.bounds import bound_of
from mdsg_pyg.swarm.limits import LIMITS, Limit
from mdsg_pyg.swarm.suite import generate_suite, load_suite, save_suite
from mdsg_pyg.swarm.topology import is_biconnected

pytestmark = pytest.mark.filterwarnings("ignore:.*(starting|is flat)")
NOTCHED = np.array([[0, 0], [1, 0], [1, 1], [0.6, 1], [0.5, 0.45], [0.4, 1], [0, 1]])
SKEWED = np.array([[0, 0.1], [0.9, 0], [1, 1], [0.1, 0.9]])
ZONES = [NOTCHED, SKEWED, 2 * SKEWED[:3]]
SCOUT_LIMITS = ["speeds", "floor", "ceiling", "fence", "keep_apart"]
ALL_LIMITS = [*SCOUT_LIMITS, "ranges", "keep_altitude", "redundant", "max_acceleration", "no_fly"]


@st.composite
def fleets(draw, names=ALL_LIMITS, most=12):
    rng = np.random.default_rng(draw(st.integers(0, 10**6)))
    count, side = draw(st.integers(2, most)), draw(st.sampled_from([150, 400]))
    points = rng.uniform(0, 1, (count, 3)) * [side, side, rng.choice([0, 100, 250])]
    points = (points / 50).round() * 50 if draw(st.booleans()) else points
    limits = {
        "speeds": rng.choice([0, 5, 10, 15, 15], count),
        "ranges": rng.choice([80, 120, 150], count),
        "floor": rng.choice([0, 20]),
        "ceiling": rng.choice([80, 250]),
        "fence": side * [NOTCHED, SKEWED, NOTCHED[::-1]][rng.integers(3)],
        "keep_apart": rng.choice([10, 40, 100]),
        "keep_altitude": True,
        "redundant": True,
        "max_acceleration": rng.choice([1, 2.5, 30]),
        "no_fly": [
            corner + side / 4 * shape for corner, shape in zip(rng.uniform(0, side, (3, 2)), ZONES, strict=True)
        ],
    }
    chosen = {name: limits[name] for name in names if draw(st.booleans())}
    return Scenario(points[:, : draw(st.sampled_from([3, 3, 2]))], **chosen)


def meets_goal(linked, redundant):
    graph = nx.from_numpy_array(linked & ~np.eye(len(linked), dtype=bool))
    return nx.is_biconnected(graph) if redundant and len(graph) > 2 else nx.is_connected(graph)


def pair_ranges(scenario):
    return np.minimum.outer(scenario.survivor_ranges, scenario.survivor_ranges)


def check_flight(result):
    scenario, times = result.scenario, np.linspace(0, max(result.flight.times[-1], 1e-3), 150)
    path = np.array([result.flight.at(time) for time in times])
    assert (np.linalg.norm(np.diff(path, axis=0), axis=2) <= scenario.survivor_speeds * times[1] + 1e-6).all()
    heights = path[..., 2:]
    assert scenario.floor is None or (heights >= np.minimum(heights[0], scenario.floor) - 1e-4).all()
    assert scenario.ceiling is None or (heights <= np.maximum(heights[0], scenario.ceiling) + 1e-4).all()
    assert not scenario.keep_altitude or np.allclose(heights, heights[0])
    if scenario.fence is not None:
        outside = shapely.distance(shapely.Polygon(scenario.fence), shapely.points(path[..., :2]))
        assert (outside <= 1.001 * outside[0] + 1e-4).all()
    if scenario.no_fly:
        zones = shapely.union_all([shapely.Polygon(zone) for zone in scenario.no_fly])
        spots = shapely.points(path[..., :2])
        depths = shapely.contains(zones, spots) * shapely.distance(zones.boundary, spots)
        assert (depths <= 1.001 * depths[0] + 1e-4).all()
    if scenario.max_acceleration:
        moves = np.diff(result.flight.points, axis=0, prepend=path[[0, 0]])
        assert (np.linalg.norm(np.diff(moves, axis=0), axis=2) <= scenario.max_acceleration * result.dt**2 + 1e-9).all()
    apart = np.array([distances(points) for points in path])
    assert (apart >= np.minimum(apart[0], scenario.keep_apart or 0) - 1e-4).all()


def check_success(result):
    check_flight(result)
    assert meets_goal(
        distances(result.final_positions) <= pair_ranges(result.scenario) + 2e-6, result.scenario.redundant
    )
    assert result.bound_steps <= result.steps


def can_gather(scenario):
    """Whether a plan plainly exists: all can fly straight to one point, or level to one column that is in range."""
    hindered = scenario.keep_apart or scenario.no_fly or Limit.CONCAVE_FENCE in scenario.limits_in_force
    hindered = hindered or scenario.airspace.outsiders(scenario.survivor_positions)
    height = np.ptp(scenario.survivor_positions[:, 2:].sum(axis=1)) if scenario.keep_altitude else 0
    return not hindered and (scenario.survivor_speeds == 0).sum() <= 1 and height <= scenario.shortest_range


@settings(max_examples=100)
@given(fleets())
def test_bridge_keeps_to_any_mix_of_limits_or_says_why_not(scenario):
    result = recover(scenario, get_planner("bridge", budget=2))
    if result.connected:
        check_success(result)
    elif obstacle := bound_of(scenario, 0.1).obstacle:
        assert (result.uavs_moved, result.failure) == (0, obstacle)
    else:
        assert (result.uavs_moved, "cannot rule them out" in result.failure) == (0, True)
        assert not can_gather(scenario)


@pytest.mark.parametrize("name", ["scout", "scout-net"])
@settings(max_examples=30)
@given(scenario=fleets(SCOUT_LIMITS, most=8))
def test_the_scouts_never_break_a_limit_on_a_clean_radio(name, scenario):
    result = recover(scenario, quick_planner(name), dt=0.5, settle=True)
    check_flight(result)
    assert result.failure == bound_of(scenario, 0.5).obstacle
    if result.connected:
        check_success(result)
    # With no more than a choice of speeds and one fixed node, the guarantee stands.
    assert result.connected or set(scenario.limits()) - {"speeds"} or (scenario.speeds == 0).sum() > 1


def graphs_that_meet(scenario):
    count = len(scenario)
    pairs = list(itertools.combinations(range(count), 2))
    for size in range(count - 1, len(pairs) + 1 if scenario.redundant else count):
        for edges in itertools.combinations(pairs, size):
            linked = np.zeros((count, count), bool)
            linked[tuple(np.transpose(edges))] = True
            if meets_goal(linked | linked.T, scenario.redundant):
                yield edges


def seconds_for(scenario, edges):
    """The least time in which these links hold, by a general solver; infinite if it finds none."""
    start, speeds, (one, other) = scenario.positions / 100, scenario.survivor_speeds / 100, np.transpose(edges)
    free, ranges = np.array([1, 1, not scenario.keep_altitude])[: scenario.dim], pair_ranges(scenario)[one, other] / 100

    def slack(x):
        moves = x[1:].reshape(start.shape)
        ends = start + 100 * speeds[:, None] / 15 * moves * free
        return np.append(
            (0.15 * x[0]) ** 2 - (moves**2).sum(axis=1), ranges**2 - ((ends[one] - ends[other]) ** 2).sum(axis=1)
        )

    guess = np.append(60, (start.mean(axis=0) - start).ravel())
    bounds = [(0, None)] + [(None, None)] * start.size
    found = minimize(
        lambda x: x[0],
        guess,
        bounds=bounds,
        constraints={"type": "ineq", "fun": slack},
        options={"ftol": 1e-9, "maxiter": 300},
    )
    return found.x[0] if slack(found.x).min() > -1e-5 else np.inf


def steps_alone(scenario, pair):
    """Fly one pair at each other, a step at a time."""
    offset = np.subtract(*scenario.positions[list(pair)])
    free = offset * np.array([1, 1, not scenario.keep_altitude])[: scenario.dim]
    flown = 0.1 * scenario.survivor_speeds[list(pair)].sum() * np.arange(2000)
    shares = np.minimum(flown / max(np.linalg.norm(free), 1e-9), 1)[:, None]
    linked = np.linalg.norm(offset - shares * free, axis=1) <= pair_ranges(scenario)[pair] + 1e-6
    return linked.argmax() if linked.any() else np.inf


@settings(max_examples=25)
@given(fleets(["speeds", "ranges", "keep_altitude", "redundant"], most=5))
def test_brute_force_agrees_with_the_bound(scenario):
    graphs, bound, result = list(graphs_that_meet(scenario)), bound_of(scenario, 0.1), recover(scenario)
    # The bound is the best that any graph allows if each of its pairs could close by itself.
    alone = {pair: steps_alone(scenario, pair) for pair in itertools.combinations(range(len(scenario)), 2)}
    graphs.sort(key=lambda edges: max(map(alone.get, edges)))
    optimum = min(seconds_for(scenario, edges) for edges in graphs[:12])
    if bound.obstacle:
        assert optimum == np.inf
    else:
        assert bound.steps == max(map(alone.get, graphs[0]))
        assert bound.steps / 10 <= optimum + 0.11
        assert optimum == np.inf or result.connected
        assert optimum == np.inf or result.time <= 1.02 * optimum + 0.11


@given(st.integers(1, 9), st.floats(0.1, 0.8), st.integers(0, 10**6))
def test_biconnectivity_matches_networkx(count, density, seed):
    graph = nx.gnp_random_graph(count, density, seed)
    expected = meets_goal(nx.to_numpy_array(graph) > 0, redundant=True)
    assert is_biconnected(np.array(graph.edges, int).reshape(-1, 2), count) == expected


@pytest.mark.parametrize(
    ("scenario", "seconds"),
    [
        (Scenario([[0, 0], [200, 0]], speeds=[0, 10]), 8),
        (Scenario([[0, 0], [200, 0]], speeds=[5, 15], ranges=[100, 300]), 5),
        (Scenario([[0, 0, 0], [200, 0, 72]], keep_altitude=True), 5.2),
        (Scenario(line(3), redundant=True), 4),
    ],
)
def test_optima_by_hand(scenario, seconds):
    result = recover(scenario)
    assert (result.time, result.proven_optimal) == (seconds, True)


def test_relays_are_fetched_to_join_distant_fixed_nodes():
    scenario = Scenario([[0, 0], [590, 0], *(line(4, 10) + np.array([0, 100]))], speeds=[0, 0, 10, 10, 10, 10])
    check_success(recover(scenario))


@pytest.mark.parametrize(
    ("scenario", "cause"),
    [
        (Scenario([[0, 0], [200, 0]], speeds=[0, 0]), "'0' and '1': both are fixed"),
        (Scenario([[0, 0], [500, 0], [9, 9]], speeds=[0, 0, 10]), "need at least 4 UAVs between them, and only 1"),
        (Scenario([[0, 0, 0], [0, 0, 130]], keep_altitude=True), "keep_altitude.* 130 m of height"),
        (Scenario([[0, 0], [200, 0]], keep_apart=150), "keep_apart is more than their range"),
        (Scenario([[0, 0, 0], [0, 0, 100], [0, 0, 200]], keep_altitude=True, redundant=True), "cannot be redundant"),
    ],
)
def test_a_swarm_that_cannot_be_joined_names_the_cause(scenario, cause):
    result = recover(scenario)
    assert not result.connected
    assert re.search(cause, result.summary())


class Goes:
    def __init__(self, *targets):
        self.targets = np.array(targets, float)

    def plan(self, scenario, dt, seed):
        return lambda positions: (self.targets - scenario.positions) / 30


@pytest.mark.parametrize(
    ("limit", "targets", "cause"),
    [
        ({"floor": 45}, [[100, 0, 0], [200, 0, 50]], "'0' flies below the floor"),
        ({"ceiling": 55}, [[100, 0, 50], [200, 0, 99]], "'1' flies above the ceiling"),
        ({"fence": [[-9, -9], [300, -9], [300, 9], [-9, 9]]}, [[150, 60, 50], [200, 0, 50]], "outside the fence"),
        ({"keep_altitude": True}, [[150, 0, 51], [200, 0, 50]], "changes altitude"),
        ({"keep_apart": 119.99}, [[140, 0, 50], [60, 0, 50]], "come within 119"),
    ],
)
def test_a_flight_that_breaks_a_limit_is_no_success(limit, targets, cause):
    swarm = [[0, 0, 50], [200, 0, 50]]
    assert recover(Scenario(swarm), Goes(*targets)).connected
    result = recover(Scenario(swarm, **limit), Goes(*targets))
    assert (result.connected, result.steps, cause in result.failure) == (False, result.max_steps, True)


def test_a_fixed_node_cannot_be_moved():
    planner = Goes([0, 0], [0, 0])
    with pytest.raises(InputError, match=r"speed limit.*UAV '1'"):
        recover(Scenario([[0, 0], [200, 0]], speeds=[10, 0]), planner)
    planner.plan = lambda *_: Plan(np.zeros((2, 2)))
    with pytest.raises(InputError, match="fixed node"):
        recover(Scenario([[0, 0], [200, 0]], speeds=[10, 0]), planner)


def with_limit(name):
    swarm = struck(14, 9, seed=3, dim=3)
    (low, high), heights = (
        (swarm.positions.min(axis=0) - 1, swarm.positions.max(axis=0) + 1),
        swarm.survivor_positions[:, 2],
    )
    box = low[:2] + (high - low)[:2] * np.array([[0, 0], [1, 0], [1, 1], [0, 1]])
    values = {
        "speeds": np.resize([5, 10, 15], 14),
        "ranges": np.resize([100, 120], 14),
        "floor": heights.min() + 20,
        "ceiling": heights.max() - 20,
        "fence": shapely.MultiPoint(swarm.survivor_positions[:, :2]).convex_hull.exterior.coords,
        "concave fence": np.insert(box, 1, box[:2].mean(axis=0) + np.array([0, 0.5]), axis=0),
        "no_fly": [box + np.array([high[0] - low[0], 0])],
        "keep_apart": 30,
    }
    return swarm.replace(**{name.removeprefix("concave "): values.get(name, True)})


@pytest.mark.parametrize("name", list_planners())
def test_the_manuals_table_of_who_honours_what(name):
    rows = [row.split("|")[1:-1] for row in (ROOT / "docs" / "fleets.md").read_text().splitlines() if row[:1] == "|"]
    header = next(row for row in rows if row[0].strip() == "planners")
    (own,) = (row for row in rows if f"`{name}`" in row[0] and len(row) == len(header))
    table = {title.strip(" `"): cell.strip() for title, cell in zip(header[1:], own[1:], strict=True)}
    assert list(table) == list(LIMITS)
    for limit, honoured in table.items():
        if honoured == "yes":
            result = recover(with_limit(limit), quick_planner(name))
            assert result.connected and result.steps, limit
            check_success(result)
        else:
            with pytest.raises(InputError, match=f"{name} cannot honour.*{limit}; use bridge"):
                recover(with_limit(limit), quick_planner(name))


def test_a_uav_that_starts_outside_is_named():
    with pytest.warns(UserWarning, match="below the floor: UAV 'low'"):
        result = recover(Scenario([[0, 0, 5], [200, 0, 50]], ids=["low", "high"], floor=30))
    assert "below the floor: UAV 'low'" in result.summary()


def test_the_proof_under_limits_proves_or_says_that_it_cannot():
    prover, swarm = get_planner("bridge", prove=True), Scenario(line(3, 200))
    assert not recover(swarm, keep_apart=10).proven_optimal
    assert recover(swarm, prover, keep_apart=10).proven_optimal
    with pytest.warns(UserWarning, match="cannot prove this plan optimal under speeds"):
        assert not recover(swarm.replace(speeds=[5, 10, 5]), prover).proven_optimal


def test_a_large_swarm_under_every_limit():
    swarm = struck(1200, 500, dim=3)
    corners = swarm.positions[:, :2].max() * NOTCHED
    limits = {"speeds": np.resize([5, 10, 15], 1200), "ranges": np.resize([120, 140], 1200), "fence": corners}
    result = recover(swarm.replace(**limits, floor=10, ceiling=90), keep_apart=10, redundant=True, keep_altitude=True)
    assert result.connected
    assert meets_goal(distances(result.final_positions) <= pair_ranges(result.scenario) + 2e-6, redundant=True)


def test_limits_come_back_from_suites_and_plans(tmp_path):
    swarm = Scenario(line(3, 150), speeds=[0, 5, 10], ranges=[130, 140, 150], fence=500 * SKEWED - 99, keep_apart=5)
    save_suite(generate_suite("s", swarm.replace(redundant=True), [0], 1), tmp_path / "suite.json")
    save_plan(recover(swarm, redundant=True), tmp_path / "plan.json")
    for loaded in (load_suite(tmp_path / "suite.json").swarm, load_plan(tmp_path / "plan.json").scenario):
        np.testing.assert_equal(loaded.arguments(), swarm.arguments() | {"redundant": True})
    assert all('"format":2' in path.read_text().replace(" ", "") for path in tmp_path.iterdir())


@pytest.mark.parametrize(
    ("limit", "cause"),
    [
        ({"speeds": [1, 2]}, "speeds must be a list of 3"),
        ({"speeds": [1, -2, 3]}, "speeds: row 1"),
        ({"ranges": [1, np.nan, 3]}, "ranges: row 1"),
        ({"speeds": [1, 2, 30], "max_speed": 20}, "max_speed is 20"),
        ({"floor": 9, "ceiling": 1}, "above the ceiling"),
        ({"fence": [[0, 0], [1, 1], [1, 0], [0, 1]]}, "must not cross"),
        ({"fence": [[0, 0], [1, 1]]}, "from 3"),
        ({"fence": [[0, 0], [1, 1], [10**400, 0]]}, "list of corners"),
        ({"redundant": "no"}, "true or false"),
    ],
)
def test_bad_limits(limit, cause):
    with pytest.raises(InputError, match=cause):
        Scenario(line(3), **limit)
