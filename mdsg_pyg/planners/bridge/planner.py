"""The `bridge` planner: search, then prove on request, then tidy."""

import math
from dataclasses import replace

from mdsg_pyg import clock
from mdsg_pyg.errors import positive, whole
from mdsg_pyg.planners.protocol import About, AnyPlanner, checked_planner, name_of
from mdsg_pyg.swarm.plan import Plan
from mdsg_pyg.swarm.scenario import DT, MAX_UAVS, Scenario

PROOF_SECONDS = 30.0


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
        # numba is slow to import, and the registry imports this file for every planner.
        from mdsg_pyg.kernels import in_3d
        from mdsg_pyg.planners.bridge.search import Problem, Search
        from mdsg_pyg.planners.bridge.tidy import tidy
        from mdsg_pyg.planners.bridge.windows import close_gaps

        deadline = clock.now() + self.time_limit
        problem, positions = Problem.of(scenario, dt), scenario.survivor_positions
        bound = problem.tree_bound()
        if not bound:
            return Plan(positions)
        search, guess, details = Search(problem, self.budget * 10**6, seed, deadline), problem.start, {}
        if self.warm_start is not None:
            from mdsg_pyg.planners.recovery import recover  # which imports the registry, and so this file

            flown = recover(scenario, self.warm_start, dt, seed)
            guess = problem.start + in_3d(flown.final_positions - positions)
            details = {"warm_start_steps": flown.steps, "warm_start_fallback": flown.fallback}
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
        moves = (search.best - problem.start)[:, : scenario.dim]
        return Plan(positions + moves, proven_steps=bound, details=details)
