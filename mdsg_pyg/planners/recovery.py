"""Plan a scenario, and let the simulator judge the plan."""

import warnings
from dataclasses import replace
from typing import Any, cast

from mdsg_pyg import clock
from mdsg_pyg.errors import InputError, whole
from mdsg_pyg.planners.honouring import check_limits, drawn_inside
from mdsg_pyg.planners.onboard.launch import launch
from mdsg_pyg.planners.onboard.protocol import OnboardPlanner
from mdsg_pyg.planners.protocol import AnyPlanner, Planner, check_size, checked_planner, name_of
from mdsg_pyg.planners.registry import DEFAULT_PLANNER, get_planner
from mdsg_pyg.swarm.bounds import bound_of
from mdsg_pyg.swarm.limits import starting_outside
from mdsg_pyg.swarm.onboard import OnboardFlight
from mdsg_pyg.swarm.plan import Plan
from mdsg_pyg.swarm.radio import Radio
from mdsg_pyg.swarm.result import Result
from mdsg_pyg.swarm.scenario import DT, Scenario
from mdsg_pyg.swarm.simulator import simulate, step_cap

MAX_SEED = 2**32 - 1


def recover(
    scenario: Scenario,
    planner: str | AnyPlanner = DEFAULT_PLANNER,
    dt: float = DT,
    seed: int = 0,
    *,
    max_steps: int | None = None,
    margin: float = 0.0,
    radio: Radio | None = None,
    settle: bool = False,
    keep_apart: float | None = None,
    redundant: bool | None = None,
    keep_altitude: bool | None = None,
) -> Result:
    """Reconnect a damaged swarm.

    Args:
        scenario: the swarm and its losses.
        planner: a name from `list_planners`, or a planner object with its own options.
        dt: seconds in a step.
        seed: the same seed gives the same plan, and the same luck on the radio.
        max_steps: give up after this many. By default, enough to cross the swarm and come back.
        margin: fly on until the links that join the swarm are this many metres inside the range.
        radio: what carries an onboard planner's beacons. The scouts default to a clean one, with one hop a step.
        settle: let an onboard planner fly on after the reconnection, until every UAV has stopped by itself.
        keep_apart: no pair may come closer than this many metres, or than it was at the start if that is less.
        redundant: aim for a network that stays connected after the loss of any one more node.
        keep_altitude: fly level. These last three default to the scenario's own, which are off unless it sets them.
    """
    scenario = with_rules(scenario, keep_apart=keep_apart, redundant=redundant, keep_altitude=keep_altitude)
    return Recovery(scenario, planner, dt, seed, max_steps, margin, radio, settle).fly(scenario)


class Recovery:
    """One planner with the checked settings of `recover`, which flies a swarm after one strike or after several."""

    def __init__(
        self,
        scenario: Scenario,
        planner: str | AnyPlanner,
        dt: float,
        seed: int,
        max_steps: int | None,
        margin: float = 0.0,
        radio: Radio | None = None,
        settle: bool = False,
    ) -> None:
        step_cap(scenario, dt, max_steps)
        self.dt, self.seed, self.max_steps = float(dt), whole("seed", seed, 0, MAX_SEED), max_steps
        scenario.with_margin(margin)
        self.planner, self.margin, self.settle = as_planner(planner), float(margin), settle
        self.radio = radio_for(self.planner, radio, settle)
        check_limits(self.planner, scenario)
        if scenario.dim == 2 and (scenario.floor, scenario.ceiling) != (None, None):
            warnings.warn(
                "this swarm is flat, so its floor and ceiling bind only the altitude of missions", stacklevel=3
            )
        for sentence in starting_outside(scenario):
            warnings.warn(f"{sentence}; no flight may go further out", stacklevel=3)
        self._in_flight: OnboardFlight | None = None

    def fly(self, scenario: Scenario, next_strike: int | None = None) -> Result:
        """Recover from the latest strike. `next_strike` is the number of steps until another, if there is one."""
        check_size(self.planner, len(scenario))
        planned, last = scenario.with_margin(self.margin), next_strike is None
        cap, began = self.max_steps if last else next_strike, clock.now()
        obstacle = bound_of(planned, self.dt).obstacle if planned.limits() else None
        # Pilots cannot know of an obstacle, and another strike might yet remove it.
        if obstacle and (self.radio is None or last):
            preparing, result = 0.0, simulate(planned, Plan(planned.survivor_positions, failure=obstacle), self.dt, cap)
        elif self.radio is None:
            plan = cast(Planner, self.planner).plan(planned, self.dt, self.seed)
            plan = drawn_inside(plan, planned) if isinstance(plan, Plan) else plan
            preparing = clock.now() - began
            result = simulate(planned, plan, self.dt, cap)
        else:
            planner = cast(OnboardPlanner, self.planner)
            self._in_flight = self._in_flight or launch(planner, planned, self.radio, self.dt, self.seed)
            preparing = clock.now() - began
            result = self._in_flight.fly(planned, cap, settle=self.settle and last, cut_short=not last)
        thinking = preparing + result.planning_time
        return replace(
            result, scenario=scenario, planner=name_of(self.planner), planning_time=thinking, margin=self.margin
        )


def with_rules(scenario: Scenario, **rules: Any) -> Scenario:
    """The scenario with those of the rules that are not None."""
    if not isinstance(scenario, Scenario):
        raise InputError(f"expected a Scenario, not {type(scenario).__name__}")
    given = {name: value for name, value in rules.items() if value is not None}
    return scenario.replace(**given) if given else scenario


def as_planner(planner: str | AnyPlanner) -> AnyPlanner:
    if isinstance(planner, str):
        return get_planner(planner)
    # An onboard network is only a part of its planner.
    flown_by = getattr(planner, "flown_by", None)
    return get_planner(flown_by, checkpoint=planner) if flown_by else checked_planner(planner)


def radio_for(planner: AnyPlanner, radio: Radio | None, settle: bool) -> Radio | None:
    """The radio over which this planner flies, or None if it plans for the whole swarm at once."""
    if radio is not None and not isinstance(radio, Radio):
        raise InputError(f"radio must be a Radio, such as Radio(loss=0.1), not {radio!r}")
    name = name_of(planner)
    if not isinstance(planner, OnboardPlanner) and (radio or settle):
        refused = "takes no radio" if radio else "cannot settle"
        raise InputError(f"{name} plans for the whole swarm in one place, so it {refused}; use scout")
    if radio is None and isinstance(planner, Planner):
        if settle:
            raise InputError(f"{name} can settle only over a radio; give it one, or use scout")
        return None
    return radio or Radio()
