import numpy as np
import pytest
from helpers import distances, scenarios, struck
from hypothesis import assume, given

from mdsg_pyg import get_planner, recover


@given(scenarios())
def test_proposition_1_all_targets_lie_in_a_disc_whose_uavs_all_link(scenario):
    assume(len(scenario.destroyed))
    targets = get_planner("mdsg-apf").plan(scenario, 0.1, 0).targets
    assert np.linalg.norm(targets - scenario.positions[scenario.destroyed].mean(axis=0), axis=1).max() <= 60 + 1e-9
    assert distances(targets).max() <= 120 + 1e-9


@given(scenarios())
def test_proposition_2_the_time_is_within_the_upper_bound(scenario):
    assume(len(scenario.destroyed))
    meeting_point = scenario.positions[scenario.destroyed].mean(axis=0)
    farthest = np.linalg.norm(scenario.survivor_positions - meeting_point, axis=1).max()
    result = recover(scenario, "mdsg-apf")
    assert result.connected
    assert result.time <= (farthest + 60) / 10 + result.dt


def test_the_best_k_is_the_least_of_all_eight():
    scenario = struck(100, 60)
    steps = [recover(scenario, get_planner("mdsg-apf", k=k)).steps for k in range(1, 9)]
    best = recover(scenario, get_planner("mdsg-apf", k="best"))
    assert (best.steps, best.details["k"]) == (min(steps), 1 + np.argmin(steps))


@pytest.mark.parametrize(("level", "expected"), [(50, 58.3), (100, 139.7), (150, 301.1)])
def test_the_reference_means(n200, level, expected):
    steps = [recover(n200.scenario(case), "mdsg-apf").steps for case in n200.select([level]).cases]
    assert np.mean(steps) == pytest.approx(expected, rel=0.01)
