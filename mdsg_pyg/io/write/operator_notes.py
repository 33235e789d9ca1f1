"""What the operator must do so that a mission uploaded in flight is flown from its first item."""

import textwrap
from collections.abc import Iterator

from mdsg_pyg.io.write.timetable import Timetable
from mdsg_pyg.swarm.result import Result

NOTES = "BEFORE-UPLOADING.txt"
_WIDTH = 100

_EVERY_VEHICLE = (
    "Missions like these have flown only in ArduCopter's simulator, and never on PX4 or on a real aircraft. Try them "
    "in a simulator first.",
    "index.csv says which files are whose. Upload a mission to every UAV that has one: a UAV that need not move has "
    "one that holds its place, and the plan fails if it flies on.",
    "The plan starts from a hover. Stop the swarm, upload the missions, and then start them all together.",
)
_BY_AUTOPILOT = {
    "ardupilot": (
        "ArduCopter",
        "It keeps its item number when a mission is replaced, so the new one may start in the middle, or not at all. "
        "After the upload, send MISSION_SET_CURRENT with item 1 (item 0 is home), and switch to Auto. Or set "
        "MIS_RESTART to 1 beforehand, and enter Auto from another mode.",
    ),
    "px4": (
        "PX4",
        "After the upload, send MISSION_SET_CURRENT with item 0, and switch to Mission mode.",
        "By default it returns home when the remote control is lost (NAV_RCL_ACT is 2), which overrides the mission. "
        "To fly on without one, set the Mission bit of COM_RCL_EXCEPT.",
    ),
}


def operator_notes(result: Result, autopilot: str | None, timetable: Timetable | None) -> str:
    sections = [("Every vehicle", *_EVERY_VEHICLE, *_for_this_plan(result, timetable))]
    sections += [section for name, section in _BY_AUTOPILOT.items() if autopilot in (None, name)]
    lines = []
    for heading, *points in sections:
        bullets = (textwrap.fill(point, _WIDTH, initial_indent="- ", subsequent_indent="  ") for point in points)
        lines += [heading, *bullets, ""]
    return "\n".join(lines)


def _for_this_plan(result: Result, timetable: Timetable | None) -> Iterator[str]:
    scenario = result.scenario
    if timetable:
        handling = timetable.handling
        yield (
            f"The missions are timed for a WPNAV_ACCEL of {100 * handling.acceleration:g} and a WPNAV_JERK of "
            f"{handling.jerk:g}. In still air, the swarm is then {timetable}."
        )
    else:
        yield "Vehicles take time to speed up and to stop, so they arrive later than index.csv says, and not in step."
    if result.restoration:
        yield (
            "After the reconnection the swarm spreads out again, and its links hold only while all keep in step. "
            "A vehicle that starts late can split the network until it has caught up."
        )
    if not scenario.survivor_speeds.all():
        yield "A fixed node has no mission. If it is an aircraft, see that it stays where it is."
    if scenario.fence is not None or scenario.no_fly:
        yield (
            "The .plan files carry the fence and the no-fly zones, and the .waypoints files do not. An autopilot cuts "
            "a corner by up to its waypoint radius, so set that below the clearance that you need."
        )
    if scenario.max_acceleration and not timetable:
        yield (
            f"The plan speeds up and brakes at {scenario.max_acceleration:g} m/s^2. The missions give only speeds, so "
            "set the same acceleration on every autopilot."
        )
