"""Find the fewest steps in which one point per ball of reach forms a connected network."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Generic, TypeVar

import numpy as np
from numpy.typing import NDArray

from mdsg_pyg import clock
from mdsg_pyg.kernels import in_3d
from mdsg_pyg.kernels.tree import large_flag, spanning_tree
from mdsg_pyg.planners.bridge.limited.problem import LimitedProblem
from mdsg_pyg.planners.bridge.relax import Task, connect, excesses, settle
from mdsg_pyg.planners.bridge.tidy import tidy
from mdsg_pyg.swarm.scenario import Floats, Ints, Scenario
from mdsg_pyg.swarm.tolerances import LINK_TOLERANCE
from mdsg_pyg.swarm.topology import connecting_range
from mdsg_pyg.swarm.vectors import lengths

# The search returns to Python after this much work, to look at the clock and to let Ctrl-C in.
_SLICE = 700_000
# The most that one attempt tries to take off, as a share of the steps above the bound.
_AMBITION = 0.3
# Over the survivors' number, the chance of starting afresh after a failed slice. The best tree may be nothing like
# the current one, but a larger swarm has more to lose.
_RESTARTS = 3
# How many budgets may go into finding any plan at all.
_INSISTENCE = 10


@dataclass(frozen=True)
class Problem:
    """The survivors in the kernels' form, measured from the first of them. `stride` is the metres in a step.

    In a window on a larger swarm, the last `anchors` points cannot move, and `ties` join some of them.
    """

    start: Floats
    reach: float
    stride: float
    anchors: int = 0
    ties: Ints | None = None
    always_connects = True

    @classmethod
    def of(cls, scenario: Scenario, dt: float) -> "Problem":
        positions = scenario.survivor_positions
        stride = scenario.max_speed * dt
        if acceleration := scenario.max_acceleration:
            # One more step takes a short flight less than a full stride further. The bound is whole strides too.
            least = max((connecting_range(positions) - scenario.comm_range) / 2, acceleration * dt**2 / 4)
            stride = least / math.ceil(least / min(stride, math.sqrt(acceleration * least) * dt))
        return cls(in_3d(positions - positions[0]), scenario.comm_range, stride)

    def tree_bound(self) -> int:
        gap = excesses(self.start, spanning_tree(self.start), self.reach).max(initial=0)
        return max(0, math.ceil((gap - LINK_TOLERANCE) / (2 * self.stride)))

    @cached_property
    def _flat(self) -> NDArray:
        return (self.start == self.start[0]).all(axis=0)

    def task(self, steps: int) -> Task:
        radii = np.full(len(self.start), steps * self.stride)
        radii[len(radii) - self.anchors :] = 0
        return Task(self.start, radii, self.reach, self._flat, self.ties, large_flag(len(radii)))

    def connect(self, targets: Floats, steps: int, budget: int, seed: int) -> tuple[float, Ints, int]:
        """Move `targets` in place towards a plan of `steps`. Returns the excess left, their tree, and the work done."""
        # Most plans need no kick, and so a first run need not compile the kicks.
        return connect(self.task(steps), targets, budget, seed) if budget else settle(self.task(steps), targets)

    def sure_plan(self) -> tuple[Floats, int]:
        """Meeting at one point always connects, if nothing is anchored."""
        meeting = np.tile(self.start.mean(axis=0), (len(self.start), 1))
        return meeting, self.steps(meeting)

    def steps(self, targets: Floats) -> int:
        """The steps in which all reach their targets."""
        return math.ceil(lengths(targets - self.start).max() / self.stride * (1 - 1e-12))

    def tidy(self, targets: Floats) -> None:
        tidy(self.start, targets, self.reach)

    def speeds(self, targets: Floats) -> None:
        """Each flies at full speed."""

    def via(self, targets: Floats) -> None:
        """Each flies straight."""


# The two have the same methods, each over its own set of kernels.
AnyProblem = TypeVar("AnyProblem", Problem, LimitedProblem)


class Search(Generic[AnyProblem]):
    """Holds the best connected targets found, and the work spent since they last improved."""

    def __init__(self, problem: AnyProblem, budget: int, seed: int, deadline: float) -> None:
        self.problem: AnyProblem = problem
        self.budget, self.deadline = budget, deadline
        self.idle_work = 0
        self.rng = np.random.default_rng(seed)
        self.best, self.steps = problem.sure_plan()
        self.found = problem.always_connects

    def offer(self, connected_targets: Floats) -> None:
        steps = self.problem.steps(connected_targets)
        if steps <= self.steps:
            self.best, self.steps = connected_targets, steps

    def run(self, bound: int, guess: Floats, kicks: int = 0) -> None:
        self.first_plan(bound, guess, kicks)
        if not self.found:
            self._insist(bound, guess)
        if self.found:
            self.improve(bound)

    def first_plan(self, bound: int, guess: Floats, kicks: int = 0) -> None:
        """Raise the steps from the bound until settling connects, with this much work on kicks. Then bisect back."""
        targets = guess.copy()
        failed = bound - 1
        rise = 1
        while failed + rise < self.steps and not self._attempt(targets, failed + rise, kicks):
            failed += rise
            rise *= 2
        self._bisect(failed)

    def _insist(self, bound: int, guess: Floats) -> None:
        """For when settling alone has found nothing: kick, with the most steps that are still worth having."""
        targets, steps = guess.copy(), self.steps - 1
        while self.idle_work < _INSISTENCE * self.budget and clock.now() < self.deadline:
            if self._attempt(targets, steps, _SLICE):
                self._bisect(bound - 1)
                return

    def improve(self, bound: int) -> None:
        """Lower the steps, kicking the targets whenever stuck, until the bound is met or progress has stopped."""
        targets = self.best.copy()
        while self.steps > bound and self.idle_work < self._patience(bound) and clock.now() < self.deadline:
            # Aiming well below the best plan strains all its weak places at once, so each kick has more to mend.
            aim = self.steps - max(1, int(_AMBITION * self.rng.random() * (self.steps - bound)))
            if self._attempt(targets, aim, _SLICE):
                targets = self.best.copy()
            elif aim < self.steps - 1 and self._attempt(targets.copy(), self.steps - 1, 0):
                self._bisect(aim)
            elif self.rng.random() < _RESTARTS / len(targets):
                targets = self.problem.start.copy()

    def _patience(self, bound: int) -> float:
        """Up to twice the budget where much is at stake, and both the cost of a kick and the places to try are many."""
        at_stake = (self.steps - bound) * self.problem.stride / self.problem.reach
        return self.budget * min(max(at_stake * len(self.best) ** 2 / 800, 1), 2)

    def _bisect(self, failed: int) -> None:
        """Find the fewest steps above `failed` at which the best targets still settle."""
        while self.steps - failed > 1 and clock.now() < self.deadline:
            middle = (failed + self.steps) // 2
            if not self._attempt(self.best.copy(), middle, 0):
                failed = middle

    def _attempt(self, targets: Floats, steps: int, budget: int) -> bool:
        excess, _, work = self.problem.connect(targets, steps, budget, int(self.rng.integers(2**31)))
        if excess:
            self.idle_work += work
            return False
        self.best, self.steps = targets, min(steps, self.problem.steps(targets))
        self.found, self.idle_work = True, 0
        return True
