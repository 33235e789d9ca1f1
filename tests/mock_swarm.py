"""Mock vehicles and the air between them, on 127.0.0.1, to be flown. Whoever uses them keeps the time."""

import socket

import numpy as np
from mock_mission import MockMission, flown_by_arducopter
from pymavlink.dialects.v20 import common as mavlink
from pyproj import Proj
from scipy.sparse.csgraph import connected_components
from scipy.spatial.distance import cdist

HOST = "127.0.0.1"
LATITUDE, LONGITUDE, GROUND = 47.4, 8.5, 400.0
AUTO, GUIDED, LOITER, RTL, BRAKE = 3, 4, 5, 6, 17
PX4_HOLD, PX4_MISSION, PX4_OFFBOARD = 0x03040000, 0x04040000, 0x060000
_MAP = Proj(proj="tmerc", lat_0=LATITUDE, lon_0=LONGITUDE, ellps="WGS84")


def bound():
    one = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
    one.bind((HOST, 0))
    one.setblocking(False)
    return one


def free_port():
    with bound() as one:
        return one.getsockname()[1]


def drain(one):
    """The datagrams that are waiting, each with its sender's address."""
    while True:
        try:
            yield one.recvfrom(65535)
        except BlockingIOError:
            return


def write_formation(path, positions):
    places = (_MAP(east, north, inverse=True) for east, north in positions)
    rows = (f"U{row},{latitude:.8f},{longitude:.8f}\n" for row, (longitude, latitude) in enumerate(places))
    path.write_text("id,latitude,longitude\n" + "".join(rows))
    return path


class Vehicle:
    """An ArduCopter, as its simulator behaves, that answers whoever speaks to it.

    Its position is east, north and up. `received` has every message that reached it, and `loss` is the share of packets
    that are lost each way.
    """

    def __init__(self, position, system=1, loss=0.0):
        self.position = np.array([*position, 50.0][:3], float)
        self.velocity, self.wanted = np.zeros(3), np.zeros(3)
        self.system, self.socket, self.peer = system, bound(), None
        self.url = f"udpout:{HOST}:{self.socket.getsockname()[1]}"
        self.mav = mavlink.MAVLink(self, system, 1)
        self.loss, self.rng = loss, np.random.default_rng(system)
        self.firmware, self.kind = mavlink.MAV_AUTOPILOT_ARDUPILOTMEGA, mavlink.MAV_TYPE_QUADROTOR
        self.mode, self.armed, self.status = GUIDED, True, mavlink.MAV_STATE_ACTIVE
        self.time = self.commanded = 0.0
        self.silent, self.has_fix, self.refuses_mode, self.received = False, True, None, []
        self.goto = self.started = None
        self.mission = MockMission(self.mav)
        self.reboot()

    def reboot(self):
        """It sends only a heartbeat until it is asked for more."""
        self.intervals = {mavlink.MAVLINK_MSG_ID_HEARTBEAT: 1.0}
        self.sent = {}

    def write(self, packet):
        if self.peer and not self.silent and self.rng.random() >= self.loss:
            self.socket.sendto(packet, self.peer)

    def advance(self, dt):
        for packet, peer in drain(self.socket):
            self.peer = peer
            if not self.silent and self.rng.random() >= self.loss:
                for message in self.mav.parse_buffer(packet) or ():
                    self._obey(message)
        self.time += dt
        self._move(dt)
        self.mission.tick(self.time)
        for kind, interval in self.intervals.items():
            if self.peer and self.time - self.sent.get(kind, -np.inf) >= interval - 1e-9:
                self.sent[kind] = self.time
                self._send(kind)

    def _move(self, dt):
        if self.mode in (AUTO, PX4_MISSION) and self.started:
            self.velocity = (self.started[1](self.time - self.started[0]) - self.position) / dt
        else:
            wanted = self.wanted if self.mode in (GUIDED, PX4_OFFBOARD) and self.time - self.commanded < 3 else 0
            if self.goto is not None:
                wanted = (self.goto - self.position) / max(np.linalg.norm(self.goto - self.position) / 5, 2)
            change = wanted - self.velocity
            self.velocity += change / max(np.linalg.norm(change) / (2.5 * dt), 1)
        self.position += self.velocity * dt

    def _send(self, kind):
        # With no fix it repeats its last position.
        if self.has_fix:
            longitude, latitude = _MAP(*self.position[:2], inverse=True)
            self.fix = round(1e7 * latitude), round(1e7 * longitude), round(1e3 * (GROUND + self.position[2]))
        if kind == mavlink.MAVLINK_MSG_ID_HEARTBEAT:
            self.mav.heartbeat_send(self.kind, self.firmware, 1 + 128 * self.armed, self.mode, self.status)
        elif kind == mavlink.MAVLINK_MSG_ID_GLOBAL_POSITION_INT:
            east, north, up = 100 * self.velocity
            numbers = 1e3 * self.time, *self.fix, 1e3 * self.position[2], north, east, -up, 0
            self.mav.global_position_int_send(*map(round, numbers))
        elif kind == mavlink.MAVLINK_MSG_ID_GPS_RAW_INT:
            self.mav.gps_raw_int_send(0, 3 if self.has_fix else 1, *self.fix, *[0] * 5)
        elif kind == mavlink.MAVLINK_MSG_ID_EXTENDED_SYS_STATE:
            self.mav.extended_sys_state_send(0, 2 if self.armed else 1)
        elif kind == mavlink.MAVLINK_MSG_ID_SYS_STATUS:
            self.mav.sys_status_send(*[0] * 6, 80 + self.system, *[0] * 6)

    def _obey(self, message):
        self.received.append(message)
        kind = message.get_type()
        assert getattr(message, "target_system", self.system) == self.system
        if kind == "SET_POSITION_TARGET_LOCAL_NED":
            assert (message.coordinate_frame, message.type_mask) == (1, 3527)
            self.wanted = np.array([message.vy, message.vx, -message.vz])
            self.commanded = self.time
            # Even a velocity of zero cancels the operator's goto.
            self.goto = None if self.mode == GUIDED else self.goto
        elif kind == "COMMAND_LONG" and message.command == mavlink.MAV_CMD_SET_MESSAGE_INTERVAL:
            self.intervals[int(message.param1)] = message.param2 / 1e6
        elif kind == "COMMAND_LONG":
            assert message.command == mavlink.MAV_CMD_DO_SET_MODE, "nothing may arm it or make it take off"
            self.mav.command_ack_send(message.command, self._set_mode(int(message.param2), int(message.param3)))
        elif kind != "HEARTBEAT":
            assert self.mode != AUTO or kind != "MISSION_ITEM_INT", "in Auto it would fly each item as it came"
            self.mission.take(message, self.time)

    def _set_mode(self, number, sub_number):
        is_px4 = self.firmware == mavlink.MAV_AUTOPILOT_PX4
        mode = number << 16 | sub_number << 24 if is_px4 else number
        if mode == self.refuses_mode:
            return mavlink.MAV_RESULT_FAILED
        if mode in (AUTO, PX4_MISSION) and mode != self.mode:
            items = [
                (one.command, one.param1, one.param2, *_MAP(one.y / 1e7, one.x / 1e7), one.z - GROUND * (not one.frame))
                for one in self.mission.items[self.mission.current :]
            ]
            self.started = self.time, flown_by_arducopter(items, self.position.copy())
        self.mode = mode
        return mavlink.MAV_RESULT_ACCEPTED


class Sky:
    """Vehicles, and a hub that passes each beacon on to those in range, with a fade of 0.1."""

    def __init__(self, formation):
        self.vehicles = {row: Vehicle(position, row + 1) for row, position in enumerate(formation)}
        self.listen = {row: (HOST, free_port()) for row in self.vehicles}
        self.hub = bound()
        self.rng = np.random.default_rng(0)

    @property
    def connected(self):
        points = [vehicle.position for vehicle in self.vehicles.values()]
        return connected_components(cdist(points, points) <= 120)[0] == 1

    def advance(self, dt):
        for vehicle in self.vehicles.values():
            vehicle.advance(dt)
        by_address = {self.listen[row]: vehicle for row, vehicle in self.vehicles.items()}
        for datagram, source in drain(self.hub):
            for destination in sorted(by_address.keys() - {source}) if source in by_address else ():
                share = np.linalg.norm(by_address[source].position - by_address[destination].position) / 120
                if self.rng.random() < 1 / (1 + 19 ** min(10 * (share - 1), 50)):
                    self.hub.sendto(datagram, destination)

    def destroy(self, row):
        self.vehicles.pop(row).socket.close()

    def close(self):
        self.hub.close()
        for row in list(self.vehicles):
            self.destroy(row)
