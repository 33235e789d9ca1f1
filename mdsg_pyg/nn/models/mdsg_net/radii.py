"""The radii at which `mdsg-net` tries a swarm, batch by batch. A radius is counted in whole steps of flight."""

import math
from collections import Counter

import numpy as np

# A first batch has this many radii, from the bound up to this many times it.
_RUNGS = 8
_SPAN = 3.2
# Each later batch runs from one of these shares of the best steps so far, up to a step fewer than those.
_NARROWING = (0.7, 0.9)
# A later batch has about this many rows, so a swarm with few survivors gets many copies.
_ROWS = 500
_FEWEST_COPIES = 8
_MOST_COPIES = 64


class Radii:
    """From the tree `bound` up, as far as the `ample` steps in which all could meet, with `copies` at most at each."""

    def __init__(self, bound: int, ample: int, survivors: int, copies: int | None) -> None:
        self._bound = self._untried = bound
        self._ample = max(ample, bound)
        self._count = min(max(_ROWS // survivors, _FEWEST_COPIES), _MOST_COPIES)
        self._copies = copies or math.inf
        self._shares = list(_NARROWING)
        self._tried: Counter[int] = Counter()

    def next_batch(self, best: int | None) -> list[int]:
        """`best` is the fewest steps that have connected so far. The batch is empty when there is no more to try."""
        if best is None:
            return self._ladder() if self._untried <= self._ample else []
        batch: list[int] = []
        while self._shares and best > self._bound and not batch:
            lowest = max(min(self._shares.pop(0) * best, best - 1), self._bound)
            batch = self._allowed(np.linspace(lowest, best - 1, self._count))
        return batch

    def _ladder(self) -> list[int]:
        batch = self._allowed(np.geomspace(self._untried, _SPAN * self._untried, _RUNGS) + np.arange(_RUNGS) / 2)
        self._untried = batch[-1] + 1
        return batch

    def _allowed(self, radii: np.ndarray) -> list[int]:
        kept = []
        for radius in radii.round().astype(int).tolist():
            self._tried[radius] += 1
            if self._tried[radius] <= self._copies:
                kept.append(radius)
        return kept
