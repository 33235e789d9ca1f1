"""The simulator's side of onboard planning: carry the beacons, fly the velocities, and judge the network."""

import math
from collections import deque
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any, Protocol

import numpy as np
from numpy.typing import NDArray

from mdsg_pyg import clock
from mdsg_pyg.progress import counted
from mdsg_pyg.swarm.bounds import tree_bound
from mdsg_pyg.swarm.flight import Flight
from mdsg_pyg.swarm.judge import joins
from mdsg_pyg.swarm.knowledge import KnowledgeLog, Snapshot
from mdsg_pyg.swarm.radio import Channel, beacon_period, is_lifelike, whole_steps
from mdsg_pyg.swarm.result import Result
from mdsg_pyg.swarm.scenario import Floats, Ints, Scenario
from mdsg_pyg.swarm.simulator import checked_moves, judged, steered_cap, step_cap
from mdsg_pyg.swarm.topology import links
from mdsg_pyg.swarm.vehicle import with_inertia

# A swarm counts as stopped once it has been still for this many steps, besides the time that news may take.
_STILL_STEPS = 30
# A pilot may need this many beacon periods to notice a silence, and a swarm may need this many to spread the word.
_NOTICING_PERIODS, _SPREADING_PERIODS = 10, 100
# Past the usual cap, settling may take as long as a flight of this many ranges, and this many steps more.
_SETTLING_RANGES, _SETTLING_STEPS = 2, 200


class Fleet(Protocol):
    """The pilots of some UAVs, as the simulator drives them. Each array has one entry for each pilot.

    It may also have `knowledge()`, which gives a snapshot for a `KnowledgeLog`. A pilot that has not started is neither
    heard nor obeyed, and hears nothing.
    """

    def beacons(self, readings: Floats) -> Any:
        """What each pilot broadcasts in this exchange, given the position that it reads."""

    def hear(self, beacons: Any, deliveries: Ints) -> None:
        """Hand over earlier `beacons`. Each of `deliveries` is a receiver, and the sender whose beacon it gets."""

    def steer(self) -> Floats:
        """The velocities. This ends the step."""

    @property
    def stopped(self) -> NDArray[np.bool_]:
        """Which pilots do not mean to move again, unless there is news."""


class OnboardFlight:
    """A fleet in the air. It flies on through later strikes, of which its pilots are told nothing."""

    def __init__(self, scenario: Scenario, make_fleet: Callable[[], Fleet], channel: Channel, dt: float) -> None:
        self.fleet, self.channel, self.dt = make_fleet(), channel, dt
        self._take_off_again = partial(OnboardFlight, scenario, make_fleet, channel, dt)
        self._strikes: dict[int, Scenario] = {}
        self.rows, self.positions = scenario.survivors, scenario.survivor_positions
        self._moves = scenario.survivor_velocities * dt
        self.step = 0
        self.thinking = 0.0
        self._in_the_air: deque[list[tuple[Any, Ints]]] = deque()
        self._strike(scenario)

    @property
    def connected(self) -> bool:
        """Judged on true positions."""
        return joins(self._links, self._scenario)

    def exchange(self) -> None:
        """The first half of a step: every exchange of beacons."""
        readings = self.channel.readings(self.step, self.rows, self.positions)
        pairs, chances = self._links, None
        if self.channel.radio.fade:
            pairs, chances = self.channel.audible(self.positions[self._alive], self._scenario.survivor_ranges)
        exchanges = self.channel.exchanges(self.step, self.rows, self._alive[pairs], chances)
        began = clock.now()
        sent: list[tuple[Any, Ints]] = []
        self._in_the_air.append(sent)
        arriving = self._in_the_air.popleft() if len(self._in_the_air) > self.channel.delay_steps else []
        for number, deliveries in enumerate(exchanges, 1):
            sent.append((self.fleet.beacons(readings), deliveries))
            for beacons, delivered in arriving[number - 1 : number if number < len(exchanges) else None]:
                self.fleet.hear(beacons, delivered)
        self.thinking += clock.now() - began

    def advance(self) -> bool:
        """The second half: fly the velocities. Returns whether anybody moved."""
        began = clock.now()
        velocities = self.fleet.steer()
        self.thinking += clock.now() - began
        wanted = checked_moves(velocities[self._alive], self._scenario, self.dt)
        wanted[self.channel.starts[self.rows[self._alive]] > self.step] = 0
        moves = self._moves[self._alive] = with_inertia(wanted, self._moves[self._alive], self._scenario, self.dt)
        self.positions[self._alive] += moves
        self._links = links(self.positions[self._alive], self._scenario.survivor_ranges)
        self.step += 1
        return bool(moves.any())

    def fly(self, scenario: Scenario, max_steps: int | None, settle: bool = False, cut_short: bool = False) -> Result:
        """Fly the survivors of `scenario` until they are connected, or with `settle` until they have all stopped.

        With `cut_short` another strike follows, and they fly for all of `max_steps`.
        """
        self._strike(scenario)
        bound = tree_bound(scenario, self.dt)
        waiting = self._waiting(_SPREADING_PERIODS) if max_steps is None else 0
        cap = last = steered_cap(scenario, bound, step_cap(scenario, self.dt, max_steps) + waiting)
        if settle and max_steps is None:
            extra = math.ceil(_SETTLING_RANGES * scenario.comm_range / (scenario.slowest_speed * self.dt))
            last = steered_cap(scenario, bound, cap + extra + waiting + _SETTLING_STEPS)
        path = [self.positions[self._alive]]
        history = [self.connected]
        still = 0
        self.thinking = 0.0
        joined = history[0]
        for step in counted(range(last), "Flying"):
            if (joined and not (cut_short or settle)) or (step >= cap and not joined):
                break
            self.exchange()
            still = 0 if self.advance() else still + 1
            path.append(self.positions[self._alive])
            history.append(self.connected)
            joined |= history[-1]
            if settle and history[-1] and self._has_stopped(still):
                break
        steps = history.index(True) if joined else cap
        settled = settle and self._has_stopped(still)
        result = Result(
            scenario=scenario,
            flight=Flight.stepwise(path[: len(path) - still] if settled else path, self.dt),
            dt=self.dt,
            connected=joined,
            steps=steps,
            bound_steps=bound,
            max_steps=cap,
            planning_time=self.thinking,
            radio=self.channel.radio,
            knowledge=self._knowledge(len(path) - 1),
            settled_time=round((len(path) - 1 - still) * self.dt, 12) if settled else None,
            stayed_connected=joined and all(history[steps:]) if settle else None,
        )
        return judged(result)

    def _knowledge(self, steps: int) -> KnowledgeLog | None:
        if not (steps and hasattr(self.fleet, "knowledge")):
            return None
        replay = partial(_replay, self._take_off_again, dict(self._strikes))
        return KnowledgeLog(steps, len(self._alive), len(self._scenario), replay)

    def _has_stopped(self, still: int) -> bool:
        enough = _STILL_STEPS + self.channel.delay_steps + self._waiting(_NOTICING_PERIODS)
        return still >= enough and bool(self.fleet.stopped[self._alive].all())

    def _waiting(self, periods: int) -> int:
        """Steps for every pilot to start and to send this many beacons, unless all are heard from the first step."""
        radio = self.channel.radio
        if not is_lifelike(self._scenario, radio):
            return 0
        period = beacon_period(radio, self.dt) + self.channel.delay_steps
        return whole_steps(radio.start_spread, self.dt) + math.ceil(periods * period)

    def _strike(self, scenario: Scenario) -> None:
        self._strikes[self.step] = scenario
        self._scenario, self._alive = scenario, np.searchsorted(self.rows, scenario.survivors)
        self._links = links(self.positions[self._alive], scenario.survivor_ranges)


def _replay(take_off: Callable[[], Any], strikes: dict[int, Scenario], steps: list[int]) -> Iterator[Snapshot]:
    """What the pilots knew at these steps after the last strike."""
    flight = take_off()
    for step in steps:
        while flight.step <= max(strikes) + step:
            if flight.step in strikes:
                flight._strike(strikes[flight.step])
            flight.exchange()
            flight.advance()
        yield flight.fleet.knowledge()[flight._alive]
