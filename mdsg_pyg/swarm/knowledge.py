"""A record of what each pilot knew, for pictures. Nothing is judged by it."""

import math
from collections.abc import Callable, Iterable
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

_MOST_BYTES = 1_200_000
_MOST_SNAPSHOTS = 200
Snapshot = NDArray[np.uint8]


class KnowledgeLog:
    """About a megabyte at most. Few flights are ever drawn, so it is made by flying again, when it is first read.

    Attributes:
        steps: of each snapshot, from the start of the flight.
        snapshots: each is (pilots, 2, bytes), with a bit for each row of the formation, lowest first. The first set
            has the UAVs that a pilot counts as its sub-net, and the second the places that it takes for empty.
    """

    def __init__(self, steps: int, pilots: int, slots: int, replay: Callable[[list[int]], Iterable[Snapshot]]) -> None:
        most = min(max(_MOST_BYTES // (pilots * 2 * math.ceil(slots / 8)), 4), _MOST_SNAPSHOTS)
        self.steps = list(range(0, steps, math.ceil(steps / most)))
        self._replay = replay

    @cached_property
    def snapshots(self) -> list[Snapshot]:
        return list(self._replay(self.steps))
