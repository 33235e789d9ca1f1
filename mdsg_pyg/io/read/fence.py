"""A fence from a GeoJSON polygon."""

import warnings
from collections.abc import Iterator
from typing import Any

import numpy as np

from mdsg_pyg.documents import parse_json, read_text
from mdsg_pyg.errors import InputError, blaming
from mdsg_pyg.io import geo
from mdsg_pyg.storage import PathLike
from mdsg_pyg.swarm.airspace import Airspace
from mdsg_pyg.swarm.scenario import Floats, Origin


def read_fence(path: PathLike, origin: Origin | None) -> Floats:
    """The corners, in the metres of a swarm with this origin."""
    document = parse_json(read_text(path), path)
    with blaming(path):
        polygons = list(_polygons(document))
        if len(polygons) != 1:
            raise InputError(f"a fence is a GeoJSON file with one polygon, and this has {len(polygons)}")
        try:
            outline, *holes = polygons[0]
            corners = np.array([corner[:2] for corner in outline], float).reshape(len(outline), 2)
        except (TypeError, ValueError, KeyError, OverflowError):
            raise InputError("its polygon's coordinates are not a list of rings of [longitude, latitude]") from None
        if holes:
            raise InputError("its polygon has a hole, and a fence cannot; give only the outline")
        if origin is None:
            if geo.look_like_degrees(corners):
                cause = "it is in degrees, but the swarm is in metres"
                raise InputError(f"{cause}; tie the swarm to the Earth with --origin")
            warnings.warn(f"{path}: the swarm has no origin, so the fence is read as x and y in metres", stacklevel=2)
        elif not (np.abs(corners) <= [360, 90]).all():
            raise InputError("its corners must be [longitude, latitude] in degrees")
        else:
            corners = geo.to_metres(origin, corners[:, 1], corners[:, 0])
            if len(corners) and geo.too_far(corners) is not None:
                raise InputError("it is hundreds of kilometres from the swarm; GeoJSON gives the longitude first")
        Airspace(None, None, corners)
    return corners


def _polygons(node: Any) -> Iterator[Any]:
    if not isinstance(node, dict):
        return
    coordinates = node.get("coordinates")
    if node.get("type") == "Polygon":
        yield coordinates
    elif node.get("type") == "MultiPolygon" and isinstance(coordinates, list):
        yield from coordinates
    for children in (node.get("features"), node.get("geometries"), [node.get("geometry")]):
        for child in children if isinstance(children, list) else ():
            yield from _polygons(child)
