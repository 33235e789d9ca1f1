"""What holds a leg's targets back: the links that must last, and every limit. The moves are those of `bridge`."""

import numpy as np
from scipy.spatial import KDTree

from mdsg_pyg.planners.bridge.limited.confine import Freedom, confine
from mdsg_pyg.planners.bridge.limited.ground import Ground
from mdsg_pyg.planners.bridge.limited.problem import freedom_of
from mdsg_pyg.planners.bridge.limited.relax import crowding, sweep
from mdsg_pyg.planners.bridge.limited.skeleton import LimitedTask, overlengths, skeleton
from mdsg_pyg.planners.bridge.relax import TOLERANCE
from mdsg_pyg.swarm.leg import Leg
from mdsg_pyg.swarm.pairs import pair_ranges, reach_of
from mdsg_pyg.swarm.scenario import Floats, Ints
from mdsg_pyg.swarm.topology import links

# Links are pulled this share inside their range, so that they hold well before the pulling has come to rest.
_SLACK = 1e-3
# A crowd has far more links than it needs to choose from, and only about so many are looked at.
_LINKS_FOR_A_UAV = 15
_SWEEPS_IN_A_ROUND = 6
_SWEEPS_TO_FINISH = 60
_TRIES_TO_FINISH = 4


class Tethers:
    """Positions are in 3-D, and measured from the first survivor's. Only links that hold at the start can be kept."""

    def __init__(self, leg: Leg) -> None:
        swarm = leg.swarm
        freedom = _freedom_in(leg)
        self.start, self.radii = freedom.start, freedom.radii
        pairs = links(swarm.survivor_positions, swarm.survivor_ranges)
        reaches = reach_of(swarm, pairs, pair_ranges(swarm, pairs))
        close = np.empty((0, 2), np.int64)
        if swarm.keep_apart:
            close = KDTree(self.start).query_pairs(swarm.keep_apart + 2 * self.radii.max(), output_type="ndarray")
        allowed = LimitedTask(freedom, pairs, reaches, close, swarm.redundant)
        # The simulator allows a link a little more than the kernels do, and none that holds may count as broken.
        reaches += (overlengths(allowed, self.start) - 0.99 * TOLERANCE).clip(min=0)
        if (excess := len(pairs) // (_LINKS_FOR_A_UAV * len(self.start))) > 1:
            enough = skeleton(allowed, overlengths(allowed, self.start))[0]
            allowed = allowed.among(np.union1d(enough, np.arange(0, len(pairs), excess)))
        self._allowed = allowed
        self._aimed = allowed._replace(reaches=allowed.reaches * (1 - _SLACK))

    def pull(self, targets: Floats) -> None:
        """Move the targets some way towards keeping the network whole and every limit."""
        _pull(self._aimed, targets, _SWEEPS_IN_A_ROUND)

    def finish(self, targets: Floats) -> None:
        """Move them all the way. A UAV that is still at fault after a few tries is held at its start."""
        freedom = self._aimed.freedom._replace(radii=self.radii.copy())
        while True:
            for _ in range(_TRIES_TO_FINISH):
                _pull(self._aimed._replace(freedom=freedom), targets, _SWEEPS_TO_FINISH)
                if not len(faulty := self.at_fault(targets)):
                    return
            freedom.radii[faulty] = 0
            targets[faulty] = self.start[faulty]

    def at_fault(self, targets: Floats, sound: Floats | None = None) -> Ints:
        """Both ends of each link that the network lacks, and of each pair that comes too close.

        With `sound` targets, the links that it lacks are chosen among those that hold there.
        """
        allowed = self._allowed
        beyond = overlengths(allowed, targets)
        if sound is not None:
            usable = np.minimum(beyond, overlengths(allowed, sound)) <= TOLERANCE
            allowed, beyond = allowed.among(usable), beyond[usable]
        chosen = skeleton(allowed, beyond)[0]
        lacking = allowed.pairs[chosen[beyond[chosen] > TOLERANCE]]
        watched, shortfalls = crowding(allowed.freedom, allowed.close, targets)
        return np.union1d(lacking, watched[shortfalls > 0])


def _pull(task: LimitedTask, targets: Floats, sweeps: int) -> None:
    confine(task.freedom, targets)
    chosen = skeleton(task, overlengths(task, targets))[0]
    watched = crowding(task.freedom, task.close, targets)[0] if len(task.close) else task.close
    sweep(task.freedom, targets, task.pairs[chosen], task.reaches[chosen], watched, sweeps)


def _freedom_in(leg: Leg) -> Freedom:
    swarm, radii = leg.swarm, leg.reach
    if swarm.airspace.convex and not swarm.no_fly:
        return freedom_of(swarm, None)._replace(radii=radii)
    ground = Ground(swarm, turning=False)
    detours = ground.detours(radii.max())
    if len(detours.rooms):
        # A flight from behind a wall would have to bend on its way out.
        radii = np.where(detours.rooms < 0, 0, radii)
    return freedom_of(swarm, ground)._replace(radii=radii, detours=detours)
