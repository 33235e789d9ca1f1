import numpy as np
import pytest
from helpers import first_velocities, scenarios
from hypothesis import given

from mdsg_pyg import InputError, Scenario, recover


def test_centering_gives_the_published_steps(n200):
    for case in n200.select(limit=3).cases:
        assert recover(n200.scenario(case), "centering", max_steps=499).steps == case.reference["centering"]


@pytest.mark.parametrize(("name", "level"), [("hero", 50), ("morphica", 50), ("morphica", 100)])
def test_the_published_means(n200, name, level):
    cases = n200.select([level]).cases
    steps = [recover(n200.scenario(case), name, max_steps=499).steps for case in cases]
    assert np.mean(steps) == pytest.approx(np.mean([case.reference[name] for case in cases]), rel=0.1)


def test_hero_by_hand():
    velocities = first_velocities("hero", Scenario([[0, 0], [0, 100], [400, 0]], [1]))
    assert velocities == pytest.approx(np.array([[2, 8], [-2, 0]]))


@given(scenarios(most=10))
def test_centering_always_connects(scenario):
    assert recover(scenario, "centering", dt=1).connected


def test_a_quadratic_planner_refuses_a_huge_swarm_and_points_to_bridge():
    with pytest.raises(InputError, match=r"quadratic.*use bridge"):
        recover(Scenario(np.zeros((50_000, 2))), "mdsg-apf")
