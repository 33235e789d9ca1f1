"""Which of the autopilots on a link is this UAV's own. A link may also carry what its neighbours send."""

from typing import NamedTuple

import numpy as np

from mdsg_pyg.companion.link import LOST, NO_VEHICLE
from mdsg_pyg.companion.vehicle import Vehicle, Vehicles
from mdsg_pyg.errors import whole
from mdsg_pyg.swarm.scenario import Floats, Origin, Scenario
from mdsg_pyg.swarm.vectors import lengths

# Metres from a slot of the formation within which a vehicle is at that slot.
_AT_A_SLOT = 10.0
# An autopilot that forwards another's messages also beats once a second, so it is heard within this many seconds.
_LISTENING = 2.5
_SYSTEM_IDS = {str(system): system for system in range(1, 256)}


class _Signs(NamedTuple):
    """1 speaks for an autopilot, and -1 against it.

    Attributes:
        name: its system id is this UAV's id in the formation, or is another's.
        place: it is at this UAV's slot, or at another's, which rules it out.
        alone: no other autopilot is heard.
    """

    name: int
    place: int
    alone: int


class Identity:
    """Unless the user gives the `system` id, it is found from the signs. Once found, it never changes.

    Attributes:
        likely: the autopilot that may be asked for its position, which is one of the signs.
        own: the one that may be steered.
    """

    def __init__(self, origin: Origin, system: int | None) -> None:
        self._origin = origin
        self._system = None if system is None else whole("--system", system, 1, 255)
        self._is_certain = system is not None
        self._named: int | None = None
        self._ids: set[int | None] = set()
        self._slots: Floats = np.full((1, 2), np.inf)
        self._row = 0
        self._heard: list[int] = []
        self.likely: Vehicle | None = None
        self.own: Vehicle | None = None

    def expect(self, swarm: Scenario, row: int) -> None:
        self._named = _SYSTEM_IDS.get(swarm.ids[row])
        self._ids = set(map(_SYSTEM_IDS.get, swarm.ids))
        self._slots, self._row = swarm.positions, row

    @property
    def speaks_as(self) -> int:
        return self._system or self._named or NO_VEHICLE

    def update(self, vehicles: Vehicles, now: float) -> None:
        self._heard = sorted(system for system, one in vehicles.items() if now - one.evidence.heard < LOST)
        if self._system is None:
            self._choose([vehicles[system] for system in self._heard], now)
        if self._system is not None and self._system in vehicles:
            self.own = self.likely = vehicles[self._system]
            self._is_certain = self._is_certain or self._signs(self.own, now).place > 0

    def doubt(self) -> str | None:
        """Why no autopilot can be taken for this UAV's at present, if none can."""
        systems = ", ".join(map(str, self._heard))
        if self.own and (self._is_certain or set(self._heard) <= {self.own.system}):
            return None
        if self._is_certain and self._heard:
            return f"autopilot {self._system} has not been heard, but only {systems}; check --system"
        if len(self._heard) > 1:
            return f"several autopilots are on this link ({systems}); say which is this UAV's with --system"
        if self.likely and not self.likely.is_placed:
            return "the autopilot has no position, or has not sent one although it was asked"
        if self._heard:
            return f"autopilot {systems} is not yet known to be this UAV's; if it is, give --system {systems}"
        return "no autopilot has been heard"

    def _choose(self, heard: list[Vehicle], now: float) -> None:
        signs = {vehicle: self._signs(vehicle, now) for vehicle in heard}
        scores = {vehicle: sum(own) for vehicle, own in signs.items() if own.place >= 0}
        leaders = [vehicle for vehicle, score in scores.items() if score == max(scores.values()) > 0]
        self.likely = likely = leaders[0] if len(leaders) == 1 else None
        # The name is not enough, since ids that are numbers need not be system ids.
        if likely and likely.is_placed and (signs[likely].place > 0 or signs[likely].alone):
            self._system = likely.system

    def _signs(self, vehicle: Vehicle, now: float) -> _Signs:
        name = 1 if vehicle.system == self._named else -(vehicle.system in self._ids)
        place = 0
        if vehicle.is_placed:
            distances = lengths(self._slots - vehicle.position(self._origin, now)[: self._slots.shape[1]])
            if distances.min() < _AT_A_SLOT:
                place = 1 if distances.argmin() == self._row else -1
        alone = len(self._heard) == 1 and vehicle.evidence.heard - vehicle.first_heard >= _LISTENING
        return _Signs(name, place, alone)
