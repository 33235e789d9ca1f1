"""Zones as authorities publish them: a whole country's, with heights, and with faults."""

import json
import warnings

import numpy as np
import pytest
import shapely
from helpers import ROOT, read_with_doubts
from pyproj import Geod

from mdsg_pyg import InputError, read_scenario, recover
from mdsg_pyg.io.read.fence import read_airspace, read_fence, read_no_fly
from mdsg_pyg.swarm.polygons import circle_of_polygon

ZONES = ROOT / "tests" / "fixtures" / "zones"
SWARM = read_scenario(ZONES / "swarm.csv")
both_standards = pytest.mark.parametrize("standard", ["ED-269", "ED-318"])


def degrees(east, north):
    return list(Geod(ellps="WGS84").fwd(5, 45, np.degrees(np.arctan2(east, north)), np.hypot(east, north))[:2])


def square(east, north, side):
    corners = shapely.box(east - side / 2, north - side / 2, east + side / 2, north + side / 2).exterior.coords
    return {"type": "Polygon", "coordinates": [[degrees(*corner) for corner in corners]]}


def circle(east, north, radius):
    return {"type": "Circle", "center": degrees(east, north), "radius": radius}


def zone(standard, shape, kind="PROHIBITED", lower=0, above="AGL", unit="m", name="Z"):
    if standard == "ED-269":
        heights = {"uomDimensions": unit.upper(), "lowerLimit": lower, "lowerVerticalReference": above}
        return {"identifier": name, "restriction": kind, "geometry": [heights | {"horizontalProjection": shape}]}
    if shape["type"] == "Circle":
        extent = {"subType": "Circle", "radius": shape["radius"]}
        shape = {"type": "Point", "coordinates": shape["center"], "extent": extent}
    layer = {"lower": lower, "lowerReference": above, "upper": 9999, "upperReference": above, "uom": unit}
    properties = {"identifier": name, "type": kind, "name": [{"text": "Zone", "lang": "en"}]}
    return {"type": "Feature", "properties": properties, "geometry": shape | {"layer": layer}}


def saved(tmp_path, *zones):
    (tmp_path / "zones.json").write_text(json.dumps({"features": zones}))
    return tmp_path / "zones.json"


def widths(path, swarm=SWARM):
    """Of each zone, and the text of the warnings."""
    with warnings.catch_warnings(record=True, action="always") as caught:
        zones = read_no_fly(path, swarm)
    return [pytest.approx(np.ptp(one[:, 0]), rel=0.006) for one in zones], " ".join(str(one.message) for one in caught)


@pytest.mark.parametrize(
    ("name", "expected", "doubt"),
    [
        ("radius_beside_height_unit.geojson", [120], ""),
        ("zone_overhead.geojson", [60], "well above the swarm, which must stay below them: 'number 1'"),
        ("far_crossed_ring.geojson", [60], "have faults, and are far away: 'far'"),
        ("ed269_features.json", [60, 80], ""),
    ],
)
def test_the_made_cases(name, expected, doubt):
    found, doubts = widths(ZONES / name)
    assert found == expected
    assert doubt in doubts
    assert bool(doubt) == bool(doubts)


@pytest.mark.parametrize("flag", ["--fence", "--no-fly"])
def test_a_swarm_inside_a_prohibited_zone_is_told_so(mdsg, flag):
    code, _, error = mdsg("recover", ZONES / "swarm.csv", flag, ZONES / "inside_prohibited.geojson")
    assert (code, "the swarm is inside the no-fly zone" in error, "--fence" in error) == (2, True, False)


@both_standards
@pytest.mark.parametrize("kind", ["PROHIBITED", "REQ_AUTHORISATION", "REQ_AUTHORIZATION", "CONDITIONAL"])
def test_no_published_zone_is_a_place_to_stay_in(tmp_path, standard, kind):
    path = saved(tmp_path, zone(standard, circle(0, 0, 900), kind))
    for read in (read_airspace, read_no_fly):
        with pytest.raises(InputError, match="the swarm is inside the no-fly zone 'Z'"):
            read(path, SWARM)
    with pytest.raises(InputError, match="zones besides one outline"):
        read_fence(path, SWARM.origin)
    # This one holds three of the four survivors.
    with pytest.raises(InputError, match="no place to stay in"):
        read_airspace(saved(tmp_path, zone(standard, circle(300, 0, 250), kind)), SWARM)


@both_standards
def test_a_zone_with_no_restriction_is_none(tmp_path, standard):
    zones = zone(standard, circle(0, 0, 900), "NO_RESTRICTION"), zone(standard, square(0, 300, 60))
    assert widths(saved(tmp_path, *zones))[0] == [60]


@pytest.mark.parametrize(("standard", "width"), [("ED-269", 60.96), ("ED-318", 200)])
def test_only_the_older_standard_gives_a_radius_in_the_unit_of_its_heights(tmp_path, standard, width):
    assert widths(saved(tmp_path, zone(standard, circle(0, 300, 100), unit="ft")))[0] == [width]


@both_standards
@pytest.mark.parametrize(
    ("lower", "above", "unit", "over_table", "over_log"),
    [
        (120, "AGL", "m", True, True),
        (50, "AGL", "m", False, False),
        (150, "AGL", "ft", False, False),
        (300, "AMSL", "m", False, True),
        (240, "AMSL", "m", False, False),
        (300, "WGS84", "m", False, False),
        ("high", "AGL", "m", False, False),
    ],
)
def test_a_zone_is_left_out_only_if_it_is_surely_overhead(tmp_path, standard, lower, above, unit, over_table, over_log):
    """Both swarms fly 30 m above home. Only the log says that this is 230 m above sea level."""
    path = saved(tmp_path, zone(standard, square(0, 300, 60), lower=lower, above=above, unit=unit))
    logged, _ = read_with_doubts(ZONES.parent / "cards" / "camera_outlives.tlog")
    flat = read_scenario(ZONES / "swarm.csv", drop_altitude=True)
    assert [not widths(path, swarm)[0] for swarm in (SWARM, logged, flat)] == [over_table, over_log, False]


def faulty_shapes(east):
    ring = square(east, 300, 60)["coordinates"][0]
    rings = [ring[0], ring[2], ring[1], ring[3]], ring[:2], [*ring, [None, None]], [*ring, [5.0, 450.0]], ring[0]
    return [circle(east, 300, -5), *({"type": "Polygon", "coordinates": [one]} for one in rings)]


@both_standards
@pytest.mark.parametrize("fault", range(6))
def test_a_fault_matters_only_near_the_swarm(tmp_path, standard, fault):
    sound = zone(standard, square(0, 300, 60))
    found, doubts = widths(saved(tmp_path, sound, zone(standard, faulty_shapes(30_000)[fault])))
    assert (found, "have faults, and are far away" in doubts) == ([60], True)
    with pytest.raises(InputError, match=r"area '(Z|number 2)'"):
        widths(saved(tmp_path, sound, zone(standard, faulty_shapes(900)[fault])))


@both_standards
def test_a_whole_country(tmp_path, standard):
    near = [circle(200, 45 * place - 200, 15) for place in range(10)]
    far = [circle(east, north, 500) for east, north in np.random.default_rng(0).uniform(9e3, 3e5, (700, 2))]
    path = saved(tmp_path, *(zone(standard, shape) for shape in far + near))
    with pytest.warns(UserWarning, match="over 5 km away"):
        zones = read_no_fly(path, SWARM)
    assert (len(zones), recover(SWARM.replace(no_fly=zones)).connected) == (10, True)


def test_a_zone_with_thousands_of_corners_gets_an_outline_that_contains_it(tmp_path):
    angles = np.linspace(0, 2 * np.pi, 3000, endpoint=False)
    radii = 1000 + 30 * np.sin(100 * angles)
    corners = np.column_stack([radii * np.cos(angles), 2000 + radii * np.sin(angles)])
    shape = {"type": "Polygon", "coordinates": [[degrees(*corner) for corner in corners]]}
    (outline,) = read_no_fly(saved(tmp_path, zone("ED-318", shape)), SWARM)
    true = shapely.Polygon(corners + SWARM.positions[0, :2])
    assert true.buffer(15).contains(shapely.Polygon(outline))
    assert shapely.Polygon(outline).contains(true)


def test_mission_planners_fence(tmp_path):
    fence, zones = read_airspace(ZONES / "fence.waypoints", SWARM)
    assert (shapely.Polygon(fence).area, zones) == (pytest.approx(800**2, rel=1e-3), [])
    more = [(5000, 0, 0, 0), (5004, 25, 200, 200), *((5002, 3, *corner) for corner in [(0, 200), (40, 200), (0, 240)])]
    rows = [
        f"9 0 0 {command} {size} 0 0 0 {degrees(*place)[1]} {degrees(*place)[0]} 0 1" for command, size, *place in more
    ]
    (tmp_path / "more.txt").write_text((ZONES / "fence.waypoints").read_text() + "\n".join(rows))
    _, (mast, triangle) = read_airspace(tmp_path / "more.txt", SWARM)
    assert circle_of_polygon(mast, inside=False)[1] == pytest.approx(25, abs=0.001)
    assert (circle_of_polygon(triangle, inside=False), shapely.Polygon(triangle).area) == (
        None,
        pytest.approx(800, abs=1),
    )
    (tmp_path / "more.txt").write_text((ZONES / "fence.waypoints").read_text() + "\n".join(rows[:-1]))
    with pytest.raises(InputError, match="corners are missing"):
        read_airspace(tmp_path / "more.txt", SWARM)
