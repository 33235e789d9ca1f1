"""One MAVLink connection, which is opened again when it falls silent."""

import io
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

__all__ = ["LOST", "NO_VEHICLE", "Link", "heartbeat", "mavlink", "mavutil"]

# Seconds of silence after which a link, or a vehicle on it, is lost.
LOST = 3.0
# A system id for what is no vehicle. An autopilot watches 255 for the operator's own station, so that is left free.
NO_VEHICLE = 254
_CHUNK_BYTES, _MOST_CHUNKS = 4096, 500


class Link:
    """pymavlink prints its troubles, which are kept quiet here, since the caller says what it does not hear.

    Attributes:
        system: the system id under which it speaks.
    """

    def __init__(self, url: str, component: int) -> None:
        self.system = NO_VEHICLE
        self._connect = _connector(url)
        self._mav = mavlink.MAVLink(None, srcComponent=component)
        self._mav.robust_parsing = True
        self._heard_at = 0.0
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
        return [message for message in messages if message.get_type() != "BAD_DATA"]

    def send(self, message: Any) -> None:
        self._mav.srcSystem = self.system
        with redirect_stdout(io.StringIO()), suppress(OSError):
            self._mav.send(message)

    def close(self) -> None:
        self._mav.file.close()

    def _open(self) -> None:
        with redirect_stdout(io.StringIO()):
            self._mav.file = self._connect()


def heartbeat(kind: int) -> Any:
    """That of a program which is no autopilot. `kind` is its MAV_TYPE."""
    return mavlink.MAVLink_heartbeat_message(kind, mavlink.MAV_AUTOPILOT_INVALID, 0, 0, mavlink.MAV_STATE_ACTIVE, 3)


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
