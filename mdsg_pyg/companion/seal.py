"""Sign beacons with the swarm's key, and tell a fresh one from a recording without a shared clock.

Each run of the program is a session, with a random name and a clock of its own. A datagram echoes the names and the
clocks of some sessions that its sender has lately heard. A receiver trusts a session once it finds itself echoed there
with a recent time, which no recording can do. From then on that session's clock must keep pace with its own.
"""

import hmac
import secrets
import struct
from collections import Counter
from dataclasses import dataclass

from mdsg_pyg.errors import InputError
from mdsg_pyg.storage import PathLike, read_bytes

_MAGIC = b"MDS1"
# The head has the magic, the session's name, its clock and the number of echoes. The beacon and the tag follow those.
_HEAD, _ECHO = struct.Struct("<4s8sIB"), struct.Struct("<8sI")
_TAG_BYTES = _SHORTEST_KEY = 16
_TICKS_A_SECOND = 100
_MOST_ECHOES = 6
# A new session is echoed this many times before the others get their turn again.
_FIRST_ECHOES = 3
# Two computers' clocks may run apart by this share.
_CLOCK_DRIFT = 1e-3


def read_key(path: PathLike) -> bytes:
    key = read_bytes(path)
    if len(key) < _SHORTEST_KEY:
        raise InputError(
            f"{path}: a key needs at least {_SHORTEST_KEY} bytes; make one with: head -c 32 /dev/urandom > swarm.key"
        )
    return key


@dataclass
class _Session:
    """Another program's run. `ticks` is the latest time on its clock, and the other times are on ours."""

    ticks: int
    heard: float
    echoes: int = 0
    echoed: float = 0.0
    # Its clock and ours when it last proved to be live.
    proof: tuple[int, float] | None = None


class Seal:
    """Times are seconds since the program started.

    Args:
        key: what the swarm shares.
        freshness: a datagram that may be more seconds old than this is not believed.

    Attributes:
        dropped: how many datagrams were "malformed", "forged", "replayed" or "unproven". The last are from a session
            that has not yet echoed this one, as is usual for a new neighbour's first few and for any old recording.
    """

    def __init__(self, key: bytes, freshness: float) -> None:
        self._key = key
        self._freshness = freshness
        self._name = secrets.token_bytes(8)
        self._sessions: dict[bytes, _Session] = {}
        self.dropped: Counter[str] = Counter()

    def sign(self, beacon: bytes, now: float) -> bytes:
        recent = [(name, one) for name, one in self._sessions.items() if now - one.heard <= self._freshness]
        recent.sort(key=lambda pair: (min(pair[1].echoes, _FIRST_ECHOES), pair[1].echoed))
        echoes = []
        for name, session in recent[:_MOST_ECHOES]:
            session.echoes += 1
            session.echoed = now
            echoes.append(_ECHO.pack(name, session.ticks))
        head = _HEAD.pack(_MAGIC, self._name, round(now * _TICKS_A_SECOND), len(echoes))
        body = b"".join([head, *echoes, beacon])
        return body + self._tag(body)

    def open(self, datagram: bytes, now: float) -> bytes | None:
        """The beacon inside, unless the datagram is dropped or is this program's own."""
        body, tag = datagram[:-_TAG_BYTES], datagram[-_TAG_BYTES:]
        if len(body) < _HEAD.size or not body.startswith(_MAGIC):
            return self._drop("malformed")
        if not hmac.compare_digest(tag, self._tag(body)):
            return self._drop("forged")
        _, name, ticks, echoes = _HEAD.unpack_from(body)
        end = _HEAD.size + echoes * _ECHO.size
        if len(body) < end:
            return self._drop("malformed")
        if name == self._name:
            return None
        session = self._sessions.setdefault(name, _Session(-1, now))
        if ticks <= session.ticks:
            return self._drop("replayed")
        session.ticks = ticks
        session.heard = now
        ours = dict(_ECHO.iter_unpack(body[_HEAD.size : end])).get(self._name)
        if ours is not None and now - ours / _TICKS_A_SECOND <= self._freshness:
            session.proof = ticks, now
        if session.proof is None:
            return self._drop("unproven")
        their_wait = (ticks - session.proof[0]) / _TICKS_A_SECOND
        our_wait = now - session.proof[1]
        if our_wait - their_wait > self._freshness + _CLOCK_DRIFT * our_wait:
            return self._drop("replayed")
        return body[end:]

    def _tag(self, body: bytes) -> bytes:
        return hmac.digest(self._key, body, "sha256")[:_TAG_BYTES]

    def _drop(self, reason: str) -> bytes | None:
        self.dropped[reason] += 1
        return None
