"""The `bridge` planner: search, then prove on request, then tidy."""

import math
import warnings
from dataclasses import replace

from mdsg_pyg import clock
from mdsg_pyg.errors import InputError, positive, whole
from mdsg_pyg.kernels import in_3d
from mdsg_pyg.planners.bridge.limited.ground import Ground, clearance, zones_near
from mdsg_pyg.planners.bridge.limited.problem import LimitedProblem
from mdsg_pyg.planners.bridge.proof import prove
from mdsg_pyg.planners.bridge.search import Problem, Search
from mdsg_pyg.planners.bridge.windows import close_gaps
from mdsg_pyg.planners.described import Described
from mdsg_pyg.planners.flying import Recovery
from mdsg_pyg.planners.honouring import drawn_inside
from mdsg_pyg.planners.protocol import About, AnyPlanner, checked_planner, name_of
from mdsg_pyg.swarm.bounds import tree_bound
from mdsg_pyg.swarm.limits import CONVEX_AIRSPACE, Limit
from mdsg_pyg.swarm.pairs import steps_at_best
from mdsg_pyg.swarm.plan import Plan
from mdsg_pyg.swarm.result import Result
from mdsg_pyg.swarm.scenario import MAX_UAVS, Scenario
from mdsg_pyg.swarm.simulator import simulate
from mdsg_pyg.swarm.vehicle import braking

PROOF_SECONDS = 30.0
_MOST_LIMITED = 20_000
# Zones with no more corners than this between them are all heeded from the start.
_FEW_CORNERS = 100
# Under these, the plain plan is nearly right, and is where the search starts.
_MILD_LIMITS = CONVEX_AIRSPACE | {Limit.CONCAVE_FENCE, Limit.KEEP_APART}


class Bridge(Described):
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
        self.budget = whole("budget", budget, 0, 10**9)
        self.prove = prove
        self.tidy = tidy
        default_limit = PROOF_SECONDS if prove else math.inf
        self.time_limit = default_limit if time_limit is None else positive("time_limit", time_limit)
        self.warm_start: AnyPlanner | None = None
        if warm_start is not None:
            self.warm_start = checked_planner(warm_start)
            self.name = f"{name_of(warm_start)}+bridge"
            self.weights_sha256 = getattr(warm_start, "weights_sha256", None)
            self.about = replace(getattr(warm_start, "about", self.about), connects="yes")

    def plan(self, scenario: Scenario, dt: float, seed: int) -> Plan:
        if scenario.survivor_velocities.any():
            # What is proved of the swarm once it has stopped need not hold while it moves.
            return replace(self.plan(_once_stopped(scenario, dt), dt, seed), proven_steps=0)
        deadline = clock.now() + self.time_limit
        flown = None
        details = {}
        if self.warm_start is not None and tree_bound(scenario, dt):
            flown = Recovery(scenario, self.warm_start, dt, seed).fly(scenario)
            details = {"warm_start_steps": flown.steps, "warm_start_fallback": flown.fallback}
        limits = _binding(scenario)
        if limits and len(scenario) > _MOST_LIMITED:
            raise InputError(f"under {', '.join(limits)}, bridge takes at most {_MOST_LIMITED:,} UAVs")
        if scenario.no_fly or not scenario.airspace.convex:
            plan = self._with_detours(scenario, flown, dt, seed, deadline)
        else:
            plan = self._straight(scenario, limits, flown, dt, seed, deadline)
        if self.prove and not plan.failure:
            _warn_unless_proven(scenario, plan, dt)
        return replace(plan, details=details)

    def _straight(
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
            plain = self._straight(scenario, [], flown, dt, seed, (clock.now() + deadline) / 2)
            guess = problem.start + in_3d(plain.targets - positions)
            bound = max(bound, plain.proven_steps)
            aim = max(bound, problem.steps(guess)) if mild else bound
        elif not limits and flown is not None and flown.connected:
            search.offer(guess.copy())
        if limits or not close_gaps(search, aim, guess):
            search.run(aim, guess)
        if self.prove and not limits:
            bound = prove(search, bound, deadline)
        if scenario.max_acceleration and not limits:
            # The plain search counts strides, and has shown that one fewer than its bound is too short a flight.
            bound = steps_at_best(scenario, 2 * (bound - 1) * problem.stride, dt)
        return self._finished(scenario, search, bound)

    def _with_detours(self, scenario: Scenario, flown: Result | None, dt: float, seed: int, deadline: float) -> Plan:
        """Most plans touch no zone and need no corner, so straight flights without the zones are planned first."""
        open_air = scenario.replace(no_fly=None)
        straight = self._straight(open_air, _binding(open_air), flown, dt, seed, (clock.now() + deadline) / 2)
        straight = drawn_inside(straight, open_air)
        plans = []
        if not zones_near(scenario, straight, clearance(scenario)):
            if scenario.airspace.convex or simulate(scenario, straight, dt).proven_optimal:
                return straight
            plans.append(straight)
        plans.append(self._round_zones(scenario, straight, dt, seed, deadline, turning=True))
        # A swarm that flies in step stops as a whole wherever one UAV turns, which the search does not count.
        if plans[-1].via is not None and scenario.keep_apart and scenario.max_acceleration:
            plans.append(self._round_zones(scenario, straight, dt, seed, deadline, turning=False))
        return min(plans, key=lambda plan: simulate(scenario, plan, dt).steps) if len(plans) > 1 else plans[0]

    def _round_zones(
        self, scenario: Scenario, straight: Plan, dt: float, seed: int, deadline: float, turning: bool
    ) -> Plan:
        """Each corner slows the search, so of many zones it heeds only those that an earlier plan has met."""
        zones, gap = scenario.no_fly or (), clearance(scenario)
        are_few = sum(map(len, zones)) <= _FEW_CORNERS
        heeded = set(range(len(zones))) if are_few else zones_near(scenario, straight, gap)
        margin = scenario.comm_range / 8
        while True:
            among = scenario.replace(no_fly=[zones[number] for number in sorted(heeded)])
            plan = self._over(Ground(among, turning), among, straight, dt, seed, deadline)
            if are_few or zones_near(scenario, plan, gap) <= heeded:
                return plan
            # The next plan will differ, so it heeds ever more of the ground round this one.
            heeded |= zones_near(scenario, plan, margin)
            margin *= 2

    def _over(self, ground: Ground, scenario: Scenario, straight: Plan, dt: float, seed: int, deadline: float) -> Plan:
        """The search among walls, which starts from the `straight` plan."""
        bound = max(tree_bound(scenario, dt), straight.proven_steps)
        budget = self.budget * 10**6
        # Settling alone presses a link's two ends against a wall, however long they may fly.
        kicks = budget // 10
        # Separation is slow to check on bent flights and seldom costs time, so a first search leaves it out.
        problem = LimitedProblem(scenario.replace(keep_apart=None), dt, ground)
        guess = problem.start + in_3d(straight.targets - scenario.survivor_positions)
        search = Search(problem, budget, seed, deadline)
        search.run(max(bound, problem.steps(guess)) if scenario.airspace.convex else bound, guess, kicks)
        if scenario.keep_apart and search.found:
            problem.tidy(search.best)
            first = search
            search = Search(LimitedProblem(scenario, dt, ground), budget, seed, deadline)
            search.run(max(bound, first.steps), first.best, kicks)
        return self._finished(scenario, search, bound)

    def _finished(self, scenario: Scenario, search: Search, bound: int) -> Plan:
        positions = scenario.survivor_positions
        problem = search.problem
        if not search.found:
            failure = f"bridge found no flights that keep to the limits ({', '.join(scenario.limits_in_force)})"
            return Plan(positions, failure=f"{failure}, although it cannot rule them out")
        if self.tidy:
            problem.tidy(search.best)
        targets = positions + (search.best - problem.start)[:, : scenario.dim]
        if (via := problem.via(search.best)) is not None:
            via = positions + (via - problem.start)[..., : scenario.dim]
        return Plan(targets, problem.speeds(search.best), proven_steps=bound, via=via)


def _binding(scenario: Scenario) -> list[Limit]:
    """A plain plan is later drawn into a convex airspace, which costs no time if all start inside."""
    limits = scenario.limits_in_force
    if CONVEX_AIRSPACE.issuperset(limits) and not scenario.airspace.outsiders(scenario.survivor_positions):
        return []
    return limits


def _once_stopped(scenario: Scenario, dt: float) -> Scenario:
    positions = scenario.positions.copy()
    positions[scenario.survivors] += braking(scenario, dt)[0]
    return scenario.replace(positions=positions, velocities=None)


def _warn_unless_proven(scenario: Scenario, plan: Plan, dt: float) -> None:
    """The proof knows nothing of limits or inertia."""
    named: list[str] = [*_binding(scenario), *(["max_acceleration"] if scenario.max_acceleration else [])]
    if named and not simulate(scenario, plan, dt).proven_optimal:
        warnings.warn(
            f"bridge cannot prove this plan optimal under {', '.join(named)}; its lower bound still holds", stacklevel=3
        )
