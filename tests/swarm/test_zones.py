"""How the simulator judges no-fly zones, on flights that are given by hand."""

import numpy as np
import pytest
import shapely

from mdsg_pyg import InputError, Plan, Scenario, recover
from mdsg_pyg.swarm.simulator import simulate


def box(*bounds):
    return shapely.box(*bounds).exterior.coords


HORSESHOE = [[-5, -5], [45, -5], [45, 5], [35, 5], [35, -3], [5, -3], [5, 5], [-5, 5]]


@pytest.mark.parametrize(
    ("zones", "way", "allowed"),
    [
        pytest.param([box(20, -5, 20.01, 5)], [[90, 0]], False, id="thinner than a step"),
        pytest.param([box(20, 0, 30, 5)], [[90, 0]], True, id="along a side"),
        pytest.param([box(20, 0, 30, 5), box(20, -5, 30, 0)], [[90, 0]], False, id="along a seam"),
        pytest.param([box(20, -5, 30, 5)], [[20, 5], [30, 5], [90, 0]], True, id="round by its corners"),
        pytest.param([box(85, -5, 95, 5)], [[90, 0]], True, id="reconnected before it, and by radio across it"),
        pytest.param([box(-20, -20, 5, 20)], [[90, 0]], True, id="leaving"),
        pytest.param([box(-5, -20, 20, 20)], [[90, 0]], False, id="leaving by going deeper"),
        pytest.param([box(-20, -20, 5, 20)], [[9, 0], [3, 9], [90, 0]], False, id="coming back"),
        pytest.param([HORSESHOE], [[90, 0]], False, id="coming back on one leg"),
        pytest.param([box(-20, -20, 5, 20), box(20, -1, 22, 1)], [[90, 0]], False, id="leaving for another"),
        pytest.param([box(190, -9, 210, 9)], [[90, 0]], True, id="hovering in one"),
    ],
)
@pytest.mark.parametrize("heights", [[], [5000]])
def test_a_flight_is_judged_on_its_whole_path_at_any_height(zones, way, allowed, heights):
    start = np.array([[0, 0, *heights], [200, 0, *heights]])
    *via, targets = (np.array([[*point, *heights], start[1]]) for point in way)
    result = simulate(Scenario(start, no_fly=zones), Plan(targets, via=via or None))
    assert (result.connected, result.failure) == (allowed, None if allowed else "UAV '0' flies into a no-fly zone")


def test_each_uav_flies_through_its_corners_without_waiting_for_the_others():
    start = np.array([[0.0, 0], [900, 0]])
    plan = Plan(np.array([[30.0, 40], [800, 0]]), via=np.array([[[30.0, 0], [800, 0]]]))
    flight = simulate(Scenario(start), plan).flight
    assert flight.at(5) == pytest.approx(np.array([[30, 20], [850, 0]]))
    assert flight.distances == pytest.approx([70, 100])


def test_a_planner_of_ones_own_is_judged_and_not_refused():
    class Ahead:
        def plan(self, scenario, dt, seed):
            return lambda positions: [[10, 0], [0, 0]]

    scenario = Scenario([[0, 0], [200, 0]], no_fly=[box(20, -5, 30, 5)])
    assert "no-fly zone" in recover(scenario, Ahead()).failure
    assert recover(scenario.replace(no_fly=[box(20, 5, 30, 9)]), Ahead()).connected


def test_a_uav_that_starts_inside_is_named():
    with pytest.warns(UserWarning, match="inside a no-fly zone: UAV 'b'"):
        result = recover(Scenario([[0, 0], [90, 0]], ids="ab", no_fly=[box(80, -5, 95, 5)]))
    assert "starting inside a no-fly zone: UAV 'b'" in result.summary()


def test_an_empty_list_is_no_limit():
    assert Scenario([[0, 0]], no_fly=[]).limits() == {}


@pytest.mark.parametrize(
    ("zones", "cause"),
    [
        (5, "no_fly must be a list of polygons"),
        ([[0, 0], [1, 0], [1, 1]], "no_fly must be a list of polygons"),
        ([box(0, 0, 1, 1), [[0, 0], [1, 1], [1, 0], [0, 1]]], "polygon 1 must enclose an area"),
        ([[[0, 0], [1, np.nan], [1, 0]]], "polygon 0 must be a list of corners"),
        ([box(0, 0, 1, 1)] * 5001, "20,004 corners"),
    ],
)
def test_bad_zones(zones, cause):
    with pytest.raises(InputError, match=cause):
        Scenario([[0, 0]], no_fly=zones)
