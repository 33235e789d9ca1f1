"""Pilots that learn their sub-net by passing on every position that they know. Their beacons grow with the swarm."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from mdsg_pyg.errors import InputError
from mdsg_pyg.planners.onboard.batched import BatchedFleet, all_within
from mdsg_pyg.swarm.radio import Radio, beacon_period, whole_steps
from mdsg_pyg.swarm.scenario import DT, Floats, Ints, Scenario

_MOST_UAVS = 1_000
# Where beacons are few or fade, a member is believed in for this many periods more.
_PERIODS_OF_GRACE = 3


@dataclass(frozen=True)
class Views:
    """What each of n pilots takes to be its sub-net, as one list of members, pilot by pilot.

    Attributes:
        pilots: whose view each member is in.
        points: where that pilot believes the member to be.
        selves: (n,) each pilot's own place in the list.
    """

    pilots: Ints
    points: Floats
    selves: Ints


class FloodingFleet(BatchedFleet):
    """`rule` gives the velocities from the views. Given what to expect of the `radio`, its pilots share no clock."""

    def __init__(
        self, swarm: Scenario, rows: Ints, rule: Callable[[Views], Floats], dt: float = DT, radio: Radio | None = None
    ) -> None:
        if len(swarm) > _MOST_UAVS:
            raise InputError(f"flooding positions over a radio takes at most {_MOST_UAVS:,} UAVs; use scout")
        super().__init__(swarm, rows, [("stamps", "<i4", (len(swarm),)), ("points", "<f8", swarm.positions.shape)])
        self._rule = rule
        self._selves = np.arange(len(rows)), rows
        self.own_clocks = radio is not None
        self._delay = whole_steps(radio.delay, dt) if radio else 0
        self._grace = round(_PERIODS_OF_GRACE * beacon_period(radio, dt)) if radio and (radio.rate or radio.fade) else 0
        # For each pilot and row: the step of the latest known position, and the last step at which to believe it.
        self._stamps, self._expiries = np.full((2, len(rows), len(swarm)), -1, np.int32)
        self._points = np.zeros((len(rows), *swarm.positions.shape))

    def knowledge(self) -> NDArray[np.uint8]:
        members = self._expiries >= self.step - 1
        return np.packbits(np.stack([members & (self._stamps >= 0), np.zeros_like(members)], axis=1), 2, "little")

    def plausible(self, beacons: NDArray) -> NDArray[np.bool_]:
        return all_within(beacons["points"], 1e12) & (beacons["stamps"].max(axis=1) <= beacons["step"])

    def _locate(self, readings: Floats) -> None:
        self._points[self._selves] = readings
        self._stamps[self._selves] = self._expiries[self._selves] = self.step

    def _speak(self, beacons: NDArray) -> None:
        beacons["stamps"], beacons["points"] = np.where(self._expiries >= self.step, self._stamps, -1), self._points

    def _hear(self, beacons: NDArray, deliveries: Ints) -> None:
        receivers, firsts = np.unique(deliveries[:, 0], return_index=True)
        # One number holds both the stamp and its beacon, so that a maximum finds the newest position of each row.
        offers = self._on_own_clock(beacons) * len(beacons) + np.arange(len(beacons))[:, None]
        stamps, senders = np.divmod(np.maximum.reduceat(offers[deliveries[:, 1]], firsts), max(len(beacons), 1))
        places, rows = np.nonzero(stamps > self._stamps[receivers])
        newer, stamps = (receivers[places], rows), stamps[places, rows]
        self._stamps[newer], self._points[newer] = stamps, beacons["points"][senders[places, rows], rows]
        # A member is believed in for as long again as its news took to come, and at least until that is passed on.
        self._expiries[newer] = 2 * self.step - stamps + 1 + self._grace

    def _on_own_clock(self, beacons: NDArray) -> Ints:
        """The stamps that the beacons carry. News from before a pilot started counts as from its start."""
        stamps = beacons["stamps"].astype(np.int64)
        if not self.own_clocks:
            return stamps
        ages = beacons["step"][:, None] - stamps + self._delay
        return np.where(stamps < 0, -1, np.maximum(self.step - ages, 0))

    def _steer(self) -> Floats:
        believed = self._expiries > self.step
        believed[self._selves] = True
        pilots, rows = np.nonzero(believed)
        return self._rule(Views(pilots, self._points[believed], np.flatnonzero(rows == self.rows[pilots])))
