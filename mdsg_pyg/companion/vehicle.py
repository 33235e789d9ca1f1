"""What is known of each vehicle that is heard on a link, and how it is asked for more."""

import math
from typing import Any, NamedTuple

import numpy as np

from mdsg_pyg.companion.link import LOST, Link, mavlink, mavutil
from mdsg_pyg.io.evidence import Evidence, Fault, Report
from mdsg_pyg.io.geo import to_metres
from mdsg_pyg.io.mavlink import Reporter
from mdsg_pyg.swarm.scenario import Floats, Origin

# The seconds between the messages of each kind that an autopilot is asked to send.
_INTERVALS = {
    mavlink.MAVLINK_MSG_ID_GLOBAL_POSITION_INT: 0.2,
    mavlink.MAVLINK_MSG_ID_GPS_RAW_INT: 0.5,
    mavlink.MAVLINK_MSG_ID_GPS2_RAW: 0.5,
    mavlink.MAVLINK_MSG_ID_EXTENDED_SYS_STATE: 1.0,
    mavlink.MAVLINK_MSG_ID_SYS_STATUS: 1.0,
}
# A kind is asked for when it is this many intervals overdue, and again after this many seconds.
_OVERDUE, _ASKING_PERIOD = 3.5, 1.0
# In m/s, the speed below which a vehicle hovers.
_HOVERING = 1.0


class Modes(NamedTuple):
    """An autopilot's names for the mode that takes velocities, flies a mission, or holds still whatever the sticks say.

    `hovering` has those in which it holds its place while the sticks are centred.
    """

    steered: str
    mission: str
    hold: str
    hovering: tuple[str, ...]

    @property
    def steady(self) -> tuple[str, ...]:
        return self.steered, self.mission, self.hold, *self.hovering


_ARDUPILOT_MODES = Modes("GUIDED", "AUTO", "BRAKE", ("LOITER", "POSHOLD"))
_PX4_MODES = Modes("OFFBOARD", "MISSION", "LOITER", ("POSCTL",))


class Vehicle:
    """One autopilot, from its first heartbeat on.

    Attributes:
        link: the one on which it was last heard.
        mode: its name for its flight mode, if it gives one.
        battery: the percentage that is left, if it says.
    """

    def __init__(self, heartbeat: Any, link: Link, now: float) -> None:
        self.system, self.component = heartbeat.get_srcSystem(), heartbeat.get_srcComponent()
        self.firmware, self.link, self.first_heard = heartbeat.autopilot, link, now
        self.is_px4 = self.firmware == mavlink.MAV_AUTOPILOT_PX4
        self.is_copter = mavutil.mode_mapping_bynumber(heartbeat.type) is mavutil.mode_mapping_acm
        self.modes = _PX4_MODES if self.is_px4 else _ARDUPILOT_MODES
        self.mode_numbers = _mode_numbers(heartbeat)
        self.evidence = Evidence()
        self.mode: str | None = None
        self.battery: int | None = None
        self._fix: Any = None
        self._fixed_at = self._asked_at = -math.inf
        self._arrived = dict.fromkeys(_INTERVALS, -math.inf)

    @property
    def is_placed(self) -> bool:
        return self._fix is not None

    @property
    def speed(self) -> float:
        return math.hypot(self._fix.vx, self._fix.vy, self._fix.vz) / 100

    @property
    def is_hovering(self) -> bool:
        return self.speed < _HOVERING

    def take(self, message: Any, report: Report | None, now: float) -> None:
        kind = message.get_type()
        self._arrived[message.get_msgId()] = now
        if kind == "HEARTBEAT":
            self.mode = self._mode_in(message)
        elif kind == "SYS_STATUS":
            self.battery = message.battery_remaining if message.battery_remaining >= 0 else None
        elif kind == "GLOBAL_POSITION_INT":
            if not self._is_new_fix(message):
                return
            self._fix, self._fixed_at = message, now
        self.evidence.take(now, report or Report())

    def fault(self, now: float, stale_after: float) -> Fault | None:
        """Why it cannot fly. A log may wait for a fix to come back, but a vehicle that is to be moved needs one now."""
        if fault := self.evidence.fault(now, LOST, stale_after):
            return fault
        if self.evidence.latest["fix"] == 0:
            return Fault.NO_FIX
        return Fault.NO_POSITION if now - self._fixed_at >= stale_after else None

    def is_airborne(self, now: float) -> bool:
        return self.evidence.fault(now, math.inf, math.inf) not in (Fault.DOWN, Fault.LOW)

    def position(self, origin: Origin, now: float) -> Floats:
        """The latest fix as east, north and up, carried forward at its own velocity."""
        fix = self._fix
        east, north = to_metres(origin, np.array([fix.lat / 1e7]), np.array([fix.lon / 1e7]))[0]
        up = fix.relative_alt / 1e3 if origin.altitude is None else fix.alt / 1e3 - origin.altitude
        velocity = np.array([fix.vy, fix.vx, -fix.vz]) / 100
        return np.array([east, north, up]) + min(now - self._fixed_at, LOST) * velocity

    def command(self, number: int, *parameters: float) -> Any:
        padded = [*parameters, *[0] * (7 - len(parameters))]
        return mavlink.MAVLink_command_long_message(self.system, self.component, number, 0, *padded)

    def ask_for_streams(self, now: float) -> None:
        """ArduCopter sends no position until it is asked, and forgets the request when it reboots."""
        overdue = [kind for kind, interval in _INTERVALS.items() if now - self._arrived[kind] > _OVERDUE * interval]
        # Most vehicles have no second receiver, so that alone is worth asking for only when the first has no fix.
        is_content = overdue == [mavlink.MAVLINK_MSG_ID_GPS2_RAW] and self.evidence.latest["fix"] == 1
        if overdue and not is_content and now - self._asked_at >= _ASKING_PERIOD:
            self._asked_at = now
            for kind in overdue:
                self.link.send(self.command(mavlink.MAV_CMD_SET_MESSAGE_INTERVAL, kind, 1e6 * _INTERVALS[kind]))

    def _mode_in(self, heartbeat: Any) -> str | None:
        number = heartbeat.custom_mode
        if not (self.mode_numbers and (number or heartbeat.base_mode & mavlink.MAV_MODE_FLAG_CUSTOM_MODE_ENABLED)):
            return None
        numbers = ((number >> 16) & 255, number >> 24) if self.is_px4 else (number,)
        return next((name for name, own in self.mode_numbers.items() if own == numbers), f"MODE {number}")

    def _is_new_fix(self, message: Any) -> bool:
        """Latitude and longitude 0 mean no fix. A relay may repeat an old one, whose clock then stands still."""
        repeated = self._fix is not None and 0 < message.time_boot_ms == self._fix.time_boot_ms
        return (message.lat, message.lon) != (0, 0) and abs(message.lat) <= 90e7 and not repeated


def _mode_numbers(heartbeat: Any) -> dict[str, tuple[int, ...]]:
    """For each mode's name, the numbers with which to ask for it."""
    if heartbeat.autopilot == mavlink.MAV_AUTOPILOT_PX4:
        return {name: numbers[1:] for name, numbers in mavutil.px4_map.items()}
    if heartbeat.autopilot == mavlink.MAV_AUTOPILOT_ARDUPILOTMEGA:
        return {name: (number,) for number, name in (mavutil.mode_mapping_bynumber(heartbeat.type) or {}).items()}
    return {}


class Vehicles(dict[int, Vehicle]):
    """Every autopilot that has been heard, by its system id."""

    def __init__(self) -> None:
        self._reporter = Reporter()

    def take(self, message: Any, link: Link, now: float) -> Vehicle | None:
        """Returns the sender, unless that is no autopilot, as a gimbal or a ground station is not."""
        report = self._reporter.report(message, now)
        system, component = message.get_srcSystem(), message.get_srcComponent()
        is_known = system in self and self[system].component == component
        if not is_known:
            if report is None or message.get_type() != "HEARTBEAT":
                return None
            self[system] = Vehicle(message, link, now)
        self[system].link = link
        self[system].take(message, report, now)
        return self[system]
