"""MAVLink messages, of a log or of a live link, as the reports of each vehicle's autopilot."""

import math
from collections import defaultdict
from enum import IntEnum
from typing import Any

from mdsg_pyg.io.evidence import FIX_3D, SILENT_AFTER, Report

# MAVLink's numbers, which are here so that the package imports without pymavlink.
_HEARTBEAT, _GPS_RAW_INT, _GPS2_RAW, _EXTENDED_SYS_STATE = 0, 24, 124, 245
_POSITIONS = _GLOBAL_POSITION_INT, _HIGH_LATENCY, _HIGH_LATENCY2 = 33, 234, 235
_EVIDENCE = {_HEARTBEAT, _GPS_RAW_INT, _GPS2_RAW, _EXTENDED_SYS_STATE, *_POSITIONS}
# SYS_STATUS, ATTITUDE, LOCAL_POSITION_NED and VFR_HUD, which show a vehicle that sends nothing better.
_LAST_RESORTS = {1, 30, 32, 74}
# The types of a tracker and a ground station, and of what rides on a vehicle, such as a computer, gimbal or camera.
_STATION_TYPES = {5, 6}
_PART_TYPES = {18, 26, 27, 30, 31, 32, 33, 34, *range(36, 43), 44, 45}
_AUTOPILOT_COMPONENT, _NO_AUTOPILOT = 1, 8
_ARMED, _STANDBY, _CRITICAL, _ON_GROUND = 128, 3, 5, 1


class _Sign(IntEnum):
    """What a component has shown of itself. A later one outweighs an earlier."""

    SENDS_STATE, IS_PART, SENDS_POSITION, IS_VEHICLE, IS_STATION = range(5)


class Reporter:
    """Gimbals, cameras and computers send under their vehicle's system id, and may outlive its autopilot.

    Attributes:
        autopilots: for each system that is a vehicle, the component that speaks for it, as far as is known yet.
        located: the systems that have sent an estimate of their position, for which a receiver's need not stand in.
    """

    def __init__(self) -> None:
        self.autopilots: dict[int, int] = {}
        self._signs: dict[int, dict[int, _Sign]] = defaultdict(dict)
        self.located: set[int] = set()
        self._answers: dict[tuple[int, str], dict[int, tuple[float, bool]]] = defaultdict(dict)

    def needs(self, kind: int, system: int) -> bool:
        return kind in _EVIDENCE or (kind in _LAST_RESORTS and system not in self.located)

    def report(self, message: Any, time: float) -> Report | None:
        """None for a message that is of no use, or is not from a vehicle's autopilot."""
        kind = message.get_msgId()
        if not (self.needs(kind, message.get_srcSystem()) and self._is_from_autopilot(message)):
            return None
        system = message.get_srcSystem()
        if kind == _HEARTBEAT:
            landed = self._any_says(system, "landed", time, {kind: message.system_status == _STANDBY})
            failsafe = message.system_status >= _CRITICAL
            return Report(armed=bool(message.base_mode & _ARMED), landed=landed, failsafe=failsafe)
        if kind == _EXTENDED_SYS_STATE:
            return Report(landed=self._any_says(system, "landed", time, {kind: message.landed_state == _ON_GROUND}))
        if kind in (_GPS_RAW_INT, _GPS2_RAW):
            has_fix = message.fix_type >= FIX_3D
            stands_in = has_fix and system not in self.located
            place = (message.lat / 1e7, message.lon / 1e7, message.alt / 1e3) if stands_in else ()
            return Report(*place)._replace(fix=self._any_says(system, "fix", time, {kind: has_fix}))
        if kind in _POSITIONS:
            self.located.add(system)
            # With no fix, an autopilot goes on sending a position that is frozen, or drifts.
            return _position(message)._replace(fix=self._any_says(system, "fix", time, {}))
        return Report()

    def _is_from_autopilot(self, message: Any) -> bool:
        system, component, sign = message.get_srcSystem(), message.get_srcComponent(), _sign(message)
        signs = self._signs[system]
        if sign > signs.get(component, -1):
            signs[component] = sign
            self.autopilots.pop(system, None)
            if able := [one for one in signs if signs[one] not in (_Sign.IS_PART, _Sign.IS_STATION)]:
                self.autopilots[system] = max(able, key=lambda one: (signs[one], one == _AUTOPILOT_COMPONENT))
        return self.autopilots.get(system) == component and sign != _Sign.IS_PART

    def _any_says(self, system: int, question: str, time: float, news: dict[int, bool]) -> float:
        """Two kinds of message may answer one question, such as those of two receivers. One that stops drops out."""
        answers = self._answers[system, question]
        answers |= {kind: (time, answer) for kind, answer in news.items()}
        newest, _ = max(answers.values(), default=(0, False))
        return max((answer for when, answer in answers.values() if newest - when < SILENT_AFTER), default=math.nan)


def _sign(message: Any) -> _Sign:
    if message.get_msgId() != _HEARTBEAT:
        return _Sign.SENDS_POSITION if message.get_msgId() in _POSITIONS else _Sign.SENDS_STATE
    if message.type in _STATION_TYPES:
        return _Sign.IS_STATION
    return _Sign.IS_PART if message.type in _PART_TYPES or message.autopilot == _NO_AUTOPILOT else _Sign.IS_VEHICLE


def _position(message: Any) -> Report:
    if message.get_msgId() == _GLOBAL_POSITION_INT:
        place = message.lat / 1e7, message.lon / 1e7, message.alt / 1e3, message.relative_alt / 1e3
        return Report(*place, message.vy / 100, message.vx / 100, -message.vz / 100)
    latitude, longitude = message.latitude / 1e7, message.longitude / 1e7
    if message.get_msgId() == _HIGH_LATENCY:
        return Report(latitude, longitude, message.altitude_amsl, armed=bool(message.base_mode & _ARMED))
    course = math.radians(2 * message.heading)
    speed = message.groundspeed / 5
    return Report(latitude, longitude, message.altitude, math.nan, speed * math.sin(course), speed * math.cos(course))
