import os
import signal
import socket
import subprocess
import sys
import time
from contextlib import closing

import numpy as np
import pytest
from helpers import line, quick_planner
from lifelike import RADIO
from mock_swarm import (
    GROUND,
    GUIDED,
    HOST,
    LATITUDE,
    LONGITUDE,
    PX4_HOLD,
    PX4_OFFBOARD,
    RTL,
    Sky,
    Vehicle,
    bound,
    drain,
    free_port,
    write_formation,
)
from pymavlink.dialects.v20 import common as mavlink

from mdsg_pyg import Scenario
from mdsg_pyg.companion.air import Air
from mdsg_pyg.companion.autopilot import Autopilot
from mdsg_pyg.companion.program import Program
from mdsg_pyg.swarm.scenario import Origin

KEY = bytes(range(32))
ORIGIN = Origin(LATITUDE, LONGITUDE)


class Flight:
    """Programs on real sockets, stepped by hand."""

    def __init__(self, formation, rows, steer=True, origin=ORIGIN, **settings):
        self.sky, self.time = Sky(formation), 0.0
        swarm = Scenario(formation, max_acceleration=2.5, ids=[f"U{row}" for row in range(len(formation))])
        self.programs, self.links = {}, []
        for vehicle in self.sky.vehicles.values():
            vars(vehicle).update(settings)
        for row in rows:
            autopilot = Autopilot(self.sky.vehicles[row].url, origin, swarm.dim)
            air = Air(self.sky.listen[row], [self.sky.hub.getsockname()])
            self.programs[row] = Program(quick_planner("scout"), swarm, row, RADIO, autopilot, air, KEY, steer)
            self.links += [autopilot, air]
        # Each program listens for other autopilots before it asks its own for a position.
        self.fly(3)

    def fly(self, seconds):
        for _ in range(round(10 * seconds)):
            self.time += 0.1
            self.sky.advance(0.1)
            reports = {row: program.step(self.time) for row, program in self.programs.items()}
        return reports

    def close(self):
        for one in (self.sky, *self.links):
            one.close()


def kinds(vehicle):
    return {message.get_type() for message in vehicle.received}


def test_a_swarm_waits_and_then_mends_a_loss():
    with closing(Flight(line(4), range(4))) as flight:
        assert {report.state for report in flight.fly(8).values()} == {"stopped"}
        assert [one.position[0] for one in flight.sky.vehicles.values()] == [0, 100, 200, 300]
        flight.sky.destroy(1)
        del flight.programs[1]
        assert not flight.sky.connected
        reports = flight.fly(30).values()
        assert flight.sky.connected
        assert {(report.state, *report.dropped) for report in reports} == {("stopped", "unproven")}
        assert kinds(flight.sky.vehicles[0]) == {"HEARTBEAT", "COMMAND_LONG", "SET_POSITION_TARGET_LOCAL_NED"}


def test_without_steer_it_says_what_it_wants_and_sends_no_velocity():
    with closing(Flight([[0, 0], [0, 100], [0, 200]], [0], steer=False)) as flight:
        assert "m/s  listening" in str(flight.fly(2)[0])
        report = flight.fly(6)[0]
        assert (report.state, report.velocity[0] > 1, report.velocity[2]) == ("flying", True, 0)
        assert kinds(flight.sky.vehicles[0]) == {"HEARTBEAT", "COMMAND_LONG"}


@pytest.mark.parametrize("origin", [ORIGIN, Origin(LATITUDE, LONGITUDE, GROUND)], ids=["home", "sea"])
def test_it_climbs_to_those_above(origin):
    with closing(Flight([[0, 0, 50], [0, 0, 150], [0, 0, 250]], [0], origin=origin)) as flight:
        flight.fly(9)
        east, north, up = flight.sky.vehicles[0].position
        assert (abs(east) < 1, abs(north) < 1, up > 55) == (True, True, True)


def setting(name, value):
    return lambda vehicle: setattr(vehicle, name, value)


@pytest.mark.parametrize(
    ("harm", "mend", "reason"),
    [
        (setting("silent", True), setting("silent", False), "autopilot is lost"),
        (setting("has_fix", False), setting("has_fix", True), "has no position"),
        (setting("armed", False), setting("armed", True), "disarmed or on the ground"),
        (setting("status", mavlink.MAV_STATE_CRITICAL), setting("status", mavlink.MAV_STATE_ACTIVE), "failsafe"),
        (setting("mode", RTL), setting("mode", GUIDED), "in RTL, not GUIDED"),
        (setting("position", np.full(3, 5000.0)), setting("position", np.full(3, 30.0)), "outside the formation"),
    ],
)
def test_on_a_fault_it_commands_zero_says_why_and_then_recovers(harm, mend, reason):
    with closing(Flight(line(5), [0])) as flight:
        vehicle = flight.sky.vehicles[0]
        flight.fly(8)
        assert vehicle.wanted[0] > 1
        harm(vehicle)
        flight.fly(1.3)
        assert vehicle.silent or not vehicle.wanted.any()
        assert reason in flight.fly(2)[0].state
        mend(vehicle)
        assert flight.fly(10)[0].state == "flying"


def test_it_asks_again_for_its_position_after_a_reboot():
    with closing(Flight(line(5), [0])) as flight:
        flight.fly(2)
        vehicle = flight.sky.vehicles[0]
        vehicle.reboot()
        vehicle.silent = True
        assert "stale" in flight.fly(2)[0].state
        vehicle.silent = False
        assert flight.fly(2)[0].state == "listening"


def test_a_ground_station_and_a_neighbour_on_the_link_are_ignored():
    with closing(Flight(line(5), [0])) as flight:
        vehicle = flight.sky.vehicles[0]
        flight.fly(1)
        station = mavlink.MAVLink(vehicle, 255, 190)
        station.heartbeat_send(mavlink.MAV_TYPE_GCS, mavlink.MAV_AUTOPILOT_INVALID, 0, 0, 0)
        vehicle.write(b"\xfd\x01 noise that is no MAVLink")
        mavlink.MAVLink(vehicle, 7, 1).heartbeat_send(mavlink.MAV_TYPE_QUADROTOR, mavlink.MAV_AUTOPILOT_PX4, 0, 0, 0)
        assert flight.fly(0.5)[0].state == "listening"


def test_with_nothing_to_mend_it_leaves_the_operators_goto_alone():
    with closing(Flight(line(3), range(3))) as flight:
        flight.fly(8)
        vehicle = flight.sky.vehicles[1]
        vehicle.goto = np.array([100, 30, 50.0])
        assert {report.state for report in flight.fly(15).values()} == {"stopped"}
        assert vehicle.position == pytest.approx([100, 30, 50], abs=0.5)


def test_px4_gets_the_steady_stream_that_offboard_needs():
    with closing(Flight(line(2), range(2), firmware=mavlink.MAV_AUTOPILOT_PX4, mode=PX4_HOLD)) as flight:
        vehicle = flight.sky.vehicles[0]
        assert "in LOITER, not OFFBOARD" in flight.fly(2)[0].state
        assert vehicle.time - vehicle.commanded < 0.25
        for one in flight.sky.vehicles.values():
            one.mode = PX4_OFFBOARD
        assert flight.fly(8)[0].state == "stopped"
        assert vehicle.time - vehicle.commanded < 0.25


@pytest.mark.parametrize("steered", [True, False])
def test_a_uav_that_is_taken_back_does_not_drag_its_neighbours(steered):
    with closing(Flight(line(5), range(5))) as flight:
        flight.fly(8)
        flight.sky.destroy(4)
        del flight.programs[4]
        flight.fly(25)
        taken = flight.sky.vehicles[1]
        flight.programs[1]._steer = steered
        taken.mode, taken.goto = RTL if steered else GUIDED, taken.position + np.array([0, 400, 0])
        reports = flight.fly(45)
        assert ("in RTL" if steered else "not by this program") in reports.pop(1).state
        assert taken.position[1] > 200
        flight.sky.destroy(1)
        assert (flight.sky.connected, {report.state for report in reports.values()}) == (True, {"stopped"})
        assert max(one.position[1] for one in flight.sky.vehicles.values()) < 30


def test_bad_datagrams_are_counted_in_what_it_prints():
    with closing(Flight(line(2), [0, 1])) as flight:
        flight.fly(3)
        while not (waiting := [one for one in drain(flight.sky.hub) if one[1] == flight.sky.listen[1]]):
            flight.fly(0.1)
        good = waiting[0][0]
        for datagram in (good, good, good[:-1] + bytes([good[-1] ^ 1]), b"", b"noise"):
            flight.sky.hub.sendto(datagram, flight.sky.listen[0])
        assert "stopped; dropped 1 forged, 2 malformed, 1 replayed" in str(flight.fly(0.1)[0])


@pytest.mark.parametrize("kind", ["udpin", "tcp", "serial"])
def test_each_kind_of_link_carries_a_position(kind):
    vehicle = Vehicle([30, 40])
    vehicle.intervals[mavlink.MAVLINK_MSG_ID_GLOBAL_POSITION_INT] = 0.1
    vehicle.peer = HOST, (port := free_port())
    if kind == "udpin":
        autopilot = Autopilot(f"udpin:{HOST}:{port}", ORIGIN, 2, system=1)
    elif kind == "tcp":
        with socket.create_server((HOST, 0)) as server:
            autopilot = Autopilot(f"tcp:{HOST}:{server.getsockname()[1]}", ORIGIN, 2, system=1)
            stream = server.accept()[0]
        vehicle.write = stream.sendall
    else:
        pytest.importorskip("serial")
        ours, theirs = os.openpty()
        autopilot = Autopilot(f"{os.ttyname(theirs)},57600", ORIGIN, 2, system=1)
        vehicle.write = lambda packet: os.write(ours, packet)
    with closing(autopilot), vehicle.socket:
        for _ in range(500):
            vehicle.advance(0.1)
            autopilot.poll(0)
            if not autopilot.fault(0):
                break
            time.sleep(0.01)
        assert autopilot.position(0) == pytest.approx([30, 40], abs=0.02)


@pytest.fixture
def command(tmp_path):
    """The arguments of `mdsg pilot` for one mock vehicle, which is alone in the sky."""
    (tmp_path / "swarm.key").write_bytes(KEY)
    with closing(Sky(line(5))) as sky:
        flags = {
            "--id": "U0",
            "--autopilot": sky.vehicles[0].url,
            "--listen": "{}:{}".format(*sky.listen[0]),
            "--send": "{}:{}".format(*sky.hub.getsockname()),
            "--key": tmp_path / "swarm.key",
        }
        yield write_formation(tmp_path / "formation.csv", line(5)), flags, sky


def test_the_command_steers_without_torch_and_leaves_a_command_of_zero(command):
    formation, flags, sky = command
    code = "import sys; from mdsg_pyg.cli.main import main; print(main(), 'torch' in sys.modules)"
    flags = [f"{flag}={value}" for flag, value in flags.items()]
    quick = ["--start-spread=0", "--beacon-rate=10", "--steer"]
    vehicle = sky.vehicles[0]
    with subprocess.Popen(
        [sys.executable, "-c", code, "pilot", formation, *flags, *quick], stdout=-1, text=True
    ) as run:
        while run.poll() is None and not vehicle.wanted.any() and vehicle.time < 300:
            sky.advance(0.05)
            time.sleep(0.05)
        assert vehicle.wanted[0] > 0
        run.send_signal(signal.SIGTERM)
        out = run.communicate()[0]
    sky.advance(0.05)
    assert not vehicle.wanted.any()
    assert ("holding at zero, as no autopilot has been heard" in out, out.splitlines()[-1]) == (True, "130 False")


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        *(({flag: None}, flag) for flag in ("--autopilot", "--listen", "--send", "--key", "--id")),
        ({"--id": "U9"}, "U9"),
        ({"--listen": ":14700"}, "HOST:PORT"),
        ({"--send": f"{HOST}:99999"}, "HOST:PORT"),
        ({"--autopilot": __file__}, "the autopilot is udpin"),
        ({"--system": 256}, "--system must be a whole number from 1 to 255"),
        ({"--key": os.devnull}, "at least 16 bytes"),
        ({"--planner": "centering"}, "has no pilot"),
        ({"--beacon-rate": 50}, "at most 10"),
        ({"--ranges": "U1=50"}, "cannot honour ranges"),
    ],
)
def test_refusals(mdsg, command, changes, cause):
    formation, flags, _ = command
    code, _, error = mdsg(
        "pilot", formation, *(f"{flag}={value}" for flag, value in (flags | changes).items() if value)
    )
    assert (code, cause in error, error.count("\n")) == (2, True, 1)


def test_a_formation_in_metres_needs_an_origin_and_a_port_must_be_free(mdsg, command):
    formation, flags, _ = command
    words = [f"{flag}={value}" for flag, value in flags.items()]
    with bound() as taken:
        assert "cannot listen" in mdsg("pilot", formation, *words, "--listen={}:{}".format(*taken.getsockname()))[2]
    formation.write_text("id,x,y\nU0,0,0\nU1,100,0\n")
    assert "add --origin" in mdsg("pilot", formation, *words)[2]
