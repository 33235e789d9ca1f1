import json

import numpy as np
import openpyxl
import pyproj
import pytest
from helpers import ROOT, distances, struck

from mdsg_pyg import InputError, read_scenario, recover, storage

SWARM = struck(30, 18, dim=3)
POSITIONS = SWARM.positions.round(2)
IDS = [f"Zoë-{row:02}" for row in range(30)]
LOST = [row in SWARM.destroyed for row in range(30)]
STEPS = recover(SWARM.replace(positions=POSITIONS)).steps
ROWS = [
    [name, *p, "destroyed" if lost else "alive"] for name, p, lost in zip(IDS, POSITIONS.tolist(), LOST, strict=True)
]
HEADER = ["id", "x", "y", "z", "status"]


def text(header=HEADER, rows=ROWS, delimiter=",", newline="\n"):
    return "".join(delimiter.join(map(str, row)) + newline for row in [header, *rows])


def flagged(title, yes, no):
    return text([*HEADER[:4], title], [[*row[:4], yes if lost else no] for row, lost in zip(ROWS, LOST, strict=True)])


def read(tmp_path, content, name="swarm.csv", **options):
    (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
    return read_scenario(tmp_path / name, **options)


def assert_is_the_swarm(scenario):
    assert scenario.positions == pytest.approx(POSITIONS)
    assert (list(scenario.ids), scenario.destroyed.tolist()) == (IDS, SWARM.destroyed.tolist())
    assert recover(scenario).steps == STEPS > 0


TEXTS = {
    "clean": text(),
    "byte-order mark": text().encode("utf-8-sig"),
    "UTF-16 with tabs": text(delimiter="\t", newline="\r\n").encode("utf-16"),
    "UTF-16 with no mark": text().encode("utf-16-be"),
    "old Mac": text(newline="\r"),
    "decimal commas": "sep=;\n" + text(delimiter=";").replace(".", ","),
    "quoted decimal commas": text(rows=[[f'"{cell}"'.replace(".", ",") for cell in row] for row in ROWS]),
    "case and order": text([" STATUS", "Z", "Y ", "X", "Id"], [[row[4].title(), *row[3::-1]] for row in ROWS]),
    "units": text(
        ["UAV ID", "x (km)", "pos_y_m", "Alt [ft]", "Status"],
        [[n, x / 1000, y, z / 0.3048, s] for n, x, y, z, s in ROWS],
    ),
    "units in cells": text(rows=[[n, f"{x} m", f"{y}m", z, s] for n, x, y, z, s in ROWS]),
    "extra columns": text([*HEADER, "name", "vx", "x_error", ""], [[*row, "n", 1, 2, ""] for row in ROWS]),
    "title and empty rows": "Positions x and y, day 2\n\n" + text(newline="\n,,,,\n\n"),
    "wordy titles": text(["Aircraft ID", "xPos", "YCoord", "Altitude above sea level (m)", "Status"]),
    "destroyed flag": flagged("is_destroyed", "TRUE", "false"),
    "alive flag": flagged("Alive?", "0", "Y"),
}


@pytest.mark.filterwarnings("error::UserWarning")
@pytest.mark.parametrize("form", TEXTS)
def test_text_as_people_save_it(tmp_path, form):
    assert_is_the_swarm(read(tmp_path, TEXTS[form]))


def test_code_pages(tmp_path):
    with pytest.warns(UserWarning, match="cp1252"):
        assert_is_the_swarm(read(tmp_path, text().encode("cp1252")))
    assert_is_the_swarm(read(tmp_path, text().encode("cp850"), encoding="cp850"))


DOCUMENTS = {
    "records": [dict(zip(HEADER, row, strict=True)) for row in ROWS],
    "columns": dict(zip(HEADER, zip(*ROWS, strict=True), strict=True)),
    "nested": {"uavs": [{"id": r[0], "position": r[1:4], "alive": r[4] == "alive"} for r in ROWS]},
    "arrays": {"positions": POSITIONS.tolist(), "ids": IDS, "destroyed": [IDS[row] for row in SWARM.destroyed]},
    "lists beside": {"xy": POSITIONS[:, :2].tolist(), "z": POSITIONS[:, 2].tolist(), "Names": IDS, "Lost": LOST},
    "mask": {"positions": POSITIONS.tolist(), "ids": IDS, "destroyed": LOST, "comm_range": 120},
}


@pytest.mark.parametrize("form", DOCUMENTS)
def test_json(tmp_path, form):
    assert_is_the_swarm(read(tmp_path, json.dumps(DOCUMENTS[form]), "swarm.json"))


def test_npy_with_a_list_of_ids(tmp_path):
    np.save(tmp_path / "swarm.npy", POSITIONS)
    assert_is_the_swarm(read_scenario(tmp_path / "swarm.npy", destroyed=SWARM.destroyed).replace(ids=IDS))
    np.save(tmp_path / "swarm.npy", np.array([print]))
    with pytest.raises(InputError, match="Python objects"):
        read_scenario(tmp_path / "swarm.npy")


def test_workbooks(tmp_path):
    book, path = openpyxl.Workbook(), tmp_path / "swarm.xlsx"
    sheet = book.create_sheet("day 1")
    for row in [[], ["Survey"], HEADER, *ROWS]:
        sheet.append([None, *row])
    book.save(path)
    assert_is_the_swarm(read_scenario(path))
    book.copy_worksheet(sheet)[f"C{4 + SWARM.survivors[0]}"] = None
    book.save(path)
    with pytest.raises(InputError, match="--sheet"):
        read_scenario(path)
    with pytest.raises(InputError, match=f"row {4 + SWARM.survivors[0]}, column 'x': the coordinate is missing"):
        read_scenario(path, sheet="day 1 Copy")


def test_the_authors_workbook_opens_as_it_is(n200):
    path = ROOT.parent / "shared/reference/swarm_positions_200.xlsx"
    assert read_scenario(path, strike=100).dim == 3
    assert np.array_equal(read_scenario(path, destroyed=[3], drop_altitude=True).positions, n200.swarm.positions)


@pytest.mark.parametrize(("latitude", "longitude"), [(47, 8), (70, 179.999), (-89.999, 0)])
def test_degrees_keep_true_distances_and_give_the_same_steps(tmp_path, latitude, longitude):
    plane = pyproj.Proj(proj="tmerc", lat_0=latitude, lon_0=longitude, ellps="WGS84")
    longitudes, latitudes = plane(*POSITIONS.T[:2], inverse=True)
    rows = [[row[0], *place, *row[3:]] for row, *place in zip(ROWS, latitudes, longitudes, strict=True)]
    scenario = read(tmp_path, text(["id", "Lat (°)", "Lon (°)", "alt MSL", "status"], rows))
    assert distances(scenario.positions) == pytest.approx(distances(POSITIONS), abs=0.01)
    assert recover(scenario).steps == STEPS


def test_a_simulated_strike_adds_to_the_files_losses(tmp_path):
    lost = read(tmp_path, text(), strike=5, destroyed=[IDS[SWARM.survivors[0]]]).destroyed
    assert len(lost) == 18 + 1 + 5
    assert set(lost) > {*SWARM.destroyed, SWARM.survivors[0]}


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("title\nid,x,y\n\na,1,2\nb,,2", "row 5, column 'x': the coordinate is missing"),
        ("x,y,status\n1,2,hurt", "row 2, column 'status': unknown status 'hurt'"),
        ("x,y,status\n1,2,1", "row 2, column 'status': unknown status '1'"),
        ("x,y,alive,destroyed\n1,2,1,1", "row 2, column 'alive': it contradicts"),
        ("id,x,y\na,1,2\na,3,4", "row 3, column 'id': id 'a' is repeated from row 2"),
        ("lat,lon\n91,0", "row 2, column 'lat': latitude 91 is outside"),
        ("lat,lon\n47,8\n47,8\n0,0", "row 4, column 'lat': this UAV has no fix"),
        ("lat,lon\n47,8\n8,47\n47,8", "row 3, column 'lat': .*hundreds of kilometres"),
        ("x,y\nnan,2", "row 2, column 'x': .*not a finite"),
        ("x,y\n1,two", "row 2, column 'y': 'two' is not a number"),
        ("x,y\n1,5,2,5", "row 2: it has 4 cells"),
        ('x,y\n"1,234",2', "row 2, column 'x': '1,234' could be"),
        ("x;y\n1,5;2.5", "row 2, column 'y': .*decimal mark"),
        ("x;y\n950;0\n1.050;0", "row 3, column 'x': '1.050' could be"),
        ("x (in),y\n1,2", "its unit"),
        ('{"positions": [[1, 2]], "range": 5}', "unknown key 'range'"),
        ("x,y\n1 km,2", "row 2, column 'x': .*unit"),
        ("x (furlongs),y\n1,2", "column 'x .furlongs.': its unit"),
        ("x,X,y\n1,2,3", "both give the x"),
        ("x,y,lat,lon\n1,2,3,4", "--coordinates"),
        ('id,x,y\n"a,1,2\nb,3,4', "row 2: its quotes"),
        ("id,x,z\na,1,2", "row 1: .*no column 'y'"),
        ("x,y\n", "no UAVs"),
        ("", "no header"),
        ('{"positions": [[1, 2]], "comm_rnage": 5}', "did you mean 'comm_range'"),
        ('[{"x": true, "y": 2}]', "row 1, column 'x': 'True' is not a number"),
    ],
)
def test_what_is_wrong_or_ambiguous_is_named(tmp_path, content, cause):
    with pytest.raises(InputError, match=f"swarm.txt: .*({cause})"):
        read(tmp_path, content, "swarm.txt")


def test_warnings(tmp_path):
    with pytest.warns(UserWarning, match="look like degrees"):
        read(tmp_path, "x,y,status\n8.541,47.371,alive\n8.543,47.372,alive")
    with pytest.warns(UserWarning, match="all count as alive"):
        read(tmp_path, "x,y,health\n0,0,gone\n500,0,fine")
    with pytest.warns(UserWarning, match="numbered from 0; if column 'Kite ID'"):
        read(tmp_path, "Kite ID,x,y,status\n1,0,0,alive")
    with pytest.warns(UserWarning, match="read as flat; if column 'alt_baro'"):
        read(tmp_path, "x,y,alt_baro,status\n0,0,9,alive")


@pytest.mark.parametrize(
    ("header", "origin", "sea_level"),
    [
        ("lat,lon,Height AMSL (m)", None, 0),
        ("lat,lon,height", None, None),
        ("lat,lon,altitude above ground", None, None),
        ("x,y,Altitude MSL", (47, 8), 0),
        ("x,y,z", (47, 8), None),
    ],
)
def test_a_heights_title_says_what_it_is_measured_from(tmp_path, header, origin, sea_level):
    assert read(tmp_path, f"{header},alive\n47,8,600,yes", origin=origin).origin.altitude == sea_level


def test_a_file_past_the_limit_is_refused_unread(tmp_path):
    with (tmp_path / "huge.csv").open("wb") as file:
        file.truncate(storage.MAX_FILE_BYTES + 1)
    with pytest.raises(InputError, match="over the limit"):
        read_scenario(tmp_path / "huge.csv")
