"""Plan a scenario, and let the simulator judge the plan."""

from dataclasses import replace

from mdsg_pyg import clock
from mdsg_pyg.errors import InputError, positive, whole
from mdsg_pyg.planners.protocol import About, Planner, checked_planner
from mdsg_pyg.planners.registry import DEFAULT_PLANNER, get_planner
from mdsg_pyg.swarm.result import Result
from mdsg_pyg.swarm.scenario import DT, Scenario
from mdsg_pyg.swarm.simulator import simulate, step_cap

MAX_SEED = 2**32 - 1


def recover(
    scenario: Scenario,
    planner: str | Planner = DEFAULT_PLANNER,
    dt: float = DT,
    seed: int = 0,
    *,
    max_steps: int | None = None,
    margin: float = 0.0,
) -> Result:
    """Reconnect a damaged swarm.

    Args:
        scenario: the swarm and its losses.
        planner: a name from `list_planners`, or a planner object with its own options.
        dt: seconds in a step.
        seed: the same seed gives the same plan.
        max_steps: give up after this many. By default, enough to cross the swarm and come back.
        margin: fly on until the links that join the swarm are this many metres inside the range.
    """
    if not isinstance(scenario, Scenario):
        raise InputError(f"expected a Scenario, not {type(scenario).__name__}")
    step_cap(scenario, dt, max_steps)
    dt, seed = float(dt), whole("seed", seed, 0, MAX_SEED)
    if positive("margin", margin, or_zero=True) >= scenario.comm_range:
        raise InputError(f"the margin must be less than the range of {scenario.comm_range:g} m, not {margin:g}")
    planned = scenario.replace(comm_range=scenario.comm_range - margin) if margin else scenario
    planner = as_planner(planner)
    name = getattr(planner, "name", type(planner).__name__)
    _check_size(scenario, name, getattr(planner, "about", None))

    began = clock.now()
    plan = planner.plan(planned, dt, seed)
    planning_time = clock.now() - began

    result = simulate(planned, plan, dt, max_steps)
    planning_time += result.planning_time
    return replace(result, scenario=scenario, planner=name, planning_time=planning_time, margin=float(margin))


def as_planner(planner: str | Planner) -> Planner:
    return get_planner(planner) if isinstance(planner, str) else checked_planner(planner)


def _check_size(scenario: Scenario, name: str, about: object) -> None:
    if isinstance(about, About) and len(scenario) > about.max_uavs:
        reason = ", as its cost is quadratic" if about.quadratic else ""
        raise InputError(f"{name} takes at most {about.max_uavs:,} UAVs{reason}; for {len(scenario):,}, use bridge")
