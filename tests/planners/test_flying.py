"""What one recovery does, and does not do twice."""

import pickle

import numpy as np
import pytest
from helpers import line, quick_planner, struck

from mdsg_pyg import InputError, Radio, Scenario, get_planner, load_pretrained, recover
from mdsg_pyg.planners.onboard.launch import launch
from mdsg_pyg.swarm import bounds


@pytest.mark.parametrize("planner", ["bridge", "scout", "scout+bridge"])
def test_under_limits_the_bound_is_computed_once(planner, monkeypatch):
    calls, original = [], bounds.obstacle_at_sight
    monkeypatch.setattr(bounds, "obstacle_at_sight", lambda scenario: calls.append(1) or original(scenario))
    assert recover(Scenario(line(3), [1], speeds=[5, 10, 10]), planner).connected
    assert len(calls) == 1


def test_what_the_pilots_knew_is_recorded_only_when_it_is_read(monkeypatch):
    swarm, radio = struck(), Radio(loss=0.3, position_error=2)
    flight, expected = launch(get_planner("scout"), swarm, radio, 0.1, 0), []
    fleet, calls = type(flight.fleet), []
    original = fleet.knowledge
    monkeypatch.setattr(fleet, "knowledge", lambda self: calls.append(1) or original(self))
    result = pickle.loads(pickle.dumps(recover(swarm, "scout", radio=radio)))
    assert not calls
    for _ in range(result.steps):
        flight.exchange()
        flight.advance()
        expected.append(flight.fleet.knowledge())
    assert np.array_equal(result.knowledge.snapshots, expected)


def test_an_onboard_network_has_no_central_form_and_can_start_bridge():
    assert not hasattr(quick_planner("scout-net"), "plan")
    network = load_pretrained("scout-net")
    with pytest.raises(InputError, match="no targets"):
        network.plan(struck(), 0.1, 0)
    result = recover(struck(), get_planner("bridge", warm_start=network))
    assert result.details["warm_start_steps"] == recover(struck(), network).steps


@pytest.mark.parametrize(("one", "default", "each"), [("max_speed", 10, "speeds"), ("comm_range", 120, "ranges")])
def test_a_given_value_is_never_taken_for_the_default_that_it_equals(one, default, each, mdsg, tmp_path):
    own = {each: [1.5 * default, 0.5 * default]}
    assert getattr(Scenario(line(2), **own), one) == 1.5 * default
    for make in (
        lambda **arguments: Scenario(line(2), **arguments),
        Scenario(line(2)).replace,
        lambda **arguments: get_planner("scout").pilot(line(2), 0, **arguments),
    ):
        with pytest.raises(InputError, match=f"{one} is {default}, but one UAV's own"):
            make(**{one: float(default)}, **own)
    (tmp_path / "swarm.csv").write_text("id,x,y,status\na,0,0,alive\nb,200,0,alive\n")
    flags = [f"--{one.replace('_', '-')}={default}", f"--{each}=a={1.5 * default}"]
    code, _, error = mdsg("recover", tmp_path / "swarm.csv", *flags)
    assert (code, f"{one} is {default}" in error) == (2, True)
