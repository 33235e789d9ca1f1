"""The plan as a table: one row for each waypoint of each survivor."""

import numpy as np

from mdsg_pyg.io.tables import csv_text
from mdsg_pyg.io.write.routes import in_degrees, routes
from mdsg_pyg.swarm.result import Result
from mdsg_pyg.swarm.vectors import lengths


def waypoint_csv(result: Result) -> str:
    """`speed` is that of the flight to the row's point. A UAV that stays put has one row."""
    found, origin = routes(result, "a table of waypoints"), result.scenario.origin
    degrees = in_degrees(origin, found) if origin else [np.empty((len(route.times), 0)) for route in found]
    header = ["id", "time", *"xyz"[: result.scenario.dim], *(["latitude", "longitude"] if origin else []), "speed"]
    # Rounded, so that a speed of 10 is not printed as 9.999999999999998.
    rows = [
        [route.id, *numbers]
        for route, own in zip(found, degrees, strict=True)
        for numbers in np.column_stack([route.times, route.points, own, [0, *lengths(route.velocities)]])
        .round(10)
        .tolist()
    ]
    return csv_text([header, *rows])
