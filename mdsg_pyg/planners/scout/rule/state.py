"""What a scout is told before the damage, what it remembers, and what it says."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from mdsg_pyg.kernels.triples import Triple

# The two sets of slots that a scout keeps, with one bit for each slot.
HEARD, VISITED = 0, 1


class Tuning(NamedTuple):
    """The rule's constants, rounded from what `measurements/tune_scout.py` finds on generated swarms.

    `search.py` and `restraint.py` show where each one acts.
    """

    sharpness: float = 0.85
    sharpness_by_survival: float = 1.1
    sharpness_by_time: float = -1.0
    falloff: float = 0.6
    inward: float = 2.5
    inward_by_survival: float = -2.1
    rivalry: float = 1.2
    pull: float = -1.4
    pull_by_survival: float = -2.3
    pull_by_time: float = 1.4
    pull_by_size: float = -1.7
    pull_by_distance: float = 1.3
    spread: float = 0.8
    momentum: float = 0.4
    eagerness: float = 2.5
    slack: float = 0.5
    yielding: float = 1.5
    foresight: float = 0.3
    tightening: float = 0.25


class Briefing(NamedTuple):
    """All that is the same for every UAV.

    Attributes:
        slots: (N, 3) the formation before the damage.
        fixed: (N,) which of them are fixed nodes.
        hub: the point towards which the search leans.
        meeting_point: where sub-nets go when the search is over.
        stride: a typical UAV's flight in one step.
        longest_stride: the fastest UAV's.
        search_steps: how long the search may last.
        patience: steps after which a scout that cannot reach the meeting point gives up.
        fence: (corners, 2) anticlockwise, or empty.
    """

    slots: NDArray
    fixed: NDArray
    hub: Triple
    meeting_point: Triple
    stride: float
    longest_stride: float
    search_steps: float
    patience: float
    floor: float
    ceiling: float
    fence: NDArray
    keep_apart: float
    tuning: Tuning


# The part of a beacon whose size does not depend on the swarm's. `move` is the last step's, and `alarm` is the latest
# step at which a member of the sub-net found that it had lost a link.
NEWS = np.dtype([("position", "<f8", 3), ("move", "<f4", 3), ("alarm", "<u4"), ("anchored", "u1")])

OWN = np.dtype(
    [
        *((name, "f8", 3) for name in ("position", "reading", "move", "drive", "correction")),
        # `jitter` sums the squared surprises in the readings, from which comes the `position_error`.
        *((name, "f8") for name in ("stride", "jitter", "position_error", "survival")),
        *((name, "i8") for name in ("row", "readings", "alarm", "began", "members", "last_joined", "open")),
        *((name, "?") for name in ("anchored", "is_anchor", "reaching_out", "stopped", "heard_anyone", "lossy")),
    ],
    align=True,
)
NEIGHBOUR = np.dtype(
    [("position", "f8", 3), ("move", "f8", 3), ("sent", "i4"), ("arrived", "i4"), ("listed", "?"), ("kept", "?")],
    align=True,
)


class Memory(NamedTuple):
    """What each of n scouts remembers.

    Attributes:
        own: (n,) of `OWN`.
        slots: (n, 2, words) the bits of `HEARD` and `VISITED`.
        neighbours: (n, N) of `NEIGHBOUR`, from each UAV's last beacon. Only the rows in `listed` mean anything.
        listed: (n, N) the rows of the neighbours that are remembered, and `counts` (n,) how many each scout has.
    """

    own: NDArray
    slots: NDArray
    neighbours: NDArray
    listed: NDArray
    counts: NDArray
