"""One MAVLink connection, which is opened again when it falls silent."""

import io
import math
from collections.abc import Callable
from contextlib import redirect_stdout, suppress
from functools import partial
from pathlib import Path
from typing import Any

from mdsg_pyg.companion.air import address
from mdsg_pyg.errors import InputError

try:
    from pymavlink import mavutil
    from pymavlink.dialects.v20 import common as mavlink
except ImportError:
    raise InputError('talking to an autopilot needs the mavlink extra: pip install ".[mavlink]"') from None

# Seconds of silence after which a link, or a vehicle on it, is lost.
LOST = 3.0
# A system id for what is no vehicle. An autopilot watches 255 for the operator's own station, so that is left free.
NO_VEHICLE = 254
_CHUNK_BYTES, _MOST_CHUNKS = 4096, 500
_HEARTBEAT_PERIOD = 1.0


class Link:
    """pymavlink prints its troubles, which are kept quiet here, since the caller says what it does not hear.

    It speaks as a `component` whose MAV_TYPE is `kind`, and gives all that it hears and says to `record`.

    Attributes:
        system: the system id under which it speaks.
    """

    def __init__(self, url: str, component: int, kind: int, record: Callable[[Any], None] = lambda _: None) -> None:
        self.system = NO_VEHICLE
        self._kind, self._record = kind, record
        self._connect = _connector(url)
        self._mav = mavlink.MAVLink(None, srcComponent=component)
        self._mav.robust_parsing = True
        self._heard_at = 0.0
        self._greeted_at = -math.inf
        try:
            self._open()
        except ImportError:
            raise InputError('a serial port needs the mavlink extra: pip install ".[mavlink]"') from None
        except OSError as error:
            raise InputError(f"cannot open the autopilot at {url}: {error.strerror or error}") from None

    def receive(self, now: float) -> list[Any]:
        """The messages that have arrived. `now` is in seconds since the link was made."""
        messages: list[Any] = []
        with redirect_stdout(io.StringIO()), suppress(OSError):
            for _ in range(_MOST_CHUNKS):
                if not (chunk := self._mav.file.recv(_CHUNK_BYTES)):
                    break
                messages += self._mav.parse_buffer(chunk) or ()
        if messages:
            self._heard_at = now
        elif now - self._heard_at > LOST:
            self._heard_at = now
            with suppress(OSError):
                self.close()
                self._open()
        messages = [message for message in messages if message.get_type() != "BAD_DATA"]
        for message in messages:
            self._record(message)
        return messages

    def send(self, message: Any) -> None:
        self._mav.srcSystem = self.system
        with redirect_stdout(io.StringIO()), suppress(OSError):
            self._mav.send(message)
        self._record(message)

    def greet(self, now: float) -> None:
        """Send the heartbeat of a program that is no autopilot, if one is due."""
        if now - self._greeted_at >= _HEARTBEAT_PERIOD:
            self._greeted_at = now
            fields = self._kind, mavlink.MAV_AUTOPILOT_INVALID, 0, 0, mavlink.MAV_STATE_ACTIVE, 3
            self.send(mavlink.MAVLink_heartbeat_message(*fields))

    def close(self) -> None:
        self._mav.file.close()

    def _open(self) -> None:
        with redirect_stdout(io.StringIO()):
            self._mav.file = self._connect()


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
