"""The one answer to "can it fly?", from evidence that every format, and a live link, hands over in the same form."""

import math
from collections.abc import Iterable
from enum import StrEnum
from typing import NamedTuple

SILENT_AFTER = 5.0
# The least type of fix that gives a height too, in MAVLink, PX4 and ArduPilot alike.
FIX_3D = 3
# Metres above home between which a slow UAV is on the ground, allowing for a slope and for its barometer's drift.
_GROUND = (-5.0, 2.0)
# After a fall, it is on the ground at any height below this.
_WRECK_HEIGHT = 15.0
# In m/s: a wreck with its motors running hops more slowly than the first, and no autopilot descends at the second.
_SLOW, _FALLING = 5.0, 8.0


class Report(NamedTuple):
    """What an autopilot says at one time: degrees, metres, m/s, and 1 or 0 for yes or no. NaN is no word."""

    latitude: float = math.nan
    longitude: float = math.nan
    above_sea: float = math.nan
    above_home: float = math.nan
    velocity_east: float = math.nan
    velocity_north: float = math.nan
    velocity_up: float = math.nan
    armed: float = math.nan
    landed: float = math.nan
    fix: float = math.nan
    failsafe: float = math.nan


class Fault(StrEnum):
    """Why a UAV cannot fly, in words that follow "it is"."""

    SILENT = "silent"
    DOWN = "down (disarmed or on the ground)"
    LOW = "on the ground, by its height above home and its speed"
    FALLING = "falling"
    NO_FIX = "without a GPS fix"
    FAILSAFE = "in a failsafe"
    NO_POSITION = "without a recent position"


class Evidence:
    """The latest word on one UAV. It may be told things in any order of time.

    Attributes:
        heard: when its autopilot was last heard.
        placed: when it last gave a position with a fix.
        latest: the last value of each field of a `Report`.
    """

    def __init__(self) -> None:
        self.heard = self.placed = -math.inf
        self._has_fallen = False
        self.latest = dict.fromkeys(Report._fields, math.nan)
        self._times: dict[str, float] = {}

    def take(self, time: float, report: Report) -> None:
        """Latitude and longitude 0 are what an autopilot sends until it has a position."""
        is_placed = abs(report.latitude) <= 90 and report[:2] != (0, 0) and report.fix != 0
        self.note(time, is_placed, zip(Report._fields, report, strict=True))

    def note(self, time: float, is_placed: bool, facts: Iterable[tuple[str, float]]) -> None:
        self.heard = max(time, self.heard)
        if is_placed:
            self.placed = max(time, self.placed)
        for name, value in facts:
            if not math.isnan(value) and time >= self._times.get(name, time):
                self._times[name] = time
                self.latest[name] = value
        if self._is_falling():
            self._has_fallen = True
        elif self.latest["above_home"] > _WRECK_HEIGHT or self.latest["armed"] == 0:
            self._has_fallen = False

    def fault(self, now: float, silent_after: float = SILENT_AFTER, stale_after: float = SILENT_AFTER) -> Fault | None:
        """None if it can fly. What a format does not say is not held against it, but for a position."""
        is_stale = now - self.placed >= stale_after
        if now - self.heard >= silent_after:
            return Fault.SILENT
        if self.latest["armed"] == 0 or self.latest["landed"] == 1:
            return Fault.DOWN
        if is_stale and self.latest["fix"] == 0:
            return Fault.NO_FIX
        if self._is_falling():
            return Fault.FALLING
        # A wreck stays armed, and says that it is in the air.
        lowest, highest = (-math.inf, _WRECK_HEIGHT) if self._has_fallen else _GROUND
        if lowest < self.latest["above_home"] < highest and not self._ground_speed() >= _SLOW:
            return Fault.LOW
        if self.latest["failsafe"] == 1:
            return Fault.FAILSAFE
        return Fault.NO_POSITION if is_stale else None

    def _ground_speed(self) -> float:
        return math.hypot(self.latest["velocity_east"], self.latest["velocity_north"])

    def _is_falling(self) -> bool:
        """A wing may dive as fast, but not as steeply."""
        sinking = -self.latest["velocity_up"]
        return sinking > _FALLING and not self._ground_speed() > sinking
