import json

import numpy as np
import pytest
from helpers import AWKWARD, distances, eigenvalue_subnets, line, quick_planner, scenarios, struck
from hypothesis import given, settings
from hypothesis import strategies as st

from mdsg_pyg import Radio, Scenario, load_plan, recover, recover_repeatedly
from mdsg_pyg.planners.scout.rule.briefing import brief
from mdsg_pyg.planners.scout.rule.rehearsal import exchange, fly_on
from mdsg_pyg.swarm.generators import FORMATIONS, layout, splitting_strike
from mdsg_pyg.swarm.topology import subnets

SCOUTS = ["scout", "scout-net"]


def check_settles(result):
    assert (result.connected, result.stayed_connected) == (True, True)
    assert result.settled_time == pytest.approx(result.flight.times[-1])
    assert eigenvalue_subnets(result.final_positions, result.scenario.comm_range) == 1


@pytest.mark.parametrize("name", SCOUTS)
@settings(max_examples=30)
@given(scenario=scenarios(most=14), dt=st.sampled_from([0.3, 1.0, 7.0]), hops=st.sampled_from([1, 2]))
def test_on_a_clean_radio_no_subnet_ever_splits_and_all_stop_connected(name, scenario, dt, hops):
    result = recover(scenario, quick_planner(name), dt, radio=Radio(hops), settle=True)
    check_settles(result)
    labels = [subnets(points, 120) for points in result.flight.points[::3]]
    together = np.array([own[:, None] == own for own in labels])
    assert (together[1:] >= together[:-1]).all()


@pytest.mark.parametrize("swarm", AWKWARD)
def test_awkward_swarms_settle(swarm):
    check_settles(recover(AWKWARD[swarm], "scout", settle=True))


def test_links_at_the_very_limit_of_the_range_hold():
    check_settles(recover(Scenario(line(12, gap=120 + 9e-7), [3, 8]), "scout", settle=True))


@pytest.mark.parametrize("name", SCOUTS)
@pytest.mark.parametrize("formation", FORMATIONS)
def test_they_beat_morphica_on_its_ideal_radio(name, formation):
    steps = np.zeros(2)
    for seed in range(3):
        rng = np.random.default_rng(seed)
        positions = layout(80, formation, seed=rng)
        scenario = Scenario(positions, splitting_strike(positions, 48, "random", 120, rng))
        steps += [recover(scenario, quick_planner(one), max_steps=300).steps for one in (name, "morphica")]
    assert steps[0] < steps[1]


@pytest.mark.parametrize("name", SCOUTS)
def test_a_rough_radio_costs_little_and_they_still_stop(name):
    swarms, rough = [struck(100, 70, seed) for seed in range(4)], Radio(loss=0.1, delay=0.3, position_error=5)
    clean = sum(recover(swarm, quick_planner(name)).steps for swarm in swarms)
    results = [recover(swarm, quick_planner(name), radio=rough, settle=True) for swarm in swarms]
    assert sum(result.steps for result in results) < 1.4 * clean
    assert all(result.settled_time and eigenvalue_subnets(result.final_positions, 120) == 1 for result in results)


@pytest.mark.parametrize("name", SCOUTS)
def test_the_flight_follows_a_rotation_a_shift_and_a_scale(name):
    scenario, turn = struck(60, 40), np.linalg.qr(np.random.default_rng(0).normal(size=(3, 3)))[0][:2]
    moved = Scenario(5 * scenario.positions @ turn + 1e4, scenario.destroyed, 600, 50)
    one, other = (recover(swarm, quick_planner(name), max_steps=8).final_positions for swarm in (scenario, moved))
    assert 5 * one @ turn + 1e4 == pytest.approx(other, abs=0.05)


@pytest.mark.parametrize("time", [1, 60])
def test_pilots_find_out_about_a_later_strike_by_themselves(time):
    scenario = Scenario(line(9), [6])
    undisturbed = recover(scenario, "scout", settle=True)
    campaign = recover_repeatedly(scenario, [(time, [2, 3])], "scout", settle=True)
    overall = campaign.overall
    assert campaign.phases[1].steps > 0
    assert eigenvalue_subnets(overall.final_positions, 120) == 1
    assert overall.settled_time == pytest.approx(time + campaign.phases[1].settled_time)
    # The far end cannot have heard of the strike one step after it.
    assert overall.flight.at(time + 0.1)[-1] == pytest.approx(undisturbed.flight.at(time + 0.1)[-1])


def test_an_undamaged_swarm_stops_almost_at_once():
    result = recover(Scenario(layout(100)), "scout", settle=True)
    assert result.settled_time < 5
    assert result.coverage > 0.95


def test_a_rehearsal_is_the_simulators_flight():
    scenario = struck(80, 55)
    briefing, memory = brief(scenario, scenario.survivors, 0.1)
    exchange(briefing, memory, 0)
    result = recover(scenario, "scout")
    assert fly_on(briefing, memory, 0, 999) == (result.steps, True)
    assert 120 * distances(memory.own["position"]) == pytest.approx(distances(result.final_positions), abs=1e-3)


def test_the_commands_take_a_radio(mdsg, tmp_path):
    flags = ["--hops", "unlimited", "--loss", "0.1", "--delay", "0.1", "--position-error", "1", "--settle"]
    code, out, _ = mdsg(
        "recover", "data/telemetry.csv", "--planner=scout", *flags, "--json", "--out", tmp_path / "p.json"
    )
    saved = load_plan(tmp_path / "p.json")
    assert (code, saved.radio) == (0, Radio(None, 0.1, 0.1, 1))
    assert saved.settled_time == json.loads(out)["settled_time"] > saved.time

    bench = ["bench", "--suite=data/standard.json", "--destroyed=100", "--limit=1", "--out", tmp_path / "bench"]
    code, out, _ = mdsg(*bench, "--planners=scout", "--loss=0.1", "--settle")
    assert (code, "stopped (s)" in out) == (0, True)
    assert "other settings (flight)" in mdsg(*bench, "--planners=scout")[2]
    assert "takes no radio" in mdsg(*bench, "--planners=bridge", "--loss=0.1")[2]
