"""The flags that give a real fleet's limits and the ground that it covers, which become arguments of `Scenario`."""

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


def add_ground_flags(parser: argparse.ArgumentParser) -> Any:
    """Returns their group, for the flags that say how to restore."""
    group = parser.add_argument_group("winning back the ground")
    add = group.add_argument
    add("--ground", metavar="FILE", help="a map of the areas to cover (default: all that was covered before)")
    add("--sensing-range", type=float, metavar="M", help="how far a UAV covers the ground (default: its radio range)")
    return group


def with_fleet_flags(swarm: "Scenario", arguments: argparse.Namespace) -> "Scenario":
    """The swarm with the limits and the ground that the flags set. They override those of its file."""
    from mdsg_pyg.io.read.reader import rows_of

    changes = given(arguments, *_PLAIN_LIMITS, "sensing_range", "ground")
    if arguments.fence is not None or arguments.no_fly:
        changes |= _areas(swarm, arguments)
    if arguments.speeds or arguments.fixed:
        changes["speeds"] = _merged(swarm, "speeds", arguments.speeds or {}, swarm.max_speed)
        for row in rows_of(swarm, arguments.fixed or (), "--fixed"):
            changes["speeds"][row] = 0.0
        # Passed again, so that a typed --max-speed or --comm-range is never exceeded without a word.
        changes |= given(arguments, "max_speed")
    if arguments.ranges:
        changes["ranges"] = _merged(swarm, "ranges", arguments.ranges, swarm.comm_range)
        changes |= given(arguments, "comm_range")
    if "ground" in changes:
        from mdsg_pyg.io.read.fence import read_ground

        changes["ground"] = read_ground(arguments.ground, swarm)
    return swarm.replace(**changes) if changes else swarm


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


def _merged(swarm: "Scenario", name: str, flag: list[float] | dict[str, float], default: float) -> list[float]:
    from mdsg_pyg.io.read.reader import rows_of

    if isinstance(flag, list):
        if len(flag) != len(swarm):
            raise InputError(
                f"--{name} has {len(flag)} values for {len(swarm)} UAVs; give one for each row, or ID=VALUE"
            )
        return list(flag)
    values = [default] * len(swarm) if getattr(swarm, name) is None else getattr(swarm, name).tolist()
    for row, value in zip(rows_of(swarm, flag, f"--{name}"), flag.values(), strict=True):
        values[row] = value
    return values
