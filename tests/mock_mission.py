"""How ArduCopter takes, keeps and flies a mission, as its simulator shows."""

import math

import numpy as np
from pymavlink.dialects.v20 import common as mavlink

from mdsg_pyg.io.write.s_curve import Handling

GROUND_SPEED, CLIMB, DESCENT = 1, 2, 3


def flown_by_arducopter(items, start, handling=Handling()):  # noqa: B008
    """The position as a function of time. An item is its command, two parameters, and its east, north and up.

    Of the changes of speed before a waypoint, only the first is in time for that leg. A delay lets them all in.
    The vehicle trails its curve by 0.4 s.
    """
    limits, changes = {GROUND_SPEED: 10.0, CLIMB: 2.5, DESCENT: 1.5}, []
    legs, time, place = [], 0.0, start
    for command, first, second, *end in items:
        if command == mavlink.MAV_CMD_DO_CHANGE_SPEED:
            changes.append({first: second} if first != GROUND_SPEED or second >= 0.2 else {})
            continue
        limits |= changes[0] if changes else {}
        if command == mavlink.MAV_CMD_NAV_DELAY:
            assert first > 0, "a delay of zero waits for a time of day"
            time += first
        else:
            move = np.array(end) - place
            across = math.hypot(*move[:2]) / limits[GROUND_SPEED]
            if seconds := max(across, move[2] / limits[CLIMB], -move[2] / limits[DESCENT]):
                legs.append((time, move, curve := handling.curve(move, np.linalg.norm(move) / seconds)))
                time += curve.seconds
            time += int(first)
            place = np.array(end)
        while changes:
            limits |= changes.pop(0)
    return lambda now: (
        start + sum(curve.shares(np.array(now - 0.4 - began))[..., None] * move for began, move, curve in legs)
    )


class MockMission:
    """The vehicle's side of the mission protocol. It keeps its item number when the mission is replaced."""

    def __init__(self, mav):
        self.mav, self.items, self.current, self.room = mav, [], 2, 700
        self.incoming = None
        self.spoil = lambda item: None

    def take(self, message, now):
        kind = message.get_type()
        self.station = message.get_srcSystem(), message.get_srcComponent()
        if kind == "MISSION_COUNT" and message.count > self.room:
            self._acknowledge(mavlink.MAV_MISSION_NO_SPACE)
        elif kind == "MISSION_COUNT":
            self.incoming, self.count = [], message.count
            self._request(now)
        elif kind == "MISSION_ITEM_INT":
            self._take_item(message, now)
        elif kind == "MISSION_SET_CURRENT":
            self.current = message.seq
            self.mav.mission_current_send(message.seq)
        elif self.incoming is not None:
            self._acknowledge(mavlink.MAV_MISSION_DENIED)
        elif kind == "MISSION_REQUEST_LIST":
            self.mav.mission_count_send(*self.station, len(self.items))
        elif kind == "MISSION_REQUEST_INT":
            item = self.items[message.seq]
            item.target_system, item.target_component = self.station
            self.mav.send(item)
        else:
            assert kind == "MISSION_ACK", "nothing may change a parameter"

    def tick(self, now):
        if self.incoming is not None and now - self.requested > 1:
            self._request(now)

    def _take_item(self, item, now):
        if self.incoming is None:
            self._acknowledge(mavlink.MAV_MISSION_ERROR)
        elif item.seq != len(self.incoming):
            self._acknowledge(mavlink.MAV_MISSION_INVALID_SEQUENCE)
        else:
            item.param4, item.z = 0, math.floor(100 * item.z) / 100
            self.spoil(item)
            self.incoming.append(item)
            if len(self.incoming) < self.count:
                self._request(now)
            else:
                self.items, self.incoming = self.incoming, None
                self._acknowledge(mavlink.MAV_MISSION_ACCEPTED)

    def _request(self, now):
        self.requested = now
        self.mav.mission_request_send(*self.station, len(self.incoming))

    def _acknowledge(self, result):
        self.mav.mission_ack_send(*self.station, result)
