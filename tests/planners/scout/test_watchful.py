import numpy as np
import pytest
from helpers import AWKWARD, distances, eigenvalue_subnets, line, quick_planner, scenarios, struck
from hypothesis import given, settings
from lifelike import ACCELERATION, RADIO, Swarm

from mdsg_pyg import Radio, Scenario, load_plan, recover
from mdsg_pyg.planners.scout.watchful.margins import brief_watchful
from mdsg_pyg.planners.scout.watchful.rehearsal import fly_on, take_off
from mdsg_pyg.swarm.generators import layout

SCOUTS = ["scout", "scout-net"]


def settled(scenario, radio=RADIO, max_acceleration=2.5, **options):
    result = recover(scenario.replace(max_acceleration=max_acceleration), "scout", radio=radio, settle=True, **options)
    assert (result.connected, result.failure) == (True, None)
    assert result.settled_time is not None
    assert eigenvalue_subnets(result.final_positions, 120) == 1
    return result


@pytest.mark.parametrize("name", SCOUTS)
def test_they_wait_without_moving_and_mend_one_strike_after_another(name):
    swarm = Swarm(quick_planner(name), line(7))
    swarm.fly(20)
    assert swarm.stopped
    assert np.array_equal(swarm.positions, line(7))
    for lost in ([1], [3, 4]):
        swarm.strike(lost)
        swarm.fly(0.1)
        assert not swarm.connected[-1]
        assert swarm.settle()
    assert swarm.closest > 2


def test_no_pilot_says_it_has_stopped_before_it_has_heard_of_everyone():
    swarm = Swarm(quick_planner("scout"), line(3))
    swarm.strike([1])
    while not any(swarm.connected):
        assert not any(pilot.stopped for pilot in swarm.pilots.values())
        swarm.fly(0.1)


@pytest.mark.parametrize(("after", "down"), [(7, 0), (7, 2), (7, 8), (30, 2)])
def test_a_pilot_that_reboots_rejoins(after, down):
    swarm = Swarm(quick_planner("scout"), line(6))
    swarm.strike([2])
    swarm.fly(after)
    swarm.reboot(4, down)
    swarm.fly(down)
    assert swarm.settle()


def test_a_quick_reboot_in_an_intact_swarm_moves_nobody():
    swarm = Swarm(quick_planner("scout"), line(4))
    swarm.fly(10)
    swarm.reboot(1, 2)
    swarm.fly(10)
    assert swarm.stopped
    assert np.array_equal(swarm.positions, line(4))


def test_vehicles_that_lag_behind_their_commands_still_hold_together():
    scenario = struck(24, 16)
    swarm = Swarm(quick_planner("scout"), scenario.positions, lag=0.5)
    swarm.strike(scenario.destroyed)
    assert swarm.settle()


def test_a_link_that_is_heard_but_too_long_is_not_taken_for_one():
    # A third of the beacons cross this gap.
    result = settled(Scenario([[0, 0], [100, 0], [160, 0], [223, 0]], [2]))
    assert result.steps > 0


def test_an_intact_swarm_with_links_at_the_edge_of_the_range_stays_still():
    for formation in (line(8, gap=119.5), layout(100)):
        assert not np.ptp(settled(Scenario(formation)).flight.points, axis=0).any()


@pytest.mark.parametrize("swarm", ["one survivor", "two spots", "split with no losses", "millions", "a column"])
def test_awkward_swarms_settle(swarm):
    assert settled(AWKWARD[swarm], dt=0.25).stayed_connected


def test_a_taut_chain_draws_itself_in():
    assert settled(Scenario(line(8, gap=119), [3]), dt=0.25).stayed_connected


@settings(max_examples=8)
@given(scenario=scenarios(most=10))
def test_any_swarm_stops_connected_and_keeps_its_distance(scenario):
    points = settled(scenario, dt=0.25).flight.points
    began_apart = distances(points[0]) >= 6
    assert min(distances(now)[began_apart].min(initial=9) for now in points) > 2


@pytest.mark.parametrize(
    ("radio", "max_acceleration"),
    [
        (None, 1.0),
        (Radio(rate=1), None),
        (Radio(fade=0.3, drift=4), None),
        (Radio(start_spread=8), None),
        (Radio(1, 0.3, 0.3, 3, 2, rate=2, fade=0.1, drift=1.5, start_spread=2), 2.5),
    ],
)
def test_other_vehicles_and_radios(radio, max_acceleration):
    assert settled(struck(30, 20), radio, max_acceleration, dt=0.2).stayed_connected


L_SHAPE = [[-20, -20], [220, -20], [220, 220], [170, 220], [170, 30], [-20, 30]]


@pytest.mark.parametrize(
    "scenario",
    [
        Scenario([[0, 0], [100, 0], [200, 0], [200, 100], [200, 200]], [1, 2, 3], fence=L_SHAPE),
        Scenario([[0, 0], [0, 30], [100, 0], [200, 0], [300, 0], [300, 30]], [2, 3], keep_apart=25),
        Scenario(line(5), [2], speeds=[0, 4, 10, 10, 10]),
        Scenario([[0, 0, 40], [100, 0, 10], [200, 0, 40]], [1], floor=35),
    ],
    ids=["fence", "keep_apart", "speeds", "floor"],
)
def test_limits_are_kept_with_inertia(scenario):
    assert settled(scenario, None, dt=0.2).steps > 0


def test_a_subnet_that_loses_its_anchor_wakes_even_if_no_link_falls_silent():
    """The link to the anchor at the middle of the line is still heard, but has been stretched to 135 m."""
    pilots = [quick_planner("scout").pilot(line(3), row, radio=RADIO) for row in range(3)]

    def hold_at(positions, steps):
        for _ in range(steps):
            beacons = [pilot.beacon(position) for pilot, position in zip(pilots, positions, strict=True)]
            velocities = [pilot.steer(beacons[:row] + beacons[row + 1 :]) for row, pilot in enumerate(pilots)]
        return velocities

    assert not np.any(hold_at(line(3), 20))
    assert all(pilot.stopped for pilot in pilots)
    assert hold_at([[-35, 0], [100, 0], [200, 0]], 200)[0][0] > 0


def test_a_rehearsal_is_the_simulators_flight():
    scenario = struck(50, 35).replace(max_acceleration=ACCELERATION)
    result = recover(scenario, "scout")
    briefing, memory = brief_watchful(scenario, scenario.survivors, 0.1, Radio())
    world = take_off(scenario, briefing, memory, result.steps, seed=0)
    fly_on(briefing, memory, world, 0, result.steps)
    assert np.flatnonzero(world.connected).tolist() == [result.steps]
    assert 120 * distances(world.positions) == pytest.approx(distances(result.final_positions), abs=0.05)


def test_the_command_takes_a_real_radio(mdsg, tmp_path):
    flags = ["--max-acceleration=2.5", "--beacon-rate=2", "--fade=0.1", "--drift=1.5", "--start-spread=2"]
    code, out, _ = mdsg("recover", "data/telemetry.csv", "--planner=scout", *flags, "--out", tmp_path / "plan.json")
    assert (code, load_plan(tmp_path / "plan.json").radio) == (0, RADIO)
    assert "beacons at 2 Hz, a fade of 0.1, 1.5 m of drift, starts spread over 2 s" in out
