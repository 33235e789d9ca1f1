import os
import signal
import socket
import subprocess
import sys
import time
from contextlib import closing

import pytest
from helpers import line, quick_planner
from lifelike import RADIO
from mock_swarm import GROUND, HOST, LATITUDE, LONGITUDE, Sky, Vehicle, bound, drain, free_port, write_formation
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

    def __init__(self, formation, rows, steer=True, origin=ORIGIN):
        self.sky, self.time = Sky(formation), 0.0
        swarm = Scenario(formation, max_acceleration=2.5)
        self.programs, self.links = {}, []
        for row in rows:
            autopilot = Autopilot(self.sky.vehicles[row].url, origin, swarm.dim)
            air = Air(self.sky.listen[row], [self.sky.hub.getsockname()])
            self.programs[row] = Program(quick_planner("scout"), swarm, row, RADIO, autopilot, air, KEY, steer)
            self.links += [autopilot, air]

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
        assert kinds(flight.sky.vehicles[0]) == {"HEARTBEAT", "SET_POSITION_TARGET_LOCAL_NED"}


def test_without_steer_it_says_what_it_wants_and_sends_only_heartbeats():
    with closing(Flight([[0, 0], [0, 100], [0, 200]], [0], steer=False)) as flight:
        assert "m/s  listening" in str(flight.fly(2)[0])
        report = flight.fly(6)[0]
        assert (report.state, report.velocity[0] > 1, report.velocity[2]) == ("flying", True, 0)
        assert kinds(flight.sky.vehicles[0]) == {"HEARTBEAT"}


@pytest.mark.parametrize("origin", [ORIGIN, Origin(LATITUDE, LONGITUDE, GROUND)], ids=["home", "sea"])
def test_it_climbs_to_those_above(origin):
    with closing(Flight([[0, 0, 50], [0, 0, 150], [0, 0, 250]], [0], origin=origin)) as flight:
        flight.fly(9)
        east, north, up = flight.sky.vehicles[0].position
        assert (abs(east) < 1, abs(north) < 1, up > 55) == (True, True, True)


def no_gps(vehicle, fix_type):
    vehicle.mav.gps_raw_int_send(0, fix_type, *[0] * 8)


@pytest.mark.parametrize(
    ("harm", "mend", "reason"),
    [
        (lambda one: setattr(one, "has_fix", False), lambda one: setattr(one, "has_fix", True), "position is stale"),
        (lambda one: setattr(one, "silent", True), lambda one: setattr(one, "silent", False), "autopilot is lost"),
        (lambda one: no_gps(one, 1), lambda one: no_gps(one, 3), "has no position"),
        (lambda one: one.position.fill(5000), lambda one: one.position.fill(0), "outside the formation"),
    ],
)
def test_on_a_fault_it_commands_zero_says_why_and_then_recovers(harm, mend, reason):
    with closing(Flight(line(5), [0])) as flight:
        vehicle = flight.sky.vehicles[0]
        flight.fly(8)
        assert vehicle.wanted[0] > 1
        harm(vehicle)
        flight.fly(1.3)
        assert not vehicle.wanted.any()
        assert reason in flight.fly(2)[0].state
        assert vehicle.time - vehicle.commanded < 0.5
        mend(vehicle)
        assert flight.fly(10)[0].state == "flying"


def test_a_ground_station_is_ignored_and_a_second_autopilot_is_a_fault():
    with closing(Flight(line(5), [0])) as flight:
        vehicle = flight.sky.vehicles[0]
        flight.fly(1)
        station = mavlink.MAVLink(vehicle, 255, 190)
        station.heartbeat_send(mavlink.MAV_TYPE_GCS, mavlink.MAV_AUTOPILOT_INVALID, 0, 0, 0)
        vehicle.write(b"\xfd\x01 noise that is no MAVLink")
        assert flight.fly(0.5)[0].state == "listening"
        mavlink.MAVLink(vehicle, 7, 1).heartbeat_send(mavlink.MAV_TYPE_QUADROTOR, mavlink.MAV_AUTOPILOT_PX4, 0, 0, 0)
        assert "several autopilots" in flight.fly(0.1)[0].state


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
    port = free_port()
    if kind == "udpin":
        autopilot = Autopilot(f"udpin:{HOST}:{port}", ORIGIN, 2)
        vehicle.peer = HOST, port
    elif kind == "tcp":
        with socket.create_server((HOST, 0)) as server:
            autopilot = Autopilot(f"tcp:{HOST}:{server.getsockname()[1]}", ORIGIN, 2)
            stream = server.accept()[0]
        vehicle.write = stream.sendall
    else:
        pytest.importorskip("serial")
        ours, theirs = os.openpty()
        autopilot = Autopilot(f"{os.ttyname(theirs)},57600", ORIGIN, 2)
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
