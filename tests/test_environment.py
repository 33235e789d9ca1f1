import numpy as np
import pytest
from helpers import line, struck
from pettingzoo.test import parallel_api_test, parallel_seed_test

from mdsg_pyg import InputError, Radio, Scenario, recover
from mdsg_pyg.environment import ReconnectEnv

ROUGH = Radio(loss=0.3, delay=0.2, position_error=2, formation_error=1)


# The UAVs that were destroyed are possible agents that never act.
@pytest.mark.filterwarnings("ignore:No agents present")
def test_pettingzoos_own_checks():
    swarms = [struck(12, 6, seed) for seed in range(3)]
    parallel_api_test(ReconnectEnv(swarms, ROUGH, max_steps=30), num_cycles=50)
    parallel_seed_test(lambda: ReconnectEnv(swarms, ROUGH))


def heading(position, heard):
    """Towards the middle of the line, and a little towards those who were heard, so that the radio matters."""
    pull = [250, 0] - position + 0.3 * sum(other - position for other in heard)
    return pull / np.linalg.norm(pull)


class SameRule:
    def pilot(self, formation, row, **_):
        return SameRule()

    def beacon(self, position):
        self.position = position
        return position.tobytes()

    def steer(self, beacons):
        return 10 * heading(self.position, map(np.frombuffer, beacons))


def test_an_episode_is_the_simulators_run():
    scenario = Scenario(line(6), [2, 3])
    env, total = ReconnectEnv(scenario, ROUGH, message_size=0), 0
    observations, _ = env.reset(seed=5)
    while env.agents:
        assert all(env.observation_space(agent).contains(seen) for agent, seen in observations.items())
        actions = {a: heading(o["position"], o["positions"][o["heard"] > 0]) for a, o in observations.items()}
        observations, rewards, terminations, _, _ = env.step(actions)
        total += rewards["0"]
    assert all(terminations.values())
    assert -total == pytest.approx(recover(scenario, SameRule(), seed=5, radio=ROUGH).time)


def test_a_message_reaches_only_those_in_range():
    env = ReconnectEnv(Scenario(line(5), [2]), message_size=1)
    env.reset()
    observations, *_ = env.step({agent: [0, 0, 0.1 + int(agent) / 10] for agent in env.agents})
    assert observations["0"]["messages"][:, 0] == pytest.approx([0, 0.2, 0, 0, 0])
    with pytest.raises(InputError, match="agent '1' must be 3 finite numbers"):
        env.step({"0": [0, 0, 0]})


def test_agents_have_inertia_and_a_late_one_hovers():
    env = ReconnectEnv(Scenario(line(9), [4], max_acceleration=2), Radio(rate=2, start_spread=1), message_size=0)
    first, _ = env.reset(seed=0)
    for _ in range(20):
        last, *_ = env.step({agent: np.array([0.0, 1.0]) for agent in env.agents})
    flown = {round(last[agent]["position"][1] - first[agent]["position"][1], 6) for agent in env.agents}
    assert len(flown) > 1
    assert flown <= {round(0.01 * steps * (steps + 1), 6) for steps in range(10, 21)}
