"""Missions for ArduCopter, and the times and paths that we foresee for them."""

import csv
import json
import warnings

import numpy as np
import pytest
import shapely
from helpers import ROOT, distances, eigenvalue_subnets, struck
from hypothesis import given
from hypothesis import strategies as st
from mission_files import ORIGIN, PLANE, Steers, items_of, pair
from mock_mission import flown_by_arducopter

from mdsg_pyg import InputError, Plan, Scenario, load_plan, recover, save_missions
from mdsg_pyg.io.write.s_curve import Handling
from mdsg_pyg.io.write.timetable import timetable_of
from mdsg_pyg.swarm.polygons import polygon_of_circle

FLOWN = ROOT / "tests" / "fixtures" / "flown"


def replayed(result, folder, times, autopilot="ardupilot"):
    """Every UAV's position at these times, from the files alone."""
    with warnings.catch_warnings(action="ignore"):
        save_missions(result, folder, autopilot=autopilot)
    paths = []
    rows = csv.DictReader((folder / "index.csv").read_text().splitlines())
    for start, row in zip(result.flight.points[0], rows, strict=True):
        items = [(*one[:3], *PLANE(one[6], one[5]), one[7]) for one in items_of(folder / row["mission"])]
        paths.append(np.broadcast_to(flown_by_arducopter(items, start)(times), (len(times), 3)))
    return np.stack(paths, axis=1)


@pytest.mark.parametrize("name", ["zone", "restore", "steep"])
def test_the_paths_are_those_that_the_simulated_autopilot_flew(name):
    """The tracks are from `measurements/arducopter.py`, in the plan's metres and in seconds from the start."""
    flight = timetable_of(load_plan(FLOWN / f"{name}.json")).flight
    tracks = np.loadtxt(FLOWN / f"{name}.csv", delimiter=",", skiprows=1)
    errors = [np.linalg.norm(flight.at(time)[int(uav)] - place) for time, uav, *place in tracks]
    assert (max(errors) < 5, np.median(errors) < 0.5, tracks[-1, 0] > 10) == (True, True, True)


@given(st.floats(0.01, 500), st.floats(0.2, 20), st.floats(0.5, 5), st.floats(0.5, 10), st.floats(0, 1.57))
def test_a_curve_keeps_to_each_limit_and_reaches_one(length, speed, acceleration, jerk, slope):
    curve = Handling(acceleration, jerk).curve(length * np.array([np.cos(slope), 0, np.sin(slope)]), speed)
    times, dt = np.linspace(0, curve.seconds, 400, retstep=True)
    flown = length * curve.shares(times)
    speeds, accelerations, jerks = (np.abs(np.diff(flown, order)).max() / dt**order for order in (1, 2, 3))
    assert (flown[0], flown[-1]) == (0, length)
    shares = speeds / speed, accelerations * np.cos(slope) / acceleration, accelerations * np.sin(slope), jerks / jerk
    assert 0.98 < max(shares) < 1.01


@pytest.mark.parametrize("autopilot", [None, "ardupilot"])
@pytest.mark.parametrize(("slope", "limit"), [(0, 0.3), (3, 3), (30, 3), (30, 10), (60, 3), (90, 3)])
def test_no_leg_is_flown_above_the_limit_of_speed(tmp_path, autopilot, limit, slope):
    away = 200 * np.array([np.cos(np.radians(slope)), 0, np.sin(np.radians(slope))])
    result = recover(Scenario(np.array([0 * away, away]) + 50, max_speed=limit, origin=ORIGIN), margin=5)
    speeds = np.linalg.norm(np.diff(replayed(result, tmp_path, np.arange(0, 40, 0.1), autopilot), axis=0), axis=2) / 0.1
    assert 0.25 * limit < speeds.max() < 1.01 * limit


@pytest.mark.parametrize("restore", [None, 20.0])
@pytest.mark.parametrize(("planner", "seed"), [("bridge", 0), ("bridge", 1), ("scout", 2)])
def test_the_files_fly_the_timetable_and_the_verdict_is_true(tmp_path, seed, planner, restore):
    result = recover(struck(16, 9, seed, dim=3).replace(origin=ORIGIN, floor=0), planner, margin=5, restore=restore)
    timetable = timetable_of(result)
    times = timetable.flight.times
    shapes = replayed(result, tmp_path, times)
    assert np.abs(shapes - timetable.flight.points).max() < 0.05
    assert shapes[-1] == pytest.approx(result.final_positions, abs=0.11)
    whole = np.array([eigenvalue_subnets(shape, 120) == 1 for shape in shapes])
    assert times[whole.argmax()] == pytest.approx(timetable.time, abs=0.25)
    assert timetable.fault is None
    assert not restore or whole[times > timetable.time + 5].all()


def test_a_limit_below_the_slowest_speed_of_arducopter_is_a_fault():
    assert "flies at 0.20 m/s" in timetable_of(recover(pair(125).replace(max_speed=0.1), margin=5)).fault


def test_with_no_limit_on_its_handling_it_flies_the_plan():
    result = recover(pair(), margin=5)
    assert timetable_of(result, 1e20, 1e20).flight.at(2.55) == pytest.approx(result.flight.at(2), abs=0.2)


def test_a_descent_is_no_faster_than_arducopter_can_be_set_to(tmp_path):
    result = recover(Scenario([[0, 0, 50], [0, 0, 450]], origin=ORIGIN), margin=5)
    climbs = np.diff(replayed(result, tmp_path, np.arange(0, 40, 0.1))[..., 2], axis=0) / 0.1
    assert (climbs.min(), climbs.max()) == pytest.approx((-5, 10), abs=0.01)


def test_a_restoration_with_no_margin_is_said_to_split():
    result = recover(struck(40, 20).replace(origin=ORIGIN), restore=20.0)
    timetable = timetable_of(result)
    time = float(timetable.fault.split(" at ")[1].split()[0])
    assert eigenvalue_subnets(timetable.flight.at(time), 120) > 1


def test_only_arducopters_missions_promise_to_keep_a_restoration_in_step(tmp_path):
    result = recover(pair().replace(sensing_range=70, ground=[[[0, 0], [200, 0], [100, 400]]]), margin=5, restore=10.0)
    with pytest.warns(UserWarning, match="only if the UAVs fly in step"):
        save_missions(result, tmp_path, autopilot="px4")
    *_, latitude, longitude, _ = items_of(tmp_path / "0000-0.plan")[-1]
    assert PLANE(longitude, latitude) == pytest.approx(result.final_positions[0, :2], abs=0.02)
    assert result.final_positions[0, 1] > 20


def test_uavs_that_would_meet_out_of_step_are_put_in_step_or_warned_of(tmp_path):
    def crossing(east, keep_apart):
        planner = Steers(None)
        targets = np.array([[130, 0, 50], [east, 0, 50], [245, 0, 50]], float)
        planner.plan = lambda *_: Plan(targets, np.array([10, 20 / 13, 1]))
        scenario = Scenario([[0, 0, 50], [east, -20, 50], [245, 0, 50]], origin=ORIGIN, keep_apart=keep_apart)
        return recover(scenario, planner, margin=5)

    def closest(result):
        return min(distances(shape)[0, 1] for shape in replayed(result, tmp_path, np.arange(0, 25, 0.1)))

    assert closest(crossing(20, None)) < 15 < closest(crossing(20, 15))
    result = crossing(110, 3.03)
    assert closest(result) < 3.03 < result.closest_approach
    with pytest.warns(UserWarning) as caught:
        save_missions(result, tmp_path, autopilot="ardupilot")
    assert "as ArduCopter flies these missions, UAVs '0' and '1' come within" in str(caught[-1].message)


def test_a_mission_stops_at_the_corners_of_a_zone(tmp_path):
    wall = shapely.box(40, -80, 60, 60)
    scenario = Scenario([[0, 0, 30], [300, 10, 30]], origin=ORIGIN, no_fly=[shapely.get_coordinates(wall)])
    path = replayed(recover(scenario, margin=5), tmp_path, np.arange(0, 60, 0.1))[:, 0, :2]
    assert shapely.LineString(path).distance(wall) > 0.9
    commands = [item[0] for item in items_of(tmp_path / "0000-0.plan")]
    assert commands.count(93) == commands.count(16) - 1 > 0


def test_the_command_prints_arducopters_time_for_the_users_jerk_and_acceleration(mdsg, tmp_path):
    (tmp_path / "pair.csv").write_text("x,y,z,lost\n0,0,50,no\n515,0,50,no")

    def printed(*flags):
        return mdsg("recover", tmp_path / "pair.csv", "--autopilot=ardupilot", *flags)[1]

    # Each flies 200 m in 20 s, and loses v/a + a/j, 0.3 s of easing and 0.4 s of lag.
    # Its last 2.5 m, in which the margin is flown, take about (6 · 2.5 / j)^(1/3) = 2.5 s.
    assert "on ArduCopter  reconnected in 24.6 s, and all at rest after 27.2 s" in printed()
    flags = "--acceleration=5", "--jerk=10", "--origin=47,8", "--missions", tmp_path / "missions"
    assert json.loads(printed(*flags, "--json"))["arducopter"]["end"] == 23.2
    assert (tmp_path / "missions" / "index.csv").read_text().endswith(",23.2\n")
    assert "--jerk is for --autopilot ardupilot" in mdsg("recover", tmp_path / "pair.csv", "--jerk=2")[2]
    with pytest.raises(InputError, match="shape only the missions of"):
        save_missions(recover(pair(), margin=5), tmp_path / "px4", autopilot="px4", jerk=2)


def geofences(folder):
    return [json.loads(path.read_text())["geoFence"] for path in sorted(folder.glob("*.plan"))]


def test_three_masts_stay_three_circles(mdsg, tmp_path):
    cases = ROOT / "tests" / "fixtures" / "masts"
    masts = json.loads((cases / "three_masts.geojson").read_text())["features"]
    _, _, error = mdsg(
        "recover", cases / "swarm.csv", "--no-fly", cases / "three_masts.geojson", "--missions", tmp_path
    )
    geofence = geofences(tmp_path)[0]
    assert (geofence["polygons"], "fence points" in error) == ([], False)
    for circle, mast in zip(geofence["circles"], masts, strict=True):
        assert circle["circle"]["center"] == pytest.approx(mast["geometry"]["coordinates"][1::-1], abs=1e-7)
        assert (circle["inclusion"], circle["circle"]["radius"]) == (False, pytest.approx(20, abs=0.01))


@pytest.mark.parametrize(("autopilot", "room"), [("px4", 64), ("ardupilot", 70), (None, 64)])
def test_a_plan_takes_the_fence_and_the_nearest_zones_that_fit(tmp_path, autopilot, room):
    squares = [shapely.get_coordinates(shapely.box(x, 50, x + 10, 60)) for x in range(1000, -1000, -50)]
    scenario = pair().replace(no_fly=squares, fence=polygon_of_circle(np.zeros(2), 2000, inside=True))
    with pytest.warns(UserWarning, match=f"stores {room} fence points, so the .plan files leave out some no-fly zones"):
        save_missions(recover(scenario, margin=5), tmp_path, autopilot=autopilot)
    for geofence, east in zip(geofences(tmp_path), (0, 200), strict=True):
        assert [circle["inclusion"] for circle in geofence["circles"]] == [True]
        easts = np.array([PLANE(*one["polygon"][0][::-1])[0] for one in geofence["polygons"]])
        assert (len(easts), np.abs(easts - east).max() < 500) == ((room - 1) // 4, True)
