"""The plan as a table: one row for each waypoint of each survivor."""

import numpy as np

from mdsg_pyg.io.tables import csv_text
from mdsg_pyg.io.write.routes import on_earth, routes
from mdsg_pyg.swarm.result import Result


def waypoint_csv(result: Result) -> str:
    """`speed` is that of the flight to the row's point. A UAV that stays put has one row."""
    origin = result.scenario.origin
    header = ["id", "time", *"xyz"[: result.scenario.dim], *(["latitude", "longitude"] if origin else []), "speed"]
    rows = []
    for route in routes(result, "a table of waypoints"):
        degrees = [on_earth(origin, route.points)[:, :2]] if origin else []
        table = np.column_stack([route.times, route.points, *degrees, [0, *route.speeds]])
        # Rounded, so that a speed of 10 is not printed as 9.999999999999998.
        rows += [[route.id, *numbers] for numbers in table.round(10).tolist()]
    return csv_text([header, *rows])
