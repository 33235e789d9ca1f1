"""Write a result to files, each whole or not at all."""

import warnings
from collections.abc import Callable
from pathlib import Path

from mdsg_pyg.errors import InputError, unknown
from mdsg_pyg.io.plan_json import plan_json
from mdsg_pyg.io.write.geojson import geojson
from mdsg_pyg.io.write.kml import kml
from mdsg_pyg.io.write.missions import MISSION_FILES, mission_files
from mdsg_pyg.io.write.ns2 import ns2_trace
from mdsg_pyg.io.write.waypoint_csv import waypoint_csv
from mdsg_pyg.storage import PathLike, write_folder, write_whole
from mdsg_pyg.swarm.result import Result

_WRITERS: dict[str, Callable[[Result], str]] = {
    ".json": plan_json,
    ".csv": waypoint_csv,
    ".geojson": geojson,
    ".kml": kml,
    ".ns2": ns2_trace,
    ".tcl": ns2_trace,
}


def plan_suffix(path: PathLike) -> str:
    suffix = Path(path).suffix.lower()
    if suffix in (".plan", ".waypoints"):
        raise InputError(f"{path}: a {suffix} file holds one vehicle's mission; --missions DIR writes one for each UAV")
    if suffix not in _WRITERS:
        raise unknown(f"ending of {path}:", suffix, _WRITERS)
    return suffix


def plan_text(result: Result, path: PathLike, geoid_height: float | None = None) -> str:
    suffix = plan_suffix(path)
    return geojson(result, geoid_height) if suffix == ".geojson" else _WRITERS[suffix](result)


def save_plan(result: Result, path: PathLike, *, geoid_height: float | None = None) -> None:
    """Save as .json (which `load_plan` reads back), .csv, .geojson, .kml, or an ns-2 trace (.ns2 or .tcl).

    `geoid_height`, the metres of sea level above the ellipsoid, gives GeoJSON its third coordinate.
    """
    write_whole(path, plan_text(result, path, geoid_height))


def save_missions(
    result: Result,
    folder: PathLike,
    *,
    altitude: float | None = None,
    autopilot: str | None = None,
    acceleration: float | None = None,
    jerk: float | None = None,
) -> None:
    """Fill `folder` with each UAV's mission, as .waypoints and as .plan, in place of any earlier missions.

    A UAV that need not move gets one that holds its place, and a fixed node gets none.
    Plan with a `margin` first: an optimal plan leaves its links at the limit. `altitude` is that of a 2-D swarm.
    `autopilot` is "ardupilot" or "px4"; by default the missions are safe on both. Near misses get a warning.
    ArduPilot's are timed and judged for its `acceleration` and `jerk`, by default 2.5 m/s² and 1 m/s³.
    """
    if result.uavs_moved and not result.margin:
        warnings.warn(
            "these missions were planned with no margin, so any error in flight can break a link", stacklevel=2
        )
    write_folder(folder, mission_files(result, altitude, autopilot, acceleration, jerk), replaceable=MISSION_FILES)


def missions_in(folder: Path) -> int:
    """How many UAVs have a mission in the folder."""
    return sum(bool(MISSION_FILES.fullmatch(path.name)) for path in folder.glob("*.waypoints"))
