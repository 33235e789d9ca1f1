"""The `bridge` planner: search, then prove on request, then tidy."""

import math
import warnings
from dataclasses import replace

from mdsg_pyg import clock
from mdsg_pyg.errors import InputError, positive, whole
from mdsg_pyg.planners.protocol import About, AnyPlanner, checked_planner, name_of
from mdsg_pyg.swarm.bounds import tree_bound
from mdsg_pyg.swarm.limits import CONVEX_AIRSPACE, LIMITS, limits_in_force
from mdsg_pyg.swarm.plan import Plan
from mdsg_pyg.swarm.result import Result
from mdsg_pyg.swarm.scenario import DT, MAX_UAVS, Scenario
from mdsg_pyg.swarm.vectors import lengths

PROOF_SECONDS = 30.0
_MOST_LIMITED = 20_000
# Under these, the plain plan is nearly right, and is where the search starts.
_MILD_LIMITS = CONVEX_AIRSPACE | {"concave fence", "keep_apart"}


class Bridge:
    """Finds the least distance within which the survivors can reach a connected network.

    Args:
        budget: millions of units of work after which a search that has found nothing better stops; one is about a
            millisecond. A large swarm may spend this on each hard gap.
        time_limit: seconds after which the best plan so far is returned. With `prove`, 30 by default.
        prove: go on until the plan is proven optimal, or time runs out.
        tidy: among equally fast plans, prefer one that flies little.
        warm_start: a planner whose result to start from.
    """

    name = "bridge"
    about = About(
        source="this project",
        knows="every survivor",
        connects="yes",
        differs="new: a search for the optimum, with a proof on request",
        max_uavs=MAX_UAVS,
        honours=frozenset(LIMITS),
    )

    def __init__(
        self,
        budget: int = 30,
        time_limit: float | None = None,
        prove: bool = False,
        tidy: bool = True,
        warm_start: AnyPlanner | None = None,
    ) -> None:
        self.budget, self.prove, self.tidy = whole("budget", budget, 0, 10**9), prove, tidy
        default_limit = PROOF_SECONDS if prove else math.inf
        self.time_limit = default_limit if time_limit is None else positive("time_limit", time_limit)
        # Import the search now, outside any timed plan.
        self.warm_start: AnyPlanner | None = None
        self.plan(Scenario([[0, 0]]), DT, 0)
        if warm_start is not None:
            self.warm_start = checked_planner(warm_start)
            self.name = f"{name_of(warm_start)}+bridge"
            self.weights_sha256 = getattr(warm_start, "weights_sha256", None)
            self.about = replace(getattr(warm_start, "about", self.about), connects="yes")

    def plan(self, scenario: Scenario, dt: float, seed: int) -> Plan:
        deadline, limits = clock.now() + self.time_limit, limits_in_force(scenario)
        guess, details = None, {}
        if self.warm_start is not None and tree_bound(scenario, dt):
            from mdsg_pyg.planners.recovery import recover  # which imports the registry, and so this file

            guess = recover(scenario, self.warm_start, dt, seed)
            details = {"warm_start_steps": guess.steps, "warm_start_fallback": guess.fallback}
        outsiders = limits and scenario.airspace.outsiders(scenario.survivor_positions)
        # `recover` draws a plain plan into a convex airspace, which costs no time if all start inside.
        planning = self._plan_limited if outsiders or not CONVEX_AIRSPACE.issuperset(limits) else self._plan_plain
        return replace(planning(scenario, dt, seed, deadline, guess), details=details)

    def _plan_plain(self, scenario: Scenario, dt: float, seed: int, deadline: float, flown: Result | None) -> Plan:
        """The plan for a swarm in which all have the longest range and the greatest speed, and no other limit."""
        # numba is slow to import, and the registry imports this file for every planner.
        from mdsg_pyg.kernels import in_3d
        from mdsg_pyg.planners.bridge.search import Problem, Search
        from mdsg_pyg.planners.bridge.tidy import tidy
        from mdsg_pyg.planners.bridge.windows import close_gaps

        problem, positions = Problem.of(scenario, dt), scenario.survivor_positions
        bound = problem.tree_bound()
        if not bound:
            return Plan(positions)
        search, guess = Search(problem, self.budget * 10**6, seed, deadline), problem.start
        if flown is not None:
            guess = problem.start + in_3d(flown.final_positions - positions)
            if flown.connected:
                search.offer(guess.copy())
        if not close_gaps(search, bound, guess):
            search.first_plan(bound, guess)
            search.improve(bound)
        if self.prove:
            from mdsg_pyg.planners.bridge.proof import prove

            bound = prove(search, bound, deadline)
        if self.tidy:
            tidy(problem.start, search.best, problem.reach)
        return Plan(positions + (search.best - problem.start)[:, : scenario.dim], proven_steps=bound)

    def _plan_limited(self, scenario: Scenario, dt: float, seed: int, deadline: float, flown: Result | None) -> Plan:
        from mdsg_pyg.kernels import in_3d
        from mdsg_pyg.planners.bridge.limited.problem import LimitedProblem
        from mdsg_pyg.planners.bridge.search import Search

        positions, limits, bound = scenario.survivor_positions, limits_in_force(scenario), tree_bound(scenario, dt)
        if len(scenario) > _MOST_LIMITED:
            raise InputError(f"under {', '.join(limits)}, bridge takes at most {_MOST_LIMITED:,} UAVs")
        if not bound:
            return Plan(positions)
        problem, aim = LimitedProblem(scenario, dt), bound
        guess = problem.start + (0 if flown is None else in_3d(flown.final_positions - positions))
        # Limits only take plans away, so what is proved without them holds with them.
        if self.prove or _MILD_LIMITS.issuperset(limits):
            plain = self._plan_plain(scenario, dt, seed, (clock.now() + deadline) / 2, flown)
            bound, guess = max(bound, plain.proven_steps), problem.start + in_3d(plain.targets - positions)
            aim = max(bound, problem.steps(guess)) if _MILD_LIMITS.issuperset(limits) else bound
        search = Search(problem, self.budget * 10**6, seed, deadline)
        no_plan = search.steps
        search.first_plan(aim, guess)
        if search.steps == no_plan:
            search.insist(aim, guess)
        if search.steps == no_plan:
            failure = f"bridge found no straight flights that keep to the limits ({', '.join(limits)})"
            return Plan(positions, failure=f"{failure}, although it cannot rule them out")
        search.improve(aim)
        if self.prove and search.steps > bound:
            warnings.warn(
                f"bridge cannot prove this plan optimal under {', '.join(limits)}; its lower bound still holds",
                stacklevel=2,
            )
        if self.tidy:
            problem.tidy(search.best)
        targets = positions + (search.best - problem.start)[:, : scenario.dim]
        # The separation was worked out for flights that all end together.
        speeds = lengths(targets - positions) / (problem.steps(search.best) * dt) if scenario.keep_apart else None
        return Plan(targets, speeds, proven_steps=bound)
