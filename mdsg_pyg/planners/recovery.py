"""Plan a scenario, and let the simulator judge the plan."""

from dataclasses import replace
from typing import cast

from mdsg_pyg import clock
from mdsg_pyg.errors import InputError, positive, whole
from mdsg_pyg.planners.onboard.launch import launch
from mdsg_pyg.planners.onboard.protocol import OnboardPlanner
from mdsg_pyg.planners.protocol import AnyPlanner, Planner, check_size, checked_planner, name_of
from mdsg_pyg.planners.registry import DEFAULT_PLANNER, get_planner
from mdsg_pyg.swarm.onboard import OnboardFlight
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
    """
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
        if not isinstance(scenario, Scenario):
            raise InputError(f"expected a Scenario, not {type(scenario).__name__}")
        step_cap(scenario, dt, max_steps)
        self.dt, self.seed, self.max_steps = float(dt), whole("seed", seed, 0, MAX_SEED), max_steps
        if positive("margin", margin, or_zero=True) >= scenario.comm_range:
            raise InputError(f"the margin must be less than the range of {scenario.comm_range:g} m, not {margin:g}")
        self.planner, self.margin, self.settle = as_planner(planner), float(margin), settle
        self.radio = radio_for(self.planner, radio, settle)
        self._in_flight: OnboardFlight | None = None

    def fly(self, scenario: Scenario, next_strike: int | None = None) -> Result:
        """Recover from the latest strike. `next_strike` is the number of steps until another, if there is one."""
        check_size(self.planner, len(scenario))
        planned = scenario.replace(comm_range=scenario.comm_range - self.margin) if self.margin else scenario
        last = next_strike is None
        cap, began = self.max_steps if last else next_strike, clock.now()
        if self.radio is None:
            plan = cast(Planner, self.planner).plan(planned, self.dt, self.seed)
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
