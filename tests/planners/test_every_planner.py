import subprocess
import sys

import numpy as np
import pytest
from helpers import AWKWARD, eigenvalue_subnets, quick_planner

from mdsg_pyg import InputError, list_planners, recover
from mdsg_pyg.planners.networks.learned import NetworkPlanner
from mdsg_pyg.planners.registry import PLANNERS


@pytest.mark.parametrize("swarm", AWKWARD)
@pytest.mark.parametrize("name", list_planners())
def test_awkward_swarms_get_a_valid_answer(name, swarm):
    scenario = AWKWARD[swarm]
    result = recover(scenario, quick_planner(name))
    start = scenario.survivor_positions
    assert result.connected == (eigenvalue_subnets(result.final_positions, 120) == 1)
    assert result.connected or PLANNERS[name].about.connects.startswith("no")
    assert (result.steps == 0) == (eigenvalue_subnets(start, 120) == 1)
    assert np.linalg.norm(result.final_positions - start, axis=1).max() <= 10 * result.time + 1e-6
    assert result.lower_bound <= result.time


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"planner": "mdsg-cg"}, "unknown planner 'mdsg-cg'.*mdsg-apf"),
        ({"planner": 3}, "a planner is"),
        ({"dt": 0}, "dt"),
        ({"dt": 1e-30}, "dt"),
        ({"seed": -1}, "seed"),
    ],
)
def test_bad_arguments(arguments, cause):
    with pytest.raises(InputError, match=cause):
        recover(AWKWARD["a line"], **arguments)


def test_planners_without_a_network_never_import_torch():
    names = [name for name, planner in PLANNERS.items() if not issubclass(planner, NetworkPlanner)]
    program = f"""
import sys
from mdsg_pyg import *
for name in {names}:
    recover(Scenario([[0, 0], [100, 0], [200, 0]], [1]), name).coverage
sys.exit("torch" in sys.modules)"""
    subprocess.run([sys.executable, "-c", program], check=True)
