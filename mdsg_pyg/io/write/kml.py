"""The plan as KML, for Google Earth: a line for each flight, a point for each UAV that stays put, and the areas."""

import re
from xml.etree.ElementTree import Element, SubElement, indent, tostring

import numpy as np

from mdsg_pyg.io.write.outlines import outlines
from mdsg_pyg.io.write.routes import in_degrees, required_origin, routes
from mdsg_pyg.swarm.result import Result
from mdsg_pyg.swarm.scenario import Floats

# Opacity, blue, green and red.
_CLEAR_RED = "660000ff"
_NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


def kml(result: Result) -> str:
    """KML has no heights above home, so those are drawn above the ground."""
    scenario = result.scenario
    origin, found = required_origin(scenario.origin, "KML"), routes(result, "KML")
    flat = scenario.dim == 2 and not origin.altitude
    mode = "clampToGround" if flat else "relativeToGround" if origin.altitude is None else "absolute"
    root = Element("kml", xmlns="http://www.opengis.net/kml/2.2")
    document = SubElement(root, "Document")
    for route, degrees in zip(found, in_degrees(origin, found), strict=True):
        placemark = _placemark(document, route.id)
        data = SubElement(SubElement(placemark, "ExtendedData"), "Data", name="arrival_time")
        SubElement(data, "value").text = f"{route.times[-1]:.6g}"
        shape = SubElement(placemark, "LineString" if route.moves else "Point")
        SubElement(shape, "altitudeMode").text = mode
        _coordinates(shape, degrees, (origin.altitude or 0) + route.points[:, 2:].sum(axis=1))
    for outline in outlines(scenario, origin):
        placemark = _placemark(document, outline.name)
        style = SubElement(SubElement(placemark, "Style"), "PolyStyle")
        if outline.inclusion:
            SubElement(style, "fill").text = "0"
        else:
            SubElement(style, "color").text = _CLEAR_RED
        ring = SubElement(SubElement(SubElement(placemark, "Polygon"), "outerBoundaryIs"), "LinearRing")
        _coordinates(ring, outline.ring, np.zeros(len(outline.ring)))
    indent(root)
    return f'<?xml version="1.0" encoding="UTF-8"?>\n{tostring(root, "unicode")}\n'


def _placemark(document: Element, name: str) -> Element:
    placemark = SubElement(document, "Placemark")
    SubElement(placemark, "name").text = _NOT_XML.sub("\ufffd", name)
    return placemark


def _coordinates(shape: Element, degrees: Floats, heights: Floats) -> None:
    places = zip(degrees, heights, strict=True)
    text = " ".join(f"{longitude:.10f},{latitude:.10f},{height:.4f}" for (latitude, longitude), height in places)
    SubElement(shape, "coordinates").text = text
