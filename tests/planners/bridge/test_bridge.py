import itertools
import time

import clarabel
import numpy as np
import pytest
from helpers import eigenvalue_subnets, line, scenarios, struck
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import minimize
from scipy.stats import ortho_group

from mdsg_pyg import Scenario, get_planner, recover
from mdsg_pyg.kernels import in_3d
from mdsg_pyg.planners.bridge import cone, windows
from mdsg_pyg.planners.bridge.planner import Bridge
from mdsg_pyg.swarm.bounds import tree_bound


def scattered(seed, count, dim=2):
    return Scenario(np.random.default_rng(seed).uniform(0, 700, (count, dim)))


def least_radius(points, tree):
    """By scipy's SLSQP, which shares nothing with the planner."""
    start, (one, other) = points / 120, np.transpose(tree)

    def slack(x):
        targets = x[:-1].reshape(start.shape)
        flights, links = ((targets - start) ** 2).sum(axis=1), ((targets[one] - targets[other]) ** 2).sum(axis=1)
        return np.concatenate([x[-1] - flights, 1 - links])

    first = np.append(np.tile(start.mean(axis=0), len(start)), 60)
    found = minimize(lambda x: x[-1], first, method="SLSQP", constraints={"type": "ineq", "fun": slack}, tol=1e-10)
    assert slack(found.x).min() > -1e-6
    return 120 * np.sqrt(found.x[-1])


def spanning_trees(count):
    for edges in itertools.combinations(itertools.combinations(range(count), 2), count - 1):
        incidence = np.eye(count)[[i for i, _ in edges]] - np.eye(count)[[j for _, j in edges]]
        if np.linalg.matrix_rank(incidence) == count - 1:
            yield edges


@pytest.mark.parametrize(("seed", "count", "dim"), [(0, 4, 2), (1, 4, 3), (2, 5, 2), (3, 5, 2), (4, 5, 3), (5, 5, 2)])
def test_the_proof_matches_brute_force_over_all_spanning_trees(seed, count, dim):
    scenario = scattered(seed, count, dim)
    expected = np.ceil(min(least_radius(scenario.positions, tree) for tree in spanning_trees(count)))
    result = recover(scenario, Bridge(budget=0, prove=True))
    assert (result.steps, result.proven_optimal) == (expected, True)
    assert expected > tree_bound(scenario)


def grid_with_a_gap(columns):
    xs = [*range(columns), *range(columns + 1, 2 * columns + 1)]
    return Scenario([[120 * x, 120 * y] for x in xs for y in range(3)])


@pytest.mark.parametrize(
    ("scenario", "steps"),
    [
        (Scenario(line(2, 300)), 90),  # each closes half of 180 m
        (Scenario(line(3, 130)), 10),  # the ends come in by 10 m
        (Scenario(line(6, 160)), 100),  # 800 m shrink to 600, from both ends
        (Scenario([[0, 0], [120, 0], [300, 0], [420, 0]]), 30),  # links at the limit are towed along
        (grid_with_a_gap(2), 60),  # each half moves as one body
    ],
)
def test_cases_worked_by_hand(scenario, steps):
    result = recover(scenario, Bridge(prove=True))
    assert (result.steps, result.proven_optimal) == (steps, True)


@given(scenarios(), st.sampled_from([0.03, 0.1, 2.0]))
def test_plans_connect_within_the_speed_limit_and_never_beat_the_bound(scenario, dt):
    result = recover(scenario, Bridge(budget=2), dt)
    assert eigenvalue_subnets(result.final_positions, 120) == 1
    assert result.flight.distances.max() <= 10 * result.time + 1e-6
    assert result.steps >= tree_bound(scenario, dt)


@given(st.integers(0, 10**6), st.sampled_from([2, 3]))
def test_the_proven_optimum_survives_shifting_rotating_and_reordering(seed, dim):
    scenario, planner = scattered(seed, 7, dim), Bridge(budget=0, prove=True)
    moved = np.random.default_rng(seed).permutation(scenario.positions @ ortho_group.rvs(dim, random_state=seed) + 3e6)
    first, second = recover(scenario, planner), recover(Scenario(moved), planner)
    assert first.proven_optimal
    assert (first.steps, first.bound_steps) == (second.steps, second.bound_steps)


def test_a_seed_gives_the_same_plan():
    first, second = (recover(scattered(0, 14), seed=5).final_positions for _ in range(2))
    assert np.array_equal(first, second)


@pytest.mark.parametrize("seed", range(5))
def test_tidying_saves_distance_at_no_cost_and_no_flight_is_needless(seed):
    scenario = struck(150, 90, seed)
    tidy, untidy = recover(scenario, Bridge(budget=3)), recover(scenario, Bridge(budget=3, tidy=False))
    assert tidy.steps <= untidy.steps
    assert tidy.distance_flown < untidy.distance_flown
    for uav in np.flatnonzero(tidy.flight.distances):
        positions = tidy.final_positions.copy()
        positions[uav] = scenario.survivor_positions[uav]
        assert eigenvalue_subnets(positions, 120) > 1


def test_when_time_runs_out_the_plan_connects_and_the_bound_is_true(monkeypatch):
    scenario, planner = scattered(5, 12), Bridge(budget=0, prove=True)
    optimum = recover(scenario, planner)
    ticks, bounds = itertools.count(), set()
    monkeypatch.setattr(time, "perf_counter", lambda: next(ticks))
    for planner.time_limit in (1, 30, 300, 1000, 3000):
        result = recover(scenario, planner)
        assert result.connected
        assert result.bound_steps <= optimum.steps <= result.steps
        bounds.add(result.bound_steps)
    assert min(bounds) == tree_bound(scenario) < max(bounds)


def test_a_status_other_than_solved_never_prunes(monkeypatch):
    scenario, settings = Scenario(line(6, 160)), clarabel.DefaultSettings()
    settings.verbose, settings.max_iter = False, 2
    monkeypatch.setattr(cone, "_SETTINGS", settings)
    result = recover(scenario, Bridge(prove=True, time_limit=0.5))
    assert (result.connected, result.proven_optimal, result.bound_steps) == (True, False, tree_bound(scenario))


@given(st.integers(0, 10**6))
def test_no_forces_certify_more_than_the_optimum_and_the_solvers_reach_it(seed):
    start, links = in_3d(scattered(seed, 4).positions), np.array([[0, 1], [1, 2], [3, 1]])
    solution = cone.solve(start, links, 120)
    optimum = np.linalg.norm(solution.targets - start, axis=1).max()
    assert cone.certified_radius(start, links, solution.forces, 120) == pytest.approx(optimum, abs=1e-4)
    noisy = solution.forces + np.random.default_rng(seed).normal(0, 0.05, (3, 3))
    assert cone.certified_radius(start, links, noisy, 120) <= optimum + 1e-6


@pytest.mark.parametrize("name", ["mdsg-apf", "centering", "hero"])
def test_a_warm_start_has_its_own_name_and_is_never_slower(name):
    scenario = struck(60, 45)
    result = recover(scenario, get_planner(f"{name}+bridge", budget=0))
    assert (result.planner, result.connected) == (f"{name}+bridge", True)
    assert result.steps <= result.details["warm_start_steps"] == recover(scenario, name).steps


@pytest.mark.parametrize("dim", [2, 3])
def test_windows_on_a_large_swarm_beat_settling_it_whole(dim, monkeypatch):
    scenario = struck(3000, 2400, dim=dim)
    result = recover(scenario)
    assert eigenvalue_subnets(result.final_positions, 120) == 1
    monkeypatch.setattr(windows, "_LARGE", 10**6)
    assert result.steps < recover(scenario, Bridge(budget=0)).steps


def test_the_reference_optimum(n200):
    planner = Bridge(prove=True)
    for case in n200.select([100, 150, 170, 190], limit=5).cases:
        result = recover(n200.scenario(case), planner)
        assert (result.steps, result.proven_optimal) == (case.reference["best_known"], True)
