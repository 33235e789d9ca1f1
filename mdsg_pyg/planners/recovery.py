"""Plan a scenario, and let the simulator judge the plan."""

from typing import Any

from mdsg_pyg.errors import InputError, positive
from mdsg_pyg.planners.flying import Recovery
from mdsg_pyg.planners.protocol import AnyPlanner, checked_planner
from mdsg_pyg.planners.registry import DEFAULT_PLANNER, DEFAULT_RESTORER, get_planner, get_restorer
from mdsg_pyg.planners.restoring import Restorer, checked_restorer
from mdsg_pyg.swarm.radio import Radio
from mdsg_pyg.swarm.result import Result
from mdsg_pyg.swarm.scenario import DT, Scenario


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
    restore: float | None = None,
    restorer: str | Restorer | None = None,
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
        restore: fly on for this many seconds to win back the ground, without ever splitting.
        restorer: what plans that flight: "spread" (the default), "spread-net", "lloyd", or an object of your own.
    """
    scenario = with_rules(scenario, keep_apart=keep_apart, redundant=redundant, keep_altitude=keep_altitude)
    restorer = as_restorer(restorer, restore)
    recovery = Recovery(scenario, as_planner(planner), dt, seed, max_steps, margin, radio, settle, restore, restorer)
    return recovery.fly(scenario)


def with_rules(scenario: Scenario, **rules: Any) -> Scenario:
    """The scenario with those of the rules that are not None."""
    if not isinstance(scenario, Scenario):
        raise InputError(f"expected a Scenario, not {type(scenario).__name__}")
    given = {name: value for name, value in rules.items() if value is not None}
    return scenario.replace(**given) if given else scenario


def as_planner(planner: str | AnyPlanner) -> AnyPlanner:
    return get_planner(planner) if isinstance(planner, str) else checked_planner(planner)


def as_restorer(restorer: str | Restorer | None, restore: float | None) -> Restorer | None:
    """None unless there is a time to restore in."""
    if restore is None:
        if restorer is not None:
            raise InputError("a restorer needs a time to fly in; give restore, in seconds")
        return None
    positive("restore", restore, or_zero=True)
    restorer = DEFAULT_RESTORER if restorer is None else restorer
    return get_restorer(restorer) if isinstance(restorer, str) else checked_restorer(restorer)
