"""The polygons and circles of a GeoJSON, KML or QGroundControl file, in the file's own coordinates."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any
from xml.etree.ElementTree import Element

import numpy as np

from mdsg_pyg.documents import loads
from mdsg_pyg.errors import InputError, positive
from mdsg_pyg.io.read.formats.structured import check_crs, kml_places, kml_properties, kml_root
from mdsg_pyg.io.read.vocabulary import METRES_PER_UNIT, words_of
from mdsg_pyg.swarm.scenario import Floats

_KINDS = "give GeoJSON, KML or a QGroundControl .plan"
_NO_FLY = re.compile(r"no.?fl(y|ight)|\bnfz\b|exclu|keep.?out|prohibit|forbid|restrict|obstacle", re.IGNORECASE)
_METRES = METRES_PER_UNIT | {"nm": 1852.0, "mi": 1609.344}


@dataclass(frozen=True)
class Area:
    """
    Attributes:
        rings: the outline and then the holes, as longitudes and latitudes; or just the centre of a circle.
        radius: metres, if it is a circle.
        inclusion: whether to stay in or to keep out, if the format says.
        named_no_fly: whether its name or its properties call it a place to keep out of.
    """

    rings: list[Floats]
    radius: float | None = None
    inclusion: bool | None = None
    named_no_fly: bool = False


def areas_in(text: str) -> list[Area | None]:
    """None stands for a point or a line, which encloses nothing."""
    start = text.lstrip()[:1]
    if start not in ("<", "{"):
        raise InputError(f"it is not a map of areas; {_KINDS}")
    try:
        if start == "<":
            return [area for mark in kml_root(text).iterfind(".//{*}Placemark") for area in _of_placemark(mark)]
        document = loads(text)
        if "geoFence" in document or document.get("fileType") == "Plan":
            return list(_of_plan(document.get("geoFence", {})))
        check_crs(document)
        return list(_of_geojson(document, {}))
    except InputError:
        raise
    except (TypeError, ValueError, KeyError, IndexError, AttributeError, OverflowError, RecursionError):
        raise InputError("its coordinates are not a list of rings of [longitude, latitude]; export it again") from None


def _of_plan(fence: dict[str, Any]) -> Iterator[Area]:
    """It gives the latitude first."""
    # The first version of the format had just one outline.
    for polygon in fence.get("polygons", [fence] if fence.get("polygon") else []):
        yield Area([_ring(polygon["polygon"])[:, ::-1]], inclusion=_inclusion(polygon) is not False)
    for entry in fence.get("circles", []):
        centre = _ring([entry["circle"]["center"]])[:, ::-1]
        yield Area([centre], positive("a circle's radius", _radius(entry["circle"])), _inclusion(entry) is not False)


def _of_geojson(node: dict[str, Any], properties: dict[str, Any]) -> Iterator[Area | None]:
    properties = properties | (node.get("properties") or {})
    for child in [*node.get("features", []), *node.get("geometries", []), node.get("geometry")]:
        if child is not None:
            yield from _of_geojson(child, properties)
    if "coordinates" not in node:
        return
    # Some programs keep a circle's radius in its geometry, or in an "extent" there.
    properties |= {
        key: value for part in (node, node.get("extent", {})) for key, value in part.items() if key == "radius"
    }
    kind = node["type"].removeprefix("Multi")
    for part in node["coordinates"] if kind != node["type"] else [node["coordinates"]]:
        rings = {"Polygon": part, "LineString": [part]}.get(kind, [[part]])
        yield _area(list(map(_ring, rings)), kind == "Polygon", properties)


def _of_placemark(placemark: Element) -> Iterator[Area | None]:
    properties = kml_properties(placemark)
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
    words = [key if value is True else value for key, value in properties.items() if isinstance(value, str | bool)]
    return Area(rings, radius, _inclusion(properties), any(_NO_FLY.search(str(word)) for word in words))


def _inclusion(properties: dict[str, Any]) -> bool | None:
    return {"true": True, "1": True, "false": False, "0": False}.get(str(properties.get("inclusion")).strip().lower())


def _radius(properties: dict[str, Any]) -> float | None:
    """In metres, or in the unit that its key, its value or a key of its own gives."""
    keys = {key: words_of(key) for key in properties}
    units = [str(properties[key]) for key, words in keys.items() if {"unit", "units", "uom"} & set(words)]
    for key, words in keys.items():
        if words[:1] == ["radius"] and not {"unit", "units"} & set(words) and properties[key] not in (None, ""):
            written = re.fullmatch(r"\s*(\d+\.?\d*)\s*([a-z]*)\s*", str(properties[key]).lower())
            unit = written and (written[2] or "".join(words[1:] or units[:1]).lower() or "m")
            if not written or unit not in _METRES:
                raise InputError(f"{key!r} is {str(properties[key])[:40]!r}; give a circle's 'radius' in metres")
            return positive("a circle's radius", float(written[1]) * _METRES[unit])
    return None
