"""How the simulator flies pilots of any make."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mdsg_pyg.errors import PlanError
from mdsg_pyg.planners.protocol import OnboardPlanner as OnboardPlanner
from mdsg_pyg.planners.protocol import Pilot
from mdsg_pyg.swarm.scenario import Floats, Ints
from mdsg_pyg.swarm.simulator import checked_array


class SeparatePilots:
    """A fleet of pilots that share nothing but the bytes of their beacons. Each begins at its step in `starts`."""

    def __init__(self, pilots: Sequence[Any], dim: int, starts: Ints | int = 0) -> None:
        for pilot in pilots:
            if not isinstance(pilot, Pilot):
                raise PlanError(f"a pilot needs the methods beacon(position) and steer(beacons), which {pilot!r} lacks")
        self.pilots = pilots
        self.dim = dim
        self._to_wait = np.full(len(pilots), starts)
        self._inboxes: list[list[bytes]] = [[] for _ in pilots]

    def beacons(self, readings: Floats) -> list[bytes]:
        beacons = []
        for place, pilot in enumerate(self.pilots):
            if self._inboxes[place] and hasattr(pilot, "listen"):
                pilot.listen(self._take(place))
            beacon = b"" if self._to_wait[place] > 0 else pilot.beacon(readings[place].copy())
            if not isinstance(beacon, bytes | bytearray):
                raise PlanError(f"a pilot's beacon must be bytes, not {type(beacon).__name__}")
            beacons.append(bytes(beacon))
        return beacons

    def hear(self, beacons: list[bytes], deliveries: Ints) -> None:
        for receiver, sender in deliveries.tolist():
            self._inboxes[receiver].append(beacons[sender])

    def steer(self) -> Floats:
        velocities = [
            np.zeros(self.dim) if self._to_wait[place] > 0 else pilot.steer(self._take(place))
            for place, pilot in enumerate(self.pilots)
        ]
        self._to_wait -= 1
        return checked_array("velocities", velocities, (len(self.pilots), self.dim))

    @property
    def stopped(self) -> NDArray[np.bool_]:
        return np.array([bool(getattr(pilot, "stopped", True)) for pilot in self.pilots])

    def _take(self, place: int) -> list[bytes]:
        inbox, self._inboxes[place] = self._inboxes[place], []
        return inbox
