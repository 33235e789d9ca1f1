"""The `bridge` planner: search, then prove on request, then tidy."""

import math
import warnings
from dataclasses import replace

from mdsg_pyg import clock
from mdsg_pyg.errors import InputError, positive, whole
from mdsg_pyg.kernels import in_3d
from mdsg_pyg.planners.bridge.limited.problem import LimitedProblem
from mdsg_pyg.planners.bridge.proof import prove
from mdsg_pyg.planners.bridge.search import Problem, Search
from mdsg_pyg.planners.bridge.windows import close_gaps
from mdsg_pyg.planners.flying import Recovery
from mdsg_pyg.planners.protocol import About, AnyPlanner, checked_planner, name_of
from mdsg_pyg.swarm.bounds import tree_bound
from mdsg_pyg.swarm.limits import CONVEX_AIRSPACE, Limit
from mdsg_pyg.swarm.plan import Plan
from mdsg_pyg.swarm.result import Result
from mdsg_pyg.swarm.scenario import MAX_UAVS, Scenario

PROOF_SECONDS = 30.0
_MOST_LIMITED = 20_000
# Under these, the plain plan is nearly right, and is where the search starts.
_MILD_LIMITS = CONVEX_AIRSPACE | {Limit.CONCAVE_FENCE, Limit.KEEP_APART}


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
        honours=frozenset(Limit),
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
        self.warm_start: AnyPlanner | None = None
        if warm_start is not None:
            self.warm_start = checked_planner(warm_start)
            self.name = f"{name_of(warm_start)}+bridge"
            self.weights_sha256 = getattr(warm_start, "weights_sha256", None)
            self.about = replace(getattr(warm_start, "about", self.about), connects="yes")

    def plan(self, scenario: Scenario, dt: float, seed: int) -> Plan:
        deadline = clock.now() + self.time_limit
        flown, details = None, {}
        if self.warm_start is not None and tree_bound(scenario, dt):
            flown = Recovery(scenario, self.warm_start, dt, seed).fly(scenario)
            details = {"warm_start_steps": flown.steps, "warm_start_fallback": flown.fallback}
        limits = scenario.limits_in_force
        # A plain plan is later drawn into a convex airspace, which costs no time if all start inside.
        if CONVEX_AIRSPACE.issuperset(limits) and not scenario.airspace.outsiders(scenario.survivor_positions):
            limits = []
        if limits and len(scenario) > _MOST_LIMITED:
            raise InputError(f"under {', '.join(limits)}, bridge takes at most {_MOST_LIMITED:,} UAVs")
        return replace(self._search(scenario, limits, flown, dt, seed, deadline), details=details)

    def _search(
        self, scenario: Scenario, limits: list[Limit], flown: Result | None, dt: float, seed: int, deadline: float
    ) -> Plan:
        """With no `limits`, this plans as if all had the longest range and the greatest speed."""
        positions = scenario.survivor_positions
        problem = LimitedProblem(scenario, dt) if limits else Problem.of(scenario, dt)
        bound = aim = problem.tree_bound()
        if not bound:
            return Plan(positions)
        search: Search = Search(problem, self.budget * 10**6, seed, deadline)
        guess = problem.start + (0 if flown is None else in_3d(flown.final_positions - positions))
        mild = _MILD_LIMITS.issuperset(limits)
        if limits and (mild or self.prove):
            # Limits only take plans away, so what is proved without them holds with them.
            plain = self._search(scenario, [], flown, dt, seed, (clock.now() + deadline) / 2)
            guess = problem.start + in_3d(plain.targets - positions)
            bound = max(bound, plain.proven_steps)
            aim = max(bound, problem.steps(guess)) if mild else bound
        elif not limits and flown is not None and flown.connected:
            search.offer(guess.copy())
        if limits or not close_gaps(search, aim, guess):
            search.run(aim, guess)
        named = ", ".join(limits)
        if not search.found:
            failure = f"bridge found no straight flights that keep to the limits ({named})"
            return Plan(positions, failure=f"{failure}, although it cannot rule them out")
        if self.prove and not limits:
            bound = prove(search, bound, deadline)
        elif self.prove and search.steps > bound:
            warnings.warn(
                f"bridge cannot prove this plan optimal under {named}; its lower bound still holds", stacklevel=2
            )
        if self.tidy:
            problem.tidy(search.best)
        targets = positions + (search.best - problem.start)[:, : scenario.dim]
        return Plan(targets, problem.speeds(search.best), proven_steps=bound)
