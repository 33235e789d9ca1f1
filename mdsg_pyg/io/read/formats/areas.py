"""The polygons and circles of a map, an authority's zones or a ground station's fence, in its own coordinates."""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any
from xml.etree.ElementTree import Element

import numpy as np

from mdsg_pyg.documents import loads
from mdsg_pyg.errors import InputError, positive
from mdsg_pyg.io.read.formats.structured import check_crs, kml_places, kml_properties, kml_root
from mdsg_pyg.io.read.vocabulary import METRES_PER_UNIT, words_of
from mdsg_pyg.swarm.scenario import Floats

_KINDS = "give GeoJSON, KML or a QGroundControl .plan, zones in ED-269 or ED-318, or Mission Planner's fence"
_NO_FLY = re.compile(r"no.?fl(y|ight)|\bnfz\b|exclu|keep.?out|prohibit|forbid|restrict|obstacle", re.IGNORECASE)
# Unlike a "restricted area", which may be one's own field, what begins with these is never a place to stay in.
_FORBIDDEN = re.compile(r"(?i:no.?fl(y|ight)|nfz|keep.?out|prohibit|forbid|req.authori)|(CONDITIONAL|RESTRICTED)$")
# What ED-269 gives outside any "properties", and what ED-318 calls it.
_ED_269 = {"lowerLimit": "lower", "lowerVerticalReference": "lowerReference", "uomDimensions": "uom"}
_ED_269 |= {key: key for key in ("identifier", "restriction", "radius")}
_RADIUS_UNIT = re.compile(r"(radius|distance|length|horizontal)?(units?|uom)(radius|dimensions|ofmeasure)?")
# MAVLink's commands for the corners of a fence, and for its circles, each with whether to stay inside.
_CORNERS, _CIRCLES = {5001: True, 5002: False}, {5003: True, 5004: False}
_MALFORMED = TypeError, ValueError, KeyError, IndexError, AttributeError, OverflowError, RecursionError
_NOT_RINGS = "its coordinates are not a list of rings of [longitude, latitude]; export it again"
_METRES = METRES_PER_UNIT | {"nm": 1852.0, "mi": 1609.344}


@dataclass(frozen=True, eq=False)
class Area:
    """
    Attributes:
        rings: the outline and then the holes, as longitudes and latitudes; or just the centre of a circle.
        radius: metres, if it is a circle.
        inclusion: whether to stay in or to keep out, if the format says.
        named_no_fly: whether its name or its properties call it a place to keep out of.
        forbidden, is_open: whether they leave no doubt of that, and whether they say that it is free to fly in.
        floor: the metres at which it starts, and what they are above: "AGL", "AMSL" or "WGS84".
        flaw: why it could not be read. Its one ring then has whatever places were found in it.
    """

    rings: list[Floats]
    radius: float | None = None
    inclusion: bool | None = None
    named_no_fly: bool = False
    forbidden: bool = False
    is_open: bool = False
    floor: tuple[float, str] = (0, "AGL")
    name: str = ""
    flaw: str | None = None


def areas_in(text: str) -> list[Area | None]:
    """None stands for a point or a line, which encloses nothing."""
    start = text.lstrip()[:7]
    try:
        if start == "QGC WPL":
            return list(_of_waypoints(text))
        if start.startswith("<"):
            marks = kml_root(text).iterfind(".//{*}Placemark")
            return [area for one in marks for area in _of_feature(_of_placemark, one, kml_properties(one))]
        if not start.startswith(("{", "[")):
            raise InputError(f"it is not a map of areas; {_KINDS}")
        document = {"features": loads(text)} if start[0] == "[" else loads(text)
        if "geoFence" in document or document.get("fileType") == "Plan":
            return list(_of_plan(document.get("geoFence", {})))
        check_crs(document)
        features = filter(None, document.get("features") or document.get("UASZoneList") or [document])
        return [area for one in features for area in _of_feature(_of_geojson, one, document.get("properties") or {})]
    except _MALFORMED as error:
        raise error if isinstance(error, InputError) else InputError(_NOT_RINGS) from None


def _of_feature(read: Callable[..., Iterator], feature: Any, properties: dict[str, Any]) -> list[Area | None]:
    """A country's file may have faults, which matter only near the swarm."""
    try:
        return list(read(feature, properties))
    except _MALFORMED as error:
        text = " ".join(feature.itertext()) if isinstance(feature, Element) else str(feature)
        places = np.array(re.findall(r"(-?\d+\.\d+)'?,\s*'?(-?\d+\.\d+)", text), float).reshape(-1, 2)
        return [Area([places], flaw=str(error) if isinstance(error, InputError) else _NOT_RINGS)]


def _of_waypoints(text: str) -> Iterator[Area]:
    """Each row has a command, then a radius or the number of its polygon's corners, and later the latitude."""
    rows = np.array([line.split() for line in text.strip().splitlines()[1:] if line.strip()], float).reshape(-1, 12)
    while len(rows):
        command, size = rows[0, 3:5].tolist()
        own, rows = np.split(rows, [max(1, int(size)) if command in _CORNERS else 1])
        if command in _CIRCLES:
            yield Area([own[:, [9, 8]]], positive("a circle's radius", size), _CIRCLES[command])
        elif command in _CORNERS:
            flaw = None if (own[:, 3:5] == [command, len(own)]).all() else "some of its corners are missing"
            yield Area([own[:, [9, 8]]], inclusion=_CORNERS[command], flaw=flaw)


def _of_plan(fence: dict[str, Any]) -> Iterator[Area]:
    """It gives the latitude first."""
    # The first version of the format had just one outline.
    for polygon in fence.get("polygons", [fence] if fence.get("polygon") else []):
        yield Area([_ring(polygon["polygon"])[:, ::-1]], inclusion=_inclusion(polygon) is not False)
    for entry in fence.get("circles", []):
        centre = _ring([entry["circle"]["center"]])[:, ::-1]
        yield Area([centre], positive("a circle's radius", _radius(entry["circle"])), _inclusion(entry) is not False)


def _of_geojson(node: dict[str, Any], properties: dict[str, Any]) -> Iterator[Area | None]:
    """ED-318 adds a "layer" of heights, and ED-269 is much the same under other names."""
    properties = properties | (node.get("properties") or {})
    # Some programs keep a circle's radius in its geometry, or in an "extent" there.
    properties |= {key: part[key] for part in (node, node.get("extent") or {}) for key in _ED_269 if key in part}
    properties |= {"layer": node["layer"]} if "layer" in node else {}
    for key in ("features", "geometries", "geometry", "horizontalProjection"):
        for child in filter(None, node[key] if isinstance(node.get(key), list) else [node.get(key)]):
            yield from _of_geojson(child, properties)
    if "center" in node and node.get("type") == "Circle":
        node = {"type": "Point", "coordinates": node["center"]}
    if node.get("coordinates") in (None, []):
        return
    kind = node["type"].removeprefix("Multi")
    for part in node["coordinates"] if kind != node["type"] else [node["coordinates"]]:
        rings = {"Polygon": part, "LineString": [part]}.get(kind, [[part]])
        yield _area(list(map(_ring, rings)), kind == "Polygon", properties)


def _of_placemark(placemark: Element, properties: dict[str, Any]) -> Iterator[Area | None]:
    for polygon in placemark.iterfind(".//{*}Polygon"):
        (outline,) = polygon.findall("{*}outerBoundaryIs/{*}LinearRing")
        rings = [outline, *polygon.findall("{*}innerBoundaryIs/{*}LinearRing")]
        yield _area([_ring(kml_places(ring)) for ring in rings], True, properties)
    for path in (".//{*}Point", ".//{*}LineString", "{*}LinearRing", "{*}MultiGeometry/{*}LinearRing"):
        for shape in placemark.iterfind(path):
            yield _area([_ring(kml_places(shape))], False, properties)


def _ring(corners: list[Any]) -> Floats:
    ring = np.array([corner[:2] for corner in corners], float).reshape(len(corners), 2)
    if not len(ring) or not np.isfinite(ring).all():
        raise ValueError("a ring needs corners, and each a number")
    return ring


def _area(rings: list[Floats], is_polygon: bool, properties: dict[str, Any]) -> Area | None:
    """A point with a radius is a circle. Google Earth draws a circle as a line that ends where it began."""
    outline = rings[0]
    radius = _radius(properties) if len(outline) == 1 and not is_polygon else None
    is_closed = len(outline) > 3 and (outline[0] == outline[-1]).all() and "arrival_time" not in properties
    if not (is_polygon or is_closed or radius):
        return None
    words = [key if one is True else one for key, one in properties.items() if one is True or isinstance(one, str)]
    is_open = "NO_RESTRICTION" in words
    forbidden = not is_open and any(map(_FORBIDDEN.match, words))
    named = forbidden or (not is_open and any(map(_NO_FLY.search, words)))
    name = next((one for key in ("identifier", "name") if isinstance(one := properties.get(key), str)), "")
    return Area(rings, radius, _inclusion(properties), named, forbidden, is_open, _floor(properties), name[:40])


def _floor(properties: dict[str, Any]) -> tuple[float, str]:
    """A zone whose heights are in doubt starts at the ground."""
    given = properties.get("layer")
    layer = given if isinstance(given, dict) else {_ED_269.get(key, key): value for key, value in properties.items()}
    try:
        return float(layer["lower"]) * _METRES[layer["uom"].lower()], layer["lowerReference"].upper()
    except _MALFORMED:
        return 0, "AGL"


def _inclusion(properties: dict[str, Any]) -> bool | None:
    return {"true": True, "1": True, "false": False, "0": False}.get(str(properties.get("inclusion")).strip().lower())


def _radius(properties: dict[str, Any]) -> float | None:
    """In metres, or in the unit that its key, its value or a key of its own gives."""
    keys = {key: words_of(key) for key in properties}
    units = [str(properties[key]) for key, words in keys.items() if _RADIUS_UNIT.fullmatch("".join(words))]
    for key, words in keys.items():
        if words[:1] == ["radius"] and not _RADIUS_UNIT.fullmatch("".join(words)) and properties[key] not in (None, ""):
            written = re.fullmatch(r"\s*(\d+\.?\d*)\s*([a-z]*)\s*", str(properties[key]).lower())
            unit = written and (written[2] or "".join(words[1:] or units[:1]).lower() or "m")
            if not written or unit not in _METRES:
                raise InputError(f"{key!r} is {str(properties[key])[:40]!r}; give a circle's 'radius' in metres")
            return positive("a circle's radius", float(written[1]) * _METRES[unit])
    return None
