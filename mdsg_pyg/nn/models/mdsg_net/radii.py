"""The radii at which `mdsg-net` tries a swarm, batch by batch. A radius is counted in whole steps of flight."""

import math
from collections import Counter
from typing import NamedTuple

import numpy as np

# A first batch has this many radii, from the bound up to this many times it.
_RUNGS = 8
_SPAN = 3.2
# Each fresh batch after that runs from one of these shares of the best steps so far, up to a step fewer than those.
_NARROWING = (0.7, 0.8, 0.9)
# Then the copies carry on from the best moves, at radii from this share of the best steps.
_CARRIED = 0.9
# That ends when so many batches in a row have gained less than this share, or after the most batches.
_PATIENCE = 4
_GAIN = 0.01
_MOST_BATCHES = 8
# A later batch has about this many rows, so a swarm with few survivors gets many copies.
_ROWS = 500
_FEWEST_COPIES = 8
_MOST_COPIES = 64


class Tries(NamedTuple):
    """The radius of each copy of a batch, and whether they carry on from the best moves so far, if there are any."""

    steps: list[int]
    carry_on: bool = False


class Radii:
    """From the tree `bound` up, as far as the `ample` steps in which all could meet, with `copies` at most at each."""

    def __init__(self, bound: int, ample: int, survivors: int, copies: int | None) -> None:
        self._bound = self._untried = bound
        self._ample = max(ample, bound)
        self._count = copy_count(survivors)
        self._copies = copies or math.inf
        self._shares = list(_NARROWING)
        self._tried: Counter[int] = Counter()
        self._bests: list[int] = []

    def next_batch(self, best: int | None) -> Tries:
        """`best` is the fewest steps that have connected so far. The batch is empty when there is no more to try."""
        if best is None:
            return Tries(self._ladder() if self._untried <= self._ample else [], carry_on=True)
        if best <= self._bound:
            return Tries([])
        while self._shares:
            if steps := self._below(best, self._shares.pop(0)):
                return Tries(steps)
        self._bests.append(best)
        stuck = len(self._bests) > _PATIENCE and best > (1 - _GAIN) * self._bests[-1 - _PATIENCE]
        return Tries([] if stuck or len(self._bests) > _MOST_BATCHES else self._below(best, _CARRIED), carry_on=True)

    def _ladder(self) -> list[int]:
        batch = self._allowed(np.geomspace(self._untried, _SPAN * self._untried, _RUNGS) + np.arange(_RUNGS) / 2)
        self._untried = batch[-1] + 1
        return batch

    def _below(self, best: int, share: float) -> list[int]:
        return self._allowed(np.linspace(max(min(share * best, best - 1), self._bound), best - 1, self._count))

    def _allowed(self, radii: np.ndarray) -> list[int]:
        kept = []
        for radius in radii.round().astype(int).tolist():
            self._tried[radius] += 1
            if self._tried[radius] <= self._copies:
                kept.append(radius)
        return kept


def copy_count(survivors: int) -> int:
    return min(max(_ROWS // survivors, _FEWEST_COPIES), _MOST_COPIES)
