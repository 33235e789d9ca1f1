"""Five of ArduCopter's own simulated copters on 127.0.0.1, and an operator who shares no code with the package."""

import subprocess
import time
from collections.abc import Callable
from contextlib import ExitStack, closing
from pathlib import Path

import numpy as np
from pymavlink import mavutil
from pymavlink.dialects.v20 import ardupilotmega as mavlink
from pyproj import Proj

HOST = "127.0.0.1"
# Every copter sends to the first two ports, and each to its own after the third.
OPERATOR_PORT, STATION_PORT, PILOT_PORTS = 24550, 24551, 24560
MAP = Proj(proj="tmerc", lat_0=47.4, lon_0=8.5, ellps="WGS84")
HOMES = {1: (0, 0), 2: (100, 0), 3: (200, 0), 4: (300, 0), 5: (300, 100)}
GROUND, HEIGHT = 490, 30
GUIDED, AUTO, RTL = 4, 3, 6
# A quadrotor with a battery and no calibration. All else is as ArduCopter ships.
_PARAMETERS = {"FRAME_CLASS": 1, "FRAME_TYPE": 0, "BATT_MONITOR": 4, "BATT_CAPACITY": 50000, "ARMING_CHECK": 0}
_POSITION_ONLY = 0b1101_1111_1000


class Copters:
    """`places` and `velocities` are east, north and up, by system id, and `clocks` are the autopilots' own seconds."""

    def __init__(self, program: Path, folder: Path, stack: ExitStack) -> None:
        self._link = stack.enter_context(closing(mavutil.mavudp(f"{HOST}:{OPERATOR_PORT}")))
        self._mav = mavlink.MAVLink(self._link, 255, mavlink.MAV_COMP_ID_MISSIONPLANNER)
        self._mav.robust_parsing = True
        (folder / "defaults.parm").write_text("".join(f"{name} {value}\n" for name, value in _PARAMETERS.items()))
        self.processes = {}
        for system, home in HOMES.items():
            self.processes[system] = stack.enter_context(_launch(program, folder, system, home))
            stack.callback(self.processes[system].kill)
        self.places, self.velocities, self.clocks, self.modes = {}, {}, {}, {}
        self.version = "?"

    def wait(self, reached: Callable[[], bool], seconds: float, each_second: Callable[[], None] = lambda: None) -> bool:
        began = done = time.monotonic()
        while not reached():
            time.sleep(0.04)
            self._listen()
            if time.monotonic() - done > 1:
                done = time.monotonic()
                each_second()
            if done - began > seconds:
                return False
        return True

    def take_off(self) -> None:
        def urge() -> None:
            for system in self.processes:
                self.command(
                    system, mavlink.MAV_CMD_SET_MESSAGE_INTERVAL, mavlink.MAVLINK_MSG_ID_GLOBAL_POSITION_INT, 1e5
                )
                self.command(system, mavlink.MAV_CMD_DO_SEND_BANNER)
                self.command(system, mavlink.MAV_CMD_DO_SET_MODE, 1, GUIDED)
                self.command(system, mavlink.MAV_CMD_COMPONENT_ARM_DISARM, 1)
                self.command(system, mavlink.MAV_CMD_NAV_TAKEOFF, 0, 0, 0, 0, 0, 0, HEIGHT)

        if not self.wait(lambda: sum(place[2] > HEIGHT - 2 for place in self.places.values()) == len(HOMES), 180, urge):
            raise SystemExit("the copters did not take off")

    def hover_at(self, places: dict[int, tuple[float, float, float]]) -> None:
        def urge() -> None:
            for system, (east, north, up) in places.items():
                self.command(system, mavlink.MAV_CMD_DO_SET_MODE, 1, GUIDED)
                longitude, latitude = MAP(east, north, inverse=True)
                head = 0, system, 1, mavlink.MAV_FRAME_GLOBAL_INT, _POSITION_ONLY
                where = round(1e7 * latitude), round(1e7 * longitude), GROUND + up
                self._mav.set_position_target_global_int_send(*head, *where, *[0] * 8)

        def are_there() -> bool:
            errors = [[*(self.places[one] - places[one]), *(3 * self.velocities[one])] for one in places]
            return np.abs(errors).max() < 0.5 and all(self.modes[one] == GUIDED for one in places)

        if not self.wait(are_there, 300, urge):
            raise SystemExit("the copters did not reach their places")

    def command(self, system: int, number: int, *parameters: float) -> None:
        self._mav.command_long_send(system, 1, number, 0, *parameters, *[0] * (7 - len(parameters)))

    def kill(self, system: int) -> None:
        self.processes.pop(system).kill()

    def _listen(self) -> None:
        while packet := self._link.recv():
            for message in self._mav.parse_buffer(packet) or ():
                system, kind = message.get_srcSystem(), message.get_type()
                if kind == "HEARTBEAT" and message.get_srcComponent() == 1:
                    self.modes[system] = message.custom_mode
                elif kind == "STATUSTEXT" and message.text.startswith("ArduCopter"):
                    self.version = message.text.partition(" (")[0]
                elif kind == "GLOBAL_POSITION_INT" and message.lat:
                    self.places[system] = np.array(
                        [*MAP(message.lon / 1e7, message.lat / 1e7), message.alt / 1e3 - GROUND]
                    )
                    self.velocities[system] = np.array([message.vy, message.vx, -message.vz]) / 100
                    self.clocks[system] = message.time_boot_ms / 1e3


def _launch(program: Path, folder: Path, system: int, home: tuple[float, float]) -> subprocess.Popen:
    """Left alone, each serial port would listen on every interface."""
    longitude, latitude = MAP(*home, inverse=True)
    ports = OPERATOR_PORT, STATION_PORT, PILOT_PORTS + system
    serials = [f"--serial{number}=udpclient:{HOST}:{port}" for number, port in enumerate(ports)]
    serials += [f"--serial{number}=none:{number}" for number in range(5, 9)]
    flags = [f"--home={latitude},{longitude},{GROUND},0", f"--defaults={folder / 'defaults.parm'}", "--model=quad"]
    (own := folder / f"copter{system}").mkdir()
    command = [program, f"--instance={system}", f"--sysid={system}", *flags, *serials]
    return subprocess.Popen(command, cwd=own, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
