"""The fence and the no-fly zones of a QGroundControl plan, within what an autopilot stores."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from mdsg_pyg.io.geo import to_degrees
from mdsg_pyg.swarm.polygons import circle_of_polygon, load_shapely
from mdsg_pyg.swarm.scenario import Floats, Origin, Scenario


class _Area(NamedTuple):
    """`kind` is the list of the plan that holds `entry`, and `points` is the room that it takes on board."""

    kind: str
    entry: dict[str, Any]
    points: int
    outline: Any


class Geofence:
    """A zone is a circle if it was read as one, which takes one point and not one for each corner.

    Attributes:
        doubts: what had to be left out of some UAV's plan.
    """

    def __init__(self, scenario: Scenario, origin: Origin, most_points: int) -> None:
        self._most_points = most_points
        self._fence = [] if scenario.fence is None else [_area(scenario.fence, origin, inclusion=True)]
        self._zones = [_area(corners, origin, inclusion=False) for corners in scenario.no_fly or ()]
        self.doubts: dict[str, None] = {}

    def along(self, path: Floats) -> dict[str, Any]:
        """The plan's `geoFence` for a UAV that flies through these two or more points."""
        geofence: dict[str, Any] = {"version": 2, "circles": [], "polygons": []}
        for area in self._fitting(path):
            geofence[area.kind].append(area.entry)
        return geofence

    def _fitting(self, path: Floats) -> Iterator[_Area]:
        zones = self._zones
        if sum(area.points for area in self._fence + zones) > self._most_points:
            distances = load_shapely().distance([zone.outline for zone in zones], load_shapely().LineString(path))
            zones = [zones[place] for place in np.argsort(distances, kind="stable")]
        room = self._most_points
        for area in self._fence + zones:
            if area.points <= room:
                room -= area.points
                yield area
            else:
                lacking = "the fence" if area.entry["inclusion"] else "some no-fly zones, taking the nearest first"
                self.doubts[
                    f"the autopilot stores {self._most_points} fence points, so the .plan files leave out {lacking}; "
                    "the missions still keep to every limit"
                ] = None


def _area(corners: Floats, origin: Origin, inclusion: bool) -> _Area:
    entry = {"version": 1, "inclusion": inclusion}
    outline = load_shapely().Polygon(corners)
    if (circle := circle_of_polygon(corners, inside=inclusion)) is None:
        return _Area("polygons", entry | {"polygon": _degrees(origin, corners)}, len(corners), outline)
    centre, radius = circle
    shape = {"center": _degrees(origin, centre[None])[0], "radius": round(radius / origin.scale, 3)}
    return _Area("circles", entry | {"circle": shape}, 1, outline)


def _degrees(origin: Origin, points: Floats) -> list[list[float]]:
    return to_degrees(origin, points).round(10).tolist()
