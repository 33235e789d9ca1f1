"""Fences and no-fly zones, from the files that hold them to the missions that fly round them."""

import json

import numpy as np
import pyogrio.raw
import pyproj
import pytest
import shapely
from helpers import ROOT

from mdsg_pyg import InputError, Scenario, load_plan, recover, save_missions, save_plan
from mdsg_pyg.io.geo import origin_at
from mdsg_pyg.io.read.fence import read_airspace, read_fence, read_no_fly

FIELD = ROOT / "tests" / "fixtures" / "field"
PLANE = pyproj.Proj(proj="tmerc", lat_0=47, lon_0=8, ellps="WGS84")
SWARM = Scenario([[0, 0], [100, 0], [300, 0]], origin=origin_at(47, 8, None, 0))
OUTLINE = shapely.box(-200, -300, 600, 300)
WEST = shapely.box(120, -10, 140, 10)
EAST = shapely.box(250, -10, 270, 10)
CIRCLE = shapely.Point(260, 0).buffer(15, quad_segs=64)

quietly = pytest.mark.filterwarnings("ignore::UserWarning")


def ring(polygon):
    return np.column_stack(PLANE(*shapely.get_coordinates(polygon).T, inverse=True)).tolist()


def feature(kind, coordinates, **properties):
    return {"type": "Feature", "properties": properties, "geometry": {"type": kind, "coordinates": coordinates}}


def polygon(*rings, **properties):
    return feature("Polygon", list(map(ring, rings)), **properties)


def geojson(*features):
    return json.dumps({"type": "FeatureCollection", "features": features})


def kml(*shapes):
    placemarks = "".join(f"<Placemark>{shape}</Placemark>" for shape in shapes)
    return f'<?xml version="1.0"?><kml xmlns="http://www.opengis.net/kml/2.2"><Folder>{placemarks}</Folder></kml>'


def kml_line(tag, shape):
    places = "\n".join(f"{longitude}, {latitude},0" for longitude, latitude in ring(shape))
    return f"<{tag}><coordinates>{places}</coordinates></{tag}>"


def kml_polygon(outline, *holes):
    inner = "".join(f"<innerBoundaryIs>{kml_line('LinearRing', hole)}</innerBoundaryIs>" for hole in holes)
    return f"<Polygon><outerBoundaryIs>{kml_line('LinearRing', outline)}</outerBoundaryIs>{inner}</Polygon>"


def plan(polygons=(), circles=()):
    fence = {
        "polygons": [
            {"inclusion": inside, "polygon": [one[::-1] for one in ring(shape)]} for shape, inside in polygons
        ],
        "circles": [
            {"inclusion": inside, "circle": {"center": CENTRE[::-1], "radius": size}} for size, inside in circles
        ],
    }
    return json.dumps({"fileType": "Plan", "geoFence": fence})


CENTRE = ring(CIRCLE.centroid)[0]
KML_RADIUS = '<ExtendedData><Data name="Radius"><value>0.015 km</value></Data></ExtendedData>'


def saved(tmp_path, content):
    (tmp_path / "areas").write_text(content)
    return tmp_path / "areas"


def waypoints_in(path):
    items = json.loads(path.read_text())["mission"]["items"]
    return np.array([PLANE(item["params"][5], item["params"][4]) for item in items if item["command"] == 16])


def assert_are(zones, expected):
    """Each zone contains the true one, and is hardly larger."""
    for zone, true in zip(map(shapely.Polygon, zones), expected, strict=True):
        assert zone.buffer(0.001).contains(true)
        assert zone.area == pytest.approx(true.area, rel=0.005)


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        (geojson(polygon(OUTLINE, WEST, EAST)), [WEST, EAST]),
        (geojson(polygon(WEST), polygon(OUTLINE), polygon(EAST, name="Keep out")), [WEST, EAST]),
        (geojson(feature("MultiPolygon", [[ring(OUTLINE)], [ring(WEST)]]), feature("Point", CENTRE)), [WEST]),
        (geojson(polygon(OUTLINE, name="Restricted area"), feature("Point", CENTRE, radius_ft=15 / 0.3048)), [CIRCLE]),
        (kml(kml_polygon(OUTLINE, WEST, EAST)), [WEST, EAST]),
        (kml(kml_line("LineString", CIRCLE), kml_polygon(OUTLINE)), [CIRCLE]),
        (plan([(WEST, False), (OUTLINE, True)], [(15, False), (9000, True)]), [WEST, CIRCLE]),
    ],
    ids=["holes", "several", "multipolygon", "circle", "KML holes", "KML line", "plan"],
)
@quietly
def test_a_fence_with_zones(tmp_path, content, expected):
    fence, zones = read_airspace(saved(tmp_path, content), SWARM)
    assert_are([fence, *zones], [OUTLINE, *expected])
    with pytest.raises(InputError, match="holes or zones"):
        read_fence(tmp_path / "areas", SWARM.origin)


@pytest.mark.parametrize(
    "content",
    [
        geojson(polygon(WEST), feature("Point", CENTRE, radius=15), feature("Point", [100, 10], radius=15)),
        kml(kml_polygon(WEST, WEST.buffer(-5)), KML_RADIUS + kml_line("Point", CIRCLE.centroid)),
        plan([(OUTLINE, True), (WEST, False)], [(15, False)]),
    ],
    ids=["GeoJSON", "KML", "plan"],
)
@quietly
def test_a_file_of_zones(tmp_path, content):
    assert_are(read_no_fly(saved(tmp_path, content), SWARM), [WEST, CIRCLE])


def test_a_circle_to_stay_in_is_never_left(tmp_path):
    fence, _ = read_airspace(saved(tmp_path, plan(circles=[(400, True)])), SWARM)
    assert np.hypot(*(fence - [260, 0]).T) == pytest.approx(400, abs=0.001)


@pytest.mark.parametrize(
    ("read", "content", "cause"),
    [
        (read_airspace, kml(kml_polygon(WEST)), "no UAV is inside.*--no-fly"),
        (
            read_airspace,
            geojson(polygon(shapely.box(90, -9, 110, 9), type="NO_FLY")),
            "named as a no-fly zone.*--no-fly",
        ),
        (read_airspace, geojson(polygon(OUTLINE), polygon(shapely.box(-9, -9, 9, 9))), "several of its areas hold"),
        (read_no_fly, geojson(polygon(OUTLINE, WEST)), "give it with --fence"),
        (read_no_fly, plan([(OUTLINE, True)]), "give it with --fence"),
        (read_no_fly, geojson(feature("Point", CENTRE)), "no polygon and no circle"),
        (read_no_fly, geojson(feature("Point", CENTRE, radius="3 furlongs")), "in metres"),
        (read_no_fly, geojson(feature("Polygon", [[one[::-1] for one in ring(WEST)]])), "longitude first"),
        (read_no_fly, geojson(feature("Polygon", [np.array(ring(WEST))[[0, 2, 1, 3]].tolist()])), "must not cross"),
        (read_no_fly, "lat,lon\n47,8", "give GeoJSON, KML or a QGroundControl .plan"),
        (read_no_fly, "<kml><Placemark>", "not valid KML"),
    ],
    ids=lambda value: value[:24] if isinstance(value, str) else None,
)
def test_what_cannot_be_meant_is_refused(tmp_path, read, content, cause):
    with pytest.raises(InputError, match=cause):
        read(saved(tmp_path, content), SWARM)


def test_a_zone_is_not_a_fence(mdsg):
    code, _, error = mdsg("recover", FIELD / "clean.csv", "--fence", FIELD / "no-fly.geojson")
    assert (code, "no UAV is inside" in error, "--no-fly" in error) == (2, True, True)


@pytest.mark.parametrize("inertia", [[], ["--max-acceleration=2.5"]])
@pytest.mark.parametrize(
    ("flag", "name", "count"),
    [("--fence", "hole.geojson", 1), ("--fence", "fence.plan", 2), ("--no-fly", "no-fly.geojson", 1)],
)
def test_missions_fly_round_the_zones_and_carry_them(mdsg, tmp_path, flag, name, count, inertia):
    outputs = ["--missions", tmp_path / "missions", "--out", tmp_path / "plan.json"]
    code, _, error = mdsg("recover", FIELD / "clean.csv", flag, FIELD / name, *outputs, *inertia)
    assert (code, "m of a no-fly zone" in error) == (0, True)
    assert len(load_plan(tmp_path / "plan.json").scenario.no_fly) == count
    # In longitude and latitude, straight from the fixture.
    square = shapely.from_geojson((FIELD / "no-fly.geojson").read_text())
    paths = {}
    for path in (tmp_path / "missions").glob("*.plan"):
        document = json.loads(path.read_text())
        zones = [
            shapely.Polygon(np.fliplr(one["polygon"]))
            for one in document["geoFence"]["polygons"]
            if not one["inclusion"]
        ]
        polygons, circles = (len(document["geoFence"][kind]) for kind in ("polygons", "circles"))
        assert (len(zones), polygons, circles) == (1, 1 + (flag == "--fence"), count - 1)
        assert zones[0].hausdorff_distance(square) < 1e-8
        places = [item["params"][4:6] for item in document["mission"]["items"] if item["command"] == 16]
        paths[path.stem[-1]] = np.fliplr([document["mission"]["plannedHomePosition"][:2], *places])
        assert not shapely.intersects(shapely.LineString(paths[path.stem[-1]]), zones).any()
    assert sorted(paths) == list("1245")


@pytest.mark.parametrize("acceleration", [None, 2.5])
@quietly
def test_the_corners_of_a_detour_are_its_waypoints(tmp_path, acceleration):
    wall = shapely.box(40, -80, 60, 60)
    limits = {"speeds": [10, 0], "no_fly": [shapely.get_coordinates(wall)], "max_acceleration": acceleration}
    result = recover(Scenario([[0, 0], [300, 10]], origin=SWARM.origin, **limits), margin=5)
    save_missions(result, tmp_path, altitude=30)
    places = waypoints_in(tmp_path / "0000-0.plan")
    assert len(places) <= 3
    assert places[[0, -1]] == pytest.approx(np.array([[39, 61], result.final_positions[0]]), abs=0.6)
    assert 0.9 < shapely.LineString([(0, 0), *places]).distance(wall) < 2


@pytest.mark.parametrize("longitude", [8, 179.9983])
@pytest.mark.parametrize("ending", [".geojson", ".kml"])
@quietly
def test_maps_carry_the_zones(tmp_path, ending, longitude):
    corners = [shapely.get_coordinates(shape)[::-1] for shape in (OUTLINE, WEST, EAST)]
    swarm = Scenario(
        [[0, 50], [200, 50]], origin=origin_at(47, longitude, None, 0), fence=corners[0], no_fly=corners[1:]
    )
    path = tmp_path / f"plan{ending}"
    save_plan(recover(swarm), path)
    shapes = shapely.from_wkb(pyogrio.raw.read(path)[2])
    areas = [pyproj.Geod(ellps="WGS84").geometry_area_perimeter(shape)[0] for shape in shapes[2:]]
    assert areas == pytest.approx([OUTLINE.area, WEST.area, EAST.area], rel=1e-3)
    if longitude == 8:
        fence, zones = read_airspace(path, swarm)
        assert_are([fence, *zones], [OUTLINE, WEST, EAST])


@quietly
def test_thinning_a_path_never_cuts_into_a_zone(tmp_path):
    class Grazes:
        """It passes the zone's tip by a bend of 3 cm, which thinning would straighten."""

        def plan(self, scenario, dt, seed):
            return lambda positions: np.array([[9, 0.006 if positions[0, 0] < 45 else -0.006], [0, 0]])

    tip = [[45, 0.02], [40, -9], [50, -9]]
    result = recover(Scenario([[0, 0], [210, 0]], origin=SWARM.origin, no_fly=[tip]), Grazes())
    save_missions(result, tmp_path, altitude=30)
    places = waypoints_in(tmp_path / "0000-0.plan")
    assert not shapely.LineString([(0, 0), *places]).intersects(shapely.Polygon(tip))
