"""Fly a planner object in the simulator. This knows no planner by name, so one planner may fly another."""

import warnings
from dataclasses import replace
from typing import Any

from mdsg_pyg import clock
from mdsg_pyg.errors import InputError, whole
from mdsg_pyg.planners.honouring import check_limits, drawn_inside
from mdsg_pyg.planners.onboard.launch import launch
from mdsg_pyg.planners.protocol import AnyPlanner, OnboardPlanner, Planner, check_size, name_of
from mdsg_pyg.planners.restoring import Restorer, Restoring, is_ready
from mdsg_pyg.swarm.bounds import bound_of
from mdsg_pyg.swarm.judge import starting_outside
from mdsg_pyg.swarm.onboard import OnboardFlight
from mdsg_pyg.swarm.plan import Plan
from mdsg_pyg.swarm.radio import Radio
from mdsg_pyg.swarm.result import Result
from mdsg_pyg.swarm.scenario import Scenario
from mdsg_pyg.swarm.simulator import held, simulate, step_cap
from mdsg_pyg.swarm.stopping import stopped

MAX_SEED = 2**32 - 1


class Recovery:
    """One planner with the checked settings of `recover`, which flies a swarm after one strike or after several."""

    def __init__(
        self,
        scenario: Scenario,
        planner: AnyPlanner,
        dt: float,
        seed: int,
        max_steps: int | None = None,
        margin: float = 0.0,
        radio: Radio | None = None,
        settle: bool = False,
        restore: float | None = None,
        restorer: Restorer | None = None,
    ) -> None:
        step_cap(scenario, dt, max_steps)
        scenario.with_margin(margin)  # refuses a margin that leaves no range
        # `_radio_for` checks that it has the method, `plan` or `pilot`, by which it will be flown.
        self.planner: Any = planner
        self.max_steps, self.margin = max_steps, float(margin)
        self.dt, self.seed, self.settle = float(dt), whole("seed", seed, 0, MAX_SEED), settle
        self._restoring = None
        if restorer is not None:
            self._restoring = Restoring(scenario, restorer, restore or 0.0, self.dt, self.seed)
        self.radio = _radio_for(planner, radio, settle)
        self._flight: OnboardFlight | None = None
        check_limits(planner, scenario)
        if scenario.dim == 2 and (scenario.floor, scenario.ceiling) != (None, None):
            warnings.warn(
                "this swarm is flat, so its floor and ceiling bind only the altitude of missions", stacklevel=3
            )
        for sentence in starting_outside(scenario):
            warnings.warn(f"{sentence}; no flight may go further out of bounds", stacklevel=3)

    def fly(self, scenario: Scenario, next_strike: int | None = None) -> Result:
        """Recover from the latest strike. `next_strike` is the number of steps until another, if there is one."""
        check_size(self.planner, len(scenario))
        last = next_strike is None
        cap = self.max_steps if last else next_strike
        planned = scenario.with_margin(self.margin)
        result = self._onboard(planned, cap, last, self.radio) if self.radio else self._central(planned, cap, last)
        result = replace(result, scenario=scenario, planner=name_of(self.planner), margin=self.margin)
        return self._restoring.fly_on(result, self.settle, next_strike) if self._restoring else result

    def _central(self, scenario: Scenario, cap: int | None, last: bool) -> Result:
        """One computer plans afresh after each strike, and the simulator flies its targets or its controller."""
        began = clock.now()
        plan = _given_up(scenario, self.dt) or self.planner.plan(scenario, self.dt, self.seed)
        if isinstance(plan, Plan):
            plan = drawn_inside(plan, scenario)
        planning = clock.now() - began
        result = simulate(scenario, plan, self.dt, cap)
        if self._restoring:
            result = stopped(result, plan if isinstance(plan, Plan) else None)
        elif result.connected and scenario.max_acceleration and not last:
            result = held(result)
        return replace(result, planning_time=planning + result.planning_time)

    def _onboard(self, scenario: Scenario, cap: int | None, last: bool, radio: Radio) -> Result:
        """Each survivor gets a pilot, which talks over the radio and flies on through later strikes.

        A restorer takes the swarm over from its pilots, so after a later strike new ones start from where it then is.
        """
        # Pilots cannot know of an obstacle, and another strike might yet remove it.
        if last and (plan := _given_up(scenario, self.dt)):
            return simulate(scenario, plan, self.dt, cap)
        began = clock.now()
        self._flight = self._flight or launch(self.planner, scenario, radio, self.dt, self.seed)
        launching = clock.now() - began
        to_the_end = last or self._restoring is not None
        result = self._flight.fly(scenario, cap, settle=self.settle and to_the_end, cut_short=not to_the_end)
        if self._restoring and is_ready(result, self.settle):
            self._flight = None
            result = stopped(result)
        return replace(result, planning_time=launching + result.planning_time)


def _radio_for(planner: AnyPlanner, radio: Radio | None, settle: bool) -> Radio | None:
    """None if the planner is flown from one place. A planner of both kinds flies on board when it is given a radio."""
    if not isinstance(radio, Radio | None):
        raise InputError(f"radio must be a Radio, such as Radio(loss=0.1), not {radio!r}")
    if isinstance(planner, Planner) and not (radio or settle):
        return None
    if not isinstance(planner, OnboardPlanner):
        refused = "takes no radio" if radio else "cannot settle"
        raise InputError(f"{name_of(planner)} plans for the whole swarm in one place, so it {refused}; use scout")
    if isinstance(planner, Planner) and not radio:
        raise InputError(f"{name_of(planner)} can settle only over a radio; give it one, or use scout")
    return radio or Radio()


def _given_up(scenario: Scenario, dt: float) -> Plan | None:
    """A plan in which nobody flies, if the limits rule out every plan."""
    obstacle = bound_of(scenario, dt).obstacle if scenario.limits() else None
    return Plan(scenario.survivor_positions, failure=obstacle) if obstacle else None
