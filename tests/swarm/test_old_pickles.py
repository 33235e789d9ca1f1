"""Each fixture was pickled by the release of its format. Never remake them."""

import pickle

import pytest
from helpers import ROOT

from mdsg_pyg import Radio, Scenario, load_plan, recover, save_plan
from mdsg_pyg.swarm.simulator import simulate

LIMITS = {1: set(), 2: {"fence", "speeds"}, 3: {"fence", "speeds", "max_acceleration"}}


def pickled(release):
    return pickle.loads((ROOT / "tests" / "fixtures" / f"format{release}" / "swarm.pickle").read_bytes())


@pytest.mark.parametrize("release", LIMITS)
def test_what_a_release_pickled_is_whole_and_works(release, tmp_path):
    old = pickled(release)
    scenario, result = old["scenario"], old["result"]
    assert (scenario.limits().keys(), scenario.ids[0], scenario.origin.latitude) == (LIMITS[release], "a", 47)
    assert (scenario.velocities is not None) == (release == 3)
    assert simulate(scenario, old["plan"]).steps == result.steps
    assert recover(scenario, "mdsg-apf").ground == result.ground < 1
    assert old["campaign"].overall.summary().startswith("mdsg-apf: 4 of 6")
    save_plan(result, tmp_path / "plan.json")
    assert load_plan(tmp_path / "plan.json").summary() == result.summary()


@pytest.mark.parametrize("release", [2, 3])
def test_so_does_a_flight_over_a_radio(release):
    old = pickled(release)
    assert old["radio"] == Radio(loss=0.1)
    assert "all stopped" in old["onboard"].summary()


def test_todays_scenario_keeps_what_was_added_to_it():
    scenario = Scenario([[0, 0], [1, 1]], keep_apart=1, sensing_range=5)
    scenario.note = "mine"
    copy = pickle.loads(pickle.dumps(scenario))
    assert (copy.note, copy.keep_apart, copy.sensing_range) == ("mine", 1, 5)
