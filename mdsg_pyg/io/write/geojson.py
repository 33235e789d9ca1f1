"""The plan as GeoJSON (RFC 7946): a line for each flight, a point for each UAV that stays put, and any zones."""

import json
from itertools import pairwise
from typing import Any

import numpy as np
import shapely

from mdsg_pyg.errors import InputError, finite
from mdsg_pyg.io.write.outlines import outlines
from mdsg_pyg.io.write.routes import in_degrees, required_origin, routes
from mdsg_pyg.swarm.result import Result
from mdsg_pyg.swarm.scenario import Floats


def geojson(result: Result, geoid_height: float | None = None) -> str:
    """GeoJSON's heights are above the ellipsoid, and ours above sea level or home.

    So altitudes go in the properties, and in the coordinates only if `geoid_height` says how far sea
    level lies above the ellipsoid there.
    """
    origin = required_origin(result.scenario.origin, "GeoJSON")
    if geoid_height is not None and (origin.altitude is None or origin.dropped_height is not None):
        raise InputError("GeoJSON with heights is refused: the swarm's height above sea level is not known")
    found, features = routes(result, "GeoJSON"), []
    for route, degrees in zip(found, in_degrees(origin, found), strict=True):
        coordinates = degrees[:, ::-1]
        altitudes = (origin.altitude or 0) + route.points[:, 2:].sum(axis=1)
        altitudes = altitudes.round(10)
        if geoid_height is not None:
            coordinates = np.column_stack([coordinates, altitudes + finite("geoid_height", geoid_height)])
        properties = {"id": route.id, "moves": route.moves, "arrival_time": round(float(route.times[-1]), 10)}
        if result.scenario.dim == 3:
            datum = "home" if origin.altitude is None else "sea level"
            properties |= {"start_altitude": altitudes[0], "final_altitude": altitudes[-1], "altitude_above": datum}
        features.append({"type": "Feature", "properties": properties, "geometry": _geometry(coordinates.round(12))})
    # Without zones, every feature is a UAV, and programs count on that.
    for outline in outlines(result.scenario, origin) if result.scenario.no_fly else ():
        properties = {"name": outline.name, "inclusion": outline.inclusion}
        features.append({"type": "Feature", "properties": properties, "geometry": _polygon(outline.ring[:, ::-1])})
    return json.dumps({"type": "FeatureCollection", "features": features}) + "\n"


def _polygon(ring: Floats) -> dict[str, Any]:
    """Cut at the date line, as a line is."""
    if np.ptp(ring[:, 0]) <= 180:
        return {"type": "Polygon", "coordinates": [ring.round(12).tolist()]}
    eastwards = np.column_stack([ring[:, 0] % 360, ring[:, 1]])
    halves = [shapely.Polygon(eastwards - [turn, 0]) & shapely.box(-180, -90, 180, 90) for turn in (0, 360)]
    parts = [part for part in shapely.get_parts(halves) if part.area]
    return shapely.orient_polygons(shapely.MultiPolygon(parts)).__geo_interface__


def _geometry(coordinates: Floats) -> dict[str, Any]:
    """A line is cut at the date line, or a map would draw it the long way round the world."""
    if len(coordinates) == 1:
        return {"type": "Point", "coordinates": coordinates[0].tolist()}
    parts = [[coordinates[0].tolist()]]
    for before, after in pairwise(coordinates):
        if abs(after[0] - before[0]) > 180:
            edge = float(np.copysign(180, before[0]))
            share = (edge - before[0]) / ((after[0] + 2 * edge - before[0]) or 1)
            crossing = (before + share * (after - before))[1:].tolist()
            parts[-1].append([edge, *crossing])
            parts.append([[-edge, *crossing]])
        parts[-1].append(after.tolist())
    if len(parts) == 1:
        return {"type": "LineString", "coordinates": parts[0]}
    return {"type": "MultiLineString", "coordinates": parts}
