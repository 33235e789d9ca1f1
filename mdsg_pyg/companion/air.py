"""Datagrams to and from the other UAVs."""

import socket
from collections.abc import Sequence

from mdsg_pyg.errors import InputError

Address = tuple[str, int]
_LARGEST_DATAGRAM = 65_535
# A flood must not keep the program from steering.
_MOST_AT_ONCE = 1_000


def address(text: str) -> Address:
    host, _, port = text.rpartition(":")
    if not host or ":" in host or not (port.isdecimal() and 0 < int(port) < 2**16):
        raise InputError(f"expected an IPv4 address or a name, and a port from 1 to 65535, as HOST:PORT, not {text!r}")
    try:
        return socket.gethostbyname(host), int(port)
    except (OSError, UnicodeError):
        raise InputError(f"the host {host!r} is not known; give its IPv4 address") from None


class Air:
    """One UDP socket, which sends from the address at which it listens.

    Attributes:
        fault: why the last datagram could be sent to nobody, if so.
    """

    def __init__(self, listen: Address, send: Sequence[Address]) -> None:
        self._send = send
        self._socket = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
        self._socket.setblocking(False)
        self._socket.setsockopt(socket.SOL_SOCKET, socket.SO_BROADCAST, 1)
        self.fault: str | None = None
        try:
            self._socket.bind(listen)
        except OSError as error:
            self.close()
            raise InputError(f"cannot listen at {listen[0]}:{listen[1]}: {error.strerror}") from None

    def send(self, datagram: bytes) -> None:
        faults = []
        for destination in self._send:
            try:
                self._socket.sendto(datagram, destination)
            except OSError as error:
                faults.append(f"beacons cannot be sent ({error.strerror})")
        self.fault = faults[0] if len(faults) == len(self._send) else None

    def receive(self) -> list[bytes]:
        datagrams = []
        for _ in range(_MOST_AT_ONCE):
            try:
                datagrams.append(self._socket.recv(_LARGEST_DATAGRAM))
            except BlockingIOError:
                break
            except ConnectionError:
                # This is how Windows says that an earlier datagram found nobody listening.
                continue
        return datagrams

    def close(self) -> None:
        self._socket.close()
