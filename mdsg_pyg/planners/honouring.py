"""Make a planner honour a scenario's limits, or refuse them by name."""

import warnings
from dataclasses import replace

import numpy as np

from mdsg_pyg.errors import InputError
from mdsg_pyg.planners.protocol import About, name_of
from mdsg_pyg.swarm.limits import CONVEX_AIRSPACE, Limit
from mdsg_pyg.swarm.plan import Plan
from mdsg_pyg.swarm.scenario import Scenario
from mdsg_pyg.swarm.simulator import checked_array
from mdsg_pyg.swarm.vectors import lengths


def check_limits(planner: object, scenario: Scenario, instead: str = "bridge") -> None:
    """A user's planner, which says nothing of itself, is flown and judged instead."""
    about = getattr(planner, "about", None)
    if isinstance(about, About) and (refused := [one for one in scenario.limits_in_force if one not in about.honours]):
        named = ", ".join("a concave fence" if one is Limit.CONCAVE_FENCE else one for one in refused)
        raise InputError(f"{name_of(planner)} cannot honour {named}; use {instead}, which can")
    if ignored := [one for one in scenario.limits_in_force if one not in getattr(planner, "honours", Limit)]:
        doubt = f"{name_of(planner)} ignores {', '.join(ignored)}, so its flight may break them"
        warnings.warn(f"{doubt}; {instead} honours them", stacklevel=4)


def drawn_inside(plan: Plan, scenario: Scenario) -> Plan:
    """The plan with its targets projected into a convex airspace, which keeps every link between them."""
    if CONVEX_AIRSPACE.isdisjoint(scenario.limits_in_force) or not scenario.airspace.convex:
        return plan
    airspace, start, limits = scenario.airspace, scenario.survivor_positions, scenario.survivor_speeds
    wanted = checked_array("targets", plan.targets, start.shape)
    fallback = plan.fallback
    if fallback is not None:
        fallback = airspace.project(checked_array("fallback", fallback, start.shape[1:])[None])[0]
    if airspace.breach(np.stack([start, wanted])) is None:
        return replace(plan, fallback=fallback)
    targets, speeds = np.where(limits[:, None] > 0, airspace.project(wanted), wanted), plan.speeds
    if speeds is not None:
        # Each flight takes as long as it was meant to, if it can.
        meant, speeds = lengths(wanted - start), checked_array("speeds", speeds, limits.shape)
        speeds = np.minimum(np.divide(speeds * lengths(targets - start), meant, limits.copy(), where=meant > 0), limits)
    return replace(plan, targets=targets, speeds=speeds, fallback=fallback)
