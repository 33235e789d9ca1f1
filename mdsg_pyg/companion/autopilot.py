"""A pilot's link to its own autopilot, which is sent only a heartbeat, requests for messages, and a velocity."""

import math

from mdsg_pyg.companion.identity import Identity
from mdsg_pyg.companion.link import Link, mavlink
from mdsg_pyg.companion.vehicle import Vehicle, Vehicles
from mdsg_pyg.io.evidence import Fault
from mdsg_pyg.swarm.scenario import Floats, Origin

# Seconds after which a position is stale.
_STALE = 1.0
# Seconds for which a command of zero is repeated, in case some are lost.
_STOPPING = 1.0
# The mask says to ignore the position, the acceleration, the yaw and the rate of yaw.
_VELOCITY_ONLY = 0b1101_1100_0111
_IN_A_PILOTS_WORDS = {
    Fault.SILENT: "the link to the autopilot is lost",
    Fault.NO_FIX: "the autopilot has no position, for lack of a GPS fix",
    Fault.NO_POSITION: "the position is stale or missing, although the autopilot was asked for it",
}


class Autopilot:
    """One vehicle's autopilot, in the metres of a formation. Times are seconds since the program started."""

    def __init__(self, url: str, origin: Origin, dim: int, system: int | None = None) -> None:
        self.identity = Identity(origin, system)
        self._origin = origin
        self._dim = dim
        self._link = Link(url, mavlink.MAV_COMP_ID_ONBOARD_COMPUTER, mavlink.MAV_TYPE_ONBOARD_CONTROLLER)
        self._vehicles = Vehicles()
        self._moved_at = -math.inf

    def poll(self, now: float) -> None:
        """Take in what has arrived, say that this program is alive, and ask for what is missing."""
        for message in self._link.receive(now):
            self._vehicles.take(message, self._link, now)
        self.identity.update(self._vehicles, now)
        self._link.system = self.identity.speaks_as
        self._link.greet(now)
        if self.identity.likely:
            self.identity.likely.ask_for_streams(now)

    def fault(self, now: float) -> str | None:
        """Why the vehicle must not be steered, if there is a reason."""
        if doubt := self.identity.doubt():
            return doubt
        fault = self._own.fault(now, _STALE)
        return fault and _IN_A_PILOTS_WORDS.get(fault, f"the vehicle is {fault}")

    def not_ours_to_fly(self, steering: bool) -> str | None:
        """How it shows that someone else has the vehicle. Its neighbours would follow it, if they still heard it."""
        vehicle = self._own
        if vehicle.mode not in (None, *([vehicle.modes.steered] if steering else vehicle.modes.steady)):
            return f"the vehicle is in {vehicle.mode}, not {vehicle.modes.steered}"
        return None if steering or vehicle.is_hovering else "the vehicle is moving, and not by this program"

    def position(self, now: float) -> Floats:
        return self._own.position(self._origin, now)[: self._dim]

    def command(self, north_east_down: Floats, now: float) -> None:
        """A steady zero would cancel the operator's own commands on ArduPilot. PX4 needs it to stay in Offboard."""
        if north_east_down.any():
            self._moved_at = now
        vehicle = self.identity.own
        if vehicle and (now - self._moved_at <= _STOPPING or (vehicle.is_px4 and not self.identity.doubt())):
            unused = 0.0, 0.0, 0.0
            head = round(now * 1e3) % 2**32, vehicle.system, vehicle.component, mavlink.MAV_FRAME_LOCAL_NED
            fields = *head, _VELOCITY_ONLY, *unused, *north_east_down, *unused, 0.0, 0.0
            self._link.send(mavlink.MAVLink_set_position_target_local_ned_message(*fields))

    def close(self) -> None:
        self._link.close()

    @property
    def _own(self) -> Vehicle:
        if self.identity.own is None:
            raise RuntimeError("no autopilot is known to be this UAV's; ask for the fault first")
        return self.identity.own
