"""One swarm, in the forms that telemetry tools, ground stations and spreadsheets produce."""

import json
import warnings
import zipfile

import numpy as np
import openpyxl
import pytest
from helpers import CASES, assert_is_the_case, read_with_doubts, struck

from mdsg_pyg import InputError, read_scenario, recover, save_missions, save_plan
from mdsg_pyg.io.geo import origin_at


@pytest.mark.parametrize(
    ("name", "height", "sea_level", "doubt"),
    [
        *((f"{name}.csv", None, None, "") for name in ("clean", "slot-ids", "link-words", "flight-mode", "dms")),
        *((f"{name}.csv", None, None, "") for name in ("north-first", "single-quotes", "units-row")),
        ("quoted-numbers.json", None, None, ""),
        ("points.geojson", None, None, ""),
        ("prefixed.csv", 30, None, ""),
        ("feet-above-takeoff.csv", 30.48, None, ""),
        ("plain-alt.csv", 30, 0, "--altitude-datum home"),
        ("mavlink-units.csv", 480, 0, "1e-7 degrees, and heights in mm"),
        ("swarm-log.csv", None, None, "lost: '3' (since 2 s)"),
        ("swarm.tlog", 480, 0, "lost: '3' (since 2026-09-21 14:13:22"),
    ],
)
def test_the_same_swarm(name, height, sea_level, doubt):
    scenario, doubts = read_with_doubts(CASES / name)
    assert_is_the_case(scenario, height)
    assert (scenario.origin and scenario.origin.altitude) == sea_level
    assert doubt in doubts if doubt else not doubts


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("one-track.csv", "one vehicle over time"),
        ("alt-dropout.csv", "row 5, column 'alt_msl'.*dropped out"),
        ("broken-cells.xlsx", "cell A6 holds the error #REF!"),
        ("unsaved-formulas.xlsx", "cell A6 holds a formula with no saved result"),
        ("no-fix-alive.csv", "row 6.*has no fix"),
    ],
)
def test_refusals(name, cause):
    with pytest.raises(InputError, match=cause):
        read_scenario(CASES / name)


@pytest.mark.parametrize("name", ["no-fix-lost.csv", "blank-lost.csv"])
def test_a_lost_uav_needs_no_position(name):
    scenario, doubts = read_with_doubts(CASES / name)
    assert (recover(scenario).time, "no known place in the formation: UAV '3'" in doubts) == (4.1, True)


def test_kml_points():
    assert_is_the_case(read_scenario(CASES / "points.kml", destroyed=[3]))


def test_a_speed_limit_is_read_and_a_speed_is_not():
    result = recover(read_scenario(CASES / "fleet.csv"))
    assert (result.time, result.flight.distances[:2].tolist()) == (5, [0, 0])
    assert read_scenario(CASES / "fleet.csv", max_speed=8).speeds.tolist() == [0, 0, 8, 8, 8]


def mission_heights(folder):
    rows = [line.split("\t") for path in folder.glob("*.waypoints") for line in path.read_text().splitlines()[1:]]
    return {({"0": "sea", "3": "home"}[row[2]], float(row[10])) for row in rows if row[2] != "2"}


@pytest.mark.parametrize(
    ("name", "flags", "outcome"),
    [
        ("z-down.csv", ["--origin=47,8"], "under the ground"),
        ("z-down.csv", ["--origin=47,8,400"], "under the ground"),
        ("z-down.csv", ["--origin=47,8", "--floor=-50"], ("home", -30)),
        ("z-down.csv", ["--origin=47,8", "--column=down=z"], ("home", 30)),
        ("plain-alt.csv", ["--altitude-datum=home"], ("home", 30)),
        ("feet-above-takeoff.csv", [], ("home", 30.48)),
        ("mavlink-units.csv", ["--altitude-datum=home"], ("home", 30)),
        ("swarm.tlog", ["--altitude-datum=home"], ("home", 30)),
        ("swarm.tlog", ["--drop-altitude", "--altitude=500"], ("sea", 500)),
        ("swarm.tlog", ["--drop-altitude", "--altitude=50"], "give --altitude-datum"),
        ("swarm.tlog", ["--drop-altitude"], "give --altitude"),
        ("swarm.tlog", ["--drop-altitude", "--altitude=50", "--altitude-datum=home"], ("home", 50)),
        ("dms.csv", ["--altitude=-5"], "under the ground"),
        ("dms.csv", ["--altitude=450", "--altitude-datum=sea"], ("sea", 450)),
    ],
)
def test_the_height_at_which_missions_fly(mdsg, tmp_path, name, flags, outcome):
    code, _, error = mdsg("recover", CASES / name, *flags, "--missions", tmp_path)
    if isinstance(outcome, str):
        assert (code, outcome in error, list(tmp_path.iterdir())) == (2, True, [])
    else:
        assert (code, mission_heights(tmp_path)) == (0, {outcome})


def variant(tmp_path, header, row, name="swarm.csv"):
    """The swarm of clean.csv under another header. `row` is given its number, x, y and whether it is lost."""
    places = [(0, 0), (100, 0), (200, 0), (300, 0), (300, 100)]
    lines = [header, *(row(n, x, y, n == 3) for n, (x, y) in enumerate(places, 1))]
    (tmp_path / name).write_text(
        "\n".join(",".join(map(str, line)) if isinstance(line, list) else line for line in lines)
    )
    return tmp_path / name


@pytest.mark.parametrize(
    ("header", "row", "height"),
    [
        ("Position ID,Hardware ID,x,y,lost", lambda n, x, y, lost: [6 - n, n, x, y, lost], None),
        ("slot,name,x,y,lost", lambda n, x, y, lost: [6 - n, n, x, y, lost], None),
        ("id,x_ned,y_ned,z_ned,lost", lambda n, x, y, lost: [n, y, x, -30, lost], 30),
        ("id,x (N),y (E),z (D),lost\n,-,-,-,", lambda n, x, y, lost: [n, y, x, -30, lost], 30),
        ("id,x [south],y [west],z_down (cm),lost", lambda n, x, y, lost: [n, -y, -x, -3000, lost], 30),
        ("id,pose.position.x,pose.position.y,vx,target_x,lost", lambda n, x, y, lost: [n, x, y, 1, 2, lost], None),
        ("id,x,y,Link", lambda n, x, y, lost: [n, x, y, "No link" if lost else "CONNECTED"], None),
        ("id,x,y,online", lambda n, x, y, lost: [n, x, y, int(not lost)], None),
        ("id,x,y,active,gps_fixed,lost", lambda n, x, y, lost: [n, x, y, 0, 1, lost], None),
        ("time,id,x,y,lost", lambda n, x, y, lost: [n / 10, n, x, y, lost], None),
        ("t,id,x,y,lost", lambda n, x, y, lost: ["quad", n, x, y, lost], None),
        ("id,x,y,z,lost\n[-],[m],[m],[ft],[-]", lambda n, x, y, lost: [n, x, y, 100, lost], 30.48),
    ],
)
def test_others_of_the_same_kinds(tmp_path, header, row, height):
    scenario, doubts = read_with_doubts(variant(tmp_path, header, row))
    assert_is_the_case(scenario, height)
    assert (doubts, scenario.limits()) == ("", {})


@pytest.mark.parametrize(
    "place",
    ["33°52'12\"\"S,70°30'W", "S 33 52.2,W 70 30 00", "-33:52:12,-70:30:00", "33.87S,W70.5", "-338700000,-705000000"],
)
def test_ways_to_write_degrees(tmp_path, place):
    (tmp_path / "one.csv").write_text("lat,lon\n" + ",".join(f'"{part}"' for part in place.split(",")))
    origin = read_with_doubts(tmp_path / "one.csv")[0].origin
    assert (origin.latitude, origin.longitude) == pytest.approx((-33.87, -70.5))


def test_hemispheres_in_columns_of_their_own(tmp_path):
    (tmp_path / "one.csv").write_text("lat,N/S,lon,E/W,lost\n33.87,S,70.5,W,no")
    origin = read_scenario(tmp_path / "one.csv").origin
    assert (origin.latitude, origin.longitude) == pytest.approx((-33.87, -70.5))


def test_each_uavs_limits(tmp_path):
    header = "id,x,y,lost,Top speed (km/h),radio range (km),Fixed?"
    path = variant(tmp_path, header, lambda n, x, y, lost: [n, x, y, lost, 36 * (n % 3) or "", n / 10, int(n == 5)])
    scenario = read_scenario(path)
    assert scenario.speeds == pytest.approx([10, 20, 10, 10, 0])
    assert scenario.ranges == pytest.approx([100, 200, 300, 400, 500])


def test_a_chosen_column_settles_any_file(mdsg, tmp_path):
    path = variant(tmp_path, "who,a,b,c,x,gone", lambda n, x, y, lost: [n, x, y, 100, 9, lost])
    code, _, error = mdsg("recover", path)
    assert (code, "'who', 'a', 'b', 'c', 'x', 'gone'" in error, "--column y=TITLE" in error) == (2, True, True)
    columns = {"id": "who", "x": "A", "y": "3", "z": "c (ft)", "lost": "gone"}
    assert_is_the_case(read_scenario(path, columns=columns), 30.48)
    code, out, _ = mdsg("recover", path, *(f"--column={role}={title}" for role, title in columns.items()))
    assert (code, "id = 'who', x = 'a', y = 'b', z = 'c', destroyed = 'gone'" in out) == (0, True)
    assert read_scenario(CASES / "fleet.csv", columns={"max_speed": None}).speeds is None
    bare = variant(tmp_path, "", lambda n, x, y, lost: [n, x, y])
    assert_is_the_case(read_scenario(bare, columns={"id": "1", "x": "2", "y": "3"}, destroyed=[3]))


@pytest.mark.parametrize(
    ("content", "columns"),
    [
        ("a,b\n1,2", {}),
        ("x,X,y\n1,2,3", {}),
        ("x,y\n1,2", {"z": "h"}),
        ("x (furlongs),y\n1,2", {}),
        ("x,y,status\n1,2,LOITER", {}),
        ("x,y,lat,lon\n1,2,3,4", {}),
        ("pos_id,kite id,x,y\n1,2,3,4", {}),
        ("t,x,y\n0,1,2\n0,3,4\n1,1,2\n1,3,4", {}),
    ],
)
def test_a_refusal_about_columns_lists_the_titles_and_the_flag(tmp_path, content, columns):
    (tmp_path / "swarm.csv").write_text(content)
    with pytest.raises(InputError, match="--column") as refusal:
        read_scenario(tmp_path / "swarm.csv", columns=columns)
    assert all(repr(title) in str(refusal.value) for title in content.split("\n")[0].split(","))


def test_a_broken_cell_matters_only_in_a_column_that_is_used(tmp_path):
    book = openpyxl.Workbook()
    for row in [["id", "x", "y", "lost", "note"], [1, 0, 0, "no", "=1/0"], [None] * 4 + ["#N/A"]]:
        book.active.append(row)
    book.save(tmp_path / "swarm.xlsx")
    assert read_scenario(tmp_path / "swarm.xlsx").ids == ("1",)


@pytest.mark.parametrize("ending", [".geojson", ".kml", ".ns2"])
def test_what_we_write_reads_back_as_its_start(tmp_path, ending):
    swarm = struck(20, 12, dim=2 if ending == ".ns2" else 3)
    swarm = swarm.replace(ids=[f'"<{row}>' for row in range(20)], origin=origin_at(47, 8, 400, 100))
    save_plan(recover(swarm), tmp_path / f"plan{ending}")
    scenario = read_scenario(tmp_path / f"plan{ending}", destroyed=[])
    assert list(scenario.ids) == swarm.survivor_ids
    assert scenario.positions - scenario.positions[0] == pytest.approx(
        swarm.survivor_positions - swarm.survivor_positions[0], abs=0.05
    )
    assert ending == ".ns2" or scenario.positions[:, 2] == pytest.approx(400 + swarm.survivor_positions[:, 2], abs=1e-3)


def test_a_geojson_height_is_not_taken_for_sea_level_in_silence(tmp_path):
    (tmp_path / "one.json").write_text(json.dumps({"type": "MultiPoint", "coordinates": [[8, 47, 500]]}))
    assert "above the ellipsoid" in read_with_doubts(tmp_path / "one.json")[1]


@pytest.mark.parametrize(
    ("content", "kind"),
    [
        (b"MATLAB 5.0 MAT-file", "MATLAB"),
        (b"ULog\x01\x125\x01", "ULog, but too damaged"),
        (b"\xa3\x95\x80\x80Y", "DataFlash"),
        (b"FMT, 128, 89, FMT, BBnNZ", "DataFlash"),
        (b"PAR1\x15\x04", "Parquet"),
        (b"crazyflies:\n  - id: 1\n    initialPosition: [0, 0, 0]", "Crazyswarm"),
        (b'{"SettingsVersion": 1.2, "Vehicles": {}}', "AirSim.*north, east and down"),
        (b'<?xml version="1.0"?><!DOCTYPE kml [<!ENTITY a "b">]><kml/>', "entities"),
        (None, "zip archive.*unzip"),
    ],
)
def test_a_file_that_cannot_be_read_is_named_by_its_kind(tmp_path, content, kind):
    with zipfile.ZipFile(tmp_path / "swarm", "w") as archive:
        archive.writestr("swarm.csv", "x,y")
    if content:
        (tmp_path / "swarm").write_bytes(content)
    with pytest.raises(InputError, match=kind):
        read_scenario(tmp_path / "swarm")


@pytest.mark.parametrize(("start", "row"), [("x,y\n", "1,2\n"), ("[", "[1,2],"), ('{"x":[', "1,1,1,1,")])
def test_too_many_rows_are_refused_before_the_end_is_reached(tmp_path, monkeypatch, start, row):
    for module in ("sheet", "formats.structured"):
        monkeypatch.setattr(f"mdsg_pyg.io.read.{module}.MAX_UAVS", 100)
    (tmp_path / "huge").write_text(start + row * 1000 + '"broken')
    with pytest.raises(InputError, match="more rows than the limit"):
        read_scenario(tmp_path / "huge")


def test_the_shipped_log_gives_missions(tmp_path):
    scenario, _ = read_with_doubts(CASES.parents[2] / "data" / "flight_log.csv")
    snapshot = read_scenario(CASES.parents[2] / "data" / "telemetry.csv")
    assert (scenario.ids, scenario.destroyed.tolist()) == (snapshot.ids, snapshot.destroyed.tolist())
    with warnings.catch_warnings(action="error"):
        save_missions(recover(scenario, margin=5), tmp_path)
    assert np.ptp([height for _, height in mission_heights(tmp_path)]) < 70
