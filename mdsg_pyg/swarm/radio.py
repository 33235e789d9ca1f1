"""The radio between the UAVs. It belongs to the simulator, so a planner cannot know more than it carries."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.sparse.csgraph import dijkstra

from mdsg_pyg.errors import InputError, positive, whole
from mdsg_pyg.swarm.scenario import MAX_COORDINATE, Floats, Ints
from mdsg_pyg.swarm.topology import adjacency, components

_MOST_HOPS = 1000


@dataclass(frozen=True)
class Radio:
    """How news travels between UAVs that are in range of each other, and how well each knows where it is.

    Args:
        hops: exchanges of beacons in a step. None gives enough of them for news to cross the whole sub-net.
        loss: the chance that a link carries nothing, either way, in an exchange.
        delay: seconds from sending to arrival, rounded up to whole steps.
        position_error: metres of fresh Gaussian noise on each axis of the position that a UAV reads.
        formation_error: metres of Gaussian noise, drawn once, on the formation that all UAVs remember.
    """

    hops: int | None = 1
    loss: float = 0.0
    delay: float = 0.0
    position_error: float = 0.0
    formation_error: float = 0.0

    def __post_init__(self) -> None:
        # Plain numbers, so that equal radios are also equal once they are stored.
        if self.hops is not None:
            object.__setattr__(self, "hops", whole("hops", self.hops, 1, _MOST_HOPS))
        for name in ("loss", "delay", "position_error", "formation_error"):
            object.__setattr__(self, name, positive(name, getattr(self, name), or_zero=True))
        if self.loss > 1:
            raise InputError(f"loss is a chance from 0 to 1, not {self.loss:g}; for 10%, give 0.1")
        if max(self.position_error, self.formation_error) > MAX_COORDINATE / 1000:
            raise InputError(f"a position or formation error must be at most {MAX_COORDINATE / 1000:g} m")

    def __str__(self) -> str:
        hops = "any number of hops" if self.hops is None else f"{self.hops} hop{'s' * (self.hops > 1)}"
        faults = {
            f"{100 * self.loss:g}% loss": self.loss,
            f"{self.delay:g} s of delay": self.delay,
            f"{self.position_error:g} m of position error": self.position_error,
            f"{self.formation_error:g} m of formation error": self.formation_error,
        }
        return ", ".join([f"{hops} a step", *(text for text, size in faults.items() if size)])


class Channel:
    """One run's draws from a radio.

    Each draw depends only on the seed, the step and the rows concerned. So one UAV's fate never changes another's luck.
    """

    def __init__(self, radio: Radio, formation: Floats, dt: float, seed: int) -> None:
        self.radio, self.seed, self._shape = radio, seed, formation.shape
        self.delay_steps = math.ceil(radio.delay / dt - 1e-9)
        self.formation = formation + self._noise(radio.formation_error, 0)

    def readings(self, step: int, rows: Ints, positions: Floats) -> Floats:
        """Where the UAVs in `rows` believe they are."""
        return positions + self._noise(self.radio.position_error, 1 + step)[rows]

    def exchanges(self, step: int, rows: Ints, links: Ints) -> list[Ints]:
        """For each exchange of this step, the (receiver, sender) pairs that get through, in order.

        `links` and the answer count places in `rows`.
        """
        pairs = np.concatenate([links, links[:, ::-1]])
        pairs = pairs[np.argsort(pairs @ [len(rows), 1])]
        hops = np.full(len(pairs), self.radio.hops) if self.radio.hops else _widths(links, len(rows))[pairs[:, 0]]
        exchanges = []
        for to_go in reversed(range(self.radio.hops or hops.max(initial=1))):
            carried = hops > to_go
            if self.radio.loss:
                carried &= _chances([self.seed, step, to_go], np.sort(rows[pairs], axis=1)) >= self.radio.loss
            exchanges.append(pairs[carried])
        return exchanges

    def _noise(self, size: float, stream: int) -> Floats:
        if not size:
            return np.zeros(self._shape)
        return np.random.default_rng([self.seed, stream]).normal(0, size, self._shape)


def _widths(links: Ints, count: int) -> Ints:
    """For each UAV, a number of hops that is enough to cross its sub-net: twice the most from any one member."""
    labels = components(links, count)
    firsts = np.unique(labels, return_index=True)[1]
    hops = dijkstra(adjacency(links, count), directed=False, indices=firsts, unweighted=True, min_only=True)
    farthest = np.zeros(len(firsts), np.int64)
    np.maximum.at(farthest, labels, hops.astype(np.int64))
    return 2 * farthest[labels]


def _chances(moment: list[int], pairs: Ints) -> Floats:
    """A uniform number for each pair of rows at this moment, by the SplitMix64 hash."""
    key = np.random.SeedSequence(moment).generate_state(1, np.uint64)
    bits = key + (pairs @ [2**32, 1]).astype(np.uint64) * np.uint64(0x9E3779B97F4A7C15)
    for shift, factor in ((30, 0xBF58476D1CE4E5B9), (27, 0x94D049BB133111EB)):
        bits = (bits ^ bits >> np.uint64(shift)) * np.uint64(factor)
    return (bits >> np.uint64(11)) / 2**53
