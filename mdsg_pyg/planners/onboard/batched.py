"""The base of our own onboard planners, which are written for many pilots at once. One pilot is a batch of one."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from mdsg_pyg.swarm.scenario import Floats, Ints, Scenario

# A beacon that is more steps old than this is of no use.
OLDEST_BEACON = 100


class BatchedFleet:
    """A fleet whose beacons are the rows of one structured array. No pilot may read another's state.

    Args:
        swarm: the formation as the UAVs remember it, with nobody destroyed.
        rows: whose pilots these are.
        payload: the fields of a beacon, after its sender's row and its time.

    Attributes:
        own_clocks: whether its pilots take no notice of when the others started. If not, all must start together.
    """

    own_clocks = False

    def __init__(self, swarm: Scenario, rows: Ints, payload: list[tuple[Any, ...]]) -> None:
        self.swarm, self.rows = swarm, rows
        self.beacon_type = np.dtype([("row", "<u2"), ("step", "<u4"), ("exchange", "<u2"), *payload])
        self.step = self.exchange = 0

    def start_at(self, steps: Ints) -> None:
        """Tell each pilot the step at which it starts. That matters only to one that remembers how long it has run."""

    def beacons(self, readings: Floats) -> NDArray:
        if not self.exchange:
            self._locate(readings)
        beacons = np.zeros(len(self.rows), self.beacon_type)
        beacons["row"], beacons["step"], beacons["exchange"] = self.rows, self.step, min(self.exchange, 2**16 - 1)
        self._speak(beacons)
        self.exchange += 1
        return beacons

    def hear(self, beacons: NDArray, deliveries: Ints) -> None:
        self._hear(beacons, deliveries[~self.too_old(beacons)[deliveries[:, 1]]])

    def steer(self) -> Floats:
        velocities = self._steer()
        self.step, self.exchange = self.step + 1, 0
        return velocities

    def too_old(self, beacons: NDArray) -> NDArray[np.bool_]:
        oldest = 0 if self.own_clocks else max(self.step - OLDEST_BEACON, 0)
        return beacons["step"] < oldest

    @property
    def stopped(self) -> NDArray[np.bool_]:
        return np.ones(len(self.rows), bool)

    def plausible(self, beacons: NDArray) -> NDArray[np.bool_]:
        """Which beacons a pilot of this kind could have sent."""
        raise NotImplementedError

    def _locate(self, readings: Floats) -> None:
        raise NotImplementedError

    def _speak(self, beacons: NDArray) -> None:
        raise NotImplementedError

    def _hear(self, beacons: NDArray, deliveries: Ints) -> None:
        raise NotImplementedError

    def _steer(self) -> Floats:
        raise NotImplementedError


def all_within(values: NDArray, limit: float) -> NDArray[np.bool_]:
    """For each row, whether all its numbers are no farther than `limit` from zero. NaN is not."""
    return (np.abs(values) <= limit).all(axis=tuple(range(1, values.ndim)))
