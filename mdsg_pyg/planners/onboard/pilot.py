"""One vehicle's pilot, and the bytes that it puts on the air."""

import inspect
import struct
import zlib
from collections import Counter
from collections.abc import Callable, Iterable
from typing import Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike

from mdsg_pyg.errors import InputError, positive, whole
from mdsg_pyg.planners.described import Described
from mdsg_pyg.planners.honouring import check_limits
from mdsg_pyg.planners.onboard.batched import BatchedFleet
from mdsg_pyg.planners.protocol import About, check_size
from mdsg_pyg.swarm.radio import Radio, is_lifelike
from mdsg_pyg.swarm.scenario import COMM_RANGE, DT, MAX_COORDINATE, MAX_SPEED, Floats, Ints, Scenario

BEACON_VERSION = 1
# The version and the swarm's signature go before a beacon's fields, and a CRC-32 of it all goes after them.
_HEAD, _TAIL = struct.Struct("<BI"), struct.Struct("<I")
# The clocks of two vehicles may differ by this many steps.
_CLOCK_SLIP = 10


class BeaconPilot:
    """The pilot of one of our planners. In each step, call `beacon` and then `steer`.

    Attributes:
        dropped: how many beacons were left unread because they were "damaged", "repeated", "late" or "foreign".
    """

    def __init__(self, fleet: BatchedFleet, signature: int) -> None:
        self._fleet, self._head = fleet, _HEAD.pack(BEACON_VERSION, signature)
        # For each sender: the step and exchange of its latest beacon, and this pilot's step when that came.
        self._latest: dict[int, tuple[int, int]] = {}
        self._arrived: dict[int, int] = {}
        self.dropped: Counter[str] = Counter()

    @property
    def stopped(self) -> bool:
        """Whether it does not mean to move again, unless there is news."""
        return bool(self._fleet.stopped[0])

    def beacon(self, position: ArrayLike) -> bytes:
        """The bytes to broadcast, given the position that the vehicle reads, in the formation's metres."""
        try:
            reading = np.array(position, np.float64)
        except (TypeError, ValueError):
            reading = np.empty(0)
        if reading.shape != (self._fleet.swarm.dim,) or not (np.abs(reading) <= 10 * MAX_COORDINATE).all():
            raise InputError(
                f"a position is {self._fleet.swarm.dim} finite numbers, as in the formation, not {position!r}"
            )
        body = self._head + self._fleet.beacons(reading[None]).tobytes()
        return body + _TAIL.pack(zlib.crc32(body))

    def listen(self, beacons: Iterable[bytes]) -> None:
        """Take in beacons without ending the step. The next `beacon` passes their news on."""
        if isinstance(beacons, bytes | bytearray):
            raise InputError("pass a list of beacons, even if only one arrived")
        fleet = self._fleet
        # Sorting makes the outcome independent of the order of arrival.
        found = np.frombuffer(b"".join(sorted(filter(None, map(self._fields, beacons)))), fleet.beacon_type)
        sound = (found["row"] < len(fleet.swarm)) & fleet.plausible(found)
        self.dropped.update(["damaged"] * int((~sound).sum()))
        found = found[sound]
        found = found[np.lexsort((found["exchange"], found["step"], found["row"]))]
        stamps = zip(found[["row", "step", "exchange"]].tolist(), fleet.too_old(found), strict=True)
        fresh = [place for place, (stamp, too_old) in enumerate(stamps) if self._is_news(stamp, too_old)]
        fleet.hear(found, np.array([[0, place] for place in fresh], np.int64).reshape(-1, 2))

    def steer(self, beacons: Iterable[bytes]) -> Floats:
        """The velocity in m/s, given the beacons that arrived, in any order. This ends the step."""
        if not self._fleet.exchange:
            raise InputError("call beacon(position) before steer in every step, so that the pilot knows where it is")
        self.listen(beacons)
        return self._fleet.steer()[0]

    def _fields(self, beacon: object) -> bytes:
        """The bytes between the head and the tail, or none if the beacon is dropped."""
        raw = bytes(beacon) if isinstance(beacon, bytes | bytearray | memoryview) else b""
        body, tail = raw[: -_TAIL.size], raw[-_TAIL.size :]
        if len(body) < _HEAD.size or tail != _TAIL.pack(zlib.crc32(body)):
            self.dropped["damaged"] += 1
        elif not body.startswith(self._head):
            self.dropped["foreign"] += 1
        elif len(body) != _HEAD.size + self._fleet.beacon_type.itemsize:
            self.dropped["damaged"] += 1
        else:
            return body[_HEAD.size :]
        return b""

    def _is_news(self, stamp: tuple[int, int, int], too_old: bool) -> bool:
        row, step, exchange = stamp
        latest = self._latest.get(row, (-1, 0))
        if step > self._fleet.step + _CLOCK_SLIP and not self._fleet.own_clocks:
            self.dropped["foreign"] += 1
        elif row == self._fleet.rows[0] or (step, exchange) == latest:
            self.dropped["repeated"] += 1
        elif too_old or ((step, exchange) < latest and not self._has_restarted(row, step)):
            self.dropped["late"] += 1
        else:
            self._latest[row] = step, exchange
            self._arrived[row] = self._fleet.step
            return True
        return False

    def _has_restarted(self, row: int, step: int) -> bool:
        """Whether a sender whose clock has gone back could have started afresh since it was last heard."""
        return self._fleet.own_clocks and step <= self._fleet.step - self._arrived[row]


class BatchedPlanner(Described):
    """An onboard planner that supplies only `fleet`, from which both one pilot and a benchmark's batch are made."""

    name: ClassVar[str]
    about: ClassVar[About]

    def fleet(self, swarm: Scenario, rows: Ints, dt: float) -> BatchedFleet:
        """It may also take a `radio`, which is then what to expect of the radio."""
        raise NotImplementedError

    def fleet_for(self, swarm: Scenario, rows: Ints, dt: float, radio: Radio) -> BatchedFleet:
        expected = {"radio": radio} if is_lifelike(swarm, radio) and takes(self.fleet, "radio") else {}
        return self.fleet(swarm, rows, dt, **expected)

    def pilot(
        self,
        formation: ArrayLike,
        row: int,
        comm_range: float = COMM_RANGE,
        max_speed: float = MAX_SPEED,
        dt: float = DT,
        **limits: Any,
    ) -> BeaconPilot:
        """The pilot for one row of the formation.

        `limits` are arguments of `Scenario`, such as `speeds` and `fence`, and `radio`: what to expect of the radio.
        With `max_acceleration`, or a radio that has a rate, a fade, a drift or a start spread, a pilot may be started
        at any time. Otherwise all must take their first step together, at the damage.
        """
        radio = limits.pop("radio", None)
        if not isinstance(radio, Radio | None):
            raise InputError(f"radio must be a Radio, such as Radio(rate=2), not {radio!r}")
        swarm = Scenario(formation, (), comm_range, max_speed, **limits)
        check_limits(self, swarm)
        check_size(self, len(swarm))
        rows = np.array([whole("row", row, 0, len(swarm) - 1)])
        fleet = self.fleet_for(swarm, rows, positive("dt", dt), radio or Radio())
        # Pilots understand each other only if they agree on all of this.
        shared = f"{self.name} {getattr(self, 'weights_sha256', '')} {swarm.comm_range} {float(dt)}"
        if fleet.own_clocks:
            shared += " own clocks"
        return BeaconPilot(fleet, zlib.crc32(shared.encode() + swarm.positions.astype("<f8").tobytes()))


def takes(method: Callable[..., Any], name: str) -> bool:
    """Whether the method has an argument of this name, or takes any."""
    try:
        inspect.signature(method).bind_partial(**{name: None})
    except TypeError:
        return False
    return True
