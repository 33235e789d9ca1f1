"""`mdsg fly` against mock vehicles, on a clock that the test keeps."""

import json
from contextlib import closing

import numpy as np
import pytest
from helpers import eigenvalue_subnets, read_with_doubts
from mock_swarm import AUTO, BRAKE, GUIDED, HOST, PX4_HOLD, PX4_MISSION, RTL, Vehicle, bound
from pymavlink.dialects.v20 import common as mavlink

from mdsg_pyg import load_plan
from mdsg_pyg.companion import station

PLACES = {1: (0, 0, 30), 2: (100, 0, 35), 3: (380, 60, 30), 4: (300, 0, 30), 5: (300, 100, 40)}


class World:
    """It stands in for the station's clock, so that the vehicles fly while the station sleeps.

    `events` are pairs of a condition and what happens when it first holds.
    """

    def __init__(self):
        self.vehicles = {system: Vehicle(place, system) for system, place in PLACES.items()}
        self.now, self.events, self.shapes, self.fastest = 0.0, [], [], 0.0

    def monotonic(self):
        return self.now

    def time(self):
        return 1.8e9 + self.now

    def sleep(self, _):
        self.now += 0.05
        for vehicle in self.vehicles.values():
            vehicle.advance(0.05)
            self.fastest = max(self.fastest, np.linalg.norm(vehicle.velocity))
        self.shapes.append(np.array([vehicle.position for vehicle in self.vehicles.values()]))
        for event in [event for event in self.events if event[0]()]:
            self.events.remove(event)
            event[1]()

    def set(self, system, **settings):
        vars(self.vehicles[system]).update(settings)

    def is_under_way(self):
        return self.vehicles[2].position[0] > 105

    def is_loaded(self):
        return bool(self.vehicles[1].mission.items)

    @property
    def modes(self):
        return [vehicle.mode for vehicle in self.vehicles.values()]

    def close(self):
        for vehicle in self.vehicles.values():
            vehicle.socket.close()


@pytest.fixture
def world(monkeypatch):
    with closing(World()) as world:
        monkeypatch.setattr(station, "time", world)
        yield world


@pytest.fixture
def fly(mdsg, world, tmp_path):
    links = [f"--link={vehicle.url}" for vehicle in world.vehicles.values()]
    return lambda *flags, out="flight": mdsg("fly", *links, "--out", tmp_path / out, *flags)


def interrupt():
    raise KeyboardInterrupt


@pytest.mark.parametrize("loss", [0, 0.2])
def test_one_command_reconnects_a_hovering_swarm(fly, world, tmp_path, loss):
    for system in PLACES:
        world.set(system, loss=loss)
    code, out, _ = fly("--go", "--max-speed=3")
    assert (code, "2 sub-nets: 1 2 | 3 4 5" in out, "one network" in out) == (0, True, True)
    assert (eigenvalue_subnets(world.shapes[-1], 116), world.modes) == (1, [AUTO] * 5)
    assert 2.9 < world.fastest < 3.03
    starts = [vehicle.started[0] for vehicle in world.vehicles.values()]
    assert np.ptp(starts) < (0.5 if loss else 0.01)
    flown = 0.05 * [eigenvalue_subnets(shape, 120) for shape in world.shapes].index(1) - min(starts)
    times = json.loads((tmp_path / "flight" / "times.json").read_text())
    assert (times["planned"], times["flown"]) == pytest.approx((flown, flown), abs=0.5)
    # The log runs to the end of the flight, and the plan is the one that was flown.
    assert eigenvalue_subnets(read_with_doubts(tmp_path / "flight" / "telemetry.tlog")[0].positions, 116) == 1
    assert load_plan(tmp_path / "flight" / "plan.json").uavs_moved >= 2


def test_without_go_it_shows_the_table_and_the_plan_and_only_asks_for_telemetry(fly, world):
    world.set(3, armed=False)
    world.set(5, mode=RTL)
    code, out, error = fly()
    rows = [" ".join(line.split()) for line in out.splitlines()]
    assert rows[:2] == ["UAV armed flying GPS mode battery ready", "1 yes yes yes GUIDED 81% yes"]
    assert rows[3].startswith("3 no no yes GUIDED 83% no, it is down")
    assert rows[5] == "5 yes yes yes RTL 85% no, it is in RTL, and not holding its place"
    assert (code, "4 of 5 UAVs survive" in out, "on ArduCopter" in out, "'3'" in error) == (0, True, True, True)
    said = {getattr(one, "command", one.get_type()) for vehicle in world.vehicles.values() for one in vehicle.received}
    assert said == {"HEARTBEAT", mavlink.MAV_CMD_SET_MESSAGE_INTERVAL}


def test_a_wreck_gets_no_mission_and_the_others_fly(fly, world):
    world.set(3, position=np.array([380, 60, 0.1]))
    assert (fly("--go")[0], world.modes, world.vehicles[3].mission.items) == (0, [AUTO, AUTO, GUIDED, AUTO, AUTO], [])


def test_a_restoration_is_flown_without_a_split_and_a_second_flight_follows(fly, world):
    assert fly("--go", "--restore=20", "--sensing-range=70", "--keep-apart=10")[0] == 0
    counts = [eigenvalue_subnets(shape, 120) for shape in world.shapes]
    joined = counts.index(1)
    assert set(counts[joined:]) == {1}
    assert np.abs(world.shapes[-1] - world.shapes[joined + 60]).max() > 10
    # They now hover in Auto, where a mock refuses an upload.
    assert fly("--go", "--comm-range=90", out="second")[0] == 0
    assert eigenvalue_subnets(world.shapes[-1], 90) == 1


def test_a_plan_that_breaks_a_limit_as_arducopter_flies_it_is_not_uploaded(fly, world):
    code, _, error = fly("--go", "--comm-range=199", "--max-speed=0.1")
    assert (code, "not safe to fly" in error, world.is_loaded()) == (1, True, False)


def test_px4_gets_no_home_item_and_its_own_modes(fly, world):
    for system in PLACES:
        world.set(system, firmware=mavlink.MAV_AUTOPILOT_PX4, mode=PX4_HOLD)
    code, _, error = fly("--go")
    assert (code, world.modes, "only for ArduCopter" in error) == (0, [PX4_MISSION] * 5, True)
    assert [item.command for item in world.vehicles[2].mission.items] == [178, 16, 17]


def shifted(item):
    item.x += 100


@pytest.mark.parametrize(
    ("harm", "cause"),
    [
        (lambda one: setattr(one.mission, "room", 1), "refused its mission (MAV_MISSION_NO_SPACE)"),
        (lambda one: setattr(one.mission, "spoil", shifted), "holds another mission than the one that it was sent"),
        (lambda one: setattr(one.mission, "take", lambda *_: None), "fell silent when asked to take its mission"),
        (lambda one: setattr(one, "mode", RTL), "is in RTL"),
        (lambda one: setattr(one, "kind", mavlink.MAV_TYPE_FIXED_WING), "is not a copter"),
    ],
)
def test_none_is_started_if_one_fails_and_that_one_is_named(fly, world, harm, cause):
    harm(world.vehicles[4])
    code, _, error = fly("--go")
    assert (code, f"none was started: UAV '4' {cause}" in error, AUTO in world.modes) == (1, True, False)


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"position": np.array([303.0, 0, 30])}, "is 3.0 m from where the plan begins"),
        ({"has_fix": False}, "is without a GPS fix"),
        ({"silent": True}, "fell silent"),
    ],
)
def test_the_checks_are_made_again_after_the_upload(fly, world, change, cause):
    world.events.append((world.is_loaded, lambda: world.set(4, **change)))
    code, _, error = fly("--go")
    assert (code, f"UAV '4' {cause}" in error, AUTO in world.modes) == (1, True, False)


def test_if_one_refuses_to_start_the_others_are_stopped(fly, world):
    world.set(4, refuses_mode=AUTO)
    code, _, error = fly("--go")
    assert (code, "UAV '4' refused to enter AUTO (MAV_RESULT_FAILED)" in error, world.modes) == (1, True, [BRAKE] * 5)


def test_calling_the_flight_off_does_not_override_a_return_home(fly, world):
    vehicle = world.vehicles[4]

    def goes_home(number, _):
        vehicle.mode = RTL if number == AUTO else number
        vehicle._send(mavlink.MAVLINK_MSG_ID_HEARTBEAT)
        return mavlink.MAV_RESULT_FAILED

    vehicle._set_mode = goes_home
    assert (fly("--go")[0], world.modes) == (1, [BRAKE, BRAKE, BRAKE, RTL, BRAKE])


def test_ctrl_c_holds_those_that_it_started_but_not_one_that_was_taken_back(fly, world, tmp_path):
    world.events.append((lambda: AUTO in world.modes, lambda: world.set(3, mode=RTL)))
    world.events.append((world.is_under_way, interrupt))
    code, out, _ = fly("--go")
    assert (code, world.modes, "told 4 to hold" in out) == (130, [BRAKE, BRAKE, RTL, BRAKE, BRAKE], True)
    assert "UAV '3' is in RTL, and has left its mission" in out
    assert json.loads((tmp_path / "flight" / "times.json").read_text())["flown"] is None


def test_one_that_falls_silent_in_flight_is_named(fly, world):
    world.events.append((world.is_under_way, lambda: world.set(4, silent=True)))
    code, out, error = fly("--go")
    assert (code, "NOT reconnected" in out, "UAV '4' is silent" in error) == (1, True, True)


def test_two_aircraft_with_one_system_id_are_refused_as_in_a_log(fly, world):
    world.vehicles[5].system = 4
    world.vehicles[5].mav.srcSystem = 4
    world.vehicles[5].time = 100.0
    for vehicle in world.vehicles.values():
        vehicle.intervals[mavlink.MAVLINK_MSG_ID_GLOBAL_POSITION_INT] = 0.2
    code, _, error = fly("--go")
    assert (code, "two aircraft seem to share that id" in error, AUTO in world.modes) == (2, True, False)


def test_heights_may_be_above_home(fly, world):
    assert fly("--go", "--altitude-datum=home", "--floor=32")[0] == 0
    assert {item.frame for item in world.vehicles[2].mission.items} == {2, 3}


def test_refusals(mdsg, fly, tmp_path):
    assert "--link" in mdsg("fly", "--go")[2]
    assert "the autopilot is udpin" in mdsg("fly", "--link", __file__)[2]
    assert "--jerk must be a positive number" in fly("--jerk=0")[2]
    with bound() as nobody:
        code, _, error = mdsg("fly", f"--link=udpout:{HOST}:{nobody.getsockname()[1]}", "--out", tmp_path / "none")
    assert (code, "no autopilot was heard in 6 s" in error, (tmp_path / "none").exists()) == (2, True, False)
    assert (fly()[0], "holds an earlier flight" in fly()[2]) == (0, True)
