"""The ground to cover, from any map that can give a fence."""

from collections.abc import Iterator

import shapely

from mdsg_pyg.errors import InputError
from mdsg_pyg.io.read.fence import read_areas
from mdsg_pyg.storage import PathLike
from mdsg_pyg.swarm.scenario import Floats, Scenario

# Square metres. Cutting one polygon out of another can leave slivers.
_SLIVER = 1e-3


def read_ground(path: PathLike, swarm: Scenario) -> list[Floats]:
    """The file's areas, without their holes and without the zones that it marks or names as ones to keep out of."""
    wanted: list[shapely.Geometry] = []
    zones: list[shapely.Geometry] = []
    for area in read_areas(path, swarm.origin):
        is_zone = area.inclusion is False or (area.named_no_fly and not area.inclusion)
        outline, *holes = map(shapely.Polygon, area.rings)
        (zones if is_zone else wanted).append(outline - shapely.union_all(holes))
    left_out = shapely.union_all(zones)
    ground = [corners for polygon in wanted for corners in _without_holes(polygon - left_out)]
    if not ground:
        raise InputError(f"{path}: it has no ground to cover, only zones to keep out of; give those with --no-fly")
    return ground


def _without_holes(shape: shapely.Geometry) -> Iterator[Floats]:
    """A scenario's polygons have no holes, so one that has is cut in two through a hole."""
    for part in shapely.get_parts(shape):
        if part.area < _SLIVER:
            continue
        holes = [hole for hole in map(shapely.Polygon, part.interiors) if hole.area >= _SLIVER]
        if not holes:
            yield shapely.get_coordinates(part.exterior)
            continue
        west, south, east, north = part.bounds
        cut = holes[len(holes) // 2].representative_point().x
        yield from _without_holes(part & shapely.box(west, south, cut, north))
        yield from _without_holes(part & shapely.box(cut, south, east, north))
