"""The flags that give a real fleet's limits, which `recover`, `bench` and `generate` share."""

import argparse
from typing import TYPE_CHECKING, Any

from mdsg_pyg.cli.options import given, numbers, words
from mdsg_pyg.errors import InputError

if TYPE_CHECKING:
    from mdsg_pyg.swarm.scenario import Scenario

_PLAIN_LIMITS = ("floor", "ceiling", "keep_altitude", "keep_apart", "redundant", "max_acceleration")


def add_fleet_flags(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("a real fleet's limits").add_argument
    add("--speeds", type=_per_uav, metavar="LIST", help="m/s for every row, as 5,10,15; or for some, as A7=5,B2=15")
    add("--ranges", type=_per_uav, metavar="LIST", help="metres for every row or for some, in the same way")
    add("--fixed", type=words, metavar="ID,ID", help="nodes that cannot move, such as a ground station")
    add("--floor", type=float, metavar="M", help="the least height of a flight, measured as the swarm's heights are")
    add("--ceiling", type=float, metavar="M", help="the greatest height of a flight")
    add("--fence", metavar="FILE", help="GeoJSON, KML or a .plan: the outline to stay in, and any zones in it")
    add("--no-fly", action="append", metavar="FILE", help="polygons and circles to keep out of, likewise; repeatable")
    add("--max-acceleration", type=float, metavar="M/S2", help="fly with inertia (default: velocities change at once)")
    add("--keep-altitude", action="store_true", default=None, help="fly level")
    add("--keep-apart", type=float, metavar="M", help="let no pair come closer than this")
    add("--redundant", action="store_true", default=None, help="end with a network that survives any one more loss")


def with_fleet_flags(swarm: "Scenario", arguments: argparse.Namespace) -> "Scenario":
    """The swarm with the limits that the flags set. They override those of its file."""
    from mdsg_pyg.io.read.reader import rows_of

    limits: dict[str, Any] = given(arguments, *_PLAIN_LIMITS)
    if arguments.fence is not None or arguments.no_fly:
        limits |= _areas(swarm, arguments)
    speeds = _merged(swarm, "speeds", arguments.speeds, swarm.max_speed)
    for row in rows_of(swarm, arguments.fixed or (), "--fixed"):
        speeds[row] = 0.0
    if arguments.speeds or arguments.fixed:
        limits["speeds"] = speeds
    if arguments.ranges:
        limits["ranges"] = _merged(swarm, "ranges", arguments.ranges, swarm.comm_range)
    # Passed again, so that a typed --max-speed or --comm-range is never exceeded without a word.
    for each, one in (("speeds", "max_speed"), ("ranges", "comm_range")):
        if each in limits and getattr(arguments, one, None) is not None:
            limits[one] = getattr(arguments, one)
    return swarm.replace(**limits) if limits else swarm


def _areas(swarm: "Scenario", arguments: argparse.Namespace) -> dict[str, Any]:
    """Zones add to those of the swarm's own file, since to drop one is never safe."""
    from mdsg_pyg.io.read.fence import read_airspace, read_no_fly

    fence, zones = (None, []) if arguments.fence is None else read_airspace(arguments.fence, swarm)
    for path in arguments.no_fly or ():
        zones += read_no_fly(path, swarm)
    return {"fence": swarm.fence if fence is None else fence, "no_fly": [*(swarm.no_fly or ()), *zones]}


def _per_uav(text: str) -> list[float] | dict[str, float]:
    if "=" not in text:
        return numbers(text)
    return {name.strip(): numbers(value)[0] for name, _, value in (word.rpartition("=") for word in words(text))}


def _merged(swarm: "Scenario", name: str, flag: list[float] | dict[str, float] | None, default: float) -> list[float]:
    from mdsg_pyg.io.read.reader import rows_of

    if isinstance(flag, list):
        if len(flag) != len(swarm):
            raise InputError(
                f"--{name} has {len(flag)} values for {len(swarm)} UAVs; give one for each row, or ID=VALUE"
            )
        return list(flag)
    values = [default] * len(swarm) if getattr(swarm, name) is None else getattr(swarm, name).tolist()
    for row, value in zip(rows_of(swarm, flag or {}, f"--{name}"), (flag or {}).values(), strict=True):
        values[row] = value
    return values
