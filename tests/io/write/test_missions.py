"""Missions replayed under each autopilot's rules, and compared with the plan."""

import csv
import json
import math
import warnings

import numpy as np
import pyogrio.raw
import pytest
import shapely
from helpers import ROOT, line, read_with_doubts, struck
from hypothesis import given
from hypothesis import strategies as st
from mission_files import ORIGIN, PLANE, Steers, items_of, pair
from pymavlink.dialects.v20 import common as mavlink

from mdsg_pyg import InputError, Plan, Scenario, recover, save_missions, save_plan
from mdsg_pyg.io.geo import origin_at
from mdsg_pyg.io.write.hazards import _between_legs

FIELD = ROOT / "tests" / "fixtures" / "field"
CAPACITY = {"ardupilot": 700, "px4": 500}


def replay(items, start, autopilot):
    """The times and places at which the vehicle turns."""
    assert len(items) < CAPACITY[autopilot]
    limits = {
        mavlink.SPEED_TYPE_GROUNDSPEED: 5,
        mavlink.SPEED_TYPE_CLIMB_SPEED: 2.5,
        mavlink.SPEED_TYPE_DESCENT_SPEED: 1.5,
    }
    times, places = [0], [start]
    for command, first, second, _, yaw, latitude, longitude, height in items:
        if command == mavlink.MAV_CMD_DO_CHANGE_SPEED:
            assert first == mavlink.SPEED_TYPE_GROUNDSPEED or second >= 0.5
            limits[first if autopilot == "ardupilot" else mavlink.SPEED_TYPE_GROUNDSPEED] = second
        elif command == mavlink.MAV_CMD_NAV_WAYPOINT:
            assert math.isnan(yaw)
            place = np.array([*PLANE(longitude, latitude), height])
            east, north, up = place - places[-1]
            seconds = math.hypot(east, north) / limits[mavlink.SPEED_TYPE_GROUNDSPEED]
            if autopilot == "ardupilot":
                seconds = max(seconds, up / limits[2], -up / limits[3])
            times += [times[-1] + seconds, times[-1] + seconds + (int(first) if autopilot == "ardupilot" else first)]
            places += [place, place]
        else:
            assert command == mavlink.MAV_CMD_NAV_LOITER_UNLIM
            assert autopilot == "px4" or not math.isnan(yaw)
    return np.array(times), np.array(places)


def worst_error(result, folder, written_for, flown_by):
    with warnings.catch_warnings(action="ignore"):
        save_missions(result, folder, autopilot=written_for)
    moments, worst = np.linspace(0, 1.1 * result.time, 400), 0
    planned = np.array([result.flight.at(moment) for moment in moments])
    for uav, row in enumerate(csv.DictReader((folder / "index.csv").read_text().splitlines())):
        if row["mission"]:
            items = items_of(folder / row["mission"])
            np.testing.assert_allclose(items_of(folder / row["plan"]), items, atol=1e-4)
            times, places = replay(items, planned[0, uav], flown_by)
            flown = np.column_stack([np.interp(moments, times, axis) for axis in places.T])
            worst = max(worst, np.linalg.norm(flown - planned[:, uav], axis=1).max())
    return worst


EACH_WAY = pytest.mark.parametrize(("written_for", "flown_by"), [(None, "ardupilot"), (None, "px4"), ("px4", "px4")])


@EACH_WAY
@pytest.mark.parametrize("planner", ["bridge", "mdsg-apf", "scout"])
def test_each_autopilot_flies_the_plan(tmp_path, planner, written_for, flown_by):
    result = recover(struck(30, 20, dim=3).replace(origin=ORIGIN), planner, margin=5)
    assert 0 < worst_error(result, tmp_path, written_for, flown_by) < 0.6


@EACH_WAY
def test_waits_of_any_length_are_kept(tmp_path, written_for, flown_by):
    planner = Steers(lambda step: [0, 0, 0] if step < 4 or 20 <= step < 47 else [10, 0, 0])
    assert worst_error(recover(pair(), planner, margin=5), tmp_path, written_for, flown_by) < 0.55


def test_a_vertical_flight_is_paced_by_its_climb_limit(tmp_path):
    result = recover(Scenario([[0, 0, 10], [0, 0, 200]], origin=ORIGIN), margin=5)
    assert worst_error(result, tmp_path, None, "ardupilot") < 0.01


@EACH_WAY
def test_a_long_mission_is_simplified_within_the_margin_or_refused(tmp_path, written_for, flown_by):
    zigzag = Steers(lambda step: [2 + step % 2, 6 * (-1) ** step, 0])
    assert worst_error(recover(pair(400), zigzag, margin=4, max_steps=2000), tmp_path, written_for, flown_by) < 2
    with pytest.raises(InputError, match=r"the board holds.*--margin"):
        worst_error(recover(pair(400), zigzag, margin=0.2, max_steps=2000), tmp_path, written_for, flown_by)


def crossing(second_target, speeds):
    planner = Steers(None)
    planner.plan = lambda *_: Plan(np.array([[200, 0, 50], second_target, [315, 0, 50]], float), np.array(speeds))
    return recover(Scenario([[0, 0, 50], [100, -100, 50], [315, 0, 50]], ids="abc", origin=ORIGIN), planner, margin=1)


@pytest.mark.parametrize(
    ("speeds", "warning"),
    [
        ([10, 10, 1], r"bring 1 pair of UAVs within 5 m.*'a' and 'b' \(0.0 m at 10.0 s"),
        ([10, 6, 1], "keep time: 'a' and 'b'"),
    ],
)
def test_near_misses_are_warned_of(tmp_path, speeds, warning):
    with pytest.warns(UserWarning, match=warning) as caught:
        save_missions(crossing([100, 30, 50], speeds), tmp_path)
    assert len(caught) == 1


def test_paths_that_cross_at_different_heights_are_not(tmp_path):
    with warnings.catch_warnings(action="error"):
        save_missions(crossing([100, 30, 70], [10, 6, 1]), tmp_path)


@given(st.integers(0, 10**6))
def test_the_distance_between_legs_matches_sampling(seed):
    legs = np.random.default_rng(seed).integers(-2, 3, (2, 2, 3)).astype(float)
    one, other = (np.linspace(*leg, 200) for leg in legs)
    sampled = np.linalg.norm(one[:, None] - other, axis=2).min()
    assert _between_legs(legs[:1], legs[1:])[0] == pytest.approx(sampled, abs=0.03)


def test_the_index_by_hand(tmp_path):
    scenario = Scenario([[0, 0, 10], [-120, 0, 170]], speeds=[10, 0], ids=["uav", "mast"], origin=ORIGIN)
    save_missions(recover(scenario, margin=20), tmp_path)
    assert (tmp_path / "index.csv").read_text().splitlines() == [
        "id,mission,plan,distance,bearing,climb,time",
        "uav,0000-uav.waypoints,0000-uav.plan,100.0,270.0,80.0,10.0",
        "mast,,,0.0,,0.0,0.0",
    ]


@pytest.mark.parametrize(("gap", "seconds"), [(320, 10 + 10 / 2), (136, 2 * math.sqrt(8 / 2))])
def test_the_time_from_hover_to_hover(gap, seconds):
    assert recover(pair(gap)).flight.hover_to_hover(2) == pytest.approx(seconds, abs=1e-3)


def test_gdal_reads_the_kml(tmp_path):
    ids = ["<b>&amp;", "]]>\x01", "é"]
    fence = [[-50, -50], [400, -50], [400, 50], [-50, 50]]
    scenario = Scenario(
        np.column_stack([line(3, 150), [40] * 3]), ids=ids, origin=origin_at(47, 8, 400, 0), fence=fence
    )
    result = recover(scenario)
    save_plan(result, tmp_path / "plan.kml")
    _, _, geometries, fields = pyogrio.raw.read(tmp_path / "plan.kml")
    assert any(list(field) == ["<b>&amp;", "]]>\ufffd", "é", "fence"] for field in fields)
    ends = np.array([shapely.get_coordinates(one, include_z=True)[-1] for one in shapely.from_wkb(geometries[:3])])
    assert np.column_stack([*PLANE(*ends.T[:2]), ends[:, 2] - 400]) == pytest.approx(result.final_positions, abs=0.05)
    assert "<altitudeMode>absolute" in (tmp_path / "plan.kml").read_text()


@pytest.fixture
def swarm(tmp_path):
    (tmp_path / "swarm.csv").write_text("id,x,y,z,lost\nbase,0,0,2,no\na,200,0,40,no\nb,300,0,40,no\n")
    return [tmp_path / "swarm.csv", "--origin=47,8", "--missions", tmp_path / "missions"]


def test_a_fleets_limits_from_the_command_line(mdsg, tmp_path, swarm):
    ring = [list(PLANE(x, y, inverse=True)) for x, y in [(-50, -50), (400, -50), (400, 50), (-50, 50), (-50, -50)]]
    (tmp_path / "fence.geojson").write_text(json.dumps({"geometry": {"type": "Polygon", "coordinates": [ring]}}))
    flags = [
        "--fixed=base",
        "--speeds=a=5",
        "--ranges=150,150,200",
        "--floor=35",
        "--keep-apart=10",
        "--acceleration=2",
    ]
    code, out, error = mdsg("recover", *swarm, *flags, "--fence", tmp_path / "fence.geojson")
    assert (code, "below the floor: UAV 'base'" in error, "hover to hover" in out) == (0, True, True)
    assert "a range of 150 to 200 m and a speed of 5 to 10 m/s, with 1 fixed node" in out
    assert not list(tmp_path.glob("missions/*base*"))
    (polygon,) = json.loads((tmp_path / "missions" / "0001-a.plan").read_text())["geoFence"]["polygons"]
    assert polygon["polygon"] == pytest.approx(np.array(ring)[:4, ::-1])


def test_a_uav_that_need_not_move_is_held_in_its_place(mdsg, tmp_path):
    code, _, error = mdsg("recover", FIELD / "cruising.tlog", "--missions", tmp_path, "--acceleration=4")
    assert (code, "8.0 m after braking at 4 m/s²" in error, "wrote 4 missions" in error) == (0, True, True)
    rows = {row["id"]: row for row in csv.DictReader((tmp_path / "index.csv").read_text().splitlines())}
    assert rows["5"]["distance"] == "0.0"
    for name in (rows["5"]["mission"], rows["5"]["plan"]):
        items = items_of(tmp_path / name)
        assert [item[0] for item in items] == [mavlink.MAV_CMD_NAV_WAYPOINT, mavlink.MAV_CMD_NAV_LOITER_UNLIM]
        np.testing.assert_allclose([item[5:] for item in items], [[47.0008994, 8.0039445, 480]] * 2, atol=1e-6, rtol=0)


def test_a_uav_below_its_home_is_not_held_there(tmp_path):
    result = recover(Scenario([[0, 0, 30], [150, 0, 30], [160, 0, -1]], origin=ORIGIN), margin=5)
    with pytest.warns(UserWarning, match="'2' is at a height of -1 m, so it gets no holding mission"):
        save_missions(result, tmp_path)
    assert len(list(tmp_path.glob("*.plan"))) == 2


@pytest.mark.parametrize("autopilot", [None, "ardupilot", "px4"])
def test_the_folder_tells_the_operator_how_to_start_at_the_first_item(tmp_path, autopilot):
    for _ in range(2):
        save_missions(recover(pair(), margin=5), tmp_path, autopilot=autopilot)
    notes = (tmp_path / "BEFORE-UPLOADING.txt").read_text()
    assert "MISSION_SET_CURRENT" in notes
    assert ("MIS_RESTART" in notes, "COM_RCL_EXCEPT" in notes) == (autopilot != "px4", autopilot != "ardupilot")


def test_a_flight_with_inertia_is_one_leg_at_its_cruising_speed(mdsg, tmp_path):
    (tmp_path / "pair.csv").write_text("x,y,z,lost\n0,0,50,no\n315,0,50,no")
    flags = [tmp_path / "pair.csv", "--origin=47,8", "--max-acceleration=2", "--missions", tmp_path / "missions"]
    assert mdsg("recover", *flags, "--out", tmp_path / "plan.ns2")[0] == 0
    speed, target, _ = items_of(tmp_path / "missions" / "0000-0.plan")
    assert speed[:3] == pytest.approx((mavlink.MAV_CMD_DO_CHANGE_SPEED, mavlink.SPEED_TYPE_GROUNDSPEED, 10))
    assert PLANE(target[6], target[5]) == pytest.approx((100, 0), abs=1)
    # The trace keeps the speeding up: after 3 s at 2 m/s², a UAV has flown 9 m.
    assert read_with_doubts(tmp_path / "plan.ns2", at=3)[0].positions[0, 0] == pytest.approx(9, abs=0.5)
    code, _, error = mdsg("recover", *flags, "--acceleration=2")
    assert (code, "--acceleration is for a plan without inertia" in error) == (2, True)


def test_what_becomes_of_earlier_missions_is_said(mdsg, tmp_path, swarm):
    assert mdsg("recover", *swarm)[0] == 0
    (tmp_path / "missions" / ".DS_Store").touch()
    code, out, error = mdsg("recover", *swarm, "--fixed=base,a,b")
    assert (code, "both are fixed nodes" in out, "do not upload the 3 earlier missions" in error) == (1, True, True)
    code, out, error = mdsg("recover", *swarm, "--comm-range=500")
    assert (code, "already connected" in out, "removed the 3 earlier missions" in error) == (0, True, True)
    assert [path.name for path in (tmp_path / "missions").iterdir()] == ["index.csv"]
