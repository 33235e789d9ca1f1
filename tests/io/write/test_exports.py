import csv
import re

import numpy as np
import pyogrio.raw
import pyproj
import pytest
import shapely
from helpers import eigenvalue_subnets, line, struck
from pymavlink import mavwp
from pymavlink.dialects.v20 import common as mavlink

from mdsg_pyg import InputError, Scenario, get_planner, load_plan, recover, save_missions, save_plan
from mdsg_pyg.io.geo import origin_at

PLACES = {"mid-latitude": (47.4, 8.5), "70 north": (70, 25), "date line": (-17, 179.998)}
EARTH_CENTRED = pyproj.Transformer.from_crs("EPSG:4979", "EPSG:4978")
HOSTILE_IDS = ["=1+1", "../../up", r"$\frac$[red]", '"\n\x1b[2J']


def flown(place, planner="bridge", dim=3, margin=2):
    scenario = struck(40, 26, dim=dim)
    return recover(scenario.replace(origin=origin_at(*PLACES[place], 300, 100)), planner, margin=margin)


def in_space(places):
    return np.column_stack(EARTH_CENTRED.transform(*np.transpose(places)))


def planned_in_space(result, points):
    """By a different projection from the product's, which agrees with it over a kilometre."""
    origin = result.scenario.origin
    plane = pyproj.Proj(proj="tmerc", lat_0=origin.latitude, lon_0=origin.longitude, ellps="WGS84")
    longitudes, latitudes = plane(*points.T[:2], inverse=True)
    return in_space(np.column_stack([latitudes, longitudes, 300 + points[:, 2]]))


def assert_reconnects_as_planned(result, positions):
    assert np.linalg.norm(positions - planned_in_space(result, result.final_positions), axis=1).max() < 0.05
    assert eigenvalue_subnets(positions, 120 - result.margin) == 1


@pytest.mark.parametrize("planner", ["bridge", "mdsg-apf", "morphica"])
@pytest.mark.parametrize("place", PLACES)
def test_pymavlink_flies_the_missions_to_a_connected_network(tmp_path, place, planner):
    result = flown(place, planner)
    save_missions(result, tmp_path)
    positions = planned_in_space(result, result.scenario.survivor_positions)
    with (tmp_path / "index.csv").open() as index:
        names = [row["mission"] for row in csv.DictReader(index)]
    for uav in range(len(result.scenario.survivors)):
        loader, seconds, speed = mavwp.MAVWPLoader(), 0, 5
        loader.load(str(tmp_path / names[uav]))
        for item in loader.wpoints[1:]:
            if item.command == mavlink.MAV_CMD_DO_CHANGE_SPEED and item.param1 == mavlink.SPEED_TYPE_GROUNDSPEED:
                speed = item.param2
            elif item.command == mavlink.MAV_CMD_NAV_WAYPOINT:
                assert (item.frame, 0 < speed <= 10) == (mavlink.MAV_FRAME_GLOBAL, True)
                reached = in_space([[item.x, item.y, item.z]])[0]
                step, up = reached - positions[uav], reached / np.linalg.norm(reached)
                seconds, positions[uav] = seconds + np.linalg.norm(np.cross(step, up)) / speed, reached
        assert seconds <= 1.02 * result.time
        assert loader.wpoints[-1].command == mavlink.MAV_CMD_NAV_LOITER_UNLIM
    assert_reconnects_as_planned(result, positions)


@pytest.mark.parametrize("place", PLACES)
def test_pyogrio_reads_a_connected_network_even_with_no_margin(tmp_path, place):
    result = flown(place, margin=0)
    save_plan(result, tmp_path / "plan.geojson", geoid_height=0)
    meta, _, geometries, fields = pyogrio.raw.read(tmp_path / "plan.geojson")
    ends = [shapely.get_coordinates(shape, include_z=True)[-1] for shape in shapely.from_wkb(geometries)]
    assert_reconnects_as_planned(result, in_space(np.array(ends)[:, [1, 0, 2]]))
    assert list(fields[list(meta["fields"]).index("id")]) == result.scenario.survivor_ids


def test_a_flight_over_the_date_line_is_cut_there(tmp_path):
    scenario = Scenario([[-20, 0], [300, 0]], origin=origin_at(0, 180, None, 0))
    save_plan(recover(scenario), tmp_path / "plan.geojson")
    crossing = shapely.from_wkb(pyogrio.raw.read(tmp_path / "plan.geojson")[2][0])
    assert (len(crossing.geoms), crossing.length) == (2, pytest.approx(100 / 111_320, rel=1e-3))


@pytest.mark.parametrize("planner", ["bridge", "centering", get_planner("mdsg-apf")])
def test_an_ns2_trace_replays_to_the_plan(tmp_path, planner):
    result = recover(struck(), planner)
    save_plan(result, tmp_path / "plan.ns2")
    trace = (tmp_path / "plan.ns2").read_text()
    positions = np.array(re.findall(r"set [XY]_ (\S+)", trace), float).reshape(-1, 2)
    events = np.array(re.findall(r'\$ns_ at (\S+) "\$node_\((\d+)\) setdest (\S+) (\S+) (\S+)"', trace), float)
    assert (np.diff(events[:, 0]) >= 0).all()
    for time, node, x, y, speed in events:
        assert result.flight.at(time)[int(node)] == pytest.approx(positions[int(node)], abs=1e-6)
        assert time + np.linalg.norm(positions[int(node)] - [x, y]) / speed <= result.time + 1e-6
        positions[int(node)] = x, y
    assert positions == pytest.approx(result.final_positions, abs=1e-6)
    assert eigenvalue_subnets(positions, 120) == 1


@pytest.mark.parametrize("result", [lambda: flown("70 north", "centering"), lambda: recover(Scenario(line(2)))])
def test_a_plan_comes_back_whole(tmp_path, result):
    saved = result()
    save_plan(saved, tmp_path / "plan.json")
    loaded = load_plan(tmp_path / "plan.json")
    assert loaded.scalars() == pytest.approx(saved.scalars())
    np.testing.assert_equal(loaded.scenario.arguments(), saved.scenario.arguments())
    np.testing.assert_equal(vars(loaded.flight), vars(saved.flight))


def test_ids_stay_text(tmp_path):
    scenario = Scenario(line(4, 150), ids=HOSTILE_IDS, origin=origin_at(47, 8, 400, 0))
    result = recover(scenario, margin=1)
    save_plan(result, tmp_path / "plan.csv")
    save_plan(result, tmp_path / "plan.ns2")
    save_missions(result, tmp_path / "missions")
    with (tmp_path / "plan.csv").open(newline="") as file:
        ends = {row["id"]: [float(row["x"]), float(row["y"])] for row in csv.DictReader(file)}
    assert ends == dict(zip(["'=1+1", *HOSTILE_IDS[1:]], result.final_positions.round(10).tolist(), strict=True))
    assert len(list((tmp_path / "missions").glob("*.waypoints"))) == 4
    assert all(line.startswith(("#", "$n")) for line in (tmp_path / "plan.ns2").read_text().splitlines())


def test_new_missions_replace_the_old_but_no_other_files(tmp_path):
    save_missions(flown("70 north", "mdsg-apf"), tmp_path / "missions")
    result = recover(struck(20, 12, dim=3).replace(origin=origin_at(70, 25, 300, 100)), margin=2)
    save_missions(result, tmp_path / "missions")
    assert len(list(tmp_path.glob("missions/*.waypoints"))) == 8
    with pytest.raises(InputError, match="holds other files"):
        save_missions(result, tmp_path)


@pytest.mark.parametrize(
    ("export", "cause"),
    [
        (lambda to: save_plan(flown("70 north"), to / "a.ns2"), "ns-2.*3-D"),
        (lambda to: save_plan(recover(struck()), to / "a.geojson"), "GeoJSON.*origin"),
        (lambda to: save_missions(recover(struck(), margin=1), to / "a"), "mission.*origin"),
        (
            lambda to: save_missions(recover(struck().replace(origin=origin_at(0, 0, None, 0)), margin=1), to / "a"),
            "mission.*altitude",
        ),
        (lambda to: save_plan(recover(struck(), max_steps=1), to / "a.csv"), "does not reconnect"),
        (lambda to: save_plan(recover(struck()), to / "a.kml"), "KML.*origin"),
        (lambda to: save_plan(recover(struck()), to / "a.gpx"), ".gpx"),
        (lambda to: save_plan(recover(struck()), to / "a.plan"), "--missions DIR"),
    ],
)
def test_what_a_format_cannot_hold_is_refused_by_name(tmp_path, export, cause):
    with pytest.raises(InputError, match=cause):
        export(tmp_path)
    assert not list(tmp_path.iterdir())
