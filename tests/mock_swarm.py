"""Mock vehicles and the air between them, on 127.0.0.1, for `mdsg pilot` to fly. Whoever uses them keeps the time."""

import socket

import numpy as np
from pymavlink.dialects.v20 import common as mavlink
from pyproj import Proj
from scipy.sparse.csgraph import connected_components
from scipy.spatial.distance import cdist

HOST = "127.0.0.1"
LATITUDE, LONGITUDE, GROUND = 47.4, 8.5, 400.0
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
    """An autopilot that answers whoever speaks to it, and flies the last velocity that it was sent for 3 s.

    Its position is east, north and up. `received` has every message that it was sent.
    """

    def __init__(self, position, system=1):
        self.position = np.array([*position, 50.0][:3], float)
        self.velocity, self.wanted = np.zeros(3), np.zeros(3)
        self.system, self.socket, self.peer = system, bound(), None
        self.url = f"udpout:{HOST}:{self.socket.getsockname()[1]}"
        self.mav = mavlink.MAVLink(self, system, 1)
        self.time = self.commanded = 0.0
        self.silent, self.has_fix, self.received = False, True, []

    def write(self, packet):
        if self.peer and not self.silent:
            self.socket.sendto(packet, self.peer)

    def advance(self, dt):
        for packet, peer in drain(self.socket):
            self.peer = peer
            for message in self.mav.parse_buffer(packet) or ():
                self._obey(message)
        change = (self.wanted if self.time - self.commanded < 3 else 0) - self.velocity
        self.velocity += change / max(np.linalg.norm(change) / (2.5 * dt), 1)
        self.position += self.velocity * dt
        self.time += dt

        self.mav.heartbeat_send(mavlink.MAV_TYPE_QUADROTOR, mavlink.MAV_AUTOPILOT_ARDUPILOTMEGA, 128, 4, 4)
        longitude, latitude = _MAP(*self.position[:2], inverse=True) if self.has_fix else (0, 0)
        east, north, up = 100 * self.velocity
        heights = 1e3 * (GROUND + self.position[2]), 1e3 * self.position[2]
        numbers = 1e3 * self.time, 1e7 * latitude, 1e7 * longitude, *heights, north, east, -up, 0
        self.mav.global_position_int_send(*map(round, numbers))

    def _obey(self, message):
        self.received.append(message)
        if message.get_type() == "SET_POSITION_TARGET_LOCAL_NED":
            assert (message.target_system, message.coordinate_frame, message.type_mask) == (self.system, 1, 3527)
            self.wanted = np.array([message.vy, message.vx, -message.vz])
            self.commanded = self.time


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
