"""Onboard reconnection as a PettingZoo parallel environment, with the simulator's own radio and judge."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mdsg_pyg.errors import InputError, whole
from mdsg_pyg.swarm.limits import Limit
from mdsg_pyg.swarm.onboard import OnboardFlight
from mdsg_pyg.swarm.radio import Channel, Radio
from mdsg_pyg.swarm.scenario import DT, Floats, Ints, Scenario
from mdsg_pyg.swarm.simulator import step_cap
from mdsg_pyg.swarm.vectors import lengths

try:
    from gymnasium import spaces
    from pettingzoo import ParallelEnv
except ImportError as error:
    raise ImportError('the environment needs the pettingzoo extra: pip install ".[pettingzoo]"') from error

__all__ = ["ReconnectEnv"]
_HONOURED = (Limit.SPEEDS, Limit.RANGES, Limit.REDUNDANT)


class ReconnectEnv(ParallelEnv):
    """Each survivor is an agent, named by its id. docs/onboard.md describes the observations and the actions.

    Args:
        scenarios: one, or several with the same ids and dimension, of which each episode draws one.
        radio: by default a clean one. An agent passes news on by its own actions, so there is one hop a step.
        message_size: how many numbers an agent may add to its beacon.
        dt: seconds in a step.
        max_steps: an episode is truncated after this many. By default, enough to cross the swarm and come back.
    """

    metadata = {"name": "mdsg_reconnect_v0", "render_modes": []}  # noqa: RUF012
    render_mode = None

    def __init__(
        self,
        scenarios: Scenario | Sequence[Scenario],
        radio: Radio | None = None,
        message_size: int = 8,
        dt: float = DT,
        max_steps: int | None = None,
    ) -> None:
        self.scenarios = [scenarios] if isinstance(scenarios, Scenario) else list(scenarios)
        if len({(one.ids, one.dim) if isinstance(one, Scenario) else None for one in self.scenarios} - {None}) != 1:
            raise InputError(
                "the environment needs at least one Scenario, and all must have the same ids and dimension"
            )
        if refused := [limit for one in self.scenarios for limit in one.limits_in_force if limit not in _HONOURED]:
            raise InputError(f"the environment does not judge the limit '{refused[0]}'; leave it out of the scenario")
        self.radio, self.message_size = radio or Radio(), whole("message_size", message_size)
        if self.radio.hops != 1:
            raise InputError("the environment has one exchange of beacons in a step, so its radio needs hops=1")
        first = self.scenarios[0]
        step_cap(first, dt, max_steps)
        self.dt, self.max_steps = dt, max_steps
        self.possible_agents, self.agents = list(first.ids), list[str]()
        self.observation_spaces = dict.fromkeys(first.ids, _observation_space(len(first), first.dim, message_size))
        self.action_spaces = {name: spaces.Box(-1, 1, (first.dim + message_size,), np.float64) for name in first.ids}
        self._rng = np.random.default_rng()

    def observation_space(self, agent: str) -> spaces.Space:
        return self.observation_spaces[agent]

    def action_space(self, agent: str) -> spaces.Space:
        return self.action_spaces[agent]

    def reset(self, seed: int | None = None, options: dict | None = None) -> tuple[dict, dict]:
        if seed is not None:
            self._rng = np.random.default_rng(seed)
        self.scenario = self.scenarios[self._rng.integers(len(self.scenarios))]
        radio_seed = int(self._rng.integers(2**32)) if seed is None else seed
        self._agents = _Agents(self.scenario, self.message_size)
        channel = Channel(self.radio, self.scenario.positions, self.dt, radio_seed)
        channel.formation.flags.writeable = False
        self._flight = OnboardFlight(self.scenario, lambda: self._agents, channel, self.dt)
        self._cap, self.agents = step_cap(self.scenario, self.dt, self.max_steps), self.scenario.survivor_ids
        return self._observe(), {agent: {} for agent in self.agents}

    def step(self, actions: dict[str, NDArray]) -> tuple[dict, dict, dict, dict, dict]:
        if not self.agents:
            raise InputError("the episode is over, or has not begun; call reset")
        self._agents.act(np.array([self._checked(agent, actions.get(agent)) for agent in self.agents]))
        self._flight.advance()
        observations, agents, connected = self._observe(), self.agents, self._flight.connected
        truncated = not connected and self._flight.step >= self._cap
        if connected or truncated:
            self.agents = []
        rewards, terminations, truncations = (dict.fromkeys(agents, one) for one in (-self.dt, connected, truncated))
        return observations, rewards, terminations, truncations, {agent: {} for agent in agents}

    def _checked(self, agent: str, action: object) -> Floats:
        numbers, size = np.asarray(np.nan if action is None else action, float), self.scenario.dim + self.message_size
        if numbers.shape != (size,) or not np.isfinite(numbers).all():
            raise InputError(f"the action of agent {agent!r} must be {size} finite numbers, not {action!r}")
        return numbers

    def _observe(self) -> dict[str, dict[str, Any]]:
        self._flight.exchange()
        shared = {"formation": self._flight.channel.formation, "time": np.array([self._flight.step * self.dt])}
        return {agent: shared | self._agents.observation(place) for place, agent in enumerate(self.agents)}


def _observation_space(count: int, dim: int, message_size: int) -> spaces.Dict:
    def box(*shape: int, low: float = -np.inf, high: float = np.inf) -> spaces.Box:
        return spaces.Box(low, high, shape, np.float64)

    own = {"row": spaces.Discrete(count), "position": box(dim), "formation": box(count, dim), "time": box(1, low=0)}
    heard = {"heard": spaces.MultiBinary(count), "positions": box(count, dim)}
    return spaces.Dict(own | heard | {"messages": box(count, message_size, low=-1, high=1)})


class _Agents:
    """The fleet whose pilots are the environment's agents."""

    def __init__(self, scenario: Scenario, message_size: int) -> None:
        self.scenario, self.rows = scenario, scenario.survivors
        self.messages, self.stopped = np.zeros((len(self.rows), message_size)), np.ones(len(self.rows), bool)

    def act(self, actions: Floats) -> None:
        headings, self.messages = actions[:, : self.scenario.dim], actions[:, self.scenario.dim :].clip(-1, 1)
        self.velocities = self.scenario.survivor_speeds[:, None] * headings / np.maximum(lengths(headings), 1)[:, None]

    def beacons(self, readings: Floats) -> tuple[Floats, Floats]:
        self.readings = readings
        self.hear((readings, self.messages), np.empty((0, 2), np.int64))
        return readings.copy(), self.messages

    def hear(self, beacons: tuple[Floats, Floats], deliveries: Ints) -> None:
        self.arrived, self.deliveries = beacons, deliveries

    def steer(self) -> Floats:
        return self.velocities

    def observation(self, place: int) -> dict[str, Any]:
        senders = self.deliveries[self.deliveries[:, 0] == place, 1]
        fields: dict[str, NDArray] = dict(zip(("positions", "messages"), self.arrived, strict=True))
        fields["heard"], by_row = np.ones(len(self.rows), np.int8), {}
        for name, sent in fields.items():
            by_row[name] = np.zeros((len(self.scenario), *sent.shape[1:]), sent.dtype)
            by_row[name][self.rows[senders]] = sent[senders]
        return by_row | {"row": self.rows[place], "position": self.readings[place]}
