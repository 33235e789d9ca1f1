"""`bridge` round zones and concave fences, against optima by hand and a search over a grid."""

import itertools
import math

import networkx as nx
import numpy as np
import pytest
import shapely
from helpers import ROOT, distances, line, struck

from mdsg_pyg import Scenario, get_planner, recover
from mdsg_pyg.swarm.suite import load_suite

pytestmark = pytest.mark.filterwarnings("ignore:starting")
U_SHAPE = [[0, 0], [400, 0], [400, 400], [300, 400], [300, 60], [100, 60], [100, 400], [0, 400]]


def box(*bounds):
    return shapely.box(*bounds).exterior.coords


def paths(result):
    return shapely.multilinestrings(result.flight.points[:, result.flight.distances > 0, :2].swapaxes(0, 1))


def clearance(result):
    return paths(result).distance(shapely.union_all([shapely.Polygon(zone) for zone in result.scenario.no_fly]))


def test_a_plan_that_touches_no_zone_is_the_plain_one():
    scenario = struck()
    assert (
        recover(scenario.replace(no_fly=[box(-99, -99, -50, -50)])).flight.points == recover(scenario).flight.points
    ).all()


@pytest.mark.parametrize("rise", [0, 400])
def test_the_way_round_a_wall_is_the_shortest_and_climbs_evenly(rise):
    # By the wall's nearer end, grown by 1.25 m, and then straight at the fixed node, until it is 120 m off.
    level = math.hypot(48.75, 41.25) + 12.5 + math.hypot(238.75, 41.25)
    scenario = Scenario([[0, 0, 0], [300, 0, rise]], speeds=[10, 0], no_fly=[box(50, -40, 60, 90)])
    result = recover(scenario)
    assert result.time == pytest.approx((math.hypot(level, rise) - 120) / 10, abs=0.15)
    assert clearance(result) >= 1


def test_a_level_swarm_stays_level_and_flies_no_further_aside_than_it_must():
    start = np.array([[0, 0, 480], [100, 0, 480], [300, 0, 480], [300, 100, 480]])
    result = recover(Scenario(start, no_fly=[box(117, -11, 133, 5)], max_acceleration=2), margin=5)
    moves = result.final_positions - start
    assert np.abs(moves[:, 2]).max() < 0.05
    assert result.flight.distances[0] == pytest.approx(
        np.linalg.norm(result.final_positions[1] - start[0]) - 115, abs=0.5
    )


def test_a_pair_goes_round_a_zone_that_is_too_wide_to_talk_across():
    result = recover(Scenario(line(2, 300), no_fly=[box(50, -200, 250, 300)]))
    assert result.time == pytest.approx((math.hypot(48.75, 201.25) + 41.25) / 10, abs=0.1)


@pytest.mark.parametrize("limits", [{}, {"keep_apart": 10, "max_acceleration": 2.5}])
def test_a_pair_goes_round_the_corners_of_a_concave_fence(limits):
    result = recover(Scenario([[50, 350], [350, 350]], fence=U_SHAPE, **limits))
    assert result.connected and shapely.Polygon(U_SHAPE).buffer(-1).covers(paths(result))
    assert result.flight.distances == pytest.approx([math.hypot(48.75, 291.25) + 41.25] * 2, abs=1)


def test_overlapping_zones_that_cross_the_fence_leave_one_way_round():
    zones = [box(40, -90, 60, 10), box(45, 0, 70, 80)]
    result = recover(Scenario(line(2, 300), speeds=[10, 0], fence=box(-10, -30, 310, 100), no_fly=zones))
    assert result.connected and clearance(result) >= 1
    assert result.flight.points[:, 0, 1].max() == pytest.approx(81.25, abs=0.01)


def test_a_uav_inside_a_zone_leaves_by_the_nearest_side_if_it_has_to_fly():
    result = recover(Scenario(line(2, 200), speeds=[10, 0], no_fly=[box(-20, -5, 30, 20)]))
    assert result.connected
    assert result.flight.points[1, 0] == pytest.approx([0, -6.25], abs=0.01)


def test_a_uav_that_is_walled_in_is_reached_by_radio_or_not_at_all():
    walls = [box(-50, -50, 50, -40), box(-50, 40, 50, 50), box(-50, -50, -40, 50), box(40, -50, 50, 50)]
    scenario = Scenario(line(2, 400), no_fly=walls)
    assert recover(scenario).flight.distances == pytest.approx([38.75, 241.25], abs=1)
    result = recover(scenario.replace(speeds=[10, 0]), get_planner("bridge", budget=1))
    assert (result.connected, result.uavs_moved, "no_fly" in result.failure) == (False, 0, True)


def test_zones_that_cover_the_whole_fence_let_nobody_fly():
    scenario = Scenario(line(2, 200), fence=box(-9, -9, 209, 9), no_fly=[box(-50, -50, 250, 50)])
    result = recover(scenario, get_planner("bridge", budget=1))
    assert (result.uavs_moved, "found no flights" in result.failure) == (0, True)


@pytest.mark.parametrize("acceleration", [None, 2.5])
def test_two_uavs_keep_apart_on_their_way_round_one_corner(acceleration):
    start = [[0, 0], [0, 21], [260, 10], [300, 10]]
    zones = [box(20, -300, 30, 40)]
    scenario = Scenario(start, speeds=[10, 10, 0, 0], no_fly=zones, redundant=True, max_acceleration=acceleration)
    assert recover(scenario).closest_approach < 20
    result = recover(scenario, keep_apart=20)
    moments = np.linspace(0, result.time, 1000)
    assert result.connected and clearance(result) >= 1
    assert min(distances(result.flight.at(time))[0, 1] for time in moments) >= 20 - 1e-4


def test_zones_on_the_targets_do_not_stop_a_swarm_that_keeps_apart():
    suite = load_suite(ROOT / "data" / "standard.json")
    scenario = suite.scenario(suite.select([100]).cases[3])
    corners = [(820, 835), (145, 1), (729, 83), (788, 123), (753, 871), (897, 252), (212, 4), (496, 139), (27, 609)]
    result = recover(scenario.replace(no_fly=[box(x, y, x + 60, y + 60) for x, y in corners]), keep_apart=10)
    assert result.connected and clearance(result) >= 1
    assert result.time <= recover(result.scenario.replace(keep_apart=None)).time + 0.2


def test_with_inertia_a_round_zone_costs_few_stops():
    disc = shapely.Point(40, 0).buffer(30)
    result = recover(Scenario(line(2, 300), speeds=[10, 0], no_fly=[disc.exterior.coords], max_acceleration=2.5))
    # The way is some 200 m, and each leg from hover to hover loses 4 s.
    assert clearance(result) >= 1 and result.time < 20 + 3 * 4


def test_a_swarm_that_flies_in_step_grazes_a_zone_rather_than_stop_at_its_corner():
    # The second UAV sets the time. The third has time to spare for a turn, but all would have to stop with it.
    start = [[0, 0], [320, 0], [-390, 0], [-110, 0], [-220, 0]]
    scenario = Scenario(start, speeds=[0, 10, 10, 0, 0], max_acceleration=2.5, keep_apart=5)
    result = recover(scenario.replace(no_fly=[box(-380, -4, -365, 4)]))
    assert clearance(result) >= 1 and result.time == recover(scenario).time


def distances_over(free, start, points):
    """The length of the shortest way to each point, over a graph of all corners."""
    corners = [tuple(start), *map(tuple, shapely.get_coordinates(free))]
    graph = nx.Graph()
    graph.add_nodes_from(corners)
    for one, other in itertools.combinations(graph, 2):
        if free.covers(shapely.LineString([one, other])):
            graph.add_edge(one, other, weight=math.dist(one, other))
    least = np.full(len(points), np.inf)
    for corner, spent in nx.single_source_dijkstra_path_length(graph, corners[0]).items():
        legs = shapely.linestrings(np.stack(np.broadcast_arrays(corner, points), axis=1))
        least = np.minimum(least, np.where(shapely.covers(free, legs), spent + shapely.length(legs), np.inf))
    return least


@pytest.mark.parametrize("seed", range(3))
def test_no_two_points_of_a_grid_give_a_faster_plan(seed):
    rng = np.random.default_rng(seed)
    zones = [box(x, y, x + 90, y + 120) for x, y in rng.uniform([10, -130], [200, 10], (3, 2))]
    grown = shapely.union_all([shapely.Polygon(zone).buffer(1.25, join_style="mitre") for zone in zones])
    free = shapely.box(-50, -200, 350, 200).difference(grown)
    shapely.prepare(free)
    grid = np.mgrid[1:300:8, -151:150:8].reshape(2, -1).T.astype(float)
    one, other = (distances_over(free, start, grid) for start in line(2, 300))
    best = np.maximum.outer(one, other)[distances(grid) <= 120].min() / 10
    assert best - 1.2 <= recover(Scenario(line(2, 300), no_fly=zones)).time <= best + 0.1


def mast(x, y, radius=10):
    return shapely.Point(x, y).buffer(radius, quad_segs=8).exterior.coords


def test_masts_that_are_out_of_the_way_cost_nothing():
    wall = box(50, -300, 250, 300)
    masts = [mast(-100 - 60 * column, 60 * row - 120) for column in range(10) for row in range(5)]
    alone, among = (recover(Scenario([[0, 0], [300, 0]], no_fly=zones)) for zones in ([wall], [wall, *masts]))
    assert (among.connected, among.time) == (True, alone.time)
    assert alone.time == pytest.approx((math.hypot(50, 300) + 40) / 10, abs=0.4)


@pytest.mark.parametrize("seed", range(3))
def test_masts_that_only_a_detour_meets_are_kept_clear_of(seed):
    centres = np.random.default_rng(seed).uniform([-50, 100], [350, 400], (20, 2))
    masts = [mast(x, side * y, 12) for x, y in centres for side in (1, -1)]
    result = recover(Scenario([[0, 0], [300, 0]], no_fly=[box(50, -300, 250, 300), *masts]))
    assert result.connected
    assert clearance(result) >= 1
