"""A record of what each pilot knew, for pictures. Nothing is judged by it."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

_MOST_BYTES, _MOST_SNAPSHOTS = 1_200_000, 200


class KnowledgeLog:
    """Snapshots that thin out as the flight goes on, so that they never take more than about a megabyte.

    Attributes:
        steps: of each snapshot, from the start of the flight.
        snapshots: each is (pilots, 2, bytes), with a bit for each row of the formation, lowest first. The first set
            has the UAVs that a pilot counts as its sub-net, and the second the places that it takes for empty.
    """

    def __init__(self) -> None:
        self.steps: list[int] = []
        self.snapshots: list[NDArray[np.uint8]] = []
        self._every = 1

    def offer(self, step: int, snapshot: Callable[[], NDArray[np.uint8]]) -> None:
        if step % self._every:
            return
        self.steps.append(step)
        self.snapshots.append(snapshot())
        if len(self.steps) > min(max(_MOST_BYTES // self.snapshots[0].size, 4), _MOST_SNAPSHOTS):
            self.steps, self.snapshots, self._every = self.steps[::2], self.snapshots[::2], 2 * self._every
