"""The link to the autopilot. Only two messages are ever sent: a heartbeat, and a velocity."""

import io
import math
from collections.abc import Callable
from contextlib import redirect_stdout, suppress
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from mdsg_pyg.companion.air import address
from mdsg_pyg.errors import InputError
from mdsg_pyg.io.geo import to_metres
from mdsg_pyg.swarm.scenario import Floats, Origin

try:
    from pymavlink import mavutil
    from pymavlink.dialects.v20 import common as mavlink
except ImportError:
    raise InputError('talking to an autopilot needs the mavlink extra: pip install ".[mavlink]"') from None

# Seconds after which a position is stale, and after which a silent link is lost.
_STALE, _LOST = 1.0, 3.0
_HEARTBEAT_PERIOD = 1.0
# The mask says to ignore the position, the acceleration, the yaw and the rate of yaw.
_VELOCITY_ONLY = 0b1101_1100_0111
_CHUNK_BYTES, _MOST_CHUNKS = 4096, 500


class Autopilot:
    """One vehicle's autopilot, in the metres of a formation. Times are seconds since the program started."""

    def __init__(self, url: str, origin: Origin, dim: int) -> None:
        self._origin = origin
        self._dim = dim
        self._connect = _connector(url)
        try:
            self._open()
        except ImportError:
            raise InputError('a serial port needs the mavlink extra: pip install ".[mavlink]"') from None
        except OSError as error:
            raise InputError(f"cannot open the autopilot at {url}: {error.strerror or error}") from None
        # The system and component of each autopilot on the link, and when it was last heard.
        self._vehicles: dict[tuple[int, int], float] = {}
        self._vehicle: tuple[int, int] | None = None
        self._fix: Any = None
        self._has_gps = True
        self._fixed_at = self._greeted_at = -math.inf
        self._opened_at = 0.0

    def poll(self, now: float) -> None:
        """Take in what has arrived, say that this program is alive, and open a silent link again."""
        # pymavlink prints its troubles, which `fault` reports in its own way.
        with redirect_stdout(io.StringIO()), suppress(OSError):
            if now - max([self._opened_at, *self._vehicles.values()]) > _LOST:
                self._opened_at = now
                self._link.close()
                self._open()
            if now - self._greeted_at >= _HEARTBEAT_PERIOD:
                self._greeted_at = now
                kind = mavlink.MAV_TYPE_ONBOARD_CONTROLLER, mavlink.MAV_AUTOPILOT_INVALID
                self._mav.heartbeat_send(*kind, 0, 0, mavlink.MAV_STATE_ACTIVE)
            for _ in range(_MOST_CHUNKS):
                if not (chunk := self._link.recv(_CHUNK_BYTES)):
                    break
                for message in self._mav.parse_buffer(chunk) or ():
                    self._take(message, now)

    def fault(self, now: float) -> str | None:
        """Why the vehicle must not be steered, if there is a reason."""
        if self._vehicle is None:
            return "no autopilot has been heard"
        if now - self._vehicles[self._vehicle] > _LOST:
            return "the link to the autopilot is lost"
        if sum(now - heard <= _LOST for heard in self._vehicles.values()) > 1:
            return "several autopilots are on this link"
        if self._fix is None or not self._has_gps:
            return "the autopilot has no position"
        return "the position is stale" if now - self._fixed_at > _STALE else None

    def position(self, now: float) -> Floats:
        """The latest fix, carried forward at its own velocity."""
        fix, origin = self._fix, self._origin
        east, north = to_metres(origin, np.array([fix.lat / 1e7]), np.array([fix.lon / 1e7]))[0]
        up = fix.relative_alt / 1e3 if origin.altitude is None else fix.alt / 1e3 - origin.altitude
        velocity = np.array([fix.vy, fix.vx, -fix.vz]) / 100
        return (np.array([east, north, up]) + (now - self._fixed_at) * velocity)[: self._dim]

    def command(self, north_east_down: Floats, now: float) -> None:
        if self._vehicle is None:
            return
        unused = 0.0, 0.0, 0.0
        head = round(now * 1e3) % 2**32, *self._vehicle, mavlink.MAV_FRAME_LOCAL_NED, _VELOCITY_ONLY
        with redirect_stdout(io.StringIO()), suppress(OSError):
            self._mav.set_position_target_local_ned_send(*head, *unused, *north_east_down, *unused, 0.0, 0.0)

    def close(self) -> None:
        self._link.close()

    def _open(self) -> None:
        with redirect_stdout(io.StringIO()):
            self._link = self._connect()
        self._mav = mavlink.MAVLink(self._link, srcSystem=1, srcComponent=mavlink.MAV_COMP_ID_ONBOARD_COMPUTER)
        self._mav.robust_parsing = True

    def _take(self, message: Any, now: float) -> None:
        kind = message.get_type()
        sender = message.get_srcSystem(), message.get_srcComponent()
        # A ground station or a camera has a heartbeat too, but names no autopilot in it.
        if sender in self._vehicles or (kind == "HEARTBEAT" and message.autopilot != mavlink.MAV_AUTOPILOT_INVALID):
            self._vehicles[sender] = now
            self._vehicle = self._vehicle or sender
        if sender != self._vehicle:
            return
        self._mav.srcSystem = sender[0]
        if kind == "GPS_RAW_INT":
            self._has_gps = message.fix_type >= mavlink.GPS_FIX_TYPE_3D_FIX
        elif kind == "GLOBAL_POSITION_INT" and self._is_new_fix(message):
            self._fix = message
            self._fixed_at = now

    def _is_new_fix(self, message: Any) -> bool:
        """Latitude and longitude 0 mean no fix. A relay may repeat an old one, whose clock then stands still."""
        repeated = self._fix is not None and 0 < message.time_boot_ms == self._fix.time_boot_ms
        return (message.lat, message.lon) != (0, 0) and abs(message.lat) <= 90e7 and not repeated


def _connector(url: str) -> Callable[[], Any]:
    """Only live links are taken: given any other text, pymavlink would replay a log or run a program."""
    scheme, _, rest = url.partition(":")
    if scheme in ("udp", "udpin", "udpout", "tcp"):
        place = "{}:{}".format(*address(rest))
        if scheme == "tcp":
            return partial(mavutil.mavtcp, place, retries=1)
        return partial(mavutil.mavudp, place, input=scheme != "udpout")
    device, _, baud = url.rpartition(",")
    if baud.isdecimal() and (Path(device).is_char_device() or device.upper().startswith("COM")):
        return partial(mavutil.mavserial, device, int(baud))
    raise InputError(
        f"the autopilot is udpin:HOST:PORT, udpout:HOST:PORT, tcp:HOST:PORT or a serial DEVICE,BAUD, not {url!r}"
    )
