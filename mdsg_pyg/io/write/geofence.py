"""The fence and the no-fly zones of a QGroundControl plan, within what an autopilot stores."""

from typing import Any

import numpy as np
import shapely

from mdsg_pyg.io.geo import to_degrees
from mdsg_pyg.swarm.polygons import circle_of_polygon
from mdsg_pyg.swarm.scenario import Floats, Origin, Scenario


class _Area:
    """`kind` is the list of the plan that holds `entry`, and `points` is the room that it takes on board."""

    def __init__(self, corners: Floats, origin: Origin, inclusion: bool) -> None:
        self.outline = shapely.Polygon(corners)
        self.entry: dict[str, Any] = {"version": 1, "inclusion": inclusion}
        if circle := circle_of_polygon(corners, inside=inclusion):
            centre, radius = circle
            self.kind, self.points = "circles", 1
            (degrees,) = to_degrees(origin, centre[None]).round(10).tolist()
            self.entry["circle"] = {"center": degrees, "radius": round(radius / origin.scale, 3)}
        else:
            self.kind, self.points = "polygons", len(corners)
            self.entry["polygon"] = to_degrees(origin, corners).round(10).tolist()


class Geofence:
    """A zone is a circle if it was read as one, which takes one point and not one for each corner.

    Attributes:
        doubts: what had to be left out of some UAV's plan.
    """

    def __init__(self, scenario: Scenario, origin: Origin, most_points: int) -> None:
        self._most_points = most_points
        self._fence = [] if scenario.fence is None else [_Area(scenario.fence, origin, inclusion=True)]
        self._zones = [_Area(corners, origin, inclusion=False) for corners in scenario.no_fly or ()]
        self.doubts: dict[str, None] = {}

    def along(self, path: Floats) -> dict[str, Any]:
        """The plan's `geoFence` for a UAV that flies through these two or more points."""
        zones = self._zones
        if sum(area.points for area in self._fence + zones) > self._most_points:
            distances = shapely.distance([zone.outline for zone in zones], shapely.LineString(path))
            zones = [zones[place] for place in np.argsort(distances, kind="stable")]
        geofence: dict[str, Any] = {"version": 2, "circles": [], "polygons": []}
        room = self._most_points
        for area in self._fence + zones:
            if area.points <= room:
                room -= area.points
                geofence[area.kind].append(area.entry)
            else:
                lacking = "the fence" if area.entry["inclusion"] else "some no-fly zones, taking the nearest first"
                self.doubts[
                    f"the autopilot stores {self._most_points} fence points, so the .plan files leave out {lacking}; "
                    "the missions still keep to every limit"
                ] = None
        return geofence
