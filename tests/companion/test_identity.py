"""A pilot must find its own autopilot among all that its link carries."""

from contextlib import closing

import numpy as np
import pytest
from helpers import ROOT
from mock_swarm import HOST, LATITUDE, LONGITUDE, Vehicle, bound, drain
from pymavlink import mavutil
from pymavlink.dialects.v20 import common as mavlink

from mdsg_pyg import Scenario
from mdsg_pyg.companion.autopilot import Autopilot
from mdsg_pyg.swarm.scenario import Origin

SLOTS = [[0, 0], [100, 0], [200, 0], [300, 0], [300, 100]]
NORTHWARDS = np.array([1.0, 0, 0])


def pilots_link(url, origin, ids="12345", system=None):
    """That of the fourth UAV."""
    autopilot = Autopilot(url, origin, 2, system)
    autopilot.identity.expect(Scenario(SLOTS, ids=ids), 3)
    return closing(autopilot)


def step(autopilot, now):
    autopilot.poll(now)
    fault = autopilot.fault(now) or autopilot.not_ours_to_fly(steering=True)
    autopilot.command(NORTHWARDS * (not fault), now)
    return fault


@pytest.mark.parametrize("name", ["neighbour_first", "silence", "gimbal", "second_gps"])
def test_the_recordings_of_uav_4(name):
    with closing(mavutil.mavlogfile(str(ROOT / "tests" / "fixtures" / "pilot" / f"pilot_{name}.tlog"))) as log:
        recorded = list(iter(log.recv_match, None))
    began, end = recorded[0]._timestamp, recorded[-1]._timestamp
    said, faults = [], set()
    with bound() as wire, pilots_link(f"udpout:{HOST}:{wire.getsockname()[1]}", Origin(45, 5)) as autopilot:
        for now in range(round(10 * (end - began)) + 2):
            fault = step(autopilot, now / 10)
            faults |= {fault} if now > 10 else set()
            for packet, peer in drain(wire):  # noqa: B007
                said += mavlink.MAVLink(None).parse_buffer(packet)
            while recorded and recorded[0]._timestamp - began <= now / 10:
                wire.sendto(recorded.pop(0).get_msgbuf(), peer)
    assert {message.get_srcSystem() for message in said} == {4}
    assert {(one.target_system, one.target_component) for one in said if one.get_type() != "HEARTBEAT"} == {(4, 1)}
    assert (fault, len(faults) > 1) == (None, name == "silence")


@pytest.mark.parametrize(
    ("heard", "ids", "system", "steered", "hint"),
    [
        ({4: (300, 0), 2: (100, 0)}, "12345", None, 4, None),
        ({9: (300, 0), 8: (100, 0)}, "ABCDE", None, 9, None),
        # Every autopilot has the id with which it was shipped.
        ({1: (300, 0)}, "12345", None, 1, None),
        # The program was started again in mid-flight.
        ({9: (250, 50)}, "ABCDE", None, 9, None),
        ({4: (250, 50), 2: (150, 50)}, "12345", 4, 4, None),
        ({4: (250, 50), 2: (150, 50)}, "12345", None, None, "say which is this UAV's with --system"),
        # Its own autopilot is silent, and a router passes on a neighbour's.
        ({2: (100, 0)}, "12345", None, None, "give --system 2"),
        ({2: (150, 50)}, "12345", None, None, "give --system 2"),
        ({8: (100, 0)}, "ABCDE", None, None, "give --system 8"),
        ({2: (300, 0)}, "12345", 4, None, "autopilot 4 has not been heard"),
        # The ids count from 0 and the system ids from 1, so this one is the third UAV's.
        ({3: (200, 0)}, "01234", None, None, "give --system 3"),
    ],
)
def test_whom_it_steers(heard, ids, system, steered, hint):
    vehicles = [Vehicle(place, number) for number, place in heard.items()]
    said = []
    with (
        bound() as wire,
        pilots_link(f"udpout:{HOST}:{wire.getsockname()[1]}", Origin(LATITUDE, LONGITUDE), ids, system) as autopilot,
    ):
        for now in range(60):
            fault = step(autopilot, now / 10)
            for packet, peer in drain(wire):  # noqa: B007
                said += mavlink.MAVLink(None).parse_buffer(packet)
            for vehicle in vehicles:
                vehicle.intervals[mavlink.MAVLINK_MSG_ID_GLOBAL_POSITION_INT] = 0.2
                vehicle.peer = peer
                vehicle.write = lambda packet, peer=peer: wire.sendto(packet, peer)
                vehicle.advance(0.1)
    for vehicle in vehicles:
        vehicle.socket.close()
    assert {one.target_system for one in said if one.get_type().startswith("SET_POSITION")} == {steered} - {None}
    # The one that bears its id may be asked where it is.
    assert {one.target_system for one in said if one.get_type() == "COMMAND_LONG"} <= {steered, 4}
    assert fault is None if steered else hint in fault
