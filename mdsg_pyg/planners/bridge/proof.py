"""Branch and bound: show that no plan connects in a given number of steps, or find one that does."""

from collections import defaultdict

import numpy as np
from scipy.spatial import KDTree

from mdsg_pyg import clock
from mdsg_pyg.kernels.tree import spanning_tree
from mdsg_pyg.planners.bridge import cone
from mdsg_pyg.planners.bridge.relax import excesses, far_side, settle, sweep
from mdsg_pyg.planners.bridge.search import Problem, Search
from mdsg_pyg.swarm.scenario import Floats
from mdsg_pyg.swarm.topology import link_limit
from mdsg_pyg.swarm.vectors import lengths

# A set of links, each by its number among the candidate pairs.
Links = frozenset[int]

_MOST_PAIRS = 5_000_000
_CUTS_COMPARED = 6
_QUICK_SWEEPS = 150


class _UndecidedError(Exception):
    """Time ran out, or rounding hid the answer. Nothing is proved."""


class _PlanFound(Exception):
    def __init__(self, targets: Floats) -> None:
        self.targets = targets


def prove(search: Search[Problem], bound: int, deadline: float) -> int:
    """Raise `bound` towards the search's steps, giving it any faster plan met on the way."""
    # One step below the best plan settles everything. If that is too hard, easier levels still raise the bound.
    now = clock.now()
    patience, too_hard = now + 0.7 * (deadline - now), None
    while bound < min(search.steps, too_hard or search.steps) and clock.now() < deadline:
        steps = search.steps - 1 if too_hard is None else bound + (min(too_hard, search.steps) - bound) // 3
        try:
            _Refutation(search.problem, steps, patience if too_hard is None else deadline).run(search.best)
            bound = steps + 1
        except _PlanFound as found:
            search.offer(found.targets)
        except (_UndecidedError, RecursionError):
            too_hard = steps
    return bound


class _Refutation:
    """Every connected network links each cut, so branch on which pair links one that is still open.

    A branch ends in a conflict: a set of links that no connected plan has all of. Conflicts are kept. They ban
    the pairs already tried, and one that does not involve the latest choice skips that choice's alternatives.
    """

    def __init__(self, problem: Problem, steps: int, deadline: float) -> None:
        self.start, self.reach, self.radius = problem.start, problem.reach, steps * problem.stride
        self.task, self.deadline = problem.task(steps), deadline
        tree, linkable = KDTree(self.start), link_limit(link_limit(self.reach) + 2 * self.radius)
        if tree.count_neighbors(tree, linkable) > 2 * _MOST_PAIRS:
            raise _UndecidedError
        self.pairs = tree.query_pairs(linkable, output_type="ndarray")
        self.conflicts: dict[int, list[Links]] = defaultdict(list)

    def run(self, guess: Floats) -> None:
        """Returns only if no plan exists."""
        self._refute(frozenset(), self._within_radius(guess))

    def _refute(self, forced: Links, targets: Floats) -> Links:
        """A conflict within `forced`. `targets` are where those links hold."""
        branches, crossing = self._narrowest_cut(forced, targets)
        for link, placed in branches.items():
            if self._known_conflict(forced, link) is None:
                conflict = self._refute(forced | {link}, placed)
                if link not in conflict:
                    return conflict
        conflict = frozenset()
        for link in crossing:
            if (reason := self._known_conflict(forced, link)) is None:
                raise _UndecidedError
            conflict |= reason - {link}
        self._learn(conflict)
        return conflict

    def _narrowest_cut(self, forced: Links, targets: Floats) -> tuple[dict[int, Floats], list[int]]:
        """The open cut with the fewest surviving branches: their targets by link, and all its links."""
        best: tuple[dict[int, Floats], list[int]] | None = None
        for crossing in self._open_cuts(forced, targets):
            branches = {}
            for link in crossing:
                if (placed := self._place(forced, link, targets)) is not None:
                    branches[link] = placed
                if best is not None and len(branches) >= len(best[0]):
                    break
            else:
                best = branches, crossing
                if len(branches) <= 1:
                    break
        if best is None:
            raise _UndecidedError
        return best

    def _open_cuts(self, forced: Links, targets: Floats) -> list[list[int]]:
        """The links across cuts that no forced link crosses, nearest first.

        The cuts that settling cannot close are the hard ones, so they are offered beside those of `targets`.
        """
        settled = targets.copy()
        excess, settled_tree, _ = settle(self.task, settled)
        if not excess:
            raise _PlanFound(settled)
        cuts = {}
        for points, tree in ((settled, settled_tree), (targets, spanning_tree(targets))):
            beyond = excesses(points, tree, self.reach)
            for edge in np.argsort(-beyond)[: min(_CUTS_COMPARED, np.count_nonzero(beyond))]:
                sides = far_side(tree, edge, np.arange(len(points)))[self.pairs]
                links = np.flatnonzero(sides[:, 0] != sides[:, 1])
                if forced.isdisjoint(links.tolist()):
                    gaps = lengths(points[self.pairs[links, 0]] - points[self.pairs[links, 1]])
                    cuts[links.tobytes()] = links[np.argsort(gaps)].tolist()
        return sorted(cuts.values(), key=len)

    def _place(self, forced: Links, link: int, targets: Floats) -> Floats | None:
        """Targets with `link` forced too, or None once a conflict is known."""
        if clock.now() > self.deadline:
            raise _UndecidedError
        if self._known_conflict(forced, link) is not None:
            return None
        numbers = np.array([link, *forced])
        links, placed = self.pairs[numbers], targets.copy()
        if not sweep(self.start, placed, links, self.reach, self.task.radii, _QUICK_SWEEPS):
            return placed
        solution = cone.solve(self.start, links, self.reach)
        if solution is None:
            return placed
        strength = lengths(solution.forces)
        for share in (1e-2, 1e-4, 0):
            taut = strength >= share * strength.max()
            needed = cone.certified_radius(self.start, links[taut], solution.forces[taut], link_limit(self.reach))
            if needed > self.radius * (1 + 1e-10):
                self._learn(frozenset(numbers[taut].tolist()) | {link})
                return None
        placed[solution.nodes] = solution.targets
        return self._within_radius(placed)

    def _within_radius(self, targets: Floats) -> Floats:
        moves = targets - self.start
        return self.start + moves * (self.radius / np.maximum(lengths(moves), self.radius))[:, None]

    def _learn(self, conflict: Links) -> None:
        for link in conflict:
            self.conflicts[link].append(conflict)

    def _known_conflict(self, forced: Links, link: int) -> Links | None:
        return next(filter((forced | {link}).issuperset, self.conflicts[link]), None)
