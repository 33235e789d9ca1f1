"""Flights with `max_acceleration`, against formulas by hand and differences of the flown positions."""

import numpy as np
import pytest
from helpers import distances, eigenvalue_subnets, line, quick_planner, struck
from hypothesis import given
from hypothesis import strategies as st

from mdsg_pyg import InputError, Plan, Scenario, get_planner, list_planners, recover, recover_repeatedly
from mdsg_pyg.swarm.bounds import tree_bound
from mdsg_pyg.swarm.simulator import simulate


def step_velocities(result):
    """With those before the flight as the first row."""
    times = np.arange(round(result.flight.times[-1] / result.dt) + 1) * result.dt
    flown = np.diff([result.flight.at(time) for time in times], axis=0) / result.dt
    return np.concatenate([result.scenario.survivor_velocities[None], flown])


def check_inertia(result):
    velocities = step_velocities(result)
    changes = np.linalg.norm(np.diff(velocities, axis=0), axis=2)
    assert changes.max(initial=0) <= result.scenario.max_acceleration * result.dt + 1e-9
    assert (np.linalg.norm(velocities, axis=2) <= result.scenario.survivor_speeds + 1e-9).all()


@pytest.mark.parametrize(("metres", "seconds", "bound"), [(21, 6.5, 4.6), (100, 15, 12.5)])
def test_a_uav_speeds_up_brakes_and_stops_on_its_target(metres, seconds, bound):
    # 2 √(21 / 2) is 6.48, and 100 / 10 + 10 / 2 is 15. Without braking, √21 is 4.58, and 100 / 10 + 10 / 4 is 12.5.
    result = recover(Scenario(line(2, 120 + 2 * metres), max_acceleration=2))
    assert (result.time, result.lower_bound, result.proven_optimal) == (seconds, bound, False)
    assert result.flight.at(2)[0] == pytest.approx([4, 0])
    assert np.abs(step_velocities(result)[-1]).max() <= 0.1 + 1e-9
    assert "still flying" not in result.summary()


@pytest.mark.parametrize(("gap", "speeds", "seconds"), [(2.4, [10, 10], 1.6), (40, [5, 15], 6.5), (200, [5, 15], 16.3)])
def test_bridge_shares_a_gap_by_what_each_can_fly_from_hover_to_hover(gap, speeds, seconds):
    # 2 √(1.2 / 2) is 1.55; 5 (t - 2.5) + t² / 2 is 40 at 6.4; and 5 (t - 2.5) + 15 (t - 7.5) is 200 at 16.25.
    # A target that is a few centimetres too far is within range a moment before the stop.
    result = recover(Scenario(line(2, 120 + gap), speeds=speeds, max_acceleration=2))
    assert seconds - 0.25 <= result.time <= seconds


def test_a_proof_raises_the_bound_but_not_above_a_flight_that_never_brakes():
    scenario = Scenario(line(3, 200), max_acceleration=2)
    with pytest.warns(UserWarning, match="cannot prove this plan optimal under max_acceleration"):
        proved = recover(scenario, get_planner("bridge", prove=True))
    assert recover(scenario).lower_bound < proved.lower_bound <= recover(scenario, "centering").time


def test_a_controller_that_never_brakes_meets_the_bound_and_is_said_to_be_still_flying():
    result = recover(Scenario(line(2, 320), max_acceleration=2), "centering")
    assert (result.time, result.proven_optimal) == (12.5, True)
    assert "10.0 m/s at the end, which takes 25 m to stop" in result.summary()


@pytest.mark.parametrize("name", list_planners())
def test_every_planner_flies_with_inertia_through_two_strikes(name):
    scenario = Scenario(line(6), [2], max_acceleration=2.5)
    campaign = recover_repeatedly(scenario, [(2, [5])], quick_planner(name))
    check_inertia(campaign.overall)
    assert campaign.phases[1].scenario.survivor_velocities.any()
    # HERO sends the last UAV to the place of its lost neighbour, away from the others.
    assert campaign.overall.connected or name == "hero"
    assert all(phase.bound_steps <= phase.steps for phase in campaign.phases if phase.connected)


@given(st.integers(0, 10**6), st.sampled_from([0.5, 1.3]), st.sampled_from([0.5, 3, 200]), st.integers(0, 2))
def test_any_plan_from_any_velocities_keeps_to_the_limits_and_ends_on_its_targets(seed, dt, acceleration, corners):
    rng = np.random.default_rng(seed)
    start = np.column_stack([line(4, 1000), np.zeros(4)])
    limits = rng.choice([6, 10], 4)
    velocities = rng.uniform(-3, 3, (4, 3)) * rng.integers(2, size=(4, 1))
    keep_apart = rng.choice([0, 5])
    scenario = Scenario(
        start, speeds=limits, max_acceleration=acceleration, velocities=velocities, keep_apart=keep_apart
    )
    *via, targets = start + rng.uniform(-15, 15, (corners + 1, 4, 3))
    result = simulate(scenario, Plan(targets, limits * rng.uniform(0.3, 1, 4), via=via or None), dt)
    check_inertia(result)
    assert result.final_positions == pytest.approx(targets)
    for corner in via:
        assert np.linalg.norm(result.flight.points - corner, axis=2).min(axis=0).max() < 1e-9


@given(st.floats(1, 300), st.sampled_from([0, 3, 10]), st.floats(0, 1), st.floats(0.3, 20))
def test_the_bound_is_the_time_of_a_pair_that_flies_flat_out(gap, slower, share, acceleration):
    limits = np.array([10, slower])
    speeds = share * limits
    velocities = speeds[:, None] * [[1, 0], [-1, 0]]
    scenario = Scenario(line(2, 120 + gap), speeds=limits, max_acceleration=acceleration, velocities=velocities)
    steps = 0
    while gap > 1e-6:
        speeds = np.minimum(speeds + acceleration * 0.1, limits)
        gap -= speeds.sum() * 0.1
        steps += 1
    assert tree_bound(scenario) == steps


def test_the_fallback_sets_out_from_a_hover_once_all_have_arrived():
    plan = Plan(np.array([[0.0, 8], [200, 2]]), fallback=np.array([100.0, 0]))
    result = simulate(Scenario(line(2, 200), max_acceleration=2), plan)
    check_inertia(result)
    assert result.flight.at(4) == pytest.approx(plan.targets)
    assert (result.connected, result.fallback) == (True, True)


def test_the_default_cap_leaves_time_for_a_sluggish_vehicle():
    assert recover(Scenario(line(2, 200), max_acceleration=0.02)).time == pytest.approx(2 * (40 / 0.02) ** 0.5, abs=0.1)


def test_a_uav_that_is_already_on_its_way_does_not_stop_first():
    scenario = Scenario(line(2, 220), speeds=[10, 0], max_acceleration=2, velocities=[[10, 0], [0, 0]])
    assert recover(scenario).time == pytest.approx(100 / 10 + 10 / 4, abs=0.1)


def test_between_strikes_a_swarm_brakes_and_returns_to_where_it_connected():
    scenario = Scenario([[0, 0], [200, 0], [300, 0]], max_acceleration=2)
    first, second = recover_repeatedly(scenario, [(60, [2])], "centering").phases
    check_inertia(first)
    assert first.flight.points[:, 0, 0].max() > first.final_positions[0, 0] + 20
    assert first.final_positions == pytest.approx(first.flight.at(first.time))
    assert (second.steps, eigenvalue_subnets(first.final_positions, 120)) == (0, 1)


def test_a_limit_is_judged_on_the_braking_too():
    fence = [[-10, -50], [400, -50], [400, 50], [-10, 50]]
    scenario = Scenario(line(2, 200), fence=fence, max_acceleration=2, velocities=[[-10, 0], [0, 0]])
    assert "'0' flies outside the fence" in recover(scenario).failure


def test_flights_that_end_together_keep_their_distance_with_inertia():
    # The slow one would reach its speed first, and the fast one would then cross just ahead of it.
    start = np.array([[0.0, 0], [30, -9], [900, 0]])
    plan = Plan(np.array([[100.0, 0], [30, 61], [900, 0]]), speeds=np.array([10.0, 7, 0]))
    instant = simulate(Scenario(start), plan).closest_approach
    assert simulate(Scenario(start, max_acceleration=0.5), plan).closest_approach != pytest.approx(instant, abs=0.5)
    result = simulate(Scenario(start, max_acceleration=0.5, keep_apart=instant), plan)
    assert (result.failure, result.closest_approach) == (None, pytest.approx(instant))


def test_bridge_keeps_its_distance_through_a_strike_in_mid_flight():
    scenario = struck(60, 45).replace(keep_apart=30, max_acceleration=1)
    result = recover_repeatedly(scenario, [(6, scenario.survivors[:2])]).overall
    check_inertia(result)
    apart = np.array([distances(points) for points in result.flight.points])
    assert result.connected and (apart >= np.minimum(apart[0], 30) - 1e-4).all()


def test_cruise_times_leave_out_the_speeding_up_and_the_braking():
    plan = Plan(np.array([[100.0, 8], [900, 0]]), via=np.array([[[100.0, 0], [900, 0]]]))
    flight = simulate(Scenario(line(2, 900), max_acceleration=2), plan).flight
    # 100 m at 10 m/s, and then 8 m at the 4 m/s that so short a leg allows.
    assert (flight.times[-1], flight.cruise_times(0)[-1]) == pytest.approx((19, 12), abs=0.1)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"max_acceleration": 0}, "max_acceleration must be a positive number"),
        ({"max_acceleration": 1e-9}, "raise max_acceleration or dt"),
        ({"velocities": np.zeros((2, 2))}, "give max_acceleration"),
        ({"max_acceleration": 1, "velocities": [1, 2]}, r"of the shape \(2, 2\)"),
        ({"max_acceleration": 1, "velocities": [[0, 0], [8, 8]]}, "row 1 is over its speed limit"),
    ],
)
def test_bad_arguments(arguments, cause):
    with pytest.raises(InputError, match=cause):
        recover(Scenario(line(2, 200), **arguments))
