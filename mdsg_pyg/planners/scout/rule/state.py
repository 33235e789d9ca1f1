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


class Handling(NamedTuple):
    """A watchful scout's further constants. `watchful/` shows where each one acts."""

    sight: float = 0.0
    earshot: float = 0.0
    tether: float = 0.0
    urgency: float = 0.0
    bypass: float = 0.0
    forgetting: float = 0.0


class Margins(NamedTuple):
    """What a watchful scout allows for. A prompt scout has the defaults.

    Attributes:
        acceleration: the most by which a move may change in a step.
        lead: steps by which the lead point runs ahead. A vehicle can always hold that point still.
        period, delay, start_spread: of the radio, in steps.
        fade, loss: of the radio.
        noise, drift: the two errors in a reading, on each axis.
        drift_kept: the share of the drift that is left after a step.
        slot_trust: the share of a waiting scout's distance from its slot that is put down to drift.
        link_error: the most by which a measured distance is taken to be out.
        slot_error: the same, for a distance to a slot.
        spacing: the distance to keep from others.
        lease: steps after which news of an anchor is too old to count.
        split: whether the formation is not connected even without a loss.
    """

    acceleration: float = 0.0
    lead: float = 0.0
    period: float = 1.0
    delay: int = 0
    start_spread: int = 0
    fade: float = 0.0
    loss: float = 0.0
    noise: float = 0.0
    drift: float = 0.0
    drift_kept: float = 1.0
    slot_trust: float = 0.0
    link_error: float = 0.0
    slot_error: float = 0.0
    spacing: float = 0.0
    lease: int = 0
    split: bool = False
    handling: Handling = Handling()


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
        sight: a slot is called empty if its owner is not heard from this near.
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
    sight: float = 1.0
    margins: Margins = Margins()


# The part of a beacon whose size does not depend on the swarm's. `move` is the last step's, and `alarm` is the latest
# step at which a member of the sub-net found that it had lost a link.
NEWS = np.dtype([("position", "<f8", 3), ("move", "<f4", 3), ("alarm", "<u4"), ("anchored", "u1")])

OWN = np.dtype(
    [
        *((name, "f8", 3) for name in ("position", "reading", "move", "command", "drive", "correction")),
        # `jitter` sums the squared surprises in the readings, from which comes the `position_error`.
        *((name, "f8") for name in ("stride", "jitter", "position_error", "survival")),
        *((name, "i8") for name in ("row", "readings", "alarm", "began", "members", "last_joined", "open", "listed")),
        *((name, "?") for name in ("anchored", "is_anchor", "reaching_out", "stopped", "heard_anyone", "lossy")),
        # The rest is for watchful scouts. Times are steps on the scout's own clock.
        ("bias", "f8", 3),
        *((name, "i8") for name in ("started", "first_start", "anchor_heard", "beacons_due", "beacons_missed")),
        *((name, "?") for name in ("searching", "done")),
    ],
    align=True,
)
NEIGHBOUR = np.dtype(
    [
        *((name, "f8", 3) for name in ("position", "move")),
        *((name, "i4") for name in ("sent", "arrived")),
        ("row", "i2"),
        *((name, "?") for name in ("gone", "kept", "confirmed", "anchored", "stopped", "fixed")),
    ],
    align=True,
)


class Memory(NamedTuple):
    """What each of n scouts remembers.

    Attributes:
        own: (n,) of `OWN`.
        slots: (n, 2, words) the bits of `HEARD` and `VISITED`.
        neighbours: (n, N) of `NEIGHBOUR`, from each one's last beacon. Only the first `own.listed` mean anything.
        places: (n, N) for each row of the formation, its place among those neighbours, or -1.
    """

    own: NDArray
    slots: NDArray
    neighbours: NDArray
    places: NDArray
