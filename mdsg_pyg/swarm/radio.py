"""The radio between the UAVs. It belongs to the simulator, so a planner cannot know more than it carries."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.sparse.csgraph import dijkstra
from scipy.special import expit

from mdsg_pyg.errors import InputError, positive, whole
from mdsg_pyg.swarm.fading import FADE_REACH, FADE_SLOPE
from mdsg_pyg.swarm.scenario import MAX_COORDINATE, Floats, Ints, Scenario
from mdsg_pyg.swarm.topology import adjacency, components, edge_lengths, links

_MOST_HOPS = 1000
_LONGEST_WAIT = 3600.0
# Seconds for which a GPS bias stays correlated.
DRIFT_TIME = 60.0
# The streams of random numbers, besides those of the losses and of the fresh errors.
_FADE, _DRIFT, _PHASE, _START = range(1, 5)


@dataclass(frozen=True)
class Radio:
    """How news travels between UAVs that are in range of each other, and how well each knows where it is.

    Args:
        hops: exchanges of beacons in a step. None gives enough of them for news to cross the whole sub-net.
        loss: the chance that a link carries nothing, either way, in an exchange.
        delay: seconds from sending to arrival, rounded up to whole steps.
        position_error: metres of fresh Gaussian noise on each axis of the position that a UAV reads.
        formation_error: metres of Gaussian noise, drawn once, on the formation that all UAVs remember.
        rate: beacons a second from each UAV, each at its own phase. None sends one in every exchange.
        fade: 95% of beacons arrive at (1 - fade) of the range and 5% at (1 + fade), drawn for each direction.
        drift: metres on each axis of a bias in each UAV's position, which wanders with a correlation time of 60 s.
        start_spread: each pilot starts up to this many seconds late, and hovers in silence until then.
    """

    hops: int | None = 1
    loss: float = 0.0
    delay: float = 0.0
    position_error: float = 0.0
    formation_error: float = 0.0
    rate: float | None = None
    fade: float = 0.0
    drift: float = 0.0
    start_spread: float = 0.0

    def __post_init__(self) -> None:
        # Plain numbers, so that equal radios are also equal once they are stored.
        if self.hops is not None:
            object.__setattr__(self, "hops", whole("hops", self.hops, 1, _MOST_HOPS))
        if self.rate is not None:
            object.__setattr__(self, "rate", positive("rate", self.rate))
        for name in ("loss", "delay", "position_error", "formation_error", "fade", "drift", "start_spread"):
            object.__setattr__(self, name, positive(name, getattr(self, name), or_zero=True))
        if self.loss > 1:
            raise InputError(f"loss is a chance from 0 to 1, not {self.loss:g}; for 10%, give 0.1")
        if self.fade >= 1:
            raise InputError(f"fade is a share of the range, below 1, not {self.fade:g}; for 10%, give 0.1")
        if max(self.position_error, self.formation_error, self.drift) > MAX_COORDINATE / 1000:
            raise InputError(f"a position or formation error, or a drift, must be at most {MAX_COORDINATE / 1000:g} m")
        if self.start_spread > _LONGEST_WAIT:
            raise InputError(f"start_spread must be at most {_LONGEST_WAIT:g} s, not {self.start_spread:g}")
        if self.rate is not None and self.rate < 1 / _LONGEST_WAIT:
            raise InputError(f"rate is in beacons a second, and must give at least one an hour, not {self.rate:g}")
        if self.rate is not None and self.hops is None:
            raise InputError("unlimited hops would take more beacons than any rate allows; leave out one of the two")

    def __str__(self) -> str:
        hops = {None: "any number of hops", 1: "1 hop"}.get(self.hops, f"{self.hops} hops")
        faults = {
            f"{100 * self.loss:g}% loss": self.loss,
            f"{self.delay:g} s of delay": self.delay,
            f"{self.position_error:g} m of position error": self.position_error,
            f"{self.formation_error:g} m of formation error": self.formation_error,
            f"beacons at {self.rate or 0:g} Hz": self.rate,
            f"a fade of {self.fade:g}": self.fade,
            f"{self.drift:g} m of drift": self.drift,
            f"starts spread over {self.start_spread:g} s": self.start_spread,
        }
        return ", ".join([f"{hops} a step", *(text for text, size in faults.items() if size)])


def is_lifelike(swarm: Scenario, radio: Radio) -> bool:
    """Whether the vehicles have inertia or the radio has a real one's faults. If so, pilots share no clock."""
    return bool(swarm.max_acceleration or radio.rate or radio.fade or radio.drift or radio.start_spread)


def whole_steps(seconds: float, dt: float) -> int:
    return math.ceil(seconds / dt - 1e-9)


def beacon_period(radio: Radio, dt: float) -> float:
    """Steps from one of a UAV's beacons to the next, but at least one."""
    return max(1 / (radio.rate * dt), 1.0) if radio.rate else 1.0


class Channel:
    """One run's draws from a radio.

    Each draw depends only on the seed, the step and the rows concerned. So one UAV's fate never changes another's luck.

    Attributes:
        formation: as the UAVs remember it.
        starts: the step at which each row's pilot starts.
        phases: for each row, the share of a period by which its beacons are early.
    """

    def __init__(self, radio: Radio, formation: Floats, dt: float, seed: int) -> None:
        self.radio = radio
        self.seed = seed
        self.dt = dt
        self._shape = formation.shape
        self.delay_steps = whole_steps(radio.delay, dt)
        self.formation = formation + self._noise(radio.formation_error, 0)
        latest = math.floor(radio.start_spread / dt + 1e-9)
        self.starts = self._draws(_START).integers(latest + 1, size=len(formation))
        self.phases = self._draws(_PHASE).random(len(formation))
        self._bias, self._bias_step = np.zeros(self._shape), -1

    def readings(self, step: int, rows: Ints, positions: Floats) -> Floats:
        """Where the UAVs in `rows` believe they are."""
        readings = positions + self._noise(self.radio.position_error, 1 + step)[rows]
        return readings + self._drifted(step)[rows] if self.radio.drift else readings

    def audible(self, positions: Floats, ranges: Floats) -> tuple[Ints, Floats]:
        """The pairs among which a fading radio may carry a beacon, and the chance that it does."""
        fade = self.radio.fade
        pairs = links(positions, ranges * (1 + FADE_REACH * fade))
        shares = edge_lengths(positions, pairs) / ranges[pairs].min(axis=1)
        return pairs, expit(FADE_SLOPE * (1 - shares) / fade)

    def exchanges(self, step: int, rows: Ints, links: Ints, chances: Floats | None = None) -> list[Ints]:
        """For each exchange of this step, the (receiver, sender) pairs that get through, in order.

        `links` and the answer count places in `rows`. `chances` are those of `audible`, if the radio fades.
        """
        running = (self.starts[rows[links]] <= step).all(axis=1)
        links = links[running]
        pairs = np.concatenate([links, links[:, ::-1]])
        order = np.argsort(pairs @ [len(rows), 1])
        pairs = pairs[order]
        hops = np.full(len(pairs), self.radio.hops) if self.radio.hops else _widths(links, len(rows))[pairs[:, 0]]
        exchanges = []
        for to_go in reversed(range(self.radio.hops or hops.max(initial=1))):
            carried = hops > to_go
            if self.radio.loss:
                carried &= _uniform([self.seed, step, to_go], np.sort(rows[pairs], axis=1)) >= self.radio.loss
            if chances is not None:
                carried &= _uniform([self.seed, step, to_go, _FADE], rows[pairs]) < np.tile(chances[running], 2)[order]
            exchanges.append(pairs[carried & self._sending(step, to_go)[rows[pairs[:, 1]]]])
        return exchanges

    def _sending(self, step: int, to_go: int) -> NDArray[np.bool_]:
        """The rows whose next beacon falls due in this exchange."""
        rate, hops = self.radio.rate, self.radio.hops
        if rate is None or hops is None:
            return np.ones(len(self.phases), bool)
        exchange = (step + 1) * hops - to_go
        before, after = (np.floor(self.phases + done * rate * self.dt / hops) for done in (exchange - 1, exchange))
        return after > before

    def _drifted(self, step: int) -> Floats:
        """A Gauss-Markov process, which is run again from the start if an earlier step is asked for."""
        if step < self._bias_step:
            self._bias_step = -1
        while self._bias_step < step:
            self._bias_step += 1
            kept = math.exp(-self.dt / DRIFT_TIME) if self._bias_step else 0.0
            fresh = self._draws(_DRIFT, self._bias_step).normal(0, self.radio.drift, self._shape)
            self._bias = kept * self._bias + math.sqrt(1 - kept**2) * fresh
        return self._bias

    def _draws(self, stream: int, step: int = 0) -> np.random.Generator:
        return np.random.default_rng([self.seed, step, 0, stream])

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


def _uniform(moment: list[int], pairs: Ints) -> Floats:
    """A uniform number for each pair of rows at this moment, by the SplitMix64 hash."""
    key = np.random.SeedSequence(moment).generate_state(1, np.uint64)
    bits = key + (pairs @ [2**32, 1]).astype(np.uint64) * np.uint64(0x9E3779B97F4A7C15)
    for shift, factor in ((30, 0xBF58476D1CE4E5B9), (27, 0x94D049BB133111EB)):
        bits = (bits ^ bits >> np.uint64(shift)) * np.uint64(factor)
    return (bits >> np.uint64(11)) / 2**53
