"""Give each survivor a pilot, which is told only what it could have known before the damage."""

import inspect
from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mdsg_pyg.errors import InputError, PlanError
from mdsg_pyg.planners.onboard.pilot import BatchedPlanner, takes
from mdsg_pyg.planners.protocol import OnboardPlanner, Pilot, name_of
from mdsg_pyg.swarm.onboard import Fleet, OnboardFlight
from mdsg_pyg.swarm.radio import Channel, Radio, is_lifelike
from mdsg_pyg.swarm.scenario import Floats, Ints, Scenario
from mdsg_pyg.swarm.simulator import checked_array

# The simulator applies or judges these whether a pilot knows of them or not.
_OPTIONAL = ("radio", "max_acceleration", "no_fly")


def launch(planner: OnboardPlanner, scenario: Scenario, radio: Radio, dt: float, seed: int) -> OnboardFlight:
    channel = Channel(radio, scenario.positions, dt, seed)
    swarm = scenario.replace(positions=channel.formation, destroyed=(), velocities=None)
    return OnboardFlight(scenario, partial(_fleet, planner, swarm, scenario.survivors, channel), channel, dt)


def _fleet(planner: OnboardPlanner, swarm: Scenario, rows: Ints, channel: Channel) -> Fleet:
    # A subclass that makes pilots of its own must be flown through them.
    if isinstance(planner, BatchedPlanner) and type(planner).pilot is BatchedPlanner.pilot:
        fleet = planner.fleet_for(swarm, rows, channel.dt, channel.radio)
        fleet.start_at(channel.starts[rows])
        return fleet
    known = pilot_arguments(planner, swarm, channel.dt, channel.radio)
    pilots = [planner.pilot(swarm.positions, row, **known) for row in rows.tolist()]
    return SeparatePilots(pilots, swarm.dim, channel.starts[rows])


def pilot_arguments(planner: OnboardPlanner, swarm: Scenario, dt: float, radio: Radio) -> dict[str, Any]:
    """All but the formation and the row. The limits and the radio are among them as far as `pilot` takes them."""
    offered = swarm.limits()
    if is_lifelike(swarm, radio) or "radio" in inspect.signature(planner.pilot).parameters:
        offered["radio"] = radio
    for name in offered:
        if name not in _OPTIONAL and not takes(planner.pilot, name):
            raise InputError(
                f"{name_of(planner)} cannot honour {name}: its pilot method has no such argument; use bridge"
            )
    taken = {name: value for name, value in offered.items() if takes(planner.pilot, name)}
    return {"comm_range": swarm.comm_range, "max_speed": swarm.max_speed, "dt": dt} | taken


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
