"""The points of GeoJSON and KML files, as tables. A flight that we wrote counts as a point at its start."""

import re
from typing import Any
from xml.etree import ElementTree

from mdsg_pyg.errors import InputError
from mdsg_pyg.io.read.sheet import Table
from mdsg_pyg.io.read.titles import recognise

_KML_HEIGHTS = {"absolute": "altitude MSL", "relativeToGround": "altitude AGL"}
_OUR_HEIGHTS = {"sea level": "altitude MSL", "home": "altitude above home"}


def is_geojson(document: Any) -> bool:
    return isinstance(document, dict) and document.get("type") in ("FeatureCollection", "Feature", "MultiPoint")


def from_geojson(document: dict[str, Any]) -> Table:
    if document.get("crs") and not re.search("CRS84|4326|4979", str(document["crs"])):
        raise InputError("its `crs` is not longitude and latitude on WGS 84; export it in EPSG:4326")
    features: Any = {"FeatureCollection": document.get("features"), "Feature": [document]}
    points: list[dict[str, Any]] = []
    lines = 0
    try:
        for feature in features.get(document["type"], [{"geometry": document}]):
            # A feature with no geometry is a UAV with no fix.
            geometry: Any = feature.get("geometry") or {"type": "Point", "coordinates": [None, None]}
            kind, places, properties = (
                geometry["type"],
                geometry.get("coordinates"),
                dict(feature.get("properties") or {}),
            )
            if "id" in feature and not _has(properties, "id"):
                properties["id"] = feature["id"]
            if "start_altitude" in properties and properties.get("altitude_above") in _OUR_HEIGHTS:
                properties[_OUR_HEIGHTS[properties.pop("altitude_above")]] = properties["start_altitude"]
            if kind in ("LineString", "MultiLineString") and "arrival_time" in properties:
                kind, places = "Point", places[0] if kind == "LineString" else places[0][0]
            lines += "LineString" in kind
            for place in {"Point": [places], "MultiPoint": places}.get(kind, ()):
                points.append(_point(properties, place, "altitude above the ellipsoid"))
    except (TypeError, KeyError, AttributeError, IndexError, ValueError):
        raise InputError(f"it is not valid GeoJSON, after its first {len(points)} points") from None
    return _table(points, lines)


def from_kml(text: str) -> Table:
    if re.search(r"<!\s*(DOCTYPE|ENTITY)", text, re.IGNORECASE):
        raise InputError("it declares a document type or entities, which KML never needs; remove the declaration")
    try:
        root = ElementTree.fromstring(re.sub(r"^\s*<\?xml[^>]*>", "", text))
    except (ElementTree.ParseError, ValueError) as error:
        raise InputError(f"it is not valid KML: {error}") from None
    points, lines, clamped = [], 0, False
    for placemark in root.iterfind(".//{*}Placemark"):
        properties = {"name": placemark.findtext("{*}name"), "time": placemark.findtext("{*}TimeStamp/{*}when")}
        properties = {key: value for key, value in properties.items() if value}
        properties |= {data.get("name", ""): data.findtext("{*}value") for data in placemark.iterfind(".//{*}Data")}
        properties |= {data.get("name", ""): data.text for data in placemark.iterfind(".//{*}SimpleData")}
        shapes, paths = placemark.findall(".//{*}Point"), placemark.findall(".//{*}LineString")
        if "arrival_time" in properties:
            shapes += paths
        elif not shapes:
            lines += bool(paths or placemark.findall(".//{*}Track"))
        for shape in shapes:
            first, *_ = [*re.sub(r"\s*,\s*", ",", shape.findtext("{*}coordinates") or "").split(), ","]
            place, title = first.split(","), _KML_HEIGHTS.get((shape.findtext("{*}altitudeMode") or "").strip())
            if len(place) < 2:
                raise InputError(f"a point's coordinates are longitude,latitude, not {first[:40]!r}")
            clamped |= not title and any(height.strip("0.") for height in place[2:])
            points.append(_point(properties, place if title else place[:2], title or ""))
    if len({key for point in points for key in point if key in _KML_HEIGHTS.values()}) > 1:
        raise InputError("its points mix heights above sea level with heights above the ground; use one altitudeMode")
    table = _table(points, lines)
    table.doubts += ["heights with no altitudeMode are on the ground in KML, so they are left out"] * clamped
    return table


def _has(properties: dict[str, Any], *roles: str) -> bool:
    return any(column.role in roles for column in filter(None, (recognise(0, key) for key in properties)))


def _point(properties: dict[str, Any], place: Any, height_title: str) -> dict[str, Any]:
    """The geometry gives the position, but a height among the properties usually says more of itself."""
    longitude, latitude, *height = place
    kept = {
        key: value for key, value in properties.items() if not _has({key: value}, "x", "y", "latitude", "longitude")
    }
    heights = {height_title: height[0]} if height and not _has(kept, "z") else {}
    return kept | {"longitude": longitude, "latitude": latitude} | heights


def _table(points: list[dict[str, Any]], lines: int) -> Table:
    if not points:
        raise InputError(
            f"it has no points{', only tracks' * bool(lines)}; give one point for each UAV, or a log as CSV"
        )
    table = Table.of_objects(lambda: points)
    table.doubts += [f"only its points are read, and {lines} of its features are lines"] * bool(lines)
    return table
