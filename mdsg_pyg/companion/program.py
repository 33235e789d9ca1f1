"""The loop that joins a pilot to its autopilot and to the air."""

import math
import time
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from mdsg_pyg.companion.air import Air
from mdsg_pyg.companion.autopilot import Autopilot
from mdsg_pyg.companion.seal import Seal
from mdsg_pyg.errors import InputError
from mdsg_pyg.planners.onboard.launch import pilot_arguments
from mdsg_pyg.planners.protocol import OnboardPlanner
from mdsg_pyg.swarm.radio import Radio
from mdsg_pyg.swarm.scenario import DT, Floats, Scenario
from mdsg_pyg.swarm.simulator import checked_array

# Two programs may need this many beacon periods to prove themselves to each other.
_PERIODS_TO_MEET = 4
# A vehicle more ranges than this outside the formation's bounding box must be in another frame.
_FARTHEST = 2.0
_STEPS_A_REPORT = 5


@dataclass(frozen=True)
class Report:
    """One step, as it is printed. The velocity is north, east and down."""

    time: float
    state: str
    velocity: Floats
    dropped: Counter[str]

    def __str__(self) -> str:
        north, east, down = self.velocity.round(2) + 0.0
        line = f"{self.time:7.1f} s  north {north:+6.2f}  east {east:+6.2f}  down {down:+6.2f} m/s  {self.state}"
        counts = ", ".join(f"{count} {reason}" for reason, count in sorted(self.dropped.items()))
        return f"{line}; dropped {counts}" if counts else line


class Program:
    """One UAV's program. Without `steer` it only says what it would do.

    Args:
        swarm: the formation and its limits.
        row: this UAV's.
        radio: what to expect of the radio. It must have a rate.
    """

    def __init__(
        self,
        planner: OnboardPlanner,
        swarm: Scenario,
        row: int,
        radio: Radio,
        autopilot: Autopilot,
        air: Air,
        key: bytes,
        steer: bool,
    ) -> None:
        if radio.rate is None or radio.rate * DT > 1:
            raise InputError(f"the beacon rate must be at most {1 / DT:g} a second, which is one in every step")
        self._period = 1 / radio.rate
        meeting = _PERIODS_TO_MEET * (self._period + radio.delay)
        known = pilot_arguments(planner, swarm, DT, replace(radio, start_spread=radio.start_spread + meeting))
        # To the millimetre, since pilots must agree on the formation and two computers may round a projection apart.
        self._formation = swarm.positions.round(3) + 0.0
        self._new_pilot = lambda: planner.pilot(self._formation, row, **known)
        self._reach = swarm.comm_range
        self._top_speed = swarm.max_speed if swarm.speeds is None else swarm.speeds[row]
        self._autopilot = autopilot
        autopilot.identity.expect(swarm, row)
        self._air = air
        self._seal = Seal(key, freshness=meeting + 1)
        self._steer = steer
        self._pilot: Any = None
        self._dropped_before: Counter[str] = Counter()
        self._next_beacon = 0.0
        self._warm_up(self._formation[row])

    def run(self, show: Callable[[Report], None]) -> None:
        """Step in real time until interrupted. However that happens, a vehicle that it was flying is stopped."""
        began = time.monotonic()
        step = shown_step = 0
        shown_state = None
        try:
            while True:
                report = self.step(time.monotonic() - began)
                if report.state != shown_state or step >= shown_step + _STEPS_A_REPORT:
                    show(report)
                    shown_state, shown_step = report.state, step
                elapsed = time.monotonic() - began
                # Steps that were missed are not made up for in a rush.
                step = max(step + 1, math.ceil(elapsed / DT))
                time.sleep(max(step * DT - elapsed, 0))
        finally:
            self._command(np.zeros(3), time.monotonic() - began)

    def step(self, now: float) -> Report:
        self._autopilot.poll(now)
        opened = (self._seal.open(datagram, now) for datagram in self._air.receive())
        beacons = [beacon for beacon in opened if beacon is not None]
        fault = self._autopilot.fault(now) or self._out_of_place(now) or self._autopilot.not_ours_to_fly(self._steer)
        velocity = np.zeros(3) if fault else self._fly(beacons, now)
        if fault := fault or self._air.fault:
            velocity = np.zeros(3)
            # What the pilot believes of its own flight is out of date, so a fresh one will take over.
            self._dropped_before = self._dropped_by_pilots()
            self._pilot = None
            state = f"holding at zero, as {fault}"
        elif velocity.any():
            state = "flying"
        else:
            state = "stopped" if getattr(self._pilot, "stopped", True) else "listening"
        self._command(velocity, now)
        return Report(now, state, velocity, self._seal.dropped + self._dropped_by_pilots())

    def _dropped_by_pilots(self) -> Counter[str]:
        return self._dropped_before + Counter[str](getattr(self._pilot, "dropped", ()))

    def _fly(self, beacons: list[bytes], now: float) -> Floats:
        """One step of the pilot, whose velocity is given as north, east and down."""
        self._pilot = self._pilot or self._new_pilot()
        beacon = self._pilot.beacon(self._autopilot.position(now))
        # Half a step of grace, or a beacon would often wait a whole step for a millisecond.
        if now + DT / 2 >= self._next_beacon:
            self._next_beacon = max(self._next_beacon, now - DT / 2) + self._period
            self._air.send(self._seal.sign(beacon, now))
        wanted = checked_array("velocity", self._pilot.steer(beacons), self._formation.shape[1:])
        speed = np.linalg.norm(wanted)
        if speed > self._top_speed:
            wanted = wanted * (self._top_speed / speed)
        return np.array([wanted[1], wanted[0], -wanted[2] if len(wanted) == 3 else 0.0])

    def _out_of_place(self, now: float) -> str | None:
        position = self._autopilot.position(now)
        outside = np.linalg.norm(position - position.clip(self._formation.min(axis=0), self._formation.max(axis=0)))
        if outside > _FARTHEST * self._reach:
            return f"the vehicle is {outside:,.0f} m outside the formation; check its origin and its heights"
        return None

    def _command(self, velocity: Floats, now: float) -> None:
        if self._steer:
            self._autopilot.command(velocity, now)

    def _warm_up(self, position: Floats) -> None:
        """Load or compile the pilot's code, and refuse what it cannot honour, before any clock starts."""
        pilot = self._new_pilot()
        pilot.beacon(position)
        pilot.steer([])
