"""The `spread` restorer: anneal the targets under the ground's pull, then call back those who gain nothing."""

import math

import numpy as np
from scipy.spatial import KDTree

from mdsg_pyg.errors import whole
from mdsg_pyg.kernels import in_3d, kdtree
from mdsg_pyg.planners.protocol import About
from mdsg_pyg.planners.restorers.spread.cover import cover_counts, move_unless_darker, pulls
from mdsg_pyg.planners.restorers.spread.tethers import Tethers
from mdsg_pyg.swarm.leg import Leg
from mdsg_pyg.swarm.limits import Limit
from mdsg_pyg.swarm.scenario import MAX_UAVS, Floats, Ints
from mdsg_pyg.swarm.vectors import lengths

# Each falls evenly from its first value to its last over the rounds. `pulls` explains the first two.
_SOFTNESS = (0.25, 0.08)
_TAIL = (0.2, 0.0)
_STEP = (0.3, 0.003)
_MOMENTUM = 0.6
# For each disc's worth of ground that a leg leaves dark, this many UAVs may fly towards it for no gain yet.
_ON_THE_WAY = 2
# Cells that a leg must gain for each UAV that it moves.
_LEAST_GAIN = 0.25
# The share of its flight that a UAV gets back each time that a link or a limit misses it.
_GIVEN_BACK = 1 / 3


class Spread:
    """Wins back as much ground as it can in each leg, under every limit.

    Args:
        rounds: of pulling, in each leg. Planning time grows with them, and the ground hardly does beyond the default.
    """

    name = "spread"
    about = About(
        source="this project",
        knows="every survivor and the ground",
        connects="never splits",
        differs="new: a search that honours every limit",
        max_uavs=MAX_UAVS,
        honours=frozenset(Limit),
    )

    def __init__(self, rounds: int = 70) -> None:
        self.rounds = whole("rounds", rounds, 1, 10**6)

    def targets(self, leg: Leg, seed: int) -> Floats:
        search = _Search(leg)
        targets = search.tidied(search.annealed(self.rounds))
        moves = (targets - search.start) * search.is_worth_flying(targets)
        return leg.swarm.survivor_positions + moves[:, : leg.swarm.dim]


class _Search:
    """Like `Tethers`, it measures from the first survivor."""

    def __init__(self, leg: Leg) -> None:
        self.tethers = Tethers(leg)
        self.start = self.tethers.start
        self.cells = kdtree.build(in_3d(leg.cells.points - leg.swarm.survivor_positions[0, :2]))
        self.side = leg.cells.side
        self.sensing = np.array(leg.sensing)
        self.later = leg.later * leg.swarm.survivor_speeds

    def annealed(self, rounds: int) -> Floats:
        reach = self.tethers.radii
        sight = self.sensing + reach + self.later
        # Steps are a share of the sensing range, unless a leg is much shorter than that, or much longer.
        stride = float(np.clip(self.sensing.mean(), reach.max() / 5, reach.max()))
        cells_in_a_range = self.sensing.mean() / self.side
        targets = self._towards_the_ground(sight)
        moves = np.zeros_like(targets)
        for soft, tail, step in zip(*(np.linspace(*ends, rounds) for ends in (_SOFTNESS, _TAIL, _STEP)), strict=True):
            pull, dark = pulls(self.cells, targets, self.sensing, sight, soft, tail)
            if not (dark and pull.any()):
                break
            # A full pull is that of a stretch of rim one range long, or else the strongest that there is.
            full = min(soft * cells_in_a_range**2, lengths(pull).max())
            before = targets.copy()
            targets += _MOMENTUM * moves + pull * (step * stride / full)
            self.tethers.pull(targets)
            moves = targets - before
        self.tethers.finish(targets)
        return targets

    def tidied(self, planned: Floats) -> Floats:
        """Each UAV that the ground does not need is put back at its start, or as near it as links and limits allow."""
        covers = cover_counts(self.cells, planned, self.sensing)
        moves = planned - self.start
        longest_first = np.argsort(-lengths(moves))
        # The share of its planned flight that each must keep.
        kept = np.where(moves.any(axis=1), 0.0, 1.0)
        kept[self._on_the_way(planned, self.cells.points[covers == 0])] = 1

        def called_back() -> Floats:
            return np.where(kept[:, None] < 1, self.start + kept[:, None] * moves, planned)

        while True:
            targets = planned.copy()
            # One that goes back may let an earlier one do so, which is why each is tried twice.
            turns = np.tile(longest_first[kept[longest_first] < 1], 2)
            move_unless_darker(self.cells, covers.copy(), targets, self.sensing, turns, called_back())
            if not len(faulty := self.tethers.at_fault(targets, sound=planned)):
                return targets
            # The links are mended first, since to count the cells again costs far more.
            back = (targets != planned).any(axis=1)
            while len(faulty):
                kept[faulty] += _GIVEN_BACK
                targets[back] = called_back()[back]
                faulty = self.tethers.at_fault(targets, sound=planned)

    def is_worth_flying(self, targets: Floats) -> bool:
        """Whether they gain more than the grid's own noise, or take some UAV well on its way to dark ground."""
        before, after = (cover_counts(self.cells, points, self.sensing) > 0 for points in (self.start, targets))
        gain = after.sum() - before.sum()
        if gain >= _LEAST_GAIN * np.count_nonzero((targets != self.start).any(axis=1)):
            return True
        dark = self.cells.points[~after]
        uavs = self._on_the_way(targets, dark)
        nearer = _gaps(self.start[uavs], dark) - _gaps(targets[uavs], dark)
        return bool(gain >= 0 and (nearer > self.tethers.radii[uavs] / 2).any())

    def _towards_the_ground(self, sight: Floats) -> Floats:
        """A UAV that is not over the ground may be the nearest to no cell, and so sets out for the nearest one."""
        targets = self.start.copy()
        distances, nearest = KDTree(self.cells.points[:, :2], balanced_tree=False).query(self.start[:, :2])
        away = (self.sensing < distances) & (distances < sight)
        if away.any():
            targets[away, :2] = self.cells.points[nearest[away], :2]
            self.tethers.pull(targets)
        return targets

    def _on_the_way(self, planned: Floats, dark: Floats) -> Ints:
        """The UAVs nearest to the ground that is left dark, if they can reach it in later legs."""
        if not (len(dark) and self.later.any()):
            return np.empty(0, np.int64)
        gaps = _gaps(planned, dark) - self.sensing
        able = np.flatnonzero(gaps < self.later)
        discs = len(dark) * self.side**2 / (math.pi * self.sensing.mean() ** 2)
        return able[np.argsort(gaps[able])[: math.ceil(_ON_THE_WAY * discs)]]


def _gaps(points: Floats, cells: Floats) -> Floats:
    """From each point to the nearest cell."""
    return KDTree(cells[:, :2]).query(points[:, :2])[0]
