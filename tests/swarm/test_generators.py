import json

import numpy as np
import pytest
from helpers import distances, eigenvalue_subnets

from mdsg_pyg import InputError, Scenario
from mdsg_pyg.swarm.generators import FORMATIONS, STRIKES, layout, strike
from mdsg_pyg.swarm.suite import generate_suite, load_suite, save_suite


@pytest.mark.parametrize("formation", FORMATIONS)
@pytest.mark.parametrize("count", [1, 2, 7, 150])
def test_layouts_are_seeded_and_connected(formation, count):
    positions = layout(count, formation, dim=3, comm_range=50, seed=1)
    assert positions.shape == (count, 3)
    assert eigenvalue_subnets(positions, 50) == 1
    assert np.array_equal(positions, layout(count, formation, dim=3, comm_range=50, seed=1))
    assert not np.array_equal(positions, layout(count, formation, dim=3, comm_range=50, seed=2))


@pytest.mark.parametrize("kind", STRIKES)
def test_strikes_destroy_that_many(kind):
    assert len(set(strike(layout(50), 20, kind))) == 20


def test_an_area_strike_is_a_disc_round_one_of_its_victims():
    positions = layout(100)
    lost = strike(positions, 30, "area")
    assert any(set(np.argsort(distances(positions)[centre])[:30]) == set(lost) for centre in lost)


@pytest.fixture
def suite_path(tmp_path):
    save_suite(generate_suite("small", Scenario(layout(60)), [25, 35], repeats=3), tmp_path / "suite.json")
    return tmp_path / "suite.json"


def test_a_suite_comes_back_whole_and_every_strike_splits_it(suite_path):
    suite = load_suite(suite_path)
    assert np.array_equal(suite.swarm.positions, layout(60))
    assert all(eigenvalue_subnets(suite.scenario(case).survivor_positions, 120) > 1 for case in suite.cases)
    assert [case.id for case in suite.select([35], limit=2).cases] == ["d35-c0", "d35-c1"]


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"comm_rnage": 50}, "'comm_rnage'.*did you mean 'comm_range'"),
        ({"format": 99}, "newer"),
        ({"scenarios": [{"id": "a", "destroyed": [99]}]}, "scenario 1: destroyed: unknown UAV 99"),
        ({"scenarios": [{"id": "a", "destroyed": []}] * 2}, "'a' is repeated"),
    ],
)
def test_a_bad_suite_is_refused_by_name(suite_path, change, cause):
    suite_path.write_text(json.dumps(json.loads(suite_path.read_text()) | change), "utf-16")
    with pytest.raises(InputError, match=f"suite.json.*{cause}"):
        load_suite(suite_path)
